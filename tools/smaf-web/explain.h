/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The anypath between two nodes, hop by hop, and what its rivals would cost. */
#ifndef SMAF_WEB_EXPLAIN_H
#define SMAF_WEB_EXPLAIN_H

#include "tools/smaf-web/model.h"

/*
 * @routes is the result of "routes". The daemon's own hop is taken from it;
 * other nodes' choices are not announced, so they are worked out.
 *
 * The result has "cost_us", which is null if there is no way, "single_path_us",
 * "fixed_rates" and "hops". A hop has a "node", the "traffic" that passes
 * through it, its rate, whether it is "installed", and "relays" in priority
 * order. Returns NULL if memory is short.
 */
json_t *explain_anypath(struct model *model, const json_t *routes,
			const char *from_id, const char *to_id);

#endif

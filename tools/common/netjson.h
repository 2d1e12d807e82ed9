/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * NetJSON (netjson.org) from the results of the control socket's methods. The
 * functions only read their arguments. The caller releases what they return,
 * which is NULL if memory is short.
 */
#ifndef SMAF_COMMON_NETJSON_H
#define SMAF_COMMON_NETJSON_H

#include <jansson.h>

/* A NetworkGraph, with one link for each pair of nodes, from "topology". */
json_t *netjson_graph(const json_t *topology);

/*
 * A NetworkRoutes, with one route for each prefix, from "routes" and "status".
 */
json_t *netjson_routes(const json_t *routes, const json_t *status);

#endif

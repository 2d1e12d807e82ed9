// SPDX-License-Identifier: GPL-2.0-or-later
/* What a verbose run prints. */
#include <stdarg.h>

#include "mesh/view.h"
#include "tools/smaf-lab/fault.h"

void fault_trace(const struct fault_run *run, const char *format, ...)
{
	va_list arguments;

	if (!run->options.verbose)
		return;
	printf("%8.2f  ", run->sim ? run->sim->now_us / 1e6 : 0);
	va_start(arguments, format);
	vprintf(format, arguments);
	va_end(arguments);
	putchar('\n');
	fflush(stdout);
}

static void print_deliveries(const char *title,
			     const struct smaf_delivery *deliveries,
			     unsigned int count)
{
	printf(", %s", title);
	for (unsigned int i = 0; i < count; i++)
		printf(" %g:%.2f", smaf_rate_kbps(deliveries[i].rate) / 1e3,
		       deliveries[i].delivery);
}

static void print_neighbor(void *context, const struct smaf_neighbor_view *view)
{
	const struct sim_node *node = context;
	uint32_t other = sim_node_index(smaf_port_node(view->port));
	struct smaf_delivery truth[SMAF_RATES_MAX];
	const struct sim *sim = node->sim;

	for (uint32_t i = 0; i < sim->links->rate_count; i++)
		truth[i] = (struct smaf_delivery){
			sim->rates[i],
			air_delivery(sim->air, node->index, other, i)
		};
	printf("%12sneighbor %s %08x%s, unheard for %.1f s", "", view->name,
	       smaf_port_node(view->port), view->silent ? ", silent" : "",
	       view->unheard_us / 1e6);
	print_deliveries("in", view->in, view->in_count);
	print_deliveries("out", view->out, view->out_count);
	print_deliveries("truly out", truth, sim->links->rate_count);
	putchar('\n');
}

static void print_hop(const struct sim_node *node, const char *title,
		      const struct smaf_hop *hop)
{
	printf(", %s at %g by", title, smaf_rate_kbps(hop->rate) / 1e3);
	for (unsigned int i = 0; i < hop->relay_count; i++)
		printf(" %s", smaf_view_name(node->mesh,
					     smaf_port_node(hop->relays[i])));
}

static void print_route(void *context, const struct smaf_route_view *view)
{
	printf("%12sroute to %s %08x", "", view->name, view->destination);
	print_hop(context, "bursts", &view->burst);
	print_hop(context, "alone", &view->lone);
	putchar('\n');
}

void fault_trace_nodes(const struct fault_run *run)
{
	for (uint32_t i = 0; run->options.verbose && i < run->sim->node_count;
	     i++) {
		struct sim_node *node = &run->sim->nodes[i];
		uint64_t now_us = sim_node_clock_us(node);
		struct smaf_status_view status;

		smaf_view_status(node->mesh, now_us, &status);
		fault_trace(run,
			    "%s is %08x, knows %u nodes, and has digest %08x%s",
			    status.name, node->id, status.nodes,
			    status.database_digest,
			    status.duplicate_identity ? "; it sees a clone" :
							"");
		smaf_view_neighbors(node->mesh, now_us, print_neighbor, node);
		smaf_view_routes(node->mesh, print_route, node);
	}
}

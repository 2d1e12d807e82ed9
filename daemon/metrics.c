// SPDX-License-Identifier: GPL-2.0-or-later
/* The method "metrics", in Prometheus's text format. */
#include <inttypes.h>
#include <stdlib.h>
#include <time.h>
#include <unistd.h>

#include "daemon/control_json.h"

struct exposition {
	const struct control *control;
	FILE *out;
	const struct family
		*family; /* being written; NULL for plain counters */
};

/* Counters whose names start alike make one metric with a label. */
static const struct family {
	const char *start, *end;
	const char *metric, *label, *help;
	bool in_us;
} families[] = {
	{ "airtime_", "_us", "smafd_airtime_seconds_total", "use",
	  "Airtime of the frames that this node sent", true },
	{ "dropped_", "", "smafd_dropped_total", "reason",
	  "Packets and frames that this node dropped", false },
	{ "refused_", "", "smafd_refused_total", "reason",
	  "Frames, messages and prefixes that this node refused", false },
};

static void head(FILE *out, const char *metric, const char *type,
		 const char *help)
{
	fprintf(out, "# HELP %s %s.\n# TYPE %s %s\n", metric, help, metric,
		type);
}

static void gauge(FILE *out, const char *metric, const char *help, double value)
{
	head(out, metric, "gauge", help);
	fprintf(out, "%s %.15g\n", metric, value);
}

/* @value is plain text, so it holds no line break. */
static void label(FILE *out, char before, const char *name, const char *value)
{
	fprintf(out, "%c%s=\"", before, name);
	for (; *value; value++) {
		if (*value == '"' || *value == '\\')
			fputc('\\', out);
		fputc(*value, out);
	}
	fputc('"', out);
}

static void labelled(FILE *out, const char *metric, const char *name,
		     const char *value, unsigned int number)
{
	fputs(metric, out);
	label(out, '{', name, value);
	fprintf(out, "} %u\n", number);
}

static void write_node(const struct control *control, FILE *out,
		       const struct smaf_status_view *status)
{
	static const char gateway[] = "smafd_gateway_reachable";

	head(out, "smafd_info", "gauge", "Which node this is");
	fputs("smafd_info", out);
	label(out, '{', "version", SMAF_VERSION);
	label(out, ',', "id", text_node(status->node).text);
	label(out, ',', "name",
	      control_name_of(status->node, status->name).text);
	label(out, ',', "forwarding",
	      daemon_forwarder(control->daemon)->ops->name);
	fputs("} 1\n", out);

	gauge(out, "smafd_uptime_seconds", "Time since smafd started",
	      daemon_uptime_us(control->daemon) / 1e6);
	gauge(out, "smafd_neighbors", "Neighbors", status->neighbors);
	gauge(out, "smafd_nodes", "Known nodes, with this one", status->nodes);
	gauge(out, "smafd_routes", "Reachable nodes", status->routes);
	gauge(out, "smafd_prefixes", "Prefixes reached through the mesh",
	      status->prefixes);
	gauge(out, "smafd_database_bytes", "Size of the adverts held",
	      status->database_bytes);
	gauge(out, "smafd_config_last_reload_successful",
	      "Whether the last reload was applied", !control->reload_failed);
	gauge(out, "smafd_control_clients", "Clients of the control socket",
	      rpc_counters(control->server)->clients);
	head(out, gateway, "gauge",
	     "Whether another node's default route is in use");
	labelled(out, gateway, "family", "ipv4", !!status->gateway_ipv4);
	labelled(out, gateway, "family", "ipv6", !!status->gateway_ipv6);
}

static void write_warnings(const struct control *control, FILE *out,
			   const struct smaf_status_view *status)
{
	json_t *warnings = control_warnings_json(control, status), *warning;

	head(out, "smafd_warnings", "gauge",
	     "Warnings that smafctl status shows");
	for (const char *const *kind = control_warning_kinds; *kind; kind++) {
		unsigned int count = 0;
		size_t i;

		json_array_foreach(warnings, i, warning)
			count += !strcmp(*kind,
					 json_string_value(json_object_get(
						 warning, "kind")));
		labelled(out, "smafd_warnings", "kind", *kind, count);
	}
	json_decref(warnings);
}

static void write_interfaces(const struct control *control, FILE *out)
{
	head(out, "smafd_interface_up", "gauge",
	     "Whether the interface is in use");
	for (unsigned int i = 0; i < SMAF_INTERFACES_MAX; i++) {
		const struct interface_status *status =
			daemon_interface(control->daemon, i);

		if (status)
			labelled(out, "smafd_interface_up", "interface",
				 status->name, status->state == INTERFACE_UP);
	}
}

static void open_neighbor(const struct exposition *text, const char *metric,
			  const struct smaf_neighbor_view *view)
{
	smaf_node node = smaf_port_node(view->port);

	fputs(metric, text->out);
	label(text->out, '{', "interface",
	      control_interface_name(text->control, view->interface));
	label(text->out, ',', "neighbor", text_node(node).text);
	label(text->out, ',', "neighbor_name",
	      control_name_of(node, view->name).text);
	fprintf(text->out, ",remote_interface=\"%u\"",
		smaf_port_interface(view->port));
}

static void write_silence(void *context, const struct smaf_neighbor_view *view)
{
	const struct exposition *text = context;

	open_neighbor(text, "smafd_neighbor_silent", view);
	fprintf(text->out, "} %d\n", view->silent);
}

static void write_delivery(const struct exposition *text,
			   const struct smaf_neighbor_view *view,
			   const char *direction,
			   const struct smaf_delivery *mode)
{
	open_neighbor(text, "smafd_neighbor_delivery_ratio", view);
	label(text->out, ',', "direction", direction);
	label(text->out, ',', "rate", text_rate(mode->rate).text);
	fprintf(text->out, "} %.4g\n", mode->delivery);
}

static void write_deliveries(void *text, const struct smaf_neighbor_view *view)
{
	for (unsigned int i = 0; i < view->in_count; i++)
		write_delivery(text, view, "in", &view->in[i]);
	for (unsigned int i = 0; i < view->out_count; i++)
		write_delivery(text, view, "out", &view->out[i]);
}

static void write_neighbors(struct exposition *text)
{
	const struct smaf_mesh *mesh = text->control->mesh;

	head(text->out, "smafd_neighbor_silent", "gauge",
	     "Whether the neighbor has stopped answering");
	smaf_view_neighbors(mesh, daemon_now_us(), write_silence, text);
	head(text->out, "smafd_neighbor_delivery_ratio", "gauge",
	     "Chance that a full-size frame is heard");
	smaf_view_neighbors(mesh, daemon_now_us(), write_deliveries, text);
}

static const struct family *family_of(const char *name)
{
	for (size_t i = 0; i < SMAF_ARRAY_SIZE(families); i++)
		if (!strncmp(name, families[i].start,
			     strlen(families[i].start)))
			return &families[i];
	return NULL;
}

static void write_counter(void *context, const char *name, const char *help,
			  uint64_t value)
{
	const struct family *family = family_of(name);
	const struct exposition *text = context;
	char metric[96];

	if (family != text->family)
		return;
	if (!family) {
		snprintf(metric, sizeof(metric), "smafd_%s_total", name);
		head(text->out, metric, "counter", help);
		fprintf(text->out, "%s %" PRIu64 "\n", metric, value);
		return;
	}
	/* A family has one HELP; any other comment is skipped by readers. */
	fprintf(text->out, "# %s: %s\n", name, help);
	name += strlen(family->start);
	fprintf(text->out, "%s{%s=\"%.*s\"} %.16g\n", family->metric,
		family->label, (int)(strlen(name) - strlen(family->end)), name,
		family->in_us ? value / 1e6 : value);
}

static int write_counters(struct exposition *text)
{
	int error = control_visit_counters(text->control, write_counter, text);

	for (size_t i = 0; i < SMAF_ARRAY_SIZE(families) && !error; i++) {
		text->family = &families[i];
		head(text->out, families[i].metric, "counter",
		     families[i].help);
		error = control_visit_counters(text->control, write_counter,
					       text);
	}
	return error;
}

static void write_process(FILE *out)
{
	FILE *file = fopen("/proc/self/statm", "re");
	struct timespec used;
	char line[128];

	clock_gettime(CLOCK_PROCESS_CPUTIME_ID, &used);
	head(out, "process_cpu_seconds_total", "counter",
	     "Processor time used");
	fprintf(out, "process_cpu_seconds_total %.3f\n",
		used.tv_sec + used.tv_nsec / 1e9);
	if (!file)
		return;
	if (fgets(line, sizeof(line), file))
		gauge(out, "process_resident_memory_bytes", "Resident memory",
		      strtod(line + strcspn(line, " "), NULL) * getpagesize());
	fclose(file);
}

static int write_all(const struct control *control, FILE *out)
{
	struct exposition text = { .control = control, .out = out };
	struct smaf_status_view status;

	smaf_view_status(control->mesh, daemon_now_us(), &status);
	write_node(control, out, &status);
	write_warnings(control, out, &status);
	write_interfaces(control, out);
	write_neighbors(&text);
	write_process(out);
	return write_counters(&text) ?: ferror(out) ? -ENOMEM : 0;
}

void control_metrics(void *control, struct rpc_client *client, json_t *params)
{
	char *bytes = NULL;
	size_t length;
	FILE *out = open_memstream(&bytes, &length);
	int error = out ? write_all(control, out) : -ENOMEM;

	if (out && fclose(out))
		error = -ENOMEM;
	if (error)
		rpc_fail(client, RPC_INTERNAL_ERROR,
			 "cannot gather the metrics: %s", strerror(-error));
	else
		rpc_reply(client, json_pack("{ss}", "text", bytes));
	free(bytes);
}

// SPDX-License-Identifier: GPL-2.0-or-later
/* ping and trace. Both fail if no echo is answered. */
#include <math.h>
#include <poll.h>
#include <signal.h>
#include <stdlib.h>

#include "mesh/mesh.h"
#include "tools/smafctl/command.h"
#include "tools/smafctl/show.h"

#define PING_COUNT 4
#define PING_INTERVAL_MS 1000

static volatile sig_atomic_t interrupted;

static void interrupt(int signal)
{
	interrupted = true;
}

static json_int_t param_or(const struct invocation *run, const char *key,
			   json_int_t fallback)
{
	const json_t *value = json_object_get(run->echo_params, key);

	return value ? json_integer_value(value) : fallback;
}

/* The flag's unit is @scale times that of its param. */
static bool within(const struct invocation *run, const char *key,
		   const char *flag, double scale, int least, int most)
{
	json_int_t value = param_or(run, key, least);

	if (value >= least && value <= most)
		return true;
	return !command_fail("--%s is out of range; give %g to %g", flag,
			     least / scale, most / scale);
}

/* ping makes a call for each echo, so only trace's series is bounded. */
bool command_echo_flags_fit(const struct invocation *run, bool traced)
{
	if (traced &&
	    !(within(run, "count", "count", 1, 1, RPC_ECHO_COUNT_MAX) &&
	      within(run, "interval_ms", "interval", 1000, 0,
		     RPC_ECHO_INTERVAL_MAX_MS)))
		return false;
	return within(run, "bytes", "bytes", 1, SMAF_ECHO_MIN_BYTES,
		      traced ? RPC_TRACE_MAX_BYTES : SMAF_MTU) &&
	       within(run, "timeout_ms", "timeout", 1000, 1,
		      RPC_ECHO_TIMEOUT_MAX_MS);
}

static void show_echo(const json_t *answer, json_int_t number)
{
	const json_t *time_us =
		json_array_get(json_object_get(answer, "round_trips_us"), 0);

	printf("%.0f bytes, echo %" JSON_INTEGER_FORMAT " to %s: ",
	       member_number(answer, "bytes"), number,
	       member_text(answer, "name"));
	if (json_is_number(time_us))
		printf("%.2f ms\n", json_number_value(time_us) / 1e3);
	else
		puts("no answer");
	fflush(stdout);
}

static void show_ping(const json_t *total)
{
	double least_ms = INFINITY, most_ms = 0, sum_ms = 0;
	double received = member_number(total, "received");
	const json_t *time_us;

	for_each_at(total, "round_trips_us", time_us) {
		double time_ms = json_number_value(time_us) / 1e3;

		if (json_is_number(time_us))
			least_ms = fmin(least_ms, time_ms);
		most_ms = fmax(most_ms, time_ms);
		sum_ms += time_ms;
	}
	printf("%.0f of %.0f answered", received, member_number(total, "sent"));
	if (received)
		printf("; round trip %.2f ms, from %.2f to %.2f",
		       sum_ms / received, least_ms, most_ms);
	putchar('\n');
}

static void add_count(json_t *total, const json_t *answer, const char *key)
{
	json_object_set_new(total, key,
			    json_integer(member_number(total, key) +
					 member_number(answer, key)));
}

/* Steals @answer. */
static json_t *add_up(json_t *total, json_t *answer)
{
	if (!total)
		return answer;
	add_count(total, answer, "sent");
	add_count(total, answer, "received");
	json_array_extend(json_object_get(total, "round_trips_us"),
			  json_object_get(answer, "round_trips_us"));
	json_decref(answer);
	return total;
}

static int conclude(const struct invocation *run, json_t *result,
		    void (*show)(const json_t *result))
{
	bool answered = member_number(result, "received") > 0;

	command_print(run, result, show);
	return answered ? EXIT_SUCCESS : EXIT_FAILURE;
}

/* One call for each echo, so that each is shown as it returns. */
int command_ping(struct invocation *run)
{
	struct sigaction once = { .sa_handler = interrupt,
				  .sa_flags = SA_RESETHAND };
	json_int_t count = param_or(run, "count", PING_COUNT);
	int interval_ms = param_or(run, "interval_ms", PING_INTERVAL_MS);
	json_t *params = run->echo_params, *total = NULL;

	sigaction(SIGINT, &once, NULL);
	run->client.timeout_ms += param_or(run, "timeout_ms", 0);
	json_object_update_new(params, command_node(run));
	json_object_del(params, "count");
	json_object_del(params, "interval_ms");

	for (json_int_t i = 1; i <= count && !interrupted; i++) {
		json_t *answer = command_call(run, "ping", json_incref(params));

		if (answer && run->format == FORMAT_TABLE)
			show_echo(answer, i);
		/* Once the series has begun, an echo with no route is lost. */
		if (!answer && total && run->client.code == RPC_UNREACHABLE)
			answer = json_pack("{si s[n]}", "sent", 1,
					   "round_trips_us");
		if (!answer) {
			command_print(run, total, show_ping);
			return EXIT_FAILURE;
		}
		total = add_up(total, answer);
		if (i < count && !interrupted)
			poll(NULL, 0, interval_ms);
	}
	return conclude(run, total, show_ping);
}

int command_trace(struct invocation *run)
{
	run->client.timeout_ms +=
		param_or(run, "timeout_ms", 0) +
		RPC_ECHO_COUNT_MAX * param_or(run, "interval_ms", 0);
	json_object_update_new(run->echo_params, command_node(run));
	return conclude(
		run, command_call(run, "trace", json_incref(run->echo_params)),
		show_trace);
}

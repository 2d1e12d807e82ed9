// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * One mesh node among hundreds of neighbors. A scripted engine answers its
 * challenges, and reports that it hears everyone at twelve rates.
 */
#include <stdlib.h>

#include "forward/bits.h"
#include "mesh/state.h"
#include "tests/unit/mesh_rig.h"

#define SELF 1
#define FIRST 100
#define REPLAYER 50
#define STEP_US (10 * NET_MS)

struct crowd {
	struct smaf_mesh *mesh;
	struct smaf_interface interface;
	uint64_t now_us, nonces;
	smaf_port admitted[SMAF_NEIGHBORS_MAX];
	uint8_t probe[SMAF_CONTROL_MAX_BYTES]; /* the latest */
	unsigned int admitted_count, opened, tables, limit_events;
};

static struct smaf_origin origin_of(const struct crowd *crowd, smaf_node node)
{
	return (struct smaf_origin){ .port = smaf_port_of(node, 0),
				     .session = node,
				     .rate = crowd->interface.rates[0] };
}

/* A response, and then an empty advert to make the node known. */
static void respond(struct crowd *crowd, const uint8_t *challenge)
{
	smaf_node node = smaf_load(challenge, 4);
	struct smaf_origin origin = origin_of(crowd, node);
	uint8_t message[32] = { 1, 0, 8 };

	if (node == REPLAYER)
		return;
	memcpy(message + 3, challenge + 7, 8);
	smaf_mesh_on_control(crowd->mesh, &origin, message,
			     net_advert(message + 11, node, 0, 1, NULL, 0) -
				     message,
			     crowd->now_us);
}

static int send_control(void *engine, uint8_t interface, smaf_rate rate,
			const uint8_t *message, size_t length)
{
	struct crowd *crowd = engine;

	if (length == sizeof(crowd->probe))
		memcpy(crowd->probe, message, length);
	for (size_t at = 0, bytes; at < length && message[at];
	     at += 3 + bytes) {
		bytes = smaf_load(message + at + 1, 2);
		for (size_t i = 0; message[at] == 2 && i < bytes; i += 15)
			respond(crowd, message + at + 3 + i);
	}
	return 0;
}

static int admit(void *engine, const struct smaf_neighbor *neighbor)
{
	struct crowd *crowd = engine;

	assert_true(crowd->admitted_count < SMAF_NEIGHBORS_MAX);
	crowd->admitted[crowd->admitted_count++] = neighbor->port;
	return 0;
}

static int read_links(void *engine, struct smaf_link_stats *links,
		      size_t capacity)
{
	const struct crowd *crowd = engine;
	uint32_t frames = crowd->now_us / STEP_US;
	size_t count = SMAF_MIN(capacity, crowd->admitted_count);

	for (size_t i = 0; i < count; i++) {
		links[i] = (struct smaf_link_stats){ .port = crowd->admitted[i],
						     .frames = frames,
						     .tally_count =
							     SMAF_RATES_MAX };
		for (int r = 0; r < SMAF_RATES_MAX; r++)
			links[i].tallies[r] =
				(struct smaf_tally){ crowd->interface.rates[r],
						     frames, frames };
	}
	return count;
}

static int set_interface(void *engine, const struct smaf_interface *config)
{
	((struct crowd *)engine)->opened++;
	return 0;
}

static int set_table(void *engine, const struct smaf_table *table)
{
	assert_true(smaf_table_valid(table));
	((struct crowd *)engine)->tables++;
	return 0;
}

static int ignore_port(void *engine, uint8_t interface, smaf_port port)
{
	return 0;
}

static int read_busy(void *engine, smaf_node *destinations, size_t capacity)
{
	return 0;
}

static int read_counters(void *engine, struct smaf_counters *counters)
{
	*counters = (struct smaf_counters){ 0 };
	return 0;
}

static const struct smaf_commands commands = {
	.set_interface = set_interface,
	.admit = admit,
	.drop = ignore_port,
	.check = ignore_port,
	.set_table = set_table,
	.send_control = send_control,
	.read_links = read_links,
	.read_busy = read_busy,
	.read_counters = read_counters,
};

static void *take(void *context, size_t bytes)
{
	return calloc(1, bytes);
}

static void give_back(void *context, void *memory)
{
	free(memory);
}

static void count_up(void *context, void *bytes, size_t length)
{
	struct crowd *crowd = context;

	assert_int_equal(length, sizeof(crowd->nonces));
	smaf_store(bytes, ++crowd->nonces, length);
}

static void on_event(void *context, const struct smaf_event *event)
{
	((struct crowd *)context)->limit_events +=
		event->type == SMAF_EVENT_LIMIT &&
		event->limit == SMAF_LIMIT_NEIGHBORS;
}

static int setup(void **state)
{
	static const struct smaf_mesh_host host = { .alloc = take,
						    .free = give_back,
						    .random = count_up,
						    .event = on_event };
	static struct crowd crowd;

	crowd = (struct crowd){ .interface.rate_count = SMAF_RATES_MAX };
	for (int r = 0; r < SMAF_RATES_MAX; r++)
		crowd.interface.rates[r] = smaf_rate_ht(r, 20, false);
	crowd.mesh = smaf_mesh_new(&(struct smaf_mesh_config){ .node = SELF },
				   &host, &crowd);
	smaf_mesh_attach(crowd.mesh, &commands, &crowd);
	*state = &crowd;
	return smaf_mesh_set_interface(crowd.mesh, &crowd.interface);
}

static int teardown(void **state)
{
	smaf_mesh_free(((struct crowd *)*state)->mesh);
	return 0;
}

static void step(struct crowd *crowd, const struct smaf_origin *speaker)
{
	static const uint8_t padding[1];

	crowd->now_us += STEP_US;
	smaf_mesh_on_control(crowd->mesh, speaker, padding, sizeof(padding),
			     crowd->now_us);
	for (int i = 0;
	     smaf_mesh_run(crowd->mesh, crowd->now_us) <= crowd->now_us; i++)
		assert_true(i < 1000);
}

/* Each of @count nodes speaks in turn, for 30 s. */
static void chatter(struct crowd *crowd, unsigned int count)
{
	for (unsigned int i = 0; i < 30 * NET_S / STEP_US; i++) {
		struct smaf_origin origin = origin_of(crowd, FIRST + i % count);

		step(crowd, &origin);
	}
}

static void count_link(void *context, const struct smaf_link_view *view)
{
	*(unsigned int *)context += view->count == SMAF_RATES_MAX;
}

static void neighbors_stop_at_the_limit_and_all_are_advertised(void **state)
{
	struct crowd *crowd = *state;
	unsigned int links = 0;

	chatter(crowd, SMAF_NEIGHBORS_MAX + 20);
	assert_int_equal(crowd->admitted_count, SMAF_NEIGHBORS_MAX);
	assert_int_equal(crowd->limit_events, 1);
	smaf_view_links_into(crowd->mesh, SELF, count_link, &links);
	assert_int_equal(links, SMAF_NEIGHBORS_MAX);
}

static void newcomer_pushes_no_link_out_of_its_part(void **state)
{
	struct crowd *crowd = *state;
	const struct mesh_database *database = &crowd->mesh->database;
	const struct mesh_advert *part;
	unsigned int links = 0;
	smaf_port last;

	chatter(crowd, 40);
	part = mesh_database_advert(database, SELF, 0);
	assert_in_range(part->link_count, 20, 39);
	last = part->links[part->link_count - 1].from;

	for (unsigned int i = 0; i < 30 * NET_S / STEP_US; i++) {
		struct smaf_origin origin =
			origin_of(crowd, FIRST - 1 + i % 41);

		step(crowd, &origin);
	}
	smaf_view_links_into(crowd->mesh, SELF, count_link, &links);
	assert_int_equal(links, 41);
	part = mesh_database_advert(database, SELF, 0);
	assert_non_null(mesh_advert_link(part, last, 0));
}

static void endless_replayed_sessions_keep_no_live_node_out(void **state)
{
	struct crowd *crowd = *state;
	struct smaf_origin replayed = origin_of(crowd, REPLAYER);
	struct smaf_origin live = origin_of(crowd, FIRST);

	for (int i = 1; i <= 3000 && !crowd->admitted_count; i++) {
		replayed.session++;
		step(crowd, i > 1000 && i % 100 == 0 ? &live : &replayed);
	}
	assert_int_equal(crowd->admitted_count, 1);
	assert_int_equal(crowd->admitted[0], live.port);
}

static void fresh_engine_is_told_everything_again(void **state)
{
	struct crowd *crowd = *state;

	chatter(crowd, 3);
	crowd->admitted_count = crowd->opened = crowd->tables = 0;
	smaf_mesh_attach(crowd->mesh, NULL, NULL);
	assert_true(smaf_mesh_run(crowd->mesh, crowd->now_us) == SMAF_NEVER);
	smaf_mesh_attach(crowd->mesh, &commands, crowd);
	chatter(crowd, 3);
	assert_int_equal(crowd->opened, 1);
	assert_int_equal(crowd->admitted_count, 3);
	assert_true(crowd->tables > 0);
}

static uint32_t mix(uint32_t hash, uint32_t value)
{
	uint32_t x = (hash ^ value) * 0x9e3779b1;

	return x ^ x >> 15;
}

/* Written from docs/routing.md, with none of the constants of lib/mesh. */
static void probe_is_laid_out_as_specified(void **state)
{
	static const uint8_t body[] = { 1, 1, 'a', 4,	10, 0, 0, 0,
					9, 4, 32,  192, 0,  2, 7 };
	const struct smaf_announcement address = { { 4, 32, { 192, 0, 2, 7 } },
						   9 };
	struct crowd *crowd = *state;
	const uint8_t *digests = crowd->probe + 6, *advert = digests + 64;
	uint32_t hash;

	smaf_mesh_set_name(crowd->mesh, "a");
	assert_int_equal(smaf_mesh_set_prefixes(crowd->mesh, &address, 1), 0);
	for (; crowd->now_us < NET_S; crowd->now_us += STEP_US)
		smaf_mesh_run(crowd->mesh, crowd->now_us);

	assert_memory_equal(crowd->probe, "\x03\x00\x43\x01", 4);
	assert_memory_equal(advert, "\x04\x00\x1f\0\0\0\x01\0\0\0\0\x01\0\0",
			    14);
	assert_memory_equal(advert + 19, body, sizeof(body));
	hash = mix(mix(mix(0, SELF), 1), smaf_load(advert + 14, 2));
	for (uint32_t bucket = 0; bucket < 16; bucket++)
		assert_int_equal(smaf_load(digests + 4 * bucket, 4),
				 bucket == mix(0, SELF) >> 28 ? hash : 0);
	assert_int_equal(crowd->probe[SMAF_CONTROL_MAX_BYTES - 1], 0);
}

#define crowd_test(test) cmocka_unit_test_setup_teardown(test, setup, teardown)

int main(void)
{
	const struct CMUnitTest tests[] = {
		crowd_test(neighbors_stop_at_the_limit_and_all_are_advertised),
		crowd_test(newcomer_pushes_no_link_out_of_its_part),
		crowd_test(endless_replayed_sessions_keep_no_live_node_out),
		crowd_test(fresh_engine_is_told_everything_again),
		crowd_test(probe_is_laid_out_as_specified),
	};

	return cmocka_run_group_tests_name("mesh crowd", tests, NULL, NULL);
}

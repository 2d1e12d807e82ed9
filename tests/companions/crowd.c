// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * A key holder on a wire that speaks for a made-up mesh, to load a real smafd's
 * database. The nodes stand on a grid, each hearing 20 others at 8 rates. It
 * goes round them for ever, and every advert is new, with other deliveries.
 * Until its standard input ends, it speaks for itself alone.
 *
 *   crowd INTERFACE KEY-FILE NODES PREFIXES-EACH ADVERTS-A-SECOND
 */
#include <err.h>
#include <net/if.h>
#include <stdio.h>
#include <stdlib.h>

#include "daemon/forwarder.h"
#include "mesh/limits.h"
#include "mesh/wire.h"
#include "tools/common/cipher.h"
#include "tools/common/keyfile.h"
#include "tools/smaf-lab/dice.h"

#define SPEAKER 1 /* the grid's corner, and the one node that is real */
#define COLUMNS 32
#define TICKS_A_SECOND 200
#define TICKS_PER_HELLO 20
#define PREFIXES_EACH_MAX 40
#define UDP_PORT 6699

struct crowd {
	struct forwarder *forwarder;
	smaf_rate rate;
	int nodes, prefixes_each, adverts_per_tick;
	struct dice dice;
	uint64_t adverts, ticks;
	bool released;
	struct smaf_neighbor peer; /* its port is 0 until it is heard */
	smaf_rate peer_rate;
	uint8_t nonce[MESH_NONCE_BYTES]; /* of its last challenge */
};

static void on_control(void *context, const struct smaf_origin *origin,
		       const uint8_t *message, size_t length)
{
	const uint8_t *end = message + length;
	struct crowd *crowd = context;

	crowd->peer_rate = origin->rate;
	crowd->peer = (struct smaf_neighbor){
		.port = origin->port,
		.session = origin->session,
		.counter = origin->counter,
		.short_rate = crowd->rate,
		.robust_rate = crowd->rate,
	};
	while (end - message >= MESH_ITEM_HEADER_BYTES + MESH_CHALLENGE_BYTES &&
	       message[0] != MESH_ITEM_END) {
		const uint8_t *value = message + MESH_ITEM_HEADER_BYTES;

		if (message[0] == MESH_ITEM_CHALLENGES)
			memcpy(crowd->nonce,
			       value + MESH_CHALLENGE_BYTES - MESH_NONCE_BYTES,
			       MESH_NONCE_BYTES);
		message = value + smaf_load(message + 1, 2);
	}
}

static void on_routed(void *context, smaf_node source, const uint8_t *message,
		      size_t length)
{
}

static void on_silent(void *context, uint8_t interface, smaf_port port,
		      bool silent)
{
}

static void on_failed(void *context, int error)
{
	errx(1, "the forwarder failed: %s", strerror(-error));
}

static void send_message(const struct crowd *crowd, const uint8_t *message,
			 size_t length)
{
	struct forwarder *forwarder = crowd->forwarder;

	forwarder->ops->commands->send_control(forwarder->engine, 0,
					       crowd->rate, message, length);
	forwarder->ops->flush(forwarder);
}

/* Full-size, so that it counts as a probe. */
static void send_hello(const struct crowd *crowd)
{
	uint8_t message[SMAF_CONTROL_MAX_BYTES] = { 0 }, *at = message;

	*at++ = MESH_ITEM_RESPONSES;
	at = smaf_store(at, MESH_NONCE_BYTES, 2);
	at = mempcpy(at, crowd->nonce, MESH_NONCE_BYTES);
	*at++ = MESH_ITEM_HELLO;
	at = smaf_store(at, MESH_HELLO_BYTES, 2);
	smaf_store(at + 1, 1000000 / MESH_INTERVAL_UNIT_US, 2);
	send_message(crowd, message, sizeof(message));
}

static uint8_t *put_link(uint8_t *at, smaf_port from, unsigned int rate_count)
{
	*at++ = MESH_FIELD_LINK;
	*at++ = MESH_LINK_BYTES + rate_count * MESH_DELIVERY_BYTES;
	at = smaf_store(at, from, SMAF_PORT_BYTES);
	return smaf_store(at, rate_count,
			  3); /* on interface 0, with no flags */
}

/* Faster rates reach less far. */
static uint8_t *put_radio_link(struct crowd *crowd, uint8_t *at, smaf_node from,
			       int distance_squared)
{
	static const uint8_t rates_mbps[] = { 6, 9, 12, 18, 24, 36, 48, 54 };

	at = put_link(at, smaf_port_of(from, 0), sizeof(rates_mbps));
	for (int i = 0; i < (int)sizeof(rates_mbps); i++) {
		int best = MESH_DELIVERY_ONE - 4 * (i + 2) * distance_squared;

		at = smaf_store(at, smaf_rate_legacy(1000 * rates_mbps[i]), 2);
		*at++ = best - dice_below(&crowd->dice, 64);
	}
	return at;
}

static uint8_t *put_links(struct crowd *crowd, uint8_t *at, int place)
{
	for (int dy = -2; dy <= 2; dy++) {
		for (int dx = -2; dx <= 2; dx++) {
			int column = place % COLUMNS + dx;
			int other = place + dy * COLUMNS + dx;
			int squared = dx * dx + dy * dy;

			if (squared && squared <= 5 && column >= 0 &&
			    column < COLUMNS && other >= 0 &&
			    other < crowd->nodes)
				at = put_radio_link(crowd, at, SPEAKER + other,
						    squared);
		}
	}
	if (!place) {
		at = smaf_store(put_link(at, crowd->peer.port, 1),
				crowd->peer_rate, 2);
		*at++ = MESH_DELIVERY_ONE;
	}
	return at;
}

static uint8_t *put_prefixes(const struct crowd *crowd, uint8_t *at, int place)
{
	for (int i = 0; i < crowd->prefixes_each; i++) {
		*at++ = MESH_FIELD_PREFIX;
		*at++ = MESH_PREFIX_BYTES + 4;
		at = smaf_store(at, 4 << 8 | 32, MESH_PREFIX_BYTES);
		/* Within 100.64.0.0/10. */
		at = smaf_store(
			at, 0x64400000 + place * crowd->prefixes_each + i, 4);
	}
	return at;
}

static void send_advert(struct crowd *crowd, int place)
{
	uint8_t message[SMAF_CONTROL_MAX_BYTES] = { MESH_ITEM_ADVERT };
	uint8_t *value = message + MESH_ITEM_HEADER_BYTES, *at = value;

	at = smaf_store(at, smaf_port_of(SPEAKER + place, 0), 5); /* part 0 */
	at = smaf_store(at, crowd->ticks * MESH_VERSION_MAJOR, 8);
	at = smaf_store(at, 0, 3);
	at[0] = MESH_FIELD_NAME;
	at[1] = sprintf((char *)at + MESH_FIELD_HEADER_BYTES, "crowd-%d",
			place);
	at += MESH_FIELD_HEADER_BYTES + at[1];
	at = put_prefixes(crowd, put_links(crowd, at, place), place);
	smaf_store(message + 1, at - value, 2);
	send_message(crowd, message, at - message);
}

static void on_tick(struct ev_loop *loop, ev_timer *timer, int events)
{
	struct crowd *crowd = timer->data;
	struct forwarder *forwarder = crowd->forwarder;

	if (crowd->ticks++ % TICKS_PER_HELLO == 0)
		send_hello(crowd);
	if (!crowd->peer.port)
		return;
	forwarder->ops->commands->admit(forwarder->engine, &crowd->peer);
	if (!crowd->released && crowd->ticks % TICKS_PER_HELLO == 0)
		send_advert(crowd, 0);
	for (int i = 0; crowd->released && i < crowd->adverts_per_tick; i++)
		send_advert(crowd, crowd->adverts++ % crowd->nodes);
}

static void on_input(struct ev_loop *loop, ev_io *input, int events)
{
	struct crowd *crowd = input->data;

	crowd->released = true;
	ev_io_stop(loop, input);
}

static void join(struct crowd *crowd, const char *name, const char *key_file)
{
	static const struct smaf_notices notices = { on_control, on_routed,
						     on_silent };
	const struct forwarder_setup setup = {
		.loop = EV_DEFAULT,
		.device = "crowd0",
		.node = SPEAKER,
		.notices = &notices,
		.failed = on_failed,
		.context = crowd,
	};
	const struct forwarder_link link = { 0, LINK_WIRE, if_nametoindex(name),
					     UDP_PORT };
	const struct smaf_interface interface = { 0, 1, { crowd->rate } };
	struct keyfile_problem problem;
	struct forwarder *forwarder;
	struct smaf_keys keys;

	if (!cipher_init() || !keyfile_read(&keys, key_file, &problem))
		errx(1, "cannot use the key in %s", key_file);
	if (!link.ifindex || user_forwarder_open(&setup, &forwarder) ||
	    forwarder->ops->attach(forwarder, &link))
		errx(1, "cannot use %s", name);
	forwarder->ops->commands->set_keys(forwarder->engine, &keys);
	forwarder->ops->commands->set_interface(forwarder->engine, &interface);
	crowd->forwarder = forwarder;
}

static int number(const char *text, int least, int most)
{
	long value = strtol(text, NULL, 10);

	if (value < least || value > most)
		errx(2, "%s is not from %d to %d", text, least, most);
	return value;
}

int main(int argc, char **argv)
{
	struct crowd crowd = { .rate = smaf_rate_wire(1000000),
			       .dice = dice_seeded(1) };
	ev_timer timer;
	ev_io input;

	if (argc != 6)
		errx(2,
		     "usage: crowd INTERFACE KEY-FILE NODES PREFIXES-EACH ADVERTS-A-SECOND");
	crowd.nodes = number(argv[3], 1, 100000);
	crowd.prefixes_each = number(argv[4], 0, PREFIXES_EACH_MAX);
	crowd.adverts_per_tick =
		number(argv[5], TICKS_A_SECOND, 30 * TICKS_A_SECOND) /
		TICKS_A_SECOND;
	join(&crowd, argv[1], argv[2]);

	ev_timer_init(&timer, on_tick, 0, 1.0 / TICKS_A_SECOND);
	timer.data = &crowd;
	ev_timer_start(EV_DEFAULT, &timer);
	ev_io_init(&input, on_input, 0, EV_READ);
	input.data = &crowd;
	ev_io_start(EV_DEFAULT, &input);
	ev_run(EV_DEFAULT, 0);
	return 0;
}

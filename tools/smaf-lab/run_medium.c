// SPDX-License-Identifier: GPL-2.0-or-later
#include "tools/smaf-lab/run_medium.h"

#include <err.h>
#include <sys/timerfd.h>
#include <time.h>
#include <unistd.h>

#include "tools/smaf-lab/air_horizon.h"
#include "tools/smaf-lab/must.h"
#include "tools/smaf-lab/run_capture.h"

static uint64_t clock_us(clockid_t clock)
{
	struct timespec now;

	clock_gettime(clock, &now);
	return now.tv_sec * UINT64_C(1000000) + now.tv_nsec / 1000;
}

void medium_catch_up(struct medium *medium)
{
	air_run(medium->air, clock_us(CLOCK_MONOTONIC));
}

void medium_fail(struct medium *medium, const char *what, int error)
{
	if (!medium->failed)
		warnx("the air failed, so the run is void: %s: %s", what,
		      strerror(-error));
	medium->failed = true;
	ev_break(medium->loop, EVBREAK_ALL);
}

static void on_receive(void *context, const struct air_frame *frame,
		       const struct air_reception *reception)
{
	struct medium *medium = context;

	medium->options->front->receive(medium, frame, reception);
}

static void on_sent(void *context, const struct air_frame *frame,
		    const struct air_outcome *outcome)
{
	struct medium *medium = context;
	const struct medium_front *front = medium->options->front;

	for (int i = 0; medium->capture && i < AIR_CHAIN_MAX; i++)
		for (int try = 0; try < outcome->tries[i]; try++)
			capture_add(medium->capture,
				    medium->epoch_us + outcome->now_us,
				    frame->chain[i].rate,
				    frame->data + front->prefix_bytes,
				    frame->length - front->prefix_bytes);
	if (outcome->tries[0])
		medium->sent_bytes[frame->sender] += frame->air_bytes;
	front->sent(medium, frame, outcome);
}

static void on_timer(struct ev_loop *loop, ev_io *watcher, int events)
{
	struct medium *medium = watcher->data;

	/* That has the timer set again, which also clears its expiry. */
	medium->timer_us = 0;
	medium_catch_up(medium);
}

/* libev's own timers are rounded to milliseconds, and frames are shorter. */
static void set_timer(struct medium *medium, uint64_t due_us)
{
	struct itimerspec setting = { 0 };

	if (due_us == medium->timer_us)
		return;
	if (due_us != SMAF_NEVER) {
		setting.it_value.tv_sec = due_us / 1000000;
		setting.it_value.tv_nsec = due_us % 1000000 * 1000;
	}
	timerfd_settime(medium->timer.fd, TFD_TIMER_ABSTIME, &setting, NULL);
	medium->timer_us = due_us;
}

static void on_before_sleep(struct ev_loop *loop, ev_prepare *watcher,
			    int events)
{
	struct medium *medium = watcher->data;

	if (medium->options->front->flush)
		medium->options->front->flush(medium);
	if (medium->capture && fflush(medium->capture))
		medium_fail(medium, medium->options->capture_path, -errno);
	set_timer(medium, air_horizon_us(medium->air));
}

static bool start_timer(struct medium *medium)
{
	int fd = timerfd_create(CLOCK_MONOTONIC, TFD_NONBLOCK | TFD_CLOEXEC);

	if (fd < 0) {
		warn("cannot make a timer");
		return false;
	}
	ev_io_init(&medium->timer, on_timer, fd, EV_READ);
	ev_prepare_init(&medium->before_sleep, on_before_sleep);
	medium->timer.data = medium;
	medium->before_sleep.data = medium;
	ev_io_start(medium->loop, &medium->timer);
	ev_prepare_start(medium->loop, &medium->before_sleep);
	return true;
}

bool medium_open(struct medium *medium, struct ev_loop *loop,
		 const struct links *links,
		 const struct medium_options *options)
{
	static const struct air_callbacks callbacks = { on_receive, on_sent };
	uint64_t now_us = clock_us(CLOCK_MONOTONIC);

	*medium = (struct medium){
		.options = options,
		.loop = loop,
		.station_count = links->node_count,
		.sent_bytes = must_calloc(links->node_count, sizeof(uint64_t)),
		.epoch_us = clock_us(CLOCK_REALTIME) - now_us,
	};
	medium->air = air_new(links, &options->air, &callbacks, medium, now_us);
	if (options->capture_path) {
		medium->capture = capture_open(options->capture_path);
		if (!medium->capture) {
			warn("cannot write %s", options->capture_path);
			return false;
		}
	}
	return start_timer(medium) && options->front->open(medium);
}

bool medium_close(struct medium *medium)
{
	if (medium->radios) {
		if (medium->options->front->check)
			medium->options->front->check(medium);
		medium->options->front->close(medium);
	}
	if (medium->capture && fclose(medium->capture))
		medium_fail(medium, medium->options->capture_path, -errno);
	if (ev_is_active(&medium->timer)) {
		ev_prepare_stop(medium->loop, &medium->before_sleep);
		ev_io_stop(medium->loop, &medium->timer);
		close(medium->timer.fd);
	}
	free(medium->sent_bytes);
	air_free(medium->air);
	return !medium->failed;
}

// SPDX-License-Identifier: GPL-2.0-or-later
/* smafd: the multirate anypath routing daemon. */
#include <stdlib.h>

#include "daemon/config.h"
#include "daemon/control.h"
#include "daemon/daemon.h"
#include "daemon/log.h"
#include "daemon/systemd.h"
#include "tools/common/cipher.h"

static void on_stop(struct ev_loop *loop, ev_signal *watcher, int events)
{
	ev_break(loop, EVBREAK_ONE);
}

static void on_hangup(struct ev_loop *loop, ev_signal *watcher, int events)
{
	control_reload(watcher->data);
}

static int serve(struct ev_loop *loop, struct control *control,
		 struct config *config)
{
	ev_signal interrupt, terminate, hangup;
	ev_timer watchdog = { 0 };
	struct daemon *daemon;
	int status = EXIT_FAILURE;

	/* From the start, so that no signal leaves a radio half set up. */
	ev_signal_init(&interrupt, on_stop, SIGINT);
	ev_signal_init(&terminate, on_stop, SIGTERM);
	ev_signal_init(&hangup, on_hangup, SIGHUP);
	hangup.data = control;
	ev_signal_start(loop, &interrupt);
	ev_signal_start(loop, &terminate);
	ev_signal_start(loop, &hangup);

	daemon = daemon_start(loop, config);
	if (daemon) {
		control_serve(control, daemon);
		systemd_watchdog_start(loop, &watchdog);
		systemd_ready();
		ev_run(loop, 0);
		systemd_stopping();
		ev_timer_stop(loop, &watchdog);
		status = daemon_failed(daemon) ? EXIT_FAILURE : EXIT_SUCCESS;
	}

	ev_signal_stop(loop, &hangup);
	signal(SIGHUP, SIG_IGN);
	control_close(control);
	if (daemon)
		daemon_stop(daemon);
	ev_signal_stop(loop, &interrupt);
	ev_signal_stop(loop, &terminate);
	return status;
}

int main(int argc, char **argv)
{
	struct control *control;
	struct config *config;
	struct ev_loop *loop;
	int status = EXIT_FAILURE;

	signal(SIGPIPE, SIG_IGN);
	loop = ev_default_loop(EVFLAG_NOENV);
	if (!loop || !cipher_init()) {
		log_error("cannot start libev or libsodium");
		return EXIT_FAILURE;
	}
	config = config_start(argc, argv, &status);
	control = config ? control_open(loop, config) : NULL;
	if (control) {
		status = serve(loop, control, config);
	} else if (config) {
		config_free(config);
		status = EXIT_FAILURE;
	}
	ev_loop_destroy(loop);
	return status;
}

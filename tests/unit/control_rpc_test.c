// SPDX-License-Identifier: GPL-2.0-or-later
/* The JSON-RPC server alone, with a service of the test's own. */
#include <setjmp.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#include <cmocka.h>

#include "daemon/log.h"
#include "daemon/rpc.h"

#define TURNS_MAX 200000
#define NUMBERS 100000
#define CALL(id, method) \
	"{\"jsonrpc\":\"2.0\",\"id\":" #id ",\"method\":\"" method "\"}"
#define RESULT(id, result) \
	"{\"jsonrpc\":\"2.0\",\"id\":" #id ",\"result\":" result "}"
#define NOTIFICATION "{\"jsonrpc\":\"2.0\",\"method\":\"hello\"}"

static struct {
	struct ev_loop *loop;
	struct rpc_server *server;
	struct sockaddr_un address;
	socklen_t address_length;
	int listener;
	int fds[RPC_CLIENTS_MAX + 2];
	unsigned int fd_count;
	struct rpc_client *waiting;
	uint64_t numbers_made;
} rig;

static void hello(void *context, struct rpc_client *client, json_t *params)
{
	rpc_reply(client, json_object());
}

static void later(void *context, struct rpc_client *client, json_t *params)
{
	rig.waiting = client;
}

static void subscribe(void *context, struct rpc_client *client, json_t *params)
{
	rpc_subscribe(client);
	rpc_reply(client, json_object());
}

static bool no_items(void *context, uint64_t *cursor, json_t *items)
{
	return false;
}

static bool next_numbers(void *context, uint64_t *cursor, json_t *items)
{
	for (int i = 0; i < 1000; i++)
		json_array_append_new(items, json_integer((*cursor)++));
	rig.numbers_made = *cursor;
	return *cursor < NUMBERS;
}

static void numbers(void *context, struct rpc_client *client, json_t *params)
{
	static const struct rpc_list lists[] = { { "none", no_items },
						 { "numbers", next_numbers },
						 { 0 } };

	rpc_reply_lists(client, json_pack("{si}", "head", 1), lists);
}

static void gone(void *context, struct rpc_client *client)
{
	if (rig.waiting == client)
		rig.waiting = NULL;
}

static int start(void **state)
{
	static const struct rpc_method methods[] = {
		{ "hello", hello, false },
		{ "later", later, false },
		{ "subscribe", subscribe, false },
		{ "numbers", numbers, false },
		{ 0 },
	};
	static const struct rpc_service service = { methods, gone };
	struct sockaddr *address = (struct sockaddr *)&rig.address;

	memset(&rig, 0, sizeof(rig));
	log_set_level(LOG_ERR);
	rig.loop = ev_loop_new(0);
	rig.listener = socket(AF_UNIX, SOCK_STREAM, 0);
	rig.address.sun_family = AF_UNIX;
	rig.address_length = sizeof(rig.address);
	/* With no path, the kernel picks an abstract name. */
	if (bind(rig.listener, address, sizeof(sa_family_t)) ||
	    getsockname(rig.listener, address, &rig.address_length) ||
	    listen(rig.listener, 2 * RPC_CLIENTS_MAX))
		return -1;
	rig.server = rpc_open(rig.loop, rig.listener, &service, NULL);
	rpc_listen(rig.server);
	return 0;
}

static int stop(void **state)
{
	rpc_close(rig.server);
	ev_loop_destroy(rig.loop);
	while (rig.fd_count)
		close(rig.fds[--rig.fd_count]);
	return close(rig.listener);
}

static void turn(unsigned int count)
{
	while (count--)
		ev_run(rig.loop, EVRUN_NOWAIT);
}

static int dial(void)
{
	int fd = socket(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK, 0);

	assert_int_equal(connect(fd, (struct sockaddr *)&rig.address,
				 rig.address_length),
			 0);
	turn(1);
	return rig.fds[rig.fd_count++] = fd;
}

static void say(int fd, const char *text)
{
	for (int i = 0; *text && i < TURNS_MAX; i++) {
		ssize_t sent = send(fd, text, strlen(text), MSG_NOSIGNAL);

		text += sent > 0 ? sent : 0;
		turn(1);
	}
	assert_string_equal(text, "");
}

/* The next line without its ending, or what came before the end of input. */
static const char *hear(int fd)
{
	static char line[1 << 20];
	size_t length = 0;

	for (int i = 0; i < TURNS_MAX; i++, turn(1)) {
		char *at = line + length, *end;
		ssize_t got = recv(fd, at, sizeof(line) - 1 - length, MSG_PEEK);

		if (got < 0)
			continue;
		end = memchr(at, '\n', got);
		length += recv(fd, at, end ? end + 1 - at : got, 0);
		if (end || !got) {
			line[length - !!end] = '\0';
			return line;
		}
	}
	fail_msg("no answer");
	return "";
}

static int code_of(const char *line)
{
	json_t *reply = json_loads(line, 0, NULL);
	int code = 0;

	json_unpack(reply, "{s{si}}", "error", "code", &code);
	json_decref(reply);
	return code;
}

static void notify(void)
{
	json_t *params = json_pack("{ss}", "text", "something happened");

	rpc_notify(rig.server, "event", params);
	json_decref(params);
}

static void calls_are_answered_in_order_however_they_are_cut(void **state)
{
	int fd = dial();

	say(fd, "\r\n{\"jsonrpc\":\"2.0\",\"id\":1,");
	say(fd,
	    "\"method\":\"later\"}\r\n" NOTIFICATION "\n" CALL("b", "hello"));
	shutdown(fd, SHUT_WR);
	turn(10);
	rpc_reply(rig.waiting, json_object());
	assert_string_equal(hear(fd), RESULT(1, "{}"));
	assert_string_equal(hear(fd), RESULT("b", "{}"));
	assert_string_equal(hear(fd), "");
}

static void a_batch_gets_one_array_without_its_notifications(void **state)
{
	int fd = dial();

	say(fd, "[" NOTIFICATION "]\n");
	say(fd,
	    "[" CALL(1, "hello") "," NOTIFICATION "," CALL(2, "hello") "]\n");
	assert_string_equal(hear(fd),
			    "[" RESULT(1, "{}") "," RESULT(2, "{}") "]");
}

static void a_bad_request_is_refused_and_the_next_is_served(void **state)
{
	static const struct {
		const char *line;
		int code;
	} cases[] = {
		{ "status\n", RPC_PARSE_ERROR },
		{ "\"\xff\"\n", RPC_PARSE_ERROR },
		{ "7\n", RPC_INVALID_REQUEST },
		{ "[]\n", RPC_INVALID_REQUEST },
		{ "{\"id\":1,\"method\":\"hello\"}\n", RPC_INVALID_REQUEST },
		{ CALL({}, "hello") "\n", RPC_INVALID_REQUEST },
		{ "[[[[[[[[[[[[[[[[[]]]]]]]]]]]]]]]]]\n", RPC_INVALID_REQUEST },
		{ CALL(1, "[[[[[[[[[\\\"[[[[[[[[[[[[[[[[[[") "\n",
		  RPC_NO_SUCH_METHOD },
		{ "{\"jsonrpc\":\"2.0\",\"id\":1,\"method\":\"hello\",\"params\":[1]}\n",
		  RPC_INVALID_PARAMS },
	};
	int fd = dial();

	for (size_t i = 0; i < sizeof(cases) / sizeof(cases[0]); i++) {
		say(fd, cases[i].line);
		assert_int_equal(code_of(hear(fd)), cases[i].code);
	}
	say(fd, CALL(1, "hello") "\n");
	assert_string_equal(hear(fd), RESULT(1, "{}"));
}

static void a_request_over_the_limit_is_refused_before_it_ends(void **state)
{
	static char line[RPC_REQUEST_MAX_BYTES + 2];
	int fd = dial();

	sprintf(line, "%*s\n", RPC_REQUEST_MAX_BYTES, CALL(1, "hello"));
	say(fd, line);
	assert_string_equal(hear(fd), RESULT(1, "{}"));

	line[RPC_REQUEST_MAX_BYTES] = ' ';
	say(fd, line);
	assert_non_null(strstr(hear(fd), "the limit is 64 KiB"));
	say(fd, line);
	say(fd, "\n" CALL(2, "hello") "\n");
	assert_string_equal(hear(fd), RESULT(2, "{}"));
}

static void one_client_too_many_is_told_so(void **state)
{
	int fd;

	for (int i = 0; i < RPC_CLIENTS_MAX; i++)
		dial();
	assert_int_equal(code_of(hear(dial())), RPC_BUSY);

	shutdown(rig.fds[0], SHUT_RDWR);
	turn(2);
	fd = dial();
	say(fd, CALL(1, "hello") "\n");
	assert_string_equal(hear(fd), RESULT(1, "{}"));
}

static void a_long_reply_is_made_only_as_it_is_read(void **state)
{
	int slow = dial(), quick = dial();
	json_t *reply, *list;

	say(slow, CALL(1, "subscribe") "\n" CALL(2, "numbers") "\n");
	turn(1000);
	notify();
	say(quick, CALL(1, "hello") "\n");
	assert_string_equal(hear(quick), RESULT(1, "{}"));
	assert_in_range(rig.numbers_made, 1, NUMBERS - 1);

	hear(slow);
	reply = json_loads(hear(slow), 0, NULL);
	assert_int_equal(json_unpack(reply, "{s{s[!] so}}", "result", "none",
				     "numbers", &list),
			 0);
	assert_int_equal(json_array_size(list), NUMBERS);
	json_decref(reply);
	assert_non_null(strstr(hear(slow), "something happened"));
}

static void a_subscriber_that_falls_behind_is_dropped(void **state)
{
	const struct rpc_counters *counters = rpc_counters(rig.server);
	int deaf = dial(), keen = dial();

	say(deaf, CALL(1, "subscribe") "\n");
	say(keen, CALL(1, "subscribe") "\n");
	hear(keen);
	for (int i = 0; i < TURNS_MAX && !counters->clients_dropped; i++) {
		notify();
		assert_non_null(strstr(hear(keen), "something happened"));
	}
	assert_int_equal(counters->clients_dropped, 1);
	assert_int_equal(counters->clients, 1);
}

static void a_call_is_forgotten_when_its_client_hangs_up(void **state)
{
	int fd = dial();

	say(fd, CALL(1, "later") "\n");
	turn(10);
	assert_non_null(rig.waiting);
	shutdown(fd, SHUT_RDWR);
	turn(10);
	assert_null(rig.waiting);
}

#define SERVED(test) cmocka_unit_test_setup_teardown(test, start, stop)

int main(void)
{
	const struct CMUnitTest tests[] = {
		SERVED(calls_are_answered_in_order_however_they_are_cut),
		SERVED(a_batch_gets_one_array_without_its_notifications),
		SERVED(a_bad_request_is_refused_and_the_next_is_served),
		SERVED(a_request_over_the_limit_is_refused_before_it_ends),
		SERVED(one_client_too_many_is_told_so),
		SERVED(a_long_reply_is_made_only_as_it_is_read),
		SERVED(a_subscriber_that_falls_behind_is_dropped),
		SERVED(a_call_is_forgotten_when_its_client_hangs_up),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}

// SPDX-License-Identifier: GPL-2.0-or-later
#include <errno.h>
#include <fcntl.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cmocka.h>

#include "daemon/log.h"

static int ends[2], real_stderr;

static int capture(void **state)
{
	unsetenv("JOURNAL_STREAM");
	real_stderr = dup(STDERR_FILENO);
	return pipe(ends) || fcntl(ends[0], F_SETFL, O_NONBLOCK) ||
	       dup2(ends[1], STDERR_FILENO) < 0;
}

static int release(void **state)
{
	return dup2(real_stderr, STDERR_FILENO) < 0 || close(ends[0]) ||
	       close(ends[1]) || close(real_stderr);
}

static const char *logged(void)
{
	static char text[1 << 17];
	ssize_t length = read(ends[0], text, sizeof(text) - 1);

	text[length < 0 ? 0 : length] = '\0';
	return text;
}

static void a_name_cannot_forge_a_line(void **state)
{
	errno = ENOENT;
	log_warning("%s: %m", "a\n<0>b\x1b");
	assert_int_equal(errno, ENOENT);
	assert_string_equal(
		logged(),
		"smafd: warning: a\\x0a<0>b\\x1b: No such file or directory\n");
}

static void the_journal_gets_priorities(void **state)
{
	struct stat status;
	char stream[48];

	assert_int_equal(fstat(STDERR_FILENO, &status), 0);
	sprintf(stream, "%ju:%ju", (uintmax_t)status.st_dev,
		(uintmax_t)status.st_ino);
	setenv("JOURNAL_STREAM", stream, 1);
	log_error("one");
	log_info("two");
	log_debug("left out");
	assert_string_equal(logged(), "<3>one\n<6>two\n");
}

static void a_flood_is_cut_counted_and_hides_nothing_else(void **state)
{
	struct log_limit limit = { 0 };

	for (int i = 0; i < LOG_BURST + 500; i++)
		log_write(&limit, LOG_INFO, "x");
	assert_int_equal(strlen(logged()), LOG_BURST * strlen("smafd: x\n"));
	log_info("other");
	assert_string_equal(logged(), "smafd: other\n");

	limit.full_at_s -= LOG_INTERVAL_S;
	log_write(&limit, LOG_INFO, "x");
	assert_string_equal(logged(), "smafd: x (and 500 more like this)\n");
}

static void a_log_that_nobody_reads_does_not_block(void **state)
{
	for (int i = 0; i < 1000; i++)
		log_write(NULL, LOG_INFO, "%1000d", i);
	assert_in_range(strlen(logged()), 1000, 100000);
}

#define CAPTURED(test) cmocka_unit_test_setup_teardown(test, capture, release)

int main(void)
{
	const struct CMUnitTest tests[] = {
		CAPTURED(a_name_cannot_forge_a_line),
		CAPTURED(the_journal_gets_priorities),
		CAPTURED(a_flood_is_cut_counted_and_hides_nothing_else),
		CAPTURED(a_log_that_nobody_reads_does_not_block),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}

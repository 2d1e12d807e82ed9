// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * For LD_PRELOAD: measures the processor time between one wait of an event loop
 * and the next. The file $TURNS_FILE holds a struct turns, which its reader may
 * zero at any time.
 */
#include <err.h>
#include <fcntl.h>
#include <stdint.h>
#include <stdlib.h>
#include <sys/epoll.h>
#include <sys/mman.h>
#include <time.h>
#include <unistd.h>

struct turns {
	uint64_t count;
	uint64_t total_ns;
	uint64_t longest_ns;
};

static struct turns *map_turns(void)
{
	const char *path = getenv("TURNS_FILE");
	int fd = path ? open(path, O_RDWR | O_CREAT, 0644) : -1;
	struct turns *turns;

	if (fd < 0 || ftruncate(fd, sizeof(*turns)))
		err(1, "TURNS_FILE");
	turns = mmap(NULL, sizeof(*turns), PROT_READ | PROT_WRITE, MAP_SHARED,
		     fd, 0);
	if (turns == MAP_FAILED)
		err(1, "TURNS_FILE");
	close(fd);
	return turns;
}

static uint64_t processor_ns(void)
{
	struct timespec time;

	clock_gettime(CLOCK_THREAD_CPUTIME_ID, &time);
	return time.tv_sec * 1000000000ULL + time.tv_nsec;
}

int epoll_wait(int fd, struct epoll_event *events, int capacity, int timeout_ms)
{
	static struct turns *turns;
	static uint64_t woke_ns;
	int ready;

	if (turns) {
		uint64_t turn_ns = processor_ns() - woke_ns;

		turns->count++;
		turns->total_ns += turn_ns;
		if (turn_ns > turns->longest_ns)
			turns->longest_ns = turn_ns;
	} else {
		turns = map_turns();
	}
	ready = epoll_pwait(fd, events, capacity, timeout_ms, NULL);
	woke_ns = processor_ns();
	return ready;
}

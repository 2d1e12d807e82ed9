// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Radios with no wireless stack: TAP devices that speak radiotap, and so look
 * like monitor interfaces to a packet socket. As mac80211 does, they say
 * nothing of a frame that they drop, and echo one that has left.
 */
#include <fcntl.h>
#include <net/if.h>
#include <net/if_arp.h>
#include <sys/ioctl.h>
#include <sys/uio.h>
#include <unistd.h>

#include <linux/if_tun.h>

#include "radio/dot11.h"
#include "tools/common/netdev.h"
#include "tools/smaf-lab/must.h"
#include "tools/smaf-lab/run_medium.h"
#include "tools/smaf-lab/run_space.h"

#define READ_BATCH_FRAMES 32
#define READ_BYTES 4096

/* medium->radios is an array of watchers, active while the radio is there. */
static ev_io *tap_of(const struct medium *medium, uint32_t station)
{
	return (ev_io *)medium->radios + station;
}

static void inject(struct medium *medium, uint32_t station,
		   const uint8_t *bytes, size_t length)
{
	struct air_frame frame = { .sender = station, .receiver = AIR_GROUP };
	struct smaf_radiotap radiotap;

	if (!smaf_radiotap_read(&radiotap, bytes, length))
		return;
	frame.data = bytes + radiotap.length;
	frame.length = length - radiotap.length;
	if (frame.length < SMAF_DOT11_HEADER_BYTES ||
	    frame.length > MEDIUM_FRAME_MAX_BYTES)
		return;
	frame.air_bytes = frame.length + SMAF_DOT11_FCS_BYTES;
	frame.chain[0].rate = radiotap.rate ?: smaf_rate_legacy(1000);
	frame.chain[0].count = 1;
	air_send(medium->air, &frame);
}

static void release(struct medium *medium, ev_io *tap)
{
	if (!ev_is_active(tap))
		return;
	ev_io_stop(medium->loop, tap);
	close(tap->fd);
}

static void on_readable(struct ev_loop *loop, ev_io *tap, int events)
{
	struct medium *medium = tap->data;
	uint8_t bytes[READ_BYTES];

	medium_catch_up(medium);
	for (int i = 0; i < READ_BATCH_FRAMES; i++) {
		ssize_t length = read(tap->fd, bytes, sizeof(bytes));

		/* Someone has deleted the device. */
		if (length < 0 && errno == EBADFD)
			release(medium, tap);
		if (length < 0)
			return;
		inject(medium, tap - tap_of(medium, 0), bytes, length);
	}
}

static void hand_over(const ev_io *tap, const struct smaf_radiotap *radiotap,
		      const struct air_frame *frame)
{
	uint8_t header[SMAF_RADIOTAP_MAX_BYTES];
	const struct iovec parts[] = {
		{ header, smaf_radiotap_write(radiotap, header) },
		{ (void *)frame->data, frame->length },
	};

	/* EIO: the interface is down, and so hears nothing. */
	if (ev_is_active(tap) &&
	    writev(tap->fd, parts, SMAF_ARRAY_SIZE(parts)) < 0 &&
	    errno != EIO && errno != EBADFD)
		medium_fail(tap->data, "writing to a radio", -errno);
}

static void tap_receive(struct medium *medium, const struct air_frame *frame,
			const struct air_reception *reception)
{
	const struct smaf_radiotap radiotap = {
		.rate = reception->rate,
		.frequency_mhz = MEDIUM_FREQUENCY_MHZ,
		.has_signal = true,
		.signal_dbm = MEDIUM_SIGNAL_DBM,
	};

	hand_over(tap_of(medium, reception->station), &radiotap, frame);
}

static void tap_sent(struct medium *medium, const struct air_frame *frame,
		     const struct air_outcome *outcome)
{
	const struct smaf_radiotap radiotap = { .rate = frame->chain[0].rate,
						.has_tx_flags = true };

	if (!medium->options->no_echo)
		hand_over(tap_of(medium, frame->sender), &radiotap, frame);
}

/* Returns a descriptor or a negative errno. */
static int create_tap(void *unused)
{
	struct ifreq request = { .ifr_name = MEDIUM_INTERFACE,
				 .ifr_flags = IFF_TAP | IFF_NO_PI };
	int fd = open("/dev/net/tun", O_RDWR | O_NONBLOCK | O_CLOEXEC);
	int error;

	if (fd < 0)
		return -errno;
	if (ioctl(fd, TUNSETIFF, &request) ||
	    ioctl(fd, TUNSETLINK, ARPHRD_IEEE80211_RADIOTAP))
		error = -errno;
	else
		error = netdev_set_mtu(MEDIUM_INTERFACE, MEDIUM_FRAME_MAX_BYTES) ?:
				netdev_set_up(MEDIUM_INTERFACE, true);
	if (!error)
		return fd;
	close(fd);
	return error;
}

static int tap_plug(struct medium *medium, uint32_t station, int namespace)
{
	ev_io *tap = tap_of(medium, station);
	int fd;

	if (ev_is_active(tap))
		return -EEXIST;
	fd = space_call(namespace, create_tap, NULL);
	if (fd < 0)
		return fd;
	ev_io_init(tap, on_readable, fd, EV_READ);
	tap->data = medium;
	ev_io_start(medium->loop, tap);
	return 0;
}

static int tap_unplug(struct medium *medium, uint32_t station, int namespace)
{
	if (!ev_is_active(tap_of(medium, station)))
		return -ENODEV;
	release(medium, tap_of(medium, station));
	return 0;
}

static bool tap_open(struct medium *medium)
{
	medium->radios = must_calloc(medium->station_count, sizeof(ev_io));
	return true;
}

static void tap_close(struct medium *medium)
{
	for (uint32_t i = 0; i < medium->station_count; i++)
		release(medium, tap_of(medium, i));
	free(medium->radios);
}

const struct medium_front tap_front = {
	.open = tap_open,
	.close = tap_close,
	.plug = tap_plug,
	.unplug = tap_unplug,
	.receive = tap_receive,
	.sent = tap_sent,
};

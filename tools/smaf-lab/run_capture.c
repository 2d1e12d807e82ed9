// SPDX-License-Identifier: GPL-2.0-or-later
#include "tools/smaf-lab/run_capture.h"

#include "radio/radiotap.h"

#define PCAP_MAGIC 0xa1b2c3d4
#define LINKTYPE_RADIOTAP 127

FILE *capture_open(const char *path)
{
	/* The magic number tells readers our byte order. */
	static const struct {
		uint32_t magic;
		uint16_t version[2];
		uint32_t reserved[2];
		uint32_t snapshot_bytes;
		uint32_t link_type;
	} header = { PCAP_MAGIC, { 2, 4 }, { 0 }, 65535, LINKTYPE_RADIOTAP };
	FILE *capture = fopen(path, "we");

	if (capture)
		fwrite(&header, sizeof(header), 1, capture);
	return capture;
}

void capture_add(FILE *capture, uint64_t time_us, smaf_rate rate,
		 const uint8_t *frame, size_t length)
{
	const struct smaf_radiotap radiotap = { .rate = rate };
	uint8_t header[SMAF_RADIOTAP_MAX_BYTES];
	size_t header_bytes = smaf_radiotap_write(&radiotap, header);
	const uint32_t record[] = { time_us / 1000000, time_us % 1000000,
				    header_bytes + length,
				    header_bytes + length };

	fwrite(record, sizeof(record), 1, capture);
	fwrite(header, header_bytes, 1, capture);
	fwrite(frame, length, 1, capture);
}

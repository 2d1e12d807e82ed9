// SPDX-License-Identifier: GPL-2.0-or-later
/* Links files, as CSV and as NetJSON. What is accepted must read back. */
#include "tests/fuzz/fuzz.h"
#include "tools/smaf-lab/links_read.h"

static void check_reads_back(const struct links *links,
			     void (*write)(const struct links *, FILE *))
{
	char error[LINKS_ERROR_BYTES];
	struct links *again;
	size_t length;
	char *text;
	FILE *out = open_memstream(&text, &length);

	write(links, out);
	fclose(out);
	again = links_parse("again", text, length, error);
	assert(again && again->link_count == links->link_count);
	links_free(again);
	free(text);
}

void fuzz_one(const uint8_t *bytes, size_t length)
{
	char error[LINKS_ERROR_BYTES] = "";
	struct links *links =
		links_parse("input", (const char *)bytes, length, error);

	if (!links) {
		assert(strlen(error));
		return;
	}
	for (uint32_t i = 0; i < links->link_count; i++) {
		const struct links_link *link = &links->links[i];

		assert(link->src != link->dst);
		assert(link->delivery > 0 && link->delivery <= 1);
		assert(links_delivery(links, link->src, link->dst,
				      link->rate) == link->delivery);
	}
	for (uint32_t i = 0; i < links->rate_count; i++)
		assert(!links_radio_rate(links, i) ||
		       smaf_rate_valid(links_radio_rate(links, i)));
	if (links->link_count) {
		check_reads_back(links, links_write_csv);
		check_reads_back(links, links_write_netjson);
	}
	links_free(links);
}

static void seed_as_written(const char *csv)
{
	char error[LINKS_ERROR_BYTES];
	struct links *links = links_parse("seed", csv, strlen(csv), error);
	size_t length;
	char *text;
	FILE *out = open_memstream(&text, &length);

	links_write_netjson(links, out);
	fclose(out);
	fuzz_seed(text, length);
	links_free(links);
	free(text);
}

void fuzz_seeds(void)
{
	static const char csv[] =
		"src,dst,rate_mbps,delivery\na,b,11,0.5\nb,a,5.5,1\n";
	uint8_t utf16[2 * sizeof(csv)] = { 0xff, 0xfe };

	for (size_t i = 0; csv[i]; i++)
		utf16[2 + 2 * i] = csv[i];
	fuzz_seed(utf16, sizeof(utf16));
	fuzz_seed_text(csv);
	seed_as_written(csv);
	fuzz_seed_text(
		"\xef\xbb\xbfSurvey\r\nDelivery;DST;src;rate_mbps\r\n\r\n0,25;\"b \"\"x\"\"\";a;5,5\r\n");
	fuzz_seed_text(
		"{\"type\":\"NetworkGraph\",\"metric\":\"ETX\",\"nodes\":[{\"id\":\"a\",\"label\":\"x\","
		"\"properties\":{\"location\":{\"lat\":1.5,\"lng\":2}}},{\"id\":\"b\"}],"
		"\"links\":[{\"source\":\"a\",\"target\":\"b\",\"cost\":1.5}]}");
}

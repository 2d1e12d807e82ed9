// SPDX-License-Identifier: GPL-2.0-or-later
/* The small readers of text: keys, identities, prefixes, rates, names, hosts.
 */
#include "daemon/identity.h"
#include "radio/rate_name.h"
#include "tests/fuzz/fuzz.h"
#include "tools/common/cipher.h"
#include "tools/common/keyfile.h"
#include "tools/common/text.h"
#include "tools/smaf-web/hosts.h"

static void check_keys(const char *bytes, size_t length)
{
	struct keyfile_problem problem;
	struct smaf_keys keys;

	assert(cipher_init());
	if (keyfile_parse(&keys, bytes, length, &problem))
		assert(keys.count >= 1 && keys.count <= SMAF_KEYS_MAX);
	else
		assert(strlen(problem.text));
	cipher_key_parse(&keys.keys[0], bytes, length);
}

static void check_rate(const char *bytes, size_t length)
{
	smaf_rate rate = smaf_rate_parse(bytes, length);
	char name[SMAF_RATE_NAME_BYTES];

	if (!rate)
		return;
	assert(smaf_rate_valid(rate));
	smaf_rate_name(rate, name);
	assert(smaf_rate_parse(name, strlen(name)) == rate);
}

static void check_plain(const char *bytes, size_t length)
{
	char *plain = malloc(TEXT_PLAIN_BYTES(length));
	char cut[7];

	assert(text_is_plain(
		text_plain(plain, TEXT_PLAIN_BYTES(length), bytes, length)));
	assert(text_is_plain(text_plain(cut, sizeof(cut), bytes, length)));
	free(plain);
}

static void check_words(const char *text)
{
	struct smaf_prefix prefix, prefix_again;
	smaf_node node, node_again;

	if (text_parse_prefix(text, &prefix))
		assert(text_parse_prefix(text_prefix(&prefix).text,
					 &prefix_again) &&
		       !memcmp(&prefix, &prefix_again, sizeof(prefix)));
	if (text_parse_node(text, &node))
		assert(text_parse_node(text_node(node).text, &node_again) &&
		       node == node_again);
	identity_parse(text);
	text_distance(text, "interface");
}

static void check_host(const char *header)
{
	const struct hosts hosts = { { "mesh.example" }, 1 };

	if (hosts_allow(&hosts, header))
		assert(!header[strspn(header, "0123456789abcdefABCDEF.:[]")] ||
		       strcasestr(header, "localhost") ||
		       strcasestr(header, hosts.names[0]));
}

void fuzz_one(const uint8_t *bytes, size_t length)
{
	char *text = fuzz_string(bytes, length);

	check_keys((const char *)bytes, length);
	check_rate((const char *)bytes, length);
	check_plain((const char *)bytes, length);
	check_words(text);
	check_host(text);
	free(text);
}

void fuzz_seeds(void)
{
	fuzz_seed_text(
		"# new\r\nAAECAwQFBgcICQoLDA0ODxAREhMUFRYXGBkaGxwdHh8=\r\n");
	fuzz_seed_text("smafd-identity 1 0badcafe f4523501\n");
	fuzz_seed_text("192.0.2.1/24");
	fuzz_seed_text("2001:db8::1/64");
	fuzz_seed_text("0badcafe");
	fuzz_seed_text("[2001:db8::1]:8642");
	fuzz_seed_text("Mesh.Example.:80");
	fuzz_seed_text("5.5");
	fuzz_seed_text("ht40-mcs15-sgi");
	fuzz_seed_text("vht80-mcs9-nss2-sgi");
	fuzz_seed_text("wire-1000");
	fuzz_seed_text("caf\xc3\xa9 \xe2\x80\x8f\x1b[0m");
}

// SPDX-License-Identifier: GPL-2.0-or-later
/* A node's addresses, and its directory with its key and its configuration. */
#include <err.h>
#include <fcntl.h>
#include <stdarg.h>
#include <strings.h>
#include <sys/stat.h>
#include <unistd.h>

#include "radio/rate_name.h"
#include "tools/common/cipher.h"
#include "tools/smaf-lab/run_lab.h"

#define HOSTS_IN_OCTET 250

const char *node_path(const struct node *node, const char *file,
		      char path[RUN_PATH_BYTES])
{
	snprintf(path, RUN_PATH_BYTES, "%s/%u/%s", node->lab->directory,
		 node->index + 1, file);
	return path;
}

static bool applies(const struct run_setting *setting, const struct node *node,
		    int kind)
{
	return (int)setting->kind == kind &&
	       (!setting->node || !strcmp(setting->node, node->name));
}

bool node_has(const struct node *node, int kind)
{
	const struct run_options *options = node->lab->options;

	for (size_t i = 0; i < options->setting_count; i++)
		if (applies(&options->settings[i], node, kind))
			return true;
	return false;
}

static bool same_key(const char *line, const char *other)
{
	size_t length = strcspn(line, " =");

	return length == strcspn(other, " =") &&
	       !strncasecmp(line, other, length);
}

bool node_sets(const struct node *node, const char *key, bool alone)
{
	const struct run_options *options = node->lab->options;

	for (size_t i = 0; i < options->setting_count; i++) {
		const struct run_setting *setting = &options->settings[i];

		if (applies(setting, node, RUN_CONFIGURE) &&
		    (!alone || setting->node) && same_key(setting->line, key))
			return true;
	}
	return false;
}

static void __attribute__((format(printf, 4, 5)))
put_default(FILE *file, const struct node *node, const char *key,
	    const char *format, ...)
{
	va_list arguments;

	if (node_sets(node, key, false))
		return;
	fprintf(file, "%s = ", key);
	va_start(arguments, format);
	vfprintf(file, format, arguments);
	va_end(arguments);
	fputc('\n', file);
}

static void put_radio(FILE *file, const struct node *node)
{
	const struct links *links = node->lab->links;
	char rates[LINKS_RATES_MAX * SMAF_RATE_NAME_BYTES + 1] = ",";
	unsigned int width_mhz = 20;
	char *end = rates;

	for (uint32_t i = 0; i < links->rate_count; i++) {
		smaf_rate rate = links_radio_rate(links, i);

		*end++ = ',';
		end += strlen(smaf_rate_name(rate, end));
		width_mhz = SMAF_MAX(width_mhz, smaf_rate_width_mhz(rate));
	}
	put_default(file, node, "interface", MEDIUM_INTERFACE);
	put_default(file, node, "rates", "%s", rates + 1);
	if (width_mhz > 20)
		put_default(file, node, "width", "%u", width_mhz);
	if (node->lab->options->medium.front == &hwsim_front)
		put_default(file, node, "frequency", "%d",
			    MEDIUM_FREQUENCY_MHZ);
}

static void put_configuration(FILE *file, const struct node *node)
{
	const struct links_node *place = &node->lab->links->nodes[node->index];
	const struct run_options *options = node->lab->options;
	char path[RUN_PATH_BYTES];

	fputs("[smafd]\n", file);
	put_radio(file, node);
	put_default(file, node, "address", "%s/32, %s/128", node->address,
		    node->address6);
	if (place->placed)
		put_default(file, node, "location", "%.6f, %.6f",
			    place->latitude, place->longitude);
	if (!node_sets(node, "insecure-no-key", false))
		put_default(file, node, "key-file", "%s",
			    node_path(node, "key", path));
	put_default(file, node, "state-dir", "%s",
		    node_path(node, "state", path));

	for (size_t i = 0; i < options->setting_count; i++) {
		const struct run_setting *setting = &options->settings[i];

		if (applies(setting, node, RUN_CONFIGURE) &&
		    (setting->node || !node_sets(node, setting->line, true)))
			fprintf(file, "%s\n", setting->line);
	}
}

static bool write_configuration(const struct node *node)
{
	char path[RUN_PATH_BYTES];
	FILE *file = fopen(node_path(node, "smafd.conf", path), "we");

	if (!file)
		return false;
	put_configuration(file, node);
	return !fclose(file);
}

static bool write_key(const struct node *node, const char *text)
{
	char path[RUN_PATH_BYTES], own[CIPHER_KEY_TEXT_BYTES];
	int fd = creat(node_path(node, "key", path), 0600);
	struct smaf_key key;
	bool written;

	if (fd < 0)
		return false;
	if (node->own_key) {
		cipher_key_generate(&key);
		cipher_key_format(&key, own);
		text = own;
	}
	written = dprintf(fd, "%s\n", text) > 0;
	return !close(fd) && written;
}

bool node_prepare(struct node *node, const char *mesh_key)
{
	char path[RUN_PATH_BYTES], namespace[SPACE_PATH_BYTES];
	uint16_t index = node->index;

	node->name = node->lab->links->nodes[index].name;
	node->own_key = node_has(node, RUN_OWN_KEY);
	snprintf(node->address, sizeof(node->address), "10.83.%u.%u",
		 index / HOSTS_IN_OCTET, index % HOSTS_IN_OCTET + 1);
	snprintf(node->address6, sizeof(node->address6), "fd83:5aaf::%u",
		 index + 1);

	space_path(node->lab->namespaces[index], namespace);
	if (!mkdir(node_path(node, "", path), 0755) &&
	    !symlink(namespace, node_path(node, "netns", path)) &&
	    write_key(node, mesh_key) && write_configuration(node))
		return true;
	warn("cannot write the files of node %s", node->name);
	return false;
}

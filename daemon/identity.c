// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The file's first line is "smafd-identity VERSION NODE CHECK", where NODE and
 * its complement CHECK have eight hexadecimal digits. A later version may add
 * to the line and to the file, but keeps those fields.
 */
#include "daemon/identity.h"

#include <fcntl.h>
#include <inttypes.h>
#include <sodium.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "daemon/log.h"
#include "tools/common/netdev.h"

#define MAGIC "smafd-identity "
#define FILE_NAME "identity"
#define DRAFT_NAME "identity.new"

/* Gives a string, which is empty if the file cannot be read. */
static int read_start(int directory, const char *path, char *text, size_t bytes)
{
	int fd = openat(directory, path, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
	int error = 0;

	memset(text, 0, bytes);
	if (fd < 0)
		return -errno;
	if (read(fd, text, bytes - 1) < 0)
		error = -errno;
	close(fd);
	return error;
}

smaf_node identity_parse(const char *text)
{
	unsigned long version, node, check;
	char *end;

	if (strncmp(text, MAGIC, strlen(MAGIC)) != 0)
		return 0;
	version = strtoul(text + strlen(MAGIC), &end, 10);
	node = strtoul(end, &end, 16);
	check = strtoul(end, &end, 16);
	if (!version || node > UINT32_MAX || (node ^ check) != UINT32_MAX)
		return 0;
	return node;
}

/* The lowest address that a maker gave, or else the first interface's. */
static void find_hardware_address(const struct config *config,
				  uint8_t lowest[ETH_ALEN])
{
	struct if_nameindex *all = if_nameindex();
	struct netdev first;
	bool found = false;

	for (size_t i = 0; all && all[i].if_name; i++) {
		uint8_t address[ETH_ALEN];

		if (!netdev_permanent_address(all[i].if_name, address) ||
		    (found && memcmp(address, lowest, ETH_ALEN) > 0))
			continue;
		memcpy(lowest, address, ETH_ALEN);
		found = true;
	}
	if (all)
		if_freenameindex(all);
	if (!found && !netdev_read(config->interfaces[0].name, &first))
		memcpy(lowest, first.address, ETH_ALEN);
}

/* No one fact will do: containers share a machine id, and routers a name. */
static smaf_node derive(const struct config *config)
{
	struct {
		char machine_id[33];
		char name[CONFIG_NAME_BYTES];
		struct smaf_prefix address;
		uint8_t hardware_address[ETH_ALEN];
	} facts = { .address = config->addresses[0] };
	uint8_t hash[crypto_generichash_BYTES];
	smaf_node node = 0;

	read_start(AT_FDCWD, "/etc/machine-id", facts.machine_id,
		   sizeof(facts.machine_id));
	memcpy(facts.name, config->name, sizeof(facts.name));
	find_hardware_address(config, facts.hardware_address);
	crypto_generichash(hash, sizeof(hash), (const uint8_t *)&facts,
			   sizeof(facts), NULL, 0);
	for (size_t i = 0; i < sizeof(node); i++)
		node = node << 8 | hash[i];
	return node ? node : 1;
}

static int save(int directory, smaf_node node)
{
	int fd = openat(directory, DRAFT_NAME,
			O_WRONLY | O_CREAT | O_TRUNC | O_NOFOLLOW | O_CLOEXEC,
			0644);
	int error = 0;

	if (fd < 0)
		return -errno;
	if (dprintf(fd, MAGIC "1 %08" PRIx32 " %08" PRIx32 "\n", node, ~node) <
		    0 ||
	    fsync(fd) ||
	    renameat(directory, DRAFT_NAME, directory, FILE_NAME)) {
		error = -errno;
		unlinkat(directory, DRAFT_NAME, 0);
	} else {
		fsync(directory);
	}
	close(fd);
	return error;
}

smaf_node identity_load(const struct config *config, int *error)
{
	char text[64];
	smaf_node node;
	int directory, status;

	mkdir(config->state_dir, 0755);
	directory = open(config->state_dir, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
	*error = directory < 0 ? -errno : 0;
	if (*error)
		return derive(config);

	status = read_start(directory, FILE_NAME, text, sizeof(text));
	node = identity_parse(text);
	if (status && status != -ENOENT) {
		/* The file may be whole, and readable at the next start. */
		node = derive(config);
		*error = status;
	} else if (!node) {
		if (!status)
			log_warning(
				"%s/" FILE_NAME
				" is damaged; deriving this node's id again",
				config->state_dir);
		node = derive(config);
		*error = save(directory, node);
	}
	close(directory);
	return node;
}

struct smaf_prefix identity_address(smaf_node node)
{
	return (struct smaf_prefix){
		.version = 6,
		.length = 128,
		.address = { 0xfd, 0x5a, 0xaf, 0x3c, 0x91,
			     0xe7, [12] = node >> 24, node >> 16, node >> 8,
			     node },
	};
}

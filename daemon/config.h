/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The daemon's settings, from its defaults, its INI file and its flags, in
 * rising precedence. A configuration is one block. Unused bytes are zero, so
 * members compare by memcmp().
 */
#ifndef SMAFD_CONFIG_H
#define SMAFD_CONFIG_H

#include <net/if.h>

#include "forward/commands.h"

#define CONFIG_NAME_BYTES 64
#define CONFIG_PATH_BYTES 1024
#define CONFIG_SOCKET_BYTES 108
#define CONFIG_ADDRESSES_MAX 8
#define CONFIG_ANNOUNCED_MAX 128
#define CONFIG_LANS_MAX 16
#define CONFIG_RULES_MAX 128
#define CONFIG_PROTOCOLS_MAX 16
#define CONFIG_ERROR_BYTES 1536

enum config_link {
	CONFIG_LINK_AUTO, /* a radio if it is wireless or speaks radiotap */
	CONFIG_LINK_RADIO,
	CONFIG_LINK_WIRED, /* Ethernet or a tunnel */
};

/* What its own section leaves out is already filled in from [smafd]. */
struct config_interface {
	char name[IF_NAMESIZE];
	enum config_link type;
	uint32_t frequency_mhz; /* 0: stay on the present channel */
	uint32_t width_mhz; /* 0: not set; else 20, 40, 80 or 160 */
	uint32_t speed_kbps; /* of a wired link; 0: ask the driver */
	uint32_t port; /* UDP, of a wired link */
	uint32_t rate_count; /* 0: choose from what the radio has */
	smaf_rate rates[SMAF_RATES_MAX];
};

/* Matches @prefix and what lies within it, up to a length of @longest. */
struct config_rule {
	struct smaf_prefix prefix;
	uint8_t longest;
	bool allow;
};

struct config_filter {
	uint32_t count;
	struct config_rule rules[CONFIG_RULES_MAX];
};

enum config_forwarding {
	CONFIG_FORWARDING_AUTO,
	CONFIG_FORWARDING_KERNEL,
	CONFIG_FORWARDING_USER,
};

/* Bits: the default routes to announce while the kernel has an uplink's. */
enum config_gateway {
	CONFIG_GATEWAY_IPV4 = 1,
	CONFIG_GATEWAY_IPV6 = 2,
};

enum config_key_source {
	CONFIG_KEYS_FILE,
	CONFIG_KEYS_CREDENTIAL,
	CONFIG_KEYS_NONE, /* "keys" then holds one key that everyone knows */
};

struct config {
	char name[CONFIG_NAME_BYTES]; /* the host's name by default */
	struct config_location {
		bool known;
		int32_t latitude_udeg; /* millionths of a degree */
		int32_t longitude_udeg;
	} location;

	uint32_t interface_count; /* at least 1 */
	struct config_interface interfaces[SMAF_INTERFACES_MAX];
	char device[IF_NAMESIZE]; /* "smaf0" */
	enum config_forwarding forwarding;

	/* The device's addresses. Bits past the length are kept. */
	uint32_t address_count;
	struct smaf_prefix addresses[CONFIG_ADDRESSES_MAX];
	/* Attached networks. */
	uint32_t announced_count;
	struct smaf_prefix announced[CONFIG_ANNOUNCED_MAX];
	/* Interfaces whose connected prefixes are announced. */
	uint32_t lan_count;
	char lans[CONFIG_LANS_MAX][IF_NAMESIZE];
	uint32_t gateway; /* enum config_gateway */

	/* Kernel routes to announce: see config_imports(). */
	struct config_filter import;
	uint32_t import_table; /* main by default */
	uint32_t import_protocol_count;
	uint8_t import_protocols[CONFIG_PROTOCOLS_MAX];
	/* Other nodes' prefixes to use: see config_accepts(). */
	struct config_filter accept;

	/* Of the kernel routes that we install. */
	uint32_t table; /* main by default */
	uint32_t route_protocol;
	uint32_t route_metric;
	/* Of the rule for a table other than main; 0: none. */
	uint32_t rule_priority;

	struct smaf_keys keys; /* at least one, ready for the engine */
	enum config_key_source key_source;
	/* What last replaced the credential, in use or not; at first none. */
	struct smaf_keys credential;
	char key_file[CONFIG_PATH_BYTES];
	bool no_key;

	char socket[CONFIG_SOCKET_BYTES];
	char socket_group[CONFIG_NAME_BYTES];
	char state_dir[CONFIG_PATH_BYTES];
	uint32_t log_level; /* a syslog priority */

	/* For a reload. */
	char file[CONFIG_PATH_BYTES]; /* empty if there is none */
	int argc;
	char **argv;
};

/* One line: the file, the line, the cause and the cure. */
struct config_error {
	char text[CONFIG_ERROR_BYTES];
};

/*
 * Reads the flags, the file and the keys, and sets the log's level. @argv must
 * outlive the result. Returns NULL, and the @status to exit with, once it has
 * answered --help, --version or --check, or printed an error.
 */
struct config *config_start(int argc, char **argv, int *status);

/* Wipes the keys too. @config may be NULL. */
void config_free(struct config *config);

struct config_restart {
	unsigned int count;
	const char *keys[8];
};

/*
 * Reads everything again. A setting that needs a restart keeps its @current
 * value, and its key is listed in @restart. A credential cannot change under a
 * running service, so new keys come as @credential, which may be NULL. Returns
 * NULL with @error set.
 */
struct config *config_reload(const struct config *current,
			     const struct smaf_keys *credential,
			     struct config_restart *restart,
			     struct config_error *error);

/* NULL if there is none of that name. */
const struct config_interface *config_interface(const struct config *config,
						const char *name);

/* With no rule, every prefix is accepted. */
bool config_accepts(const struct config *config,
		    const struct smaf_prefix *prefix);

/* With no rule, nothing is imported. Our own routes never are. */
bool config_imports(const struct config *config,
		    const struct smaf_prefix *prefix, uint32_t table,
		    uint8_t protocol);

#endif

// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * A radio is made in the lab's namespace and then moved to its node, since only
 * radios that were made in one namespace share a medium.
 */
#include <linux/genetlink.h>
#include <linux/nl80211.h>
#include <stdlib.h>
#include <unistd.h>

#include "tools/smaf-lab/hwsim.h"
#include "tools/smaf-lab/must.h"
#include "tools/smaf-lab/run_space.h"

static const uint8_t address_prefix[] = { 0x02, 0x83, 0, 0 };

void hwsim_address(uint32_t station, uint8_t address[ETH_ALEN])
{
	memcpy(address, address_prefix, sizeof(address_prefix));
	address[4] = (station + 1) >> 8;
	address[5] = station + 1;
}

uint32_t hwsim_station(const uint8_t address[ETH_ALEN])
{
	uint16_t station = (address[4] << 8 | address[5]) - 1;

	return memcmp(address, address_prefix, sizeof(address_prefix)) != 0 ?
		       UINT16_MAX :
		       station;
}

static struct nl_msg *new_request(int family, uint8_t command)
{
	const struct genlmsghdr header = { .cmd = command, .version = 1 };

	return must(netlink_message(family, 0, &header, sizeof(header)));
}

int hwsim_register(const struct hwsim *hwsim, struct nl_sock *socket)
{
	return netlink_request(
		socket, new_request(hwsim->family, HWSIM_REGISTER), NULL, NULL);
}

/* Returns the radio's id, which comes in place of an error number. */
static int new_radio(struct hwsim *hwsim, uint32_t station, const char *name)
{
	struct nl_msg *request = new_request(hwsim->family, HWSIM_NEW_RADIO);
	uint8_t address[ETH_ALEN];

	hwsim_address(station, address);
	nla_put(request, HWSIM_PERMANENT_ADDRESS, sizeof(address), address);
	nla_put_string(request, HWSIM_RADIO_NAME, name);
	nla_put_flag(request, HWSIM_NO_VIF);
	nla_put_flag(request, HWSIM_DESTROY_ON_CLOSE);
	return netlink_send(hwsim->requests, request) ?:
		       netlink_read(hwsim->requests, NULL, NULL);
}

static int find_wiphy(const char *name)
{
	char path[96], text[16] = "";
	FILE *file;

	snprintf(path, sizeof(path), "/sys/class/ieee80211/%s/index", name);
	file = fopen(path, "re");
	if (!file)
		return -ENODEV;
	if (!fgets(text, sizeof(text), file))
		*text = '\0';
	fclose(file);
	return *text ? strtol(text, NULL, 10) : -ENODEV;
}

static int add_interface(struct hwsim *hwsim, int wiphy)
{
	struct nl_msg *request =
		new_request(hwsim->nl80211, NL80211_CMD_NEW_INTERFACE);

	nla_put_u32(request, NL80211_ATTR_WIPHY, wiphy);
	nla_put_string(request, NL80211_ATTR_IFNAME, MEDIUM_INTERFACE);
	nla_put_u32(request, NL80211_ATTR_IFTYPE, NL80211_IFTYPE_STATION);
	return netlink_request(hwsim->requests, request, NULL, NULL);
}

static int move_wiphy(struct hwsim *hwsim, int wiphy, int namespace)
{
	struct nl_msg *request =
		new_request(hwsim->nl80211, NL80211_CMD_SET_WIPHY_NETNS);

	nla_put_u32(request, NL80211_ATTR_WIPHY, wiphy);
	nla_put_u32(request, NL80211_ATTR_NETNS_FD, namespace);
	return netlink_request(hwsim->requests, request, NULL, NULL);
}

int hwsim_plug(struct medium *medium, uint32_t station, int namespace)
{
	struct hwsim *hwsim = medium->radios;
	char name[32];
	int id, wiphy;

	if (hwsim->radio_ids[station] >= 0)
		return -EEXIST;
	snprintf(name, sizeof(name), "lab%d-%u", getpid(), station + 1);
	id = new_radio(hwsim, station, name);
	if (id < 0)
		return id;
	hwsim->radio_ids[station] = id;
	wiphy = find_wiphy(name);
	if (wiphy < 0)
		return wiphy;
	return add_interface(hwsim, wiphy) ?:
					     move_wiphy(hwsim, wiphy, namespace);
}

/* A socket sees only the radios of the namespace that it was opened in. */
static int request_from_here(void *request)
{
	struct nl_sock *socket = netlink_open(NETLINK_GENERIC);
	int error;

	if (!socket)
		return -errno;
	nlmsg_get(request);
	error = netlink_request(socket, request, NULL, NULL);
	nl_socket_free(socket);
	return error;
}

int hwsim_unplug(struct medium *medium, uint32_t station, int namespace)
{
	struct hwsim *hwsim = medium->radios;
	struct nl_msg *request;
	int error;

	if (hwsim->radio_ids[station] < 0)
		return -ENODEV;
	request = new_request(hwsim->family, HWSIM_DEL_RADIO);
	nla_put_u32(request, HWSIM_RADIO_ID, hwsim->radio_ids[station]);
	error = space_call(namespace, request_from_here, request);
	nlmsg_free(request);
	if (!error)
		hwsim->radio_ids[station] = -1;
	return error;
}

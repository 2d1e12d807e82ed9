// SPDX-License-Identifier: GPL-2.0-or-later
#include "tools/common/wireless.h"

#include <glob.h>
#include <netlink/genl/ctrl.h>
#include <netlink/genl/genl.h>
#include <stdio.h>

#include <linux/nl80211.h>

#include "tools/common/netlink.h"

static const struct {
	enum nl80211_chan_width code;
	uint32_t width_mhz;
} widths[] = {
	{ NL80211_CHAN_WIDTH_20, 20 },	    { NL80211_CHAN_WIDTH_40, 40 },
	{ NL80211_CHAN_WIDTH_80, 80 },	    { NL80211_CHAN_WIDTH_160, 160 },
	{ NL80211_CHAN_WIDTH_20_NOHT, 20 },
};

int wireless_open(struct wireless *wireless)
{
	wireless->socket = netlink_open(NETLINK_GENERIC);
	if (!wireless->socket)
		return -errno;
	wireless->family =
		genl_ctrl_resolve(wireless->socket, NL80211_GENL_NAME);
	if (wireless->family >= 0)
		return 0;
	wireless_close(wireless);
	return -ENOENT;
}

void wireless_close(struct wireless *wireless)
{
	nl_socket_free(wireless->socket);
	wireless->socket = NULL;
}

/* A request about one radio or interface, with room for more attributes. */
static struct nl_msg *request_on(const struct wireless *wireless, int command,
				 int flags, int attribute, uint32_t subject)
{
	struct genlmsghdr header = { .cmd = command };
	struct nl_msg *request = netlink_message(wireless->family, flags,
						 &header, sizeof(header));

	if (request)
		nla_put_u32(request, attribute, subject);
	return request;
}

static struct nlattr *find(struct nlmsghdr *message, int type)
{
	return nlmsg_find_attr(message, GENL_HDRLEN, type);
}

static struct nlattr *find_nested(const struct nlattr *nest, int type)
{
	return nla_find(nla_data(nest), nla_len(nest), type);
}

static uint32_t u32_or_zero(const struct nlattr *attribute)
{
	return attribute ? nla_get_u32(attribute) : 0;
}

static void parse_interface(void *context, struct nlmsghdr *message)
{
	struct wireless_interface *interface = context;
	struct nlattr *name = find(message, NL80211_ATTR_IFNAME);
	uint32_t width = u32_or_zero(find(message, NL80211_ATTR_CHANNEL_WIDTH));

	*interface = (struct wireless_interface){
		.ifindex = u32_or_zero(find(message, NL80211_ATTR_IFINDEX)),
		.wiphy = u32_or_zero(find(message, NL80211_ATTR_WIPHY)),
		.monitor = u32_or_zero(find(message, NL80211_ATTR_IFTYPE)) ==
			   NL80211_IFTYPE_MONITOR,
		.tuning.frequency_mhz =
			u32_or_zero(find(message, NL80211_ATTR_WIPHY_FREQ)),
		.tuning.center_mhz =
			u32_or_zero(find(message, NL80211_ATTR_CENTER_FREQ1)),
		.tuning.ht = width != NL80211_CHAN_WIDTH_20_NOHT,
	};
	for (size_t i = 0; i < SMAF_ARRAY_SIZE(widths); i++)
		if (widths[i].code == width)
			interface->tuning.width_mhz = widths[i].width_mhz;
	if (name)
		nla_strlcpy(interface->name, name, sizeof(interface->name));
}

int wireless_read_interface(struct wireless *wireless, int ifindex,
			    struct wireless_interface *interface)
{
	return netlink_request(wireless->socket,
			       request_on(wireless, NL80211_CMD_GET_INTERFACE,
					  0, NL80211_ATTR_IFINDEX, ifindex),
			       parse_interface, interface);
}

struct rival_search {
	int except_ifindex;
	char *name;
};

static void note_rival(void *context, struct nlmsghdr *message)
{
	struct rival_search *search = context;
	struct wireless_interface interface;
	struct netdev netdev;

	parse_interface(&interface, message);
	if (!interface.monitor && interface.ifindex != search->except_ifindex &&
	    !netdev_read(interface.name, &netdev) && netdev.up)
		memcpy(search->name, interface.name, IFNAMSIZ);
}

bool wireless_find_rival(struct wireless *wireless, uint32_t wiphy,
			 int except_ifindex, char name[IFNAMSIZ])
{
	struct rival_search search = { except_ifindex, name };

	name[0] = '\0';
	netlink_request(wireless->socket,
			request_on(wireless, NL80211_CMD_GET_INTERFACE,
				   NLM_F_DUMP, NL80211_ATTR_WIPHY, wiphy),
			note_rival, &search);
	return name[0];
}

static void parse_channels(struct wireless_radio *radio, uint8_t band,
			   const struct nlattr *list)
{
	struct nlattr *item;
	int left;

	nla_for_each_nested(item, list, left) {
		if (radio->channel_count == WIRELESS_CHANNELS_MAX)
			return;
		radio->channels[radio->channel_count++] =
			(struct wireless_channel){
				.frequency_mhz = u32_or_zero(find_nested(
					item, NL80211_FREQUENCY_ATTR_FREQ)),
				.band = band,
				.disabled = find_nested(
					item, NL80211_FREQUENCY_ATTR_DISABLED),
				.no_ir = find_nested(
					item, NL80211_FREQUENCY_ATTR_NO_IR),
				.radar = find_nested(
					item, NL80211_FREQUENCY_ATTR_RADAR),
			};
	}
}

static void parse_legacy_rates(struct wireless_band *band,
			       const struct nlattr *list)
{
	struct nlattr *item;
	int left;

	nla_for_each_nested(item, list, left)
		if (band->legacy_count < WIRELESS_LEGACY_RATES_MAX)
			band->legacy_kbps[band->legacy_count++] =
				100 * u32_or_zero(find_nested(
					      item, NL80211_BITRATE_ATTR_RATE));
}

/* The MCS sets come as 802.11 lays them out, in little-endian order. */
static void parse_band(struct wireless_radio *radio, const struct nlattr *nest)
{
	struct wireless_band *band = &radio->bands[nla_type(nest)];
	struct nlattr *item;
	int left;

	nla_for_each_nested(item, nest, left) {
		const uint8_t *set = nla_data(item);

		switch (nla_type(item)) {
		case NL80211_BAND_ATTR_FREQS:
			parse_channels(radio, nla_type(nest), item);
			break;
		case NL80211_BAND_ATTR_RATES:
			parse_legacy_rates(band, item);
			break;
		case NL80211_BAND_ATTR_HT_MCS_SET:
			band->ht_mcs = set[0] | set[1] << 8 | set[2] << 16 |
				       (uint32_t)set[3] << 24;
			break;
		case NL80211_BAND_ATTR_HT_CAPA:
			band->ht_capabilities = nla_get_u16(item);
			break;
		case NL80211_BAND_ATTR_VHT_MCS_SET:
			band->vht = true;
			band->vht_mcs = set[4] | set[5] << 8; /* for sending */
			break;
		case NL80211_BAND_ATTR_VHT_CAPA:
			band->vht_capabilities = nla_get_u32(item);
			break;
		}
	}
}

/* A radio is described over many messages, each of which adds a part. */
static void parse_radio(void *context, struct nlmsghdr *message)
{
	struct nlattr *name = find(message, NL80211_ATTR_WIPHY_NAME);
	struct nlattr *types = find(message, NL80211_ATTR_SUPPORTED_IFTYPES);
	struct nlattr *bands = find(message, NL80211_ATTR_WIPHY_BANDS), *band;
	struct wireless_radio *radio = context;
	int left;

	if (name)
		nla_strlcpy(radio->name, name, sizeof(radio->name));
	if (types && find_nested(types, NL80211_IFTYPE_MONITOR))
		radio->monitor = true;
	if (bands)
		nla_for_each_nested(band, bands, left)
			if (nla_type(band) < WIRELESS_BANDS_MAX)
				parse_band(radio, band);
}

static void parse_country(void *context, struct nlmsghdr *message)
{
	struct nlattr *country = find(message, NL80211_ATTR_REG_ALPHA2);
	struct wireless_radio *radio = context;

	if (country)
		nla_strlcpy(radio->country, country, sizeof(radio->country));
}

/* nl80211 does not tell of rfkill; sysfs does, where it is mounted. */
static bool is_blocked(const struct wireless_radio *radio, const char *how)
{
	char pattern[96];
	glob_t found;
	FILE *file;
	bool blocked;

	snprintf(pattern, sizeof(pattern), "/sys/class/ieee80211/%s/rfkill*/%s",
		 radio->name, how);
	if (glob(pattern, 0, NULL, &found))
		return false;
	file = fopen(found.gl_pathv[0], "re");
	globfree(&found);
	if (!file)
		return false;
	blocked = fgetc(file) == '1';
	fclose(file);
	return blocked;
}

int wireless_read_radio(struct wireless *wireless,
			const struct wireless_interface *interface,
			struct wireless_radio *radio)
{
	struct nl_msg *request = request_on(wireless, NL80211_CMD_GET_WIPHY,
					    NLM_F_DUMP, NL80211_ATTR_WIPHY,
					    interface->wiphy);
	int error;

	if (!request)
		return -ENOMEM;
	nla_put_flag(request, NL80211_ATTR_SPLIT_WIPHY_DUMP);
	*radio = (struct wireless_radio){ .wiphy = interface->wiphy,
					  .country = "00" };
	error = netlink_request(wireless->socket, request, parse_radio, radio);
	if (error)
		return error;
	netlink_request(wireless->socket,
			request_on(wireless, NL80211_CMD_GET_REG, 0,
				   NL80211_ATTR_WIPHY, radio->wiphy),
			parse_country, radio);
	netdev_driver(interface->name, radio->driver);
	radio->soft_blocked = is_blocked(radio, "soft");
	radio->hard_blocked = is_blocked(radio, "hard");
	return 0;
}

int wireless_add_monitor(struct wireless *wireless, uint32_t wiphy,
			 const char *name)
{
	struct nl_msg *request = request_on(wireless, NL80211_CMD_NEW_INTERFACE,
					    0, NL80211_ATTR_WIPHY, wiphy);
	struct nlattr *flags;

	if (!request)
		return -ENOMEM;
	nla_put_string(request, NL80211_ATTR_IFNAME, name);
	nla_put_u32(request, NL80211_ATTR_IFTYPE, NL80211_IFTYPE_MONITOR);
	nla_put_flag(request, NL80211_ATTR_SOCKET_OWNER);
	/* The default flags would also pass up every ACK and RTS on the air. */
	flags = nla_nest_start(request, NL80211_ATTR_MNTR_FLAGS);
	nla_put_flag(request, NL80211_MNTR_FLAG_OTHER_BSS);
	nla_nest_end(request, flags);
	return netlink_request(wireless->socket, request, NULL, NULL);
}

int wireless_delete_interface(struct wireless *wireless, int ifindex)
{
	return netlink_request(wireless->socket,
			       request_on(wireless, NL80211_CMD_DEL_INTERFACE,
					  0, NL80211_ATTR_IFINDEX, ifindex),
			       NULL, NULL);
}

static enum nl80211_chan_width width_code(const struct wireless_tuning *tuning)
{
	for (size_t i = 0; tuning->ht && i < SMAF_ARRAY_SIZE(widths); i++)
		if (widths[i].width_mhz == tuning->width_mhz)
			return widths[i].code;
	return NL80211_CHAN_WIDTH_20_NOHT;
}

int wireless_tune(struct wireless *wireless, int ifindex,
		  const struct wireless_tuning *tuning)
{
	struct nl_msg *request = request_on(wireless, NL80211_CMD_SET_CHANNEL,
					    0, NL80211_ATTR_IFINDEX, ifindex);

	if (!request)
		return -ENOMEM;
	nla_put_u32(request, NL80211_ATTR_WIPHY_FREQ, tuning->frequency_mhz);
	nla_put_u32(request, NL80211_ATTR_CHANNEL_WIDTH, width_code(tuning));
	nla_put_u32(request, NL80211_ATTR_CENTER_FREQ1, tuning->center_mhz);
	return netlink_request(wireless->socket, request, NULL, NULL);
}

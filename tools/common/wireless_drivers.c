// SPDX-License-Identifier: GPL-2.0-or-later
#include "tools/common/wireless_drivers.h"

#include <fnmatch.h>

#include "radio/base.h"

static const struct {
	const char *pattern;
	enum wireless_injection injection;
} drivers[] = {
	{ "ath9k", WIRELESS_RATE_HONOURED },
	{ "mac80211_hwsim", WIRELESS_RATE_HONOURED },
	{ "mt7601u", WIRELESS_RATE_HONOURED },
	{ "mt7603*", WIRELESS_RATE_HONOURED },
	{ "mt7615*", WIRELESS_RATE_HONOURED },
	{ "mt7663*", WIRELESS_RATE_HONOURED },
	{ "mt76x[02]*", WIRELESS_RATE_HONOURED },
	{ "rt2[458]00*", WIRELESS_RATE_HONOURED },
	{ "rt61pci", WIRELESS_RATE_HONOURED },
	{ "rt73usb", WIRELESS_RATE_HONOURED },
	{ "mt7915*", WIRELESS_RATE_NEEDS_PATCH },
	{ "mt7921*", WIRELESS_RATE_NEEDS_PATCH },
	{ "rtw_8*", WIRELESS_RATE_NEEDS_PATCH },
	{ "rtw88*", WIRELESS_RATE_NEEDS_PATCH },
	{ "ath9k_htc", WIRELESS_RATE_IGNORED },
	{ "ath11k*", WIRELESS_RATE_IGNORED },
	{ "mt7925*", WIRELESS_RATE_IGNORED },
	{ "mt7996*", WIRELESS_RATE_IGNORED },
	{ "rtl8xxxu", WIRELESS_RATE_IGNORED },
	{ "rtw89*", WIRELESS_RATE_IGNORED },
	{ "ath10k*", WIRELESS_NO_INJECTION },
	{ "brcmfmac", WIRELESS_NO_INJECTION },
};

enum wireless_injection wireless_injection_of(const char *driver)
{
	for (size_t i = 0; i < SMAF_ARRAY_SIZE(drivers); i++)
		if (!fnmatch(drivers[i].pattern, driver, 0))
			return drivers[i].injection;
	return WIRELESS_RATE_UNKNOWN;
}

const char *wireless_injection_text(enum wireless_injection injection)
{
	static const char *const texts[] = {
		[WIRELESS_RATE_UNKNOWN] =
			"may or may not honour an injected rate; once it has a neighbor, \"smafctl status\" will warn if it does not",
		[WIRELESS_RATE_HONOURED] = "honours an injected rate",
		[WIRELESS_RATE_NEEDS_PATCH] =
			"ignores an injected rate unless it is patched; apply smafd's driver patches, or set \"rates\" to the one rate that neighbors see",
		[WIRELESS_RATE_IGNORED] =
			"ignores an injected rate; set \"rates\" to the one rate that neighbors see, or use another card",
		[WIRELESS_NO_INJECTION] =
			"drops injected frames; use a card with the ath9k, mt76x2 or rt2800 driver",
	};

	return texts[injection];
}

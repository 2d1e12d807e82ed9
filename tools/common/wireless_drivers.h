/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * What is known of each Linux driver's treatment of an injected frame's rate,
 * from the source of Linux 6.12. docs/radios.md has the evidence.
 */
#ifndef SMAF_COMMON_WIRELESS_DRIVERS_H
#define SMAF_COMMON_WIRELESS_DRIVERS_H

enum wireless_injection {
	WIRELESS_RATE_UNKNOWN,
	WIRELESS_RATE_HONOURED,
	WIRELESS_RATE_NEEDS_PATCH,
	WIRELESS_RATE_IGNORED,
	WIRELESS_NO_INJECTION,
};

/* @driver is the name that "ethtool -i" shows. */
enum wireless_injection wireless_injection_of(const char *driver);

/* Completes a sentence that begins with the driver's name. */
const char *wireless_injection_text(enum wireless_injection injection);

#endif

// SPDX-License-Identifier: GPL-2.0-or-later
/* The findings are gathered as JSON, and the text is printed from that. */
#include "tools/smafctl/doctor.h"

#include <jansson.h>
#include <stdarg.h>
#include <stdio.h>

#include "tools/common/members.h"
#include "tools/common/text.h"
#include "tools/common/wireless_drivers.h"
#include "tools/common/wireless_plan.h"
#include "tools/common/wireless_rates.h"

enum result {
	RESULT_OK,
	RESULT_WARNING,
	RESULT_FAILURE,
};

static json_t *plain_string(const char *text)
{
	char plain[TEXT_PLAIN_BYTES(WIRELESS_REASON_BYTES)];

	return json_string(
		text_plain(plain, sizeof(plain), text, strlen(text)));
}

__attribute__((format(printf, 4, 5))) static void
record(json_t *report, const char *check, enum result result,
       const char *format, ...)
{
	static const char *const names[] = { "ok", "warning", "failure" };
	char message[WIRELESS_REASON_BYTES];
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(message, sizeof(message), format, arguments);
	va_end(arguments);
	json_array_append_new(json_object_get(report, "checks"),
			      json_pack("{ss ss so}", "check", check, "result",
					names[result], "message",
					plain_string(message)));
	if (result == RESULT_FAILURE)
		json_object_set_new(report, "usable", json_false());
}

static void check_driver(json_t *report, const char *driver)
{
	enum wireless_injection injection = wireless_injection_of(driver);
	enum result result = RESULT_WARNING;

	if (injection == WIRELESS_RATE_HONOURED)
		result = RESULT_OK;
	else if (injection == WIRELESS_NO_INJECTION)
		result = RESULT_FAILURE;
	record(report, "driver", result, "the driver %s %s",
	       driver[0] ? driver : "(unknown)",
	       wireless_injection_text(injection));
}

/* smafd takes the named interface down itself, unless it is connected. */
static void check_rivals(json_t *report, struct wireless *wireless,
			 const struct wireless_interface *named,
			 const struct netdev *netdev)
{
	char rival[IFNAMSIZ], reason[WIRELESS_REASON_BYTES];

	if (wireless_find_rival(wireless, named->wiphy,
				netdev->running ? 0 : named->ifindex, rival)) {
		wireless_explain_rival(rival, reason);
		record(report, "exclusive", RESULT_FAILURE, "%s", reason);
	} else {
		record(report, "exclusive", RESULT_OK,
		       "no other interface uses the radio");
	}
}

static json_t *rate_names(const smaf_rate *rates, uint32_t count)
{
	json_t *names = json_array();

	for (uint32_t i = 0; i < count; i++)
		json_array_append_new(names,
				      json_string(text_rate(rates[i]).text));
	return names;
}

static json_t *legacy_rate_names(const struct wireless_band *band)
{
	smaf_rate rates[WIRELESS_LEGACY_RATES_MAX];
	uint32_t count = 0;

	for (uint32_t i = 0; i < band->legacy_count; i++) {
		rates[count] = smaf_rate_legacy(band->legacy_kbps[i]);
		count += rates[count] != 0;
	}
	return rate_names(rates, count);
}

/* NULL if no channel of the band may be sent on. */
static json_t *describe_band(const struct wireless_radio *radio, uint8_t index)
{
	const struct wireless_band *band = &radio->bands[index];
	json_t *frequencies = json_array();
	smaf_rate chosen[SMAF_RATES_MAX];
	uint32_t count = wireless_choose_rates(band, 20, chosen);

	for (uint32_t i = 0; count && i < radio->channel_count; i++) {
		const struct wireless_channel *channel = &radio->channels[i];

		if (channel->band == index && !channel->disabled &&
		    !channel->no_ir && !channel->radar)
			json_array_append_new(
				frequencies,
				json_integer(channel->frequency_mhz));
	}
	if (!json_array_size(frequencies)) {
		json_decref(frequencies);
		return NULL;
	}
	return json_pack("{so si so si si so}", "frequencies_mhz", frequencies,
			 "widest_mhz", wireless_widest_mhz(band),
			 "legacy_rates", legacy_rate_names(band), "ht_streams",
			 wireless_ht_streams(band), "vht_streams",
			 wireless_vht_streams(band), "default_rates",
			 rate_names(chosen, count));
}

static void check_channels(json_t *report, const struct wireless_radio *radio)
{
	json_t *bands = json_object_get(report, "bands");

	for (uint8_t i = 0; i < WIRELESS_BANDS_MAX; i++) {
		json_t *band = describe_band(radio, i);

		if (band)
			json_array_append_new(bands, band);
	}
	if (!json_array_size(bands))
		record(report, "channels", RESULT_FAILURE,
		       "no channel may be sent on in regulatory domain %s; set your country with \"iw reg set\"",
		       radio->country);
	else if (!strcmp(radio->country, "00"))
		record(report, "channels", RESULT_WARNING,
		       "the regulatory domain is 00, which allows few channels; set your country with \"iw reg set\"");
	else
		record(report, "channels", RESULT_OK,
		       "regulatory domain %s allows the frequencies below",
		       radio->country);
}

static void check_radio(json_t *report, struct wireless *wireless,
			const struct wireless_interface *named,
			const struct netdev *netdev)
{
	char reason[WIRELESS_REASON_BYTES];
	struct wireless_radio radio;
	int error = wireless_read_radio(wireless, named, &radio);

	if (error) {
		record(report, "interface", RESULT_FAILURE,
		       "nl80211 does not describe its radio: %s",
		       strerror(-error));
		return;
	}
	record(report, "interface", RESULT_OK, "it belongs to radio %s",
	       radio.name);
	if (wireless_judge_monitor(&radio, reason))
		record(report, "monitor", RESULT_FAILURE, "%s", reason);
	else
		record(report, "monitor", RESULT_OK,
		       "the radio has monitor mode");
	check_driver(report, radio.driver);
	if (wireless_judge_rfkill(&radio, reason))
		record(report, "rfkill", RESULT_FAILURE, "%s", reason);
	else
		record(report, "rfkill", RESULT_OK,
		       "rfkill does not block the radio");
	check_rivals(report, wireless, named, netdev);
	check_channels(report, &radio);
}

static void check_interface(json_t *report, const char *name)
{
	struct wireless_interface named;
	struct wireless wireless;
	struct netdev netdev;

	if (netdev_read(name, &netdev)) {
		record(report, "interface", RESULT_FAILURE,
		       "there is no such interface; \"iw dev\" lists the wireless ones");
		return;
	}
	if (!wireless_open(&wireless) &&
	    !wireless_read_interface(&wireless, netdev.ifindex, &named))
		check_radio(report, &wireless, &named, &netdev);
	else if (netdev.radiotap)
		record(report, "interface", RESULT_WARNING,
		       "it speaks radiotap but nl80211 does not know it; tune it yourself, and set \"rates\"");
	else
		record(report, "interface", RESULT_WARNING,
		       "it is not wireless; smafd would use it as a wired link");
	wireless_close(&wireless);
}

static void print_list(const char *label, const json_t *list)
{
	json_t *item;
	size_t i;

	printf("%-17s", label);
	json_array_foreach(list, i, item) {
		if (json_is_string(item))
			printf(" %s", json_string_value(item));
		else
			printf(" %d", (int)json_integer_value(item));
	}
	putchar('\n');
}

static void print_band(json_t *band)
{
	int widest_mhz = 0, ht_streams = 0, vht_streams = 0;

	json_unpack(band, "{si si si}", "widest_mhz", &widest_mhz, "ht_streams",
		    &ht_streams, "vht_streams", &vht_streams);
	putchar('\n');
	print_list("frequencies, MHz",
		   json_object_get(band, "frequencies_mhz"));
	printf("%-17s %d\n", "widest, MHz", widest_mhz);
	print_list("legacy rates", json_object_get(band, "legacy_rates"));
	printf("%-17s HT %d, VHT %d\n", "streams", ht_streams, vht_streams);
	print_list("default rates", json_object_get(band, "default_rates"));
}

static void print_report(const json_t *report, bool usable)
{
	json_t *item;
	size_t i;

	json_array_foreach(json_object_get(report, "checks"), i, item)
		printf("%-8s %s\n", member_text(item, "result"),
		       member_text(item, "message"));
	json_array_foreach(json_object_get(report, "bands"), i, item)
		print_band(item);
	printf("\nsmafd %s use %s.\n", usable ? "can" : "cannot",
	       member_text(report, "interface"));
}

int doctor_run(const char *interface, bool json)
{
	json_t *report = json_pack("{so sb s[] s[]}", "interface",
				   plain_string(interface), "usable", true,
				   "checks", "bands");
	bool usable;

	if (!report) {
		fputs("smafctl: out of memory\n", stderr);
		return 1;
	}
	check_interface(report, interface);
	usable = json_is_true(json_object_get(report, "usable"));
	if (json) {
		json_dumpf(report, stdout, JSON_INDENT(2));
		putchar('\n');
	} else {
		print_report(report, usable);
	}
	json_decref(report);
	return !usable;
}

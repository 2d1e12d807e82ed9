#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-or-later
#
# smafd on mac80211, with two emulated radios: wlan0 here, and wlan1 in the
# namespace "far". Each function named check_* is one test of test_radios.py,
# and runs under "set -e" on fresh radios.

# Repeats a command until it succeeds, for at least 25 s. Processes are dear in
# an emulator, so it is slow to poll.
soon() {
	set +x
	tries=50
	until "$@"; do
		[ $((tries -= 1)) -gt 0 ] || return 1
		sleep 0.5
	done
	set -x
}

phy() {
	cat /sys/class/net/wlan0/phy80211/name
}

monitor() {
	echo "smafm$(cat /sys/class/net/wlan0/phy80211/index)"
}

plug() {
	modprobe mac80211_hwsim radios=2
	iw phy "$(cat /sys/class/net/wlan1/phy80211/name)" set netns name far
}

start_near() {
	smafd --name near --address 10.0.0.1/32 --key-file /key --socket /run/near \
		--state-dir /run/near.state --interface wlan0 "$@" 2>/run/log &
	near=$!
	echo "$near" >>/run/pids
	soon test -S /run/near
}

start_far() {
	ip netns exec far smafd --name far --address 10.0.0.2/32 --key-file /key \
		--socket /run/far --state-dir /run/far.state --interface wlan1 "$@" &
	echo $! >>/run/pids
}

stop_near() {
	kill "$near"
	wait "$near"
}

near() {
	smafctl --socket /run/near --json "$1" | jq -e "$2" >/dev/null
}

state_is() {
	smafctl --socket /run/near --json status | grep -q "\"state\": *\"$1\""
}

sends_at() {
	smafctl --socket /run/near routes | grep -q "$1"
}

reaches_far() {
	ping -c1 -W1 -Mdo -s1472 10.0.0.2 >/dev/null 2>&1
}

logged() {
	grep -q "$1" /run/log
}

is_up() {
	[ $(($(cat "/sys/class/net/$1/flags") & 1)) = 1 ]
}

is_on() {
	iw dev "$1" info | grep -q "($2 MHz), width: ${3:-20} MHz"
}

not() {
	! "$@"
}

recovers() {
	soon logged "$1"
	soon state_is up
	soon reaches_far
}

doctor_fails() {
	not smafctl doctor wlan0 >/run/doctor
	grep -q "^failure .*$1" /run/doctor
}

exits_saying() {
	saying=$1
	shift
	not timeout 20 smafd --key-file /key --socket /run/near --state-dir /run/near.state \
		--interface wlan0 "$@" 2>/run/log
	logged "$saying"
	logged "no interface can be used"
	not test -e "/sys/class/net/$(monitor)"
}

check_radio_is_set_up_carries_ht_rates_and_is_put_back() {
	ip link set wlan0 up
	start_near --frequency 2437
	start_far --frequency 2437
	soon reaches_far
	is_on "$(monitor)" 2437
	not is_up wlan0
	soon sends_at ht20-
	near counters '.frames_wrong_rate + .refused_malformed + .dropped_driver == 0'
	near status '.warnings == [] and .interfaces[0].driver == "mac80211_hwsim"'
	stop_near
	not test -e "/sys/class/net/$(monitor)"
	is_up wlan0
}

check_monitor_of_the_operator_is_used_and_put_back() {
	iw dev wlan0 set type monitor
	ip link set wlan0 up
	iw dev wlan0 set freq 2462
	start_near --frequency 2412 --rates 1,11
	start_far --frequency 2412
	soon reaches_far
	stop_near
	is_on wlan0 2462
	[ "$(cat /sys/class/net/wlan0/mtu)" = 1500 ]

	start_near
	near status '.interfaces[0].frequency_mhz == 2462'
}

check_monitor_goes_with_a_killed_daemon() {
	start_near --frequency 2412
	soon state_is up
	kill -9 "$near"
	soon not test -e "/sys/class/net/$(monitor)"
}

check_late_unplugged_and_replugged_radio_is_followed() {
	rmmod mac80211_hwsim
	start_near --frequency 2412
	start_far --frequency 2412
	state_is absent
	for _ in 1 2; do
		plug
		soon reaches_far
		rmmod mac80211_hwsim
		soon state_is absent
	done
}

check_meddling_is_named_and_undone() {
	start_near --frequency 2412
	start_far --frequency 2412
	soon reaches_far

	iw dev "$(monitor)" set freq 2462
	recovers "moved the radio to 2462 MHz"
	ip link set "$(monitor)" down
	recovers "was set down"
	iw dev "$(monitor)" del
	recovers "was deleted"
	kill -STOP "$near"
	ip link set "$(monitor)" down
	iw dev "$(monitor)" set type managed
	kill -CONT "$near"
	recovers "taken out of monitor mode"
	ip link set wlan0 up
	recovers "wlan0 is up on the radio"
}

check_reload_moves_to_another_channel() {
	printf '[smafd]\nfrequency = 2412\n' >/run/conf
	start_near --config /run/conf
	start_far --frequency 2462 --width 40
	printf '[smafd]\nfrequency = 2462\nwidth = 40\n' >/run/conf
	smafctl --socket /run/near reload
	is_on "$(monitor)" 2462 40
	soon reaches_far
}

check_other_interface_on_the_radio_is_refused_until_it_is_down() {
	iw dev wlan0 interface add other type managed addr 02:00:00:00:99:00
	ip link set other up
	doctor_fails "ip link set other down"
	start_near --frequency 2412
	state_is refused
	logged "ip link set other down"
	is_up other
	ip link set other down
	soon state_is up
}

check_connected_interface_is_never_taken_down() {
	iw dev wlan0 set type ibss
	ip link set wlan0 up
	iw dev wlan0 ibss join cell 2412 fixed-freq 02:00:00:00:00:01
	soon grep -q up /sys/class/net/wlan0/operstate
	doctor_fails "wlan0 is up on the radio"
	start_near --frequency 2412
	state_is refused
	is_up wlan0
}

check_rfkill_is_named_and_outlived() {
	start_near --frequency 2412
	start_far --frequency 2412
	soon reaches_far
	echo 1 | tee /sys/class/ieee80211/"$(phy)"/rfkill*/soft
	soon logged "rfkill unblock"
	doctor_fails "rfkill unblock"
	echo 0 | tee /sys/class/ieee80211/"$(phy)"/rfkill*/soft
	recovers "rfkill unblock"
}

check_what_the_radio_cannot_do_ends_the_start() {
	exits_saying 'set "frequency"'
	exits_saying "needs radar detection" --frequency 5260
	exits_saying "no channel at 2413 MHz" --frequency 2413
	exits_saying "cannot send at rate 11 on 5180 MHz" --frequency 5180 --rates 6,11
}

check_no_ir_channel_waits_for_a_country_and_then_carries_vht() {
	start_near --frequency 5180 --width 80
	start_far --frequency 5180 --width 80
	state_is refused
	logged "channel 36 .* domain 00 (no IR).*iw reg set"
	iw reg set US
	soon reaches_far
	is_on "$(monitor)" 5180 80
	soon sends_at vht80-
	near counters ".frames_wrong_rate == 0"

	iw reg set 00
	soon state_is refused
}

check_doctor_approves_a_good_card_and_changes_nothing() {
	before=$(ip link show)
	smafctl doctor wlan0
	smafctl --json doctor wlan0 | jq -e '.usable and .bands[0].ht_streams == 2 and
		.bands[0].frequencies_mhz == [range(2412; 2463; 5)]'
	[ "$(ip link show)" = "$before" ]
	not smafctl doctor wlan9
}

run_check() {
	rm -f /run/near /run/far
	: >/run/log
	: >/run/pids
	rmmod mac80211_hwsim 2>/dev/null
	plug
	(
		set -ex
		"$1"
	) >"/out/$1" 2>&1
	echo $? >"/out/$1.status"
	xargs -r kill -9 </run/pids 2>/dev/null
	sleep 0.2
	cat /run/log >>"/out/$1"
}

(umask 077 && smafctl keygen >/key)
ip netns add far
for check; do
	run_check "$check"
done

#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-or-later
#
# usage: rounds.sh COUNT
# Loads the module, and tears a busy line of three nodes apart under it.
set -eu
# shellcheck source=tests/kernel/nodes.sh
. /kernel/nodes.sh

# The driver may hold a last frame, and with it the module, for a moment.
unload() {
	for _ in $(seq 100); do
		rmmod smaf 2>/dev/null && return
		sleep 0.1
	done
	rmmod smaf
}

# Stock mac80211 warns if hwsim hands it a frame while a radio's last interface
# closes, whoever owned that. A second monitor keeps the radio started.
keep_started() {
	smaf-lab exec "$1" iw dev radio0 interface add spare type monitor
	smaf-lab exec "$1" ip link set spare up
}

# Once the air is quiet. Stopping frees any frame whose report hwsim refused.
restart_radios() {
	sent=
	for _ in $(seq 100); do
		before=$sent
		sent=$(smaf-lab airtime | jq .transmissions)
		[ "$sent" != "$before" ] || break
		sleep 0.1
	done
	for node in a b c; do
		[ "$node" != "$victim" ] || continue
		smaf-lab exec $node ip link set spare down
		smaf-lab exec $node ip link set spare up
	done
}

# Each order of a daemon's death and a radio's removal, on each node in turn.
tear_down() {
	victim=$(echo a b c | cut -d ' ' -f $(($1 % 3 + 1)))
	case $(($1 / 3 % 3)) in
	0) smaf-lab node "$victim" unplug && smaf-lab node "$victim" kill ;;
	1) smaf-lab node "$victim" kill && smaf-lab node "$victim" unplug ;;
	2)
		smaf-lab node "$victim" unplug &
		smaf-lab node "$victim" kill
		wait $!
		;;
	esac
	for node in a b c; do
		[ "$node" = "$victim" ] || smaf-lab node $node kill
	done
}

for node in a b c; do
	keep_started $node
done
for round in $(seq "$1"); do
	modprobe smaf
	for node in a b c; do
		smaf-lab node $node start
	done
	smaf-lab wait --quiet
	reaches a c

	smaf-lab exec a ping -q -f -l 16 -s 1400 -w 60 \
		"$(smaf-lab address c)" >/dev/null 2>&1 &
	flood=$!
	for _ in $(seq 100); do
		relayed=$(relayed_by b)
		[ "$relayed" -lt 50 ] || break
	done
	[ "$relayed" -ge 50 ]
	if rmmod smaf 2>/dev/null; then
		echo "the module was unloaded while in use"
		exit 1
	fi

	tear_down "$round"
	kill "$flood" 2>/dev/null || true
	wait "$flood" || true
	restart_radios
	unload
	smaf-lab node "$victim" plug
	keep_started "$victim"
	echo "round $round: $relayed packets relayed"
done

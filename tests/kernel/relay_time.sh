#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-or-later
#
# usage: relay_time.sh BYTES PACKETS_PER_S
# Sends UDP from a through b to c for 5 s. Prints what b spent, as NAME=VALUE.
set -eu
# shellcheck source=tests/kernel/nodes.sh
. /kernel/nodes.sh

# In a thread of its own, the module's time is not charged to whoever woke it.
if [ "$(ask b status .forwarding)" = kernel ]; then
	smaf-lab exec b sh -c 'echo 1 >/sys/class/net/smaf0/threaded'
fi
tasks="$(daemon_of b) $(grep -l '^napi/smaf0' /proc/[0-9]*/comm | cut -d / -f 3)"

relay_ns() {
	for task in $tasks; do
		cat "/proc/$task/schedstat"
	done | awk '{ sum += $1 } END { printf "%.0f", sum }'
}

guest_ns() {
	awk '{ printf "%.0f", ($1 - $2) * 1e9 }' /proc/uptime
}

# Probing starts fast, and has settled by the end of this.
reaches a c
sleep 30
start_counting_reads b
sleep 5
echo "idle_reads=$(stop_counting_reads)"

packets=$(relayed_by b)
start_counting_reads b
relay=$(relay_ns) guest=$(guest_ns)
transfer a c --udp --length "$1" --bitrate $(($1 * $2 * 8)) --time 5 >/dev/null
echo "relay_ns=$(($(relay_ns) - relay))"
echo "guest_ns=$(($(guest_ns) - guest))"
echo "reads=$(stop_counting_reads)"
echo "packets=$(($(relayed_by b) - packets))"

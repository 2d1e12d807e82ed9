#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-or-later
#
# Functions for scripts that run in a guest, within "smaf-lab run".

tracing=/sys/kernel/debug/tracing

# ask NODE METHOD FILTER
ask() {
	smaf-lab exec "$1" smafctl --json "$2" | jq -r "$3"
}

relayed_by() {
	ask "$1" counters '.packets_relayed_first + .packets_relayed_granted'
}

daemon_of() {
	for pid in $(pidof smafd); do
		if tr '\0' '\n' <"/proc/$pid/cmdline" | grep -qx -- "--name=$1"; then
			echo "$pid"
		fi
	done
}

# reaches SOURCE DESTINATION: three full-size pings come back within 30 s.
reaches() {
	smaf-lab exec "$1" ping -q -c 3 -w 30 -i 0.2 -s 1472 \
		"$(smaf-lab address "$2")" >/dev/null
}

# transfer SOURCE DESTINATION OPTION...: prints the bytes that iperf3 delivered.
transfer() {
	source=$1 destination=$2
	shift 2
	smaf-lab exec "$destination" iperf3 --server --one-off >/dev/null &
	server=$!
	for _ in $(seq 100); do
		grep -qs ':1451 .* 0A ' "/proc/$server/net/tcp6" && break
		sleep 0.1
	done
	smaf-lab exec "$source" iperf3 --json --client \
		"$(smaf-lab address "$destination")" "$@" >/tmp/transfer
	wait "$server"
	jq -e .end.sum_received.bytes /tmp/transfer
}

# Counts the datagrams that these nodes' daemons read, from sockets of any kind.
start_counting_reads() {
	echo >$tracing/trace
	filter=
	for node; do
		filter="${filter:+$filter || }common_pid == $(daemon_of "$node")"
	done
	echo "$filter" >$tracing/events/skb/skb_copy_datagram_iovec/filter
	echo 1 >$tracing/events/skb/skb_copy_datagram_iovec/enable
}

stop_counting_reads() {
	echo 0 >$tracing/events/skb/skb_copy_datagram_iovec/enable
	sed -n 's|.*entries-written: [0-9]*/\([0-9]*\).*|\1|p' $tracing/trace
}

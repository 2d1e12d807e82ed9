#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-or-later
#
# usage: diamond.sh
# Sends from a to d, before and after their first relay dies. Prints NAME=VALUE.
set -eu
# shellcheck source=tests/kernel/nodes.sh
. /kernel/nodes.sh

for node in a b c d; do
	echo "$node=$(ask $node status .forwarding)"
done
reaches a d

# The relays are equals, and may change places at any time.
before=$(($(relayed_by b) + $(relayed_by c)))
start_counting_reads b c
echo "bytes=$(transfer a d --time 2)"
echo "reads=$(stop_counting_reads)"
echo "relayed=$(($(relayed_by b) + $(relayed_by c) - before))"

relay=$(ask a routes '.routes[] | select(.name == "d") | .relays[0].name')
smaf-lab node "$relay" kill
echo "devices_left=$(smaf-lab exec "$relay" ip -o link | grep -c smaf0)"
reaches a d
echo "bytes_after=$(transfer a d --time 1)"

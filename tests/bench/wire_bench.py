# SPDX-License-Identifier: GPL-2.0-or-later
"""smafd's TCP throughput on a wired link, beside a plain copy from TUN to UDP."""

import json
import os
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "system"))
from lab import BUILD, wait_until  # noqa: E402
from testbed import Testbed  # noqa: E402

ROUNDS, SECONDS = 5, 2
COPY_ADDRESS = "10.99.0.2"


def processor_s(processes):
    return sum(int(Path(f"/proc/{process.pid}/schedstat").read_text().split()[0])
               for process in processes) / 1e9


def start_copy(node, peer, number):
    link = f"to-{peer.name}"
    node.ip(f"address add fe80::{number}/64 dev {link} nodad")
    process = node.spawn(BUILD / "companions/copy", "copy0", f"fe80::{3 - number}%{link}")
    wait_until(lambda: "copy0" in node.ip("link show"), "the copy's device")
    node.ip(f"address add 10.99.0.{number}/24 dev copy0", "link set copy0 up")
    return process


def transfer(client, server, address, carriers):
    """Returns Mbit/s, and Mbit for each second of the carriers' processor time."""
    listener = server.spawn("iperf3", "--server", "--one-off", stdout=subprocess.DEVNULL)
    wait_until(lambda: ":5201" in server.run("ss", "-ltn").stdout, "iperf3")
    before_s = processor_s(carriers)
    report = client.run("iperf3", "--json", "--time", SECONDS, "--client", address).stdout
    used_s = processor_s(carriers) - before_s
    listener.wait(30)
    received = json.loads(report)["end"]["sum_received"]
    return received["bits_per_second"] / 1e6, received["bytes"] * 8 / 1e6 / used_s


def compare(mtu):
    with tempfile.TemporaryDirectory() as directory, Testbed(directory) as bed:
        ann, bob = bed.node("ann"), bed.node("bob")
        bed.wire(ann, bob, mtu, speed=100000)
        # The copy's socket is connected, so it has to send from the address that it was given.
        for node, link in ((ann, "to-bob"), (bob, "to-ann")):
            node.ip(f"link set {link} addrgenmode none", f"address flush dev {link}")
        copies = [start_copy(ann, bob, 1), start_copy(bob, ann, 2)]
        ann.start()
        bob.start()
        ann.await_reach(bob.address)
        ann.await_reach(COPY_ADDRESS)
        rounds = [(*transfer(ann, bob, bob.address, [ann.process, bob.process]),
                   *transfer(ann, bob, COPY_ADDRESS, copies)) for _ in range(ROUNDS)]
    ours, our_work, plain, plain_work = map(statistics.median, zip(*rounds))
    print(f"{mtu:8} {ours:14.0f} {plain:13.0f} {ours / plain:7.2f} {our_work / plain_work:20.2f}")


if __name__ == "__main__":
    if os.geteuid():
        sys.exit("wire_bench: needs root, for network namespaces")
    print(f"TCP over one veth pair, median of {ROUNDS} rounds of {SECONDS} s; target ratio 0.5")
    print("link MTU   smafd Mbit/s   copy Mbit/s   ratio   by processor time")
    for link_mtu in (1500, 2000):
        compare(link_mtu)

# SPDX-License-Identifier: GPL-2.0-or-later
"""A real smafd's resident memory and the longest turn of its event loop.

It is measured with a churning database of 1000 nodes, and in a lab on the links file named by
$LINKS, if there is one.
"""

import os
import re
import struct
import sys
import tempfile
import time
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "system"))
from lab import BUILD, Lab, wait_until  # noqa: E402
from testbed import Testbed  # noqa: E402

NODES, ADVERTS_A_SECOND, SECONDS = 1000, 200, 20
TURNS = struct.Struct("QQQ")


def peak_mb(pid):
    return int(re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{pid}/status").read_text())[1]) / 1024


def print_turns(what, file):
    with file.open("r+b") as turns:
        count, total_ns, longest_ns = TURNS.unpack(turns.read())
        turns.seek(0)
        turns.write(bytes(TURNS.size))
    print(f"  {what:26} longest turn {longest_ns / 1e6:5.2f} ms of {count}, "
          f"{total_ns / 1e9:.2f} s of processor time")


def measure_churn(bed):
    ann, crowd = bed.node("ann"), bed.host("crowd")
    bed.cable(ann, crowd)
    ann.interfaces["to-crowd"] = {}
    turns = bed.directory / "turns"
    ann.start("env", f"LD_PRELOAD={BUILD}/companions/turns.so", f"TURNS_FILE={turns}")
    ann.meet_crowd(crowd, NODES, 2, ADVERTS_A_SECOND)

    print(f"{NODES} nodes, 20 neighbors, 8 rates, {ADVERTS_A_SECOND} new adverts a second; "
          "targets 10 ms and 32 MB")
    wait_until(lambda: ann.call("status")["prefix_count"] == 2 * NODES, "every route")
    print_turns("while it learns them:", turns)
    before = ann.call("counters")["adverts_accepted"]
    time.sleep(SECONDS)
    accepted = ann.call("counters")["adverts_accepted"] - before
    print_turns(f"over {accepted} more adverts:", turns)
    for method in ("routes", "topology", "metrics"):
        ann.call(method)
        print_turns(f"while it answers {method}:", turns)
    assert len(ann.routes()) == 2 * NODES
    print(f"  peak resident memory {peak_mb(ann.process.pid):.1f} MB")


def measure_lab(links):
    lab = Lab(links)
    try:
        names = list(lab.nodes())
        lab.tcp_transfer(names[0], names[-1], 512)
        peaks = [peak_mb(node["pid"]) for node in lab.nodes().values()]
    finally:
        lab.close()
    print(f"{len(peaks)} daemons on {Path(links).name}, after a TCP transfer; target 8 MB")
    print(f"  peak resident memory {min(peaks):.1f} to {max(peaks):.1f} MB")


if __name__ == "__main__":
    if os.geteuid():
        sys.exit("daemon_bench: needs root, for network namespaces")
    with tempfile.TemporaryDirectory() as directory, Testbed(directory) as testbed:
        measure_churn(testbed)
    if os.environ.get("LINKS"):
        measure_lab(os.environ["LINKS"])

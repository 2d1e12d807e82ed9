# SPDX-License-Identifier: GPL-2.0-or-later
"""Real daemons carry the system's own traffic across the lab's air."""

import json
import os
import re
import signal
import struct
import subprocess
import urllib.request

import pytest

from lab import BUILD, ROOT, both_ways, wait_until

SECRET = b"not-in-the-clear"


def output(*command):
    return subprocess.run(command, stdout=subprocess.PIPE, check=True, timeout=120).stdout


def total(lab, counter):
    return sum(lab.ask(node, "counters")[counter] for node in lab.nodes())


@pytest.mark.parametrize("mesh", ["generated", "roofnet"])
def test_far_nodes_ping_and_transfer_under_encryption(mesh, start_lab, shared_data, tmp_path):
    links, capture = tmp_path / "links.csv", tmp_path / "air.pcap"
    links.write_bytes(shared_data("roofnet/links.csv").read_bytes() if mesh == "roofnet"
                      else output(BUILD / "smaf-lab", "generate"))
    routes = json.loads(output(BUILD / "smaf-lab", "plan", links, "--json"))["routes"]
    farthest = max(routes, key=lambda route: route["cost_us"])
    ends = farthest["source"], farthest["destination"]
    lab = start_lab(links, "--capture", capture)

    for ipv6, full_bytes in ((False, 1472), (True, 1452)):
        wait_until(lambda: lab.reaches(*ends, "-M", "do", "-s", full_bytes, "-p", SECRET.hex(),
                                       ipv6=ipv6), "an answer to a full-size ping")
    assert lab.tcp_transfer(*ends, kilobytes=256) >= 128 * 1024
    wait_until(lambda: total(lab, "packets_relayed_granted") or not lab.tcp_transfer(*ends, 128),
               "a later relay to carry a packet")
    assert total(lab, "packets_relayed_granted") > 0
    assert total(lab, "packets_relayed_first") > 0

    snapshot = tmp_path / "snapshot.pcap"
    snapshot.write_bytes(b"".join(read_records(capture)))
    frames = output("tshark", "-r", snapshot, "-T", "fields", "-e", "wlan.fc.type_subtype",
                    "-e", "wlan.ra", "-e", "wlan_radio.data_rate").decode().splitlines()
    assert set(frames) == {f"0x0020\t03:73:6d:61:66:00\t{rate}" for rate in (1, 2, 5.5, 11)}
    assert SECRET not in snapshot.read_bytes()


def read_records(capture):
    """The file's header, and each whole record so far, with its own header of 16 bytes."""
    data = capture.read_bytes()
    records, offset = [data[:24]], 24
    while offset + 16 <= len(data):
        end = offset + 16 + struct.unpack_from("I", data, offset + 8)[0]
        if end <= len(data):
            records.append(data[offset:end])
        offset = end
    return records


def route_summary(lab, node):
    return {route["name"]: [relay["name"] for relay in route["relays"]]
            for route in lab.ask(node, "routes")["routes"]}


def refusals(lab, node):
    counters = lab.ask(node, "counters")
    return counters["refused_replayed"] + counters["refused_stranger"]


def test_node_with_the_wrong_key_changes_no_route_and_delivers_nothing(start_lab):
    lab = start_lab(both_ways(("a", "b"), ("a", "eve"), ("b", "eve")), "--node", "eve", "--own-key")
    lab.exec("eve", "ip", "route", "add", lab.address("a"), "dev", "smaf0")
    for node in ("a", "b", "eve"):
        wait_until(lambda: lab.ask(node, "counters")["refused_unauthentic"] >= 3, "refusals")
    assert not lab.reaches("eve", "a")

    assert [route_summary(lab, node) for node in ("a", "b", "eve")] == [
        {"b": ["b"]}, {"a": ["a"]}, {}]
    assert lab.ask("a", "status")["node_count"] == 2
    assert lab.address("eve") not in lab.exec("a", "ip", "route").stdout
    assert total(lab, "packets_delivered") == 0
    wait_until(lambda: lab.reaches("a", "b"), "the nodes that have the key")


def test_replayed_capture_changes_no_route_and_delivers_nothing(start_lab, tmp_path):
    capture = tmp_path / "air.pcap"
    lab = start_lab(both_ways(("a", "b"), ("eve", "b")), "--capture", capture,
                    "--node", "eve", "--stopped")
    for _ in range(5):
        wait_until(lambda: lab.reaches("a", "b"), "a ping to capture")
    delivered = lab.ask("b", "counters")["packets_delivered"]
    source = bytes.fromhex(lab.ask("a", "status")["id"])
    frames = [record[16:] for record in read_records(capture)[1:]]
    frames = [frame for frame in frames if frame[frame[2] + 12:].startswith(source)]
    assert len(frames) >= 5

    def replay():
        """Until b has refused as many, since some collide with its own frames."""
        enough = refusals(lab, "b") + 2 * len(frames)
        with lab.monitor("eve") as monitor:
            monitor.settimeout(30)
            wait_until(lambda: [monitor.send(frame) for frame in frames]
                       and refusals(lab, "b") >= enough, "the refusals")

    replay()
    assert route_summary(lab, "b") == {"a": ["a"]}
    assert lab.ask("b", "counters")["packets_delivered"] == delivered

    # A daemon that has just started remembers no frame, and a is not there to be challenged.
    lab.command("node", "a", "kill")
    lab.command("node", "b", "restart")
    lab.command("wait")
    replay()
    assert route_summary(lab, "b") == {}
    assert lab.ask("b", "neighbors")["neighbors"] == []
    assert lab.ask("b", "counters")["packets_delivered"] == 0


def test_killed_node_rejoins(start_lab):
    lab = start_lab(both_ways(("a", "b"), ("b", "c")))
    first_pid = lab.nodes()["b"]["pid"]
    lab.command("node", "b", "kill")
    assert not lab.reaches("a", "c")
    lab.command("node", "b", "start")
    lab.command("wait")
    wait_until(lambda: lab.reaches("a", "c"), "the path through b")
    assert lab.nodes()["b"]["pid"] != first_pid


def test_demo_takes_its_tour_and_serves_the_dashboard(root):
    with subprocess.Popen([ROOT / "tools/demo/demo", BUILD, "127.0.0.1:0"], text=True,
                          env={**os.environ, "SMAF_DEMO_PROBING_S": "0"},
                          stdout=subprocess.PIPE) as demo:
        try:
            tour = ""
            while not (url := re.search(r"serving (\S+)", tour)):
                line = demo.stdout.readline()
                assert line, tour
                tour += line
            with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(
                    f"{url[1]}metrics", timeout=30) as page:
                assert b"smafd_routes" in page.read()
        finally:
            demo.send_signal(signal.SIGINT)
    assert re.search(r"[1-9]\d* Kbits/sec +receiver", tour)
    assert "bytes from" in tour.split("*** kill -9")[1]

# SPDX-License-Identifier: GPL-2.0-or-later
"""smafd's life on radios and wires that come, go and misbehave."""

import json
import re
import signal
import statistics
import subprocess

import pytest
from lab import wait_until
from testbed import Testbed


@pytest.fixture
def bed(root, tmp_path):
    with Testbed(tmp_path) as testbed:
        yield testbed


def radio_pair(bed, **settings):
    ann, bob = bed.node("ann"), bed.node("bob")
    channel = bed.channel(ann, bob)
    ann.start(**settings)
    bob.start(**settings)
    return ann, bob, channel


def ipv6_address(node):
    digits = node.call("status")["id"]
    return f"fd5a:af3c:91e7::{digits[:4]}:{digits[4:]}"


def test_full_size_packets_cross_radio_wire_and_narrow_tunnel(bed):
    ann, bob, cat, dan = (bed.node(name) for name in ("ann", "bob", "cat", "dan"))
    bed.channel(ann, bob)
    bed.wire(bob, cat)
    bed.wire(cat, dan, mtu=1280)
    for node in bed.nodes:
        node.start()
    ann.await_reach(dan.address)

    ann.await_reach(dan.address, "-Mdo", "-s1472")
    ann.await_reach(ipv6_address(dan), "-Mdo", "-s1452")
    assert "mtu=1500" in ann.run("ping", "-c1", "-Mdo", "-s1473", dan.address, check=False).stderr


def test_packet_over_the_mtu_is_counted(bed):
    ann, bob = bed.node("ann"), bed.node("bob")
    bed.wire(ann, bob)
    ann.start()
    bob.start()
    ann.await_reach(bob.address)

    ann.process.send_signal(signal.SIGSTOP)
    ann.ip("link set smaf0 mtu 2000")
    assert not ann.reaches(bob.address, "-Mdo", "-s1600")
    ann.process.send_signal(signal.SIGCONT)
    wait_until(lambda: ann.call("counters")["dropped_too_large"] == 1, "the count")
    wait_until(lambda: "mtu 1500" in ann.ip("link show smaf0"), "the MTU to be put back")


def test_radio_is_followed_through_absence_down_up_and_replug(bed):
    ann, bob = bed.node("ann"), bed.node("bob")
    channel = bed.channel(bob)
    ann.interfaces["radio0"] = {}
    ann.start()
    bob.start()
    assert ann.interface("radio0")["state"] == "absent"
    assert "waiting for it to appear" in ann.warnings()

    channel.plug(ann)
    ann.await_reach(bob.address)

    ann.ip("link set radio0 down")
    ann.await_state("radio0", "down")
    wait_until(lambda: not ann.routes(), "routes to go with the link")
    ann.ip("link set radio0 up")
    ann.await_reach(bob.address)

    channel.unplug(ann)
    ann.await_state("radio0", "absent")
    channel.plug(ann)
    ann.await_reach(bob.address)
    assert ann.warnings() == ""


def test_wire_is_followed_through_loss_of_carrier_and_replug(bed):
    ann, bob = bed.node("ann"), bed.node("bob")
    bed.wire(ann, bob)
    ann.start()
    bob.start()
    ann.await_reach(bob.address)

    bob.ip("link set to-ann down")
    ann.await_state("to-bob", "down")
    assert "no carrier" in ann.warnings()
    bob.ip("link set to-ann up")
    ann.await_reach(bob.address)

    ann.ip("link del to-bob")
    bed.cable(ann, bob)
    ann.await_reach(bob.address)


def test_bursts_cross_a_wire_whole_even_after_its_mtu_is_lowered(bed):
    def burst():
        report = ann.run("ping", "-q", "-l40", "-c40", "-w20", "-s1472", bob.address).stdout
        assert " 40 received" in report and "duplicates" not in report

    ann, bob = bed.node("ann"), bed.node("bob")
    bed.wire(ann, bob, mtu=2000)
    ann.start()
    bob.start()
    ann.await_reach(bob.address)
    burst()
    ann.ip("link set to-bob mtu 1280")
    bob.ip("link set to-ann mtu 1280")
    burst()
    assert bob.call("counters")["refused_malformed"] == 0


def test_wire_without_ipv6_names_the_cure(bed):
    ann, bob = bed.node("ann"), bed.host("bob")
    bed.cable(ann, bob)
    ann.interfaces["to-bob"] = {}
    ann.sysctl("ipv6/conf/to-bob/disable_ipv6", 1)
    ann.start()
    wait_until(lambda: "enable IPv6" in ann.warnings(), "the warning")
    ann.sysctl("ipv6/conf/to-bob/disable_ipv6", 0)
    ann.await_state("to-bob", "up")


def test_one_node_bridges_two_radios(bed):
    ann, bob, cat = bed.node("ann"), bed.node("bob"), bed.node("cat")
    bed.channel(ann, bob, name="radio0")
    bed.channel(bob, cat, name="radio1")
    bob.interfaces["radio1"] = cat.interfaces["radio1"] = {"rates": "6, 54"}
    for node in bed.nodes:
        node.start()
    ann.await_reach(cat.address)

    assert {route["name"]: route["interface"] for route in bob.call("routes")["routes"]} == {
        "ann": "radio0", "cat": "radio1"}


def test_set_speed_decides_between_wire_and_radio(bed):
    def interface_in_use():
        return [route["interface"] for route in ann.call("routes")["routes"]]

    ann, bob = bed.node("ann"), bed.node("bob")
    bed.channel(ann, bob)
    bed.wire(ann, bob, speed=100)
    ann.start()
    bob.start()
    wait_until(lambda: len(ann.call("neighbors")["neighbors"]) == 2, "both links")
    wait_until(lambda: interface_in_use() == ["to-bob"], "the wire to win")

    ann.interfaces["to-bob"]["speed"] = 0.25
    ann.reload()
    wait_until(lambda: interface_in_use() == ["radio0"], "the radio to win")


def test_exit_says_goodbye_and_undoes_everything(bed):
    def system():
        return re.sub(r"qdisc \w+", "", ann.ip("link show", "rule show"))

    ann, bob = bed.node("ann"), bed.node("bob")
    bed.channel(ann, bob)
    before = system()
    ann.start(table=100)
    bob.start()
    ann.await_reach(bob.address)

    assert ann.stop() == 0
    assert system() == before
    assert not ann.socket.exists()
    wait_until(lambda: any(node["departed"] for node in bob.call("topology")["nodes"]), "goodbye")
    wait_until(lambda: not bob.routes(), "the routes to go")


def test_deleted_device_ends_the_daemon_with_an_error(bed):
    ann = bed.node("ann")
    bed.channel(ann)
    ann.start()
    ann.ip("link del smaf0")
    assert ann.process.wait(30) == 1
    assert "smaf0 was deleted" in ann.log()


@pytest.mark.parametrize("wrapper, settings, cure", [
    (["setpriv", "--bounding-set", "-net_admin"], {}, "CAP_NET_ADMIN"),
    (["setpriv", "--bounding-set", "-net_raw"], {}, "CAP_NET_RAW"),
    ([], {"device": "lo"}, 'set another "device"'),
    ([], {"interface": "lo", "type": "radio"}, 'leave its "type" unset'),
])
def test_start_that_cannot_work_names_the_cure(bed, wrapper, settings, cure):
    ann = bed.node("ann")
    bed.channel(ann)
    ann.interfaces = {settings.get("interface", "radio0"): {}}
    ann.launch(*wrapper, **settings)
    assert ann.process.wait(30) == 1
    assert cure in ann.log()


def test_driver_that_ignores_rates_is_named_on_both_sides(bed):
    ann, bob = bed.node("ann"), bed.node("bob")
    bed.channel(ann, bob).drivers[ann] = lambda rate, frame: [(2, frame)]
    ann.start()
    bob.start()
    wait_until(lambda: "the driver ignores the rate" in ann.warnings(), "the warning")
    assert bob.call("neighbors")["neighbors"][0]["wrong_rate"]
    assert "our driver ignores injected rates" in ann.log()

    ann.await_reach(bob.address)
    wait_until(lambda: ann.call("routes")["routes"][0]["rate_mbps"] == 1, "the true rate")


def test_firmware_that_renumbers_repeats_and_pads_frames_does_no_harm(bed):
    def meddle(rate, frame):
        return [(rate, frame[:22] + bytes([copy << 4, 7]) + frame[24:] + b"\xde\xad\xbe\xef")
                for copy in range(12)]

    ann, bob = bed.node("ann"), bed.node("bob")
    bed.channel(ann, bob).drivers[ann] = meddle
    ann.start()
    bob.start()
    ann.await_reach(bob.address)

    with ann.lossless_ping(bob.address):
        pass
    received = bob.call("counters")
    assert received["frames_received"] <= ann.call("counters")["frames_sent"]
    assert received["refused_replayed"] > 5 * received["frames_received"]
    assert received["refused_malformed"] == received["refused_unauthentic"] == 0


def test_other_networks_frames_stay_in_the_kernel(bed):
    def frame(control, receiver):
        return bytes([control, 0, 0, 0]) + receiver + bytes(14) + bytes(100)

    ann = bed.node("ann")
    channel = bed.channel(ann)
    ann.start()
    ann.process.send_signal(signal.SIGSTOP)
    channel.deliver(ann, 2, frame(0x08, b"\xff" * 6))
    channel.deliver(ann, 2, frame(0x08, b"\x03smag\x00"))
    channel.deliver(ann, 2, frame(0x80, b"\x03smaf\x00"))
    foreign = queued_bytes(ann)
    channel.deliver(ann, 2, frame(0x08, b"\x03smaf\x00"))
    ours = queued_bytes(ann)
    ann.process.send_signal(signal.SIGCONT)
    assert foreign == 0 < ours


def queued_bytes(node):
    header, row = node.run("cat", "/proc/net/packet").stdout.splitlines()
    return int(row.split()[header.split().index("Rmem")])


def test_slow_driver_is_given_few_frames_and_the_excess_is_dropped_in_smafd(bed):
    def held_frames():
        return json.loads(ann.run("tc", "-s", "-j", "qdisc", "show", "dev", "radio0").stdout)[0][
            "qlen"]

    def own_drops():
        counters = ann.call("counters")
        held.append(held_frames())
        return counters["dropped_queue_full"] + counters["dropped_queue_delay"]

    ann, bob, _ = radio_pair(bed, rates=11)
    ann.await_reach(bob.address)
    # The kernel charges a frame in this queue to its socket, as it does in a driver's.
    ann.run("tc", *"qdisc replace dev radio0 root tbf rate 1mbit burst 2500 limit 1m".split())
    flood = ann.spawn("ping", "-q", "-l200", "-i0.002", "-s1400", bob.address,
                      stdout=subprocess.DEVNULL)
    held = []
    wait_until(lambda: own_drops() and len(held) >= 20, "smafd to drop packets")
    flood.kill()

    assert 0 < statistics.median(held) <= 8
    assert ann.call("counters")["dropped_driver"] == 0
    ann.await_reach(bob.address)


def test_frames_that_the_driver_refuses_are_counted_apart(bed):
    ann, bob, _ = radio_pair(bed)
    ann.await_reach(bob.address)
    ann.run("tc", *"qdisc replace dev radio0 root pfifo limit 0".split())
    assert not ann.reaches(bob.address)
    assert ann.call("counters")["dropped_driver"] > 0
    ann.run("tc", *"qdisc del dev radio0 root".split())
    ann.await_reach(bob.address)

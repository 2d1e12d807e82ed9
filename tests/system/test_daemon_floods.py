# SPDX-License-Identifier: GPL-2.0-or-later
"""Floods leave smafd's memory bounded, its socket answering and its routes working."""

import random
import socket
import threading

import pytest
from lab import wait_until
from testbed import Testbed

GROUP, PORT = "ff12::736d:6166", 6699
MEGABYTE_KB = 1024
CAPS = ["prlimit", f"--data={96 << 20}", "--cpu=60"]
SEED = 7


@pytest.fixture
def scene(root, tmp_path):
    """Ann, under caps; her good neighbor Bob; and a host on another of her wires."""
    with Testbed(tmp_path) as bed:
        ann, bob, rogue = bed.node("ann"), bed.node("bob"), bed.host("rogue")
        bed.wire(ann, bob)
        bed.cable(ann, rogue, mtu=2000)
        ann.interfaces["to-rogue"] = {}
        ann.start(*CAPS)
        bob.start(*CAPS)
        ann.await_reach(bob.address)
        yield ann, bob, rogue


def forge(rogue, stop):
    """Sends frames that begin as one of Ann's does, so that they get as far as the cipher."""
    with rogue.inside(), socket.socket(socket.AF_INET6, socket.SOCK_DGRAM) as wire:
        index = socket.if_nametoindex("to-ann")
        wire.bind((GROUP, PORT, 0, index))
        wire.setsockopt(socket.IPPROTO_IPV6, socket.IPV6_JOIN_GROUP,
                        socket.inet_pton(socket.AF_INET6, GROUP) + index.to_bytes(4, "little"))
        wire.settimeout(30)
        real, dice = wire.recv(2048), random.Random(SEED)
        for _ in range(20_000_000):
            if stop.is_set():
                break
            forged = real[:4] + dice.randbytes(18) + real[22:]
            wire.sendto(forged, (GROUP, PORT, 0, index))


def test_flood_of_forged_frames_costs_no_memory(scene):
    ann, bob, rogue = scene
    print("seed", SEED)
    before_kb, routes = ann.memory_kb(), ann.routes()
    stop = threading.Event()
    flood = threading.Thread(target=forge, args=(rogue, stop))
    flood.start()
    try:
        wait_until(lambda: ann.call("counters")["refused_unauthentic"] > 100_000, "the flood")
        ann.await_reach(bob.address)
    finally:
        stop.set()
        flood.join()

    assert ann.memory_kb() - before_kb < MEGABYTE_KB
    assert ann.routes() == routes
    assert [neighbor["name"] for neighbor in ann.call("neighbors")["neighbors"]] == ["bob"]
    assert len(ann.log().splitlines()) < 20


def test_key_holder_that_floods_adverts_meets_the_limits(scene):
    ann, bob, rogue = scene
    nodes = 12000
    ann.meet_crowd(rogue, nodes, 40, 6000)
    wait_until(lambda: "limit" in {w["kind"] for w in ann.call("status")["warnings"]}, "a limit")
    wait_until(lambda: ann.call("counters")["frames_received"] > 2 * nodes, "two rounds of it")
    wait_until(lambda: ann.call("status")["route_count"] > 100, "routes to the crowd")

    status = ann.call("status")
    assert 1000 < status["node_count"] <= 4096
    assert status["database_bytes"] <= 8 << 20
    assert ann.memory_kb("VmHWM") < 48 * MEGABYTE_KB
    assert bob.address in ann.routes()
    ann.await_reach(bob.address)
    assert len(ann.log().splitlines()) < 100

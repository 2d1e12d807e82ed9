# SPDX-License-Identifier: GPL-2.0-or-later
"""make test-driver-patches: what each patch changes, on the stock module and the patched one."""

import functools
import re

import pytest

import guest
import module_guest

PATCHED = guest.BUILD / "driver-patches"
PROBE = """
modprobe mt76-connac-lib
modprobe mt76_check || true
modprobe rtw88_check || true
rmmod mac80211_hwsim
modprobe mac80211_hwsim radios=1
iw dev wlan0 del
iw phy "$(ls /sys/class/ieee80211)" interface add mon0 type monitor
ip link set mon0 up
iw dev mon0 set freq 2412
injection_test 2>&1 || true
"""
HT_MESH = """
. /kernel/nodes.sh
echo "bytes=$(transfer a c --time 2)"
echo "rate=$(ask a routes '.routes[] | select(.name == "c") | .rate')"
for node in a b c; do
    echo "$node=$(ask $node counters .frames_wrong_rate)"
done
"""


@functools.cache
def probe(*patched):
    names = [*patched, "mt76_check", "rtw88_check"]
    return module_guest.run(PROBE, tests=["injection_test"],
                            modules=[PATCHED / f"{name}.ko" for name in names])


def failures(result):
    verdicts = re.findall(r"\[ +(OK|FAILED) +\] ([a-z]\w+)", result.output)
    assert len(set(verdicts)) == 5, result.output
    return {name for verdict, name in verdicts if verdict == "FAILED"}


def descriptors(result, driver):
    """How many were checked, and how many of those were wrong."""
    found = re.search(rf"{driver}_check: (\d+) descriptors, (\d+) wrong", result.dmesg)
    assert found, result.dmesg
    return int(found[1]), int(found[2])


@pytest.fixture
def stock():
    return probe()


@pytest.fixture
def patched():
    return probe("mac80211", "mac80211_hwsim", "mt76-connac-lib")


def test_stock_modules_fail_just_what_the_patches_add(stock):
    assert failures(stock) == {"mac80211_sends_a_short_preamble_when_asked",
                               "hwsim_shows_the_receiver_an_mcs",
                               "hwsim_refuses_an_impossible_mcs"}


def test_patched_mac80211_and_hwsim_pass(patched):
    assert failures(patched) == set(), patched.output


def test_mt76_descriptors_hold_the_injected_rate_only_when_patched(stock, patched):
    assert descriptors(stock, "mt76") == (1198, 1198)
    assert descriptors(patched, "mt76") == (1198, 0)


def test_rtw88_descriptors_hold_the_injected_rate(patched):
    assert descriptors(patched, "rtw88") == (536, 0)


def test_mesh_routes_over_ht_rates():
    deliveries = {6.5: 1, 39: 0.95, 65: 0.1}  # MCS 0, 4 and 7
    result = module_guest.run(
        """modprobe smaf
        smaf-lab run --quiet --radios hwsim --node c --set forwarding=user /line.csv -- \\
            sh -eu /mesh >/out/mesh""",
        files={"/line.csv": module_guest.links(["ab", "bc"], deliveries), "/mesh": HT_MESH},
        modules=[PATCHED / "mac80211.ko", PATCHED / "mac80211_hwsim.ko"])
    mesh = module_guest.values(result, "mesh")
    print(mesh)
    assert mesh["rate"] == "ht20-mcs4"
    assert mesh["bytes"] > 100_000
    assert [mesh[node] for node in "abc"] == [0, 0, 0], "frames came at a wrong rate"

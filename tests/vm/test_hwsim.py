# SPDX-License-Identifier: GPL-2.0-or-later
"""The air as hwsim's medium, judged by the kernel's own 802.11s. One guest serves every test."""

import json

import pytest

import guest

# b hears a and c. Toward c, only the lowest rate gets through.
LINKS = "src,dst,rate_mbps,delivery\n" + "".join(
    f"a,b,{rate},1\nb,a,{rate},1\nc,b,{rate},1\n" for rate in (1, 2, 5.5, 11)) + "b,c,1,0.5\n"

INNER = """
export RATES='1 2 5.5 11'
for node in a b c; do
    smaf-lab exec $node /start-peer 802.11s $(smaf-lab address $node)
done
for node in a c; do
    await smaf-lab exec $node ping -c 1 $(smaf-lab address b)
done
traffic tcp 3 a b >/out/clean
traffic ping 40 b c >/out/lossy
smaf-lab exec b iw dev radio0 station get 02:83:00:00:00:03 >/out/station
smaf-lab node b mute
traffic ping 4 a b >/out/muted
smaf-lab node a unplug
smaf-lab exec a iw dev >/out/unplugged
smaf-lab node a plug
smaf-lab exec a iw dev >/out/plugged
"""

SCRIPT = """
run='smaf-lab run --radios hwsim --stopped /links.csv --'
$run sh -eu /inner

$run sh -c 'kill -9 $PPID; sleep 5; touch /out/survived' 2>/out/killed ||
    echo status $? >>/out/killed
$run $run true 2>/out/second || echo status $? >>/out/second
await sh -c '! ls /sys/class/ieee80211 | grep .'
ls /sys/kernel/debug/ieee80211 >/out/radios
rmmod mac80211_hwsim
$run true 2>/out/unloaded || echo status $? >>/out/unloaded
"""


@pytest.fixture(scope="module")
def result():
    return guest.run(SCRIPT, programs=[guest.BUILD / "peers/traffic"], files={
        "/links.csv": LINKS, "/inner": INNER,
        "/start-peer": guest.HERE.parent / "peers/start-peer"})


def test_clean_link_carries_what_802_11b_can(result):
    # With no medium it would be ten times as much.
    assert 4000 < json.loads(result.text("clean"))["kbps"] < 6000


def test_retries_hide_loss_and_are_reported_to_the_sender(result):
    times = json.loads(result.text("lossy"))["round_trips_ms"]
    assert sum(time is not None for time in times) >= 30
    station = dict(line.strip().split(":", 1) for line in result.text("station").splitlines())
    assert int(station["tx retries"]) >= 20


def test_muted_node_answers_nothing(result):
    assert json.loads(result.text("muted"))["round_trips_ms"] == [None] * 4


def test_radio_can_be_unplugged_and_replaced(result):
    assert result.text("unplugged") == ""
    assert "Interface radio0" in result.text("plugged")


def test_run_fails_when_its_medium_dies(result):
    assert "the run is void" in result.text("killed")
    assert "status 137" in result.text("killed")
    assert "survived" not in result.files


def test_no_radio_outlives_its_run(result):
    assert result.text("radios") == ""


@pytest.mark.parametrize("name, cure", [("second", "end the other run"), ("unloaded", "modprobe")])
def test_run_fails_when_it_cannot_be_the_medium(result, name, cure):
    assert cure in result.text(name)
    assert "status 1" in result.text(name)


@pytest.mark.parametrize("status, dmesg", [(None, b""), (1, b""), (0, b"WARNING: CPU: 0 PID: 1")])
def test_harness_passes_no_guest_that_hung_failed_or_warned(status, dmesg):
    with pytest.raises(AssertionError):
        guest.Result(status, "", "", {"dmesg": dmesg}).check()

# SPDX-License-Identifier: GPL-2.0-or-later
"""The whole protocol in virtual time. Every run is seeded, so none is flaky."""

import functools
import json
import subprocess

import pytest

from lab import BUILD

HEADER = "src,dst,rate_mbps,delivery\n"
QUICK = ("--warm-up-s", 30)


def both_ways(*links):
    return HEADER + "".join(f"{a},{b},11,{delivery}\n{b},{a},11,{delivery}\n"
                            for a, b, delivery in links)


CLEAN = both_ways(("a", "b", 1))
CHAIN = both_ways(("a", "b", 1), ("b", "c", 1))
DIAMOND = both_ways(("a", "b", 1), ("a", "c", 1), ("b", "d", 1), ("c", "d", 0.8))


def lab(*arguments, links=""):
    return subprocess.run([BUILD / "smaf-lab", *map(str, arguments)], input=links, text=True,
                          capture_output=True, timeout=600)


@functools.cache
def sim(links, *flags):
    result = lab("sim", "-", "--json", *flags, links=links)
    assert result.returncode == 0, result.stderr
    return json.loads(result.stdout)


@pytest.fixture(scope="module", params=["generated", "roofnet"])
def mesh(request, shared_data):
    if request.param == "roofnet":
        return shared_data("roofnet/links.csv").read_text()
    return lab("generate", "--nodes", 20).stdout


def test_every_pair_is_reachable_soon_after_a_cold_start(mesh):
    nodes = len({line.split(",")[0] for line in mesh.splitlines()[1:]})
    start = sim(mesh)["start"]
    assert start["all_reachable_s"] <= 30
    assert start["connected_pairs"] == start["reachable_pairs"] == nodes * (nodes - 1)


def test_an_idle_mesh_leaves_the_channel_free(mesh):
    assert 0 < sim(mesh)["idle"]["sensed_max_share"] <= 0.04


@pytest.mark.parametrize("mesh, least", [("generated", 0.75), ("roofnet", 0.8)],
                         indirect=["mesh"])
def test_a_saturating_flow_comes_near_the_limit(mesh, least):
    udp = sim(mesh)["udp"]
    assert len(udp["pairs"]) == 50
    assert least <= udp["of_limit_mean_share"] < 1


def test_paced_packets_arrive_once(mesh):
    paced = sim(mesh)["paced"]
    assert paced["arrived_share"] >= 0.999
    assert paced["twice"] == 0
    assert paced["two_relays_share"] < 0.01
    assert paced["counters"]["packets_relayed_granted"] > 0


def test_sets_beat_one_relay_and_multirate_beats_each_rate(mesh):
    variants = sim(mesh, "--compare", 1, "--pairs", 30, "--udp-s", 2)["variants"]
    gains = {variant["name"]: variant["udp"]["gain"] for variant in variants[1:]}
    assert list(gains) == ["one relay", "1 Mbit/s", "2 Mbit/s", "5.5 Mbit/s", "11 Mbit/s"]
    assert min(gains.values()) > 1, gains


def test_a_community_mesh_converges_within_each_of_its_parts(shared_data):
    links = shared_data("freifunk/leipzig.csv").read_text()
    start = sim(links, "--sensing", "link", "--phases", "start", "--warm-up-s", 120)["start"]
    assert start["connected_pairs"] > 80 * 79
    assert start["all_reachable_s"] <= 120


def test_the_limit_is_what_bare_frames_would_carry():
    frame_us = 50 + 15.5 * 20 + 192 + (1500 + 28) * 8 / 11
    udp = sim(CHAIN, *QUICK, "--from", "a", "--to", "c")["udp"]
    assert udp["limit_mean_kbps"] == pytest.approx(12000e3 / frame_us / 2, rel=0.001)


def test_all_of_the_channel_is_accounted_for():
    udp = sim(CHAIN, *QUICK, "--from", "a", "--to", "c")["udp"]
    assert sum(udp["channel"].values()) == pytest.approx(1, abs=1e-5)
    assert udp["channel"]["collision"] > 0
    assert udp["airtime"]["data"] > 0.8


@pytest.mark.parametrize("feedback", ["echo", "backlog", "none"])
def test_tcp_fills_a_clean_link_whatever_the_driver_tells(feedback):
    study = sim(CLEAN, *QUICK, "--phases", "tcp,ping,loaded", "--feedback", feedback)
    assert 0.7 < study["tcp"]["of_limit_min_share"] < 1
    assert study["ping"]["answered_share"] == 1
    assert 3 < study["ping"]["round_trip_median_ms"] < 6
    assert study["ping"]["round_trip_median_ms"] < study["loaded"]["round_trip_median_ms"]


def test_flows_share_a_mesh_and_none_starves():
    many = sim(DIAMOND, *QUICK, "--phases", "many")["many"]
    assert many["flows"] == len(many["pairs"]) == 8
    assert many["goodput_min_kbps"] > many["total_mean_kbps"] / 8 / 5


def test_a_flow_resumes_when_its_relay_is_killed():
    kill = sim(DIAMOND, *QUICK, "--phases", "kill", "--from", "a", "--to", "d")["kill"]
    assert [row["relay"] for row in kill["pairs"]] == ["b"]
    assert kill["resume_max_s"] <= 1


def test_a_relay_that_has_no_stand_in_is_spared():
    kill = sim(CHAIN, *QUICK, "--phases", "kill")["kill"]
    assert (kill["relays_killed"], kill["resume_max_s"]) == (0, None)


def test_pairs_that_a_fixed_rate_cuts_off_are_not_called_reachable():
    start = sim(CLEAN + "b,c,1,1\nc,b,1,1\n", *QUICK, "--phases", "start", "--rate", 11)["start"]
    assert (start["connected_pairs"], start["reachable_pairs"]) == (6, 2)
    assert start["all_reachable_s"] is None


def test_a_seed_decides_the_whole_report():
    first, again, other = (
        lab("sim", "-", *QUICK, "--pairs", 1, "--per-pair", "--phases", "all", "--seed", seed,
            links=DIAMOND).stdout.partition("\n")[2] for seed in (5, 5, 6))
    assert first == again != other
    assert "share of the limit, mean" in first


@pytest.mark.parametrize("links, flags, status, words", [
    (CLEAN, ["--pairs", "0"], 2, "--pairs takes a whole number from 1"),
    (CLEAN, ["--seed", "-1"], 2, "--seed takes a whole number"),
    (CLEAN, ["--correlation", "nan"], 2, "from 0 to 1"),
    (CLEAN, ["--phases", "udp,upd"], 2, 'not "upd"'),
    (CLEAN, ["--from", "a"], 2, "go together"),
    (CLEAN, ["--compare", "2", "--phases", "ping"], 2, "needs udp or tcp"),
    (CLEAN, ["--from", "a", "--to", "z"], 1, 'no node "z"'),
    (CLEAN, ["--rate", "54"], 1, "it has 11"),
    (HEADER + "a,b,11,1\n", ["--from", "b", "--to", "a"], 1, "no chain of links"),
    (HEADER + "a,b,7.77,1\n", [], 1, "7.77 Mbit/s is no 802.11 rate"),
    (HEADER + "a,b,7.2,1\nb,a,7.22,1\n", [], 1, "7.2 and 7.22 Mbit/s are the same"),
    (HEADER + "a,b,11,2\n", [], 1, "line 2"),
])
def test_what_cannot_be_simulated_is_refused_with_its_cause(links, flags, status, words):
    result = lab("sim", "-", *flags, links=links)
    assert (result.returncode, result.stdout) == (status, "")
    assert words in result.stderr


def test_a_mesh_with_no_connected_pair_gives_no_figures():
    study = sim(HEADER + "a,b,11,1\n", *QUICK, "--phases", "all")
    assert study["start"]["connected_pairs"] == 0
    assert study["start"]["all_reachable_s"] is None
    assert study["udp"]["goodput_mean_kbps"] is None

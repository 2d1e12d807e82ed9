# SPDX-License-Identifier: GPL-2.0-or-later
"""The arithmetic of `make bench-mesh`. The benchmark itself is too long for a test."""

import json
import sys

import pytest

from lab import ROOT, both_ways

sys.path += [str(ROOT / "tests/peers"), str(ROOT / "tests/vm")]
import bench_mesh  # noqa: E402
import mesh_report  # noqa: E402
from mesh_model import Mesh  # noqa: E402

METERS = {"idle_us": 700, "backoff_us": 100, "success_us": 150, "collision_us": 50,
          "sensed_us": 40, "processor_idle_us": 900}


def result(router, *rates_kbps):
    return {"router": router, "measurements": [
        {"phase": "tcp", "kbps": kbps, "limit_kbps": 1000, "pause_s": 6.0 if kbps < 150 else 0.1,
         "round_trips_ms": [10.0, 30.0, None], "meters": METERS} for kbps in rates_kbps]}


def test_figures_count_losses_stalls_and_only_relays_that_had_a_stand_in():
    measured = result("smafd", 100.0, 200.0, 900.0)
    measured["measurements"] += [
        {"phase": "idle", "meters": METERS},
        {"phase": "ping", "round_trips_ms": [1.0, 2.0, 4.0, None]},
        {"phase": "flows", "flows": [{"kbps": 0.0}, {"kbps": 500.0}]},
        {"phase": "recovery", "relay": None},
        {"phase": "recovery", "other_path": False, "pause_s": 120.0, "recovered": False},
        {"phase": "recovery", "other_path": True, "pause_s": 0.5, "recovered": True}]
    assert list(mesh_report.figures(measured).values()) == pytest.approx(
        [400, 200, 0.4, 1, 30, 10, 75, 3, 4, 500, 0, 1, 1, 0.5, 0.5, 0])


def test_smafd_is_compared_with_the_best_peer():
    table = mesh_report.table([result("smafd", 600.0), result("babeld", 200.0),
                               result("babeld:mcast-rate=11", 400.0)]).splitlines()
    assert table[0].endswith("| smafd / babeld mcast-rate=11 |")
    assert table[2].split()[-2] == "1.50"


def test_a_run_of_one_phase_keeps_the_others(tmp_path):
    for phases, value in (["idle", "tcp"], 1), (["idle"], 2):
        measurements = [{"phase": phase, "value": value} for phase in phases]
        bench_mesh.save(tmp_path / "saved", {"conditions": {"seed": 1}, "counters": {},
                                             "measurements": measurements}, phases)
    assert json.loads((tmp_path / "saved").read_text())["measurements"] == [
        {"phase": "idle", "value": 2}, {"phase": "tcp", "value": 1}]


def test_a_multicast_rate_must_be_one_of_the_meshs():
    assert bench_mesh.parse_router("babeld:mcast-rate=5.5", [1, 5.5])[0] == "babeld"
    with pytest.raises(SystemExit, match="rates are 1, 5.5"):
        bench_mesh.parse_router("babeld:mcast-rate=12", [1, 5.5])


def test_traffic_joins_only_connected_nodes_and_fails_only_relays(tmp_path):
    (tmp_path / "links").write_text(both_ways(("a", "b"), ("b", "c")) + "c,deaf,11,1\n")
    script, limits = bench_mesh.draw_traffic(Mesh(tmp_path / "links"), bench_mesh.parse_options([]))
    assert {"".join(pair) for pair in limits} == {"ab", "ba", "bc", "cb", "ac", "ca"}
    # Two hops of 1663 us for 12,000 bits.
    assert limits["a", "c"] == pytest.approx(3607, abs=1)
    assert sorted(line.split(";")[0] for line in script["recovery"]) == [
        "traffic recovery 120 a c", "traffic recovery 120 c a"]

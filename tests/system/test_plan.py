# SPDX-License-Identifier: GPL-2.0-or-later
"""smaf-lab plan: routes, gains, weak points and other daemons' graphs."""

import csv
import itertools
import json
import random

import pytest

from planning import plan, refusal, smaf_lab

HEADER = "src,dst,rate_mbps,delivery\n"
DIAMOND = HEADER + "s,a,12,0.5\ns,b,12,0.5\na,d,12,1\nb,d,12,0.8\ns,d,1,1\n"


def by_pair(result):
    return {(route["source"], route["destination"]): route for route in result["routes"]}


def test_route_has_its_rate_and_relays_in_priority_order():
    routes = by_pair(plan(DIAMOND))
    assert routes["s", "d"] == {
        "source": "s", "destination": "d", "rate_mbps": 12, "forwarders": ["a", "b"],
        "cost_us": pytest.approx((1000 + 0.5 * 1000 + 0.25 * 1250) / 0.75),
    }
    assert set(routes) == {("s", "a"), ("s", "b"), ("s", "d"), ("a", "d"), ("b", "d")}


def test_fixed_rate_uses_no_other():
    assert plan(DIAMOND, "--rate", 1)["routes"] == [
        {"source": "s", "destination": "d", "cost_us": 12000, "rate_mbps": 1, "forwarders": ["d"]}]
    assert "choose from: 1 12" in refusal(DIAMOND, "--rate", 2)


def test_gains_compare_each_rival_on_the_pairs_that_it_connects():
    slow, fast, single = plan(DIAMOND)["gains"]
    anypath_us = 1812.5 / 0.75
    assert (slow["rate_mbps"], slow["pairs_cut_off"]) == (1, 4)
    assert slow["mean"] == pytest.approx(12000 / anypath_us)
    assert fast["max"] == 1
    assert single["max"] == pytest.approx(3000 / anypath_us)
    assert single["mean"] == pytest.approx((4 + 3000 / anypath_us) / 5)


def test_roofnet_costs_match_the_reference(shared_data):
    routes = by_pair(plan(shared_data("roofnet/links.csv").read_text()))
    rows = csv.DictReader(shared_data("roofnet/costs.csv").read_text().splitlines())
    reference = {(row["source"], row["destination"]): float(row["cost_us"]) for row in rows}
    assert len(reference) == 1406
    costs = {pair: route["cost_us"] for pair, route in routes.items()}
    assert costs == pytest.approx(reference, rel=1e-5)


def test_roofnet_report_prints_the_known_gains(shared_data):
    report = smaf_lab("plan", shared_data("roofnet/links.csv")).stdout.decode()
    lines = {" ".join(line.split()) for line in report.splitlines()}
    assert lines >= {
        "11 Mbit/s 1230",
        "5.5 Mbit/s 176",
        "Anypath at 1 Mbit/s 8.06 15.16 37",
        "Anypath at 2 Mbit/s 4.32 7.63 37",
        "Anypath at 5.5 Mbit/s 1.58 2.66 0",
        "Anypath at 11 Mbit/s 1.14 4.00 0",
        "Best single path (ETT) 1.09 1.65 0",
    }


def parts(nodes, pairs):
    found = [{node} for node in nodes]
    for pair in pairs:
        joined = [part for part in found if part & pair]
        if pair <= nodes:
            found = [part for part in found if not part & pair] + [set().union(*joined)]
    return found


@pytest.mark.parametrize("seed", range(20))
def test_single_points_of_failure_match_removing_each_node(seed):
    dice = random.Random(seed)
    links = {link for link in itertools.permutations("abcdefghijkl", 2) if dice.random() < 0.45}
    two_way = [{src, dst} for src, dst in links if (dst, src) in links]
    whole = parts({node for link in links for node in link}, two_way)
    expected = {}
    for part in whole:
        for node in part:
            pieces = parts(part - {node}, two_way)
            if len(pieces) > 1:
                expected[node] = len(part) - 1 - max(map(len, pieces))

    result = plan(HEADER + "".join(f"{src},{dst},1,0.5\n" for src, dst in sorted(links)))
    cuts = result["single_points_of_failure"]
    assert {cut["node"]: cut["cuts_off"] for cut in cuts} == expected
    assert result["parts"] == len(whole)


def graph(links, metric="ETX", protocol="OLSR"):
    return {"type": "NetworkGraph", "protocol": protocol, "version": "1", "metric": metric,
            "nodes": [{"id": name} for name in "abc"],
            "links": [{"source": src, "target": dst, "cost": cost} for src, dst, cost in links]}


@pytest.mark.parametrize("metric, protocol, clean, lossy, stated", [
    ("ETX", "OLSR", 1, 4, "sqrt(ETX)"),
    ("etx_ffeth", "OLSR", 0.1, "4.0", "below 1"),
    ("TQ", "batman-adv", 1, 4, "255 / TQ"),
    ("TQ", "batman-adv", 255, 63.75, "is a TQ"),
    (None, "babel", 96, 1024, "256 times"),
    ("ff_dat_metric", "olsrv2", 100, 400, "not ETX"),
])
def test_other_daemons_cost_becomes_a_stated_delivery(metric, protocol, clean, lossy, stated):
    result = plan(json.dumps(graph([("a", "b", clean), ("b", "c", lossy)], metric, protocol)))
    routes = by_pair(result)
    assert routes["a", "c"]["cost_us"] == routes["c", "a"]["cost_us"] == pytest.approx(3000)
    assert result["single_points_of_failure"] == [{"node": "b", "cuts_off": 1}]
    assert any(stated in sentence for sentence in result["assumptions"])


def test_babels_infinity_is_no_link():
    routes = by_pair(plan(json.dumps(graph([("a", "b", 96), ("b", "c", 65535)], None, "babel"))))
    assert set(routes) == {("a", "b"), ("b", "a")}


def test_each_listed_direction_keeps_its_best_cost():
    links = [("a", "b", 9), ("b", "a", 16), ("a", "b", 4)]
    collection = {"type": "NetworkCollection", "collection": [graph(links)]}
    routes = by_pair(plan(json.dumps(collection)))
    assert (routes["a", "b"]["cost_us"], routes["b", "a"]["cost_us"]) == (2000, 4000)


def test_rate_flag_replaces_a_nominal_rate():
    route = by_pair(plan(json.dumps(graph([("a", "b", 1)])), "--rate", 6))["a", "b"]
    assert (route["cost_us"], route["rate_mbps"]) == (2000, 6)


@pytest.mark.parametrize("link, cause", [
    (("a", "a", 1), "self-link"), (("a", "c", -1), "cost"),
    (("a", "c", None), "cost"), (("a", "", 1), "target"),
])
def test_bad_netjson_link_is_refused_with_its_number(link, cause):
    message = refusal(json.dumps(graph([("a", "b", 1), link])))
    assert "link 2: " in message and cause in message


def test_ninux_roma_is_read(shared_data):
    result = plan(shared_data("ninux/roma.json").read_text())
    assert (result["nodes"], result["parts"], len(result["routes"])) == (147, 2, 141 * 140 + 6 * 5)
    assert result["single_points_of_failure"][0] == {"node": "172.16.159.25", "cuts_off": 39}

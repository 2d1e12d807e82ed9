# SPDX-License-Identifier: GPL-2.0-or-later
"""smaf-web's answers over HTTP, with a scripted daemon behind it."""

import concurrent.futures
import json
import subprocess
import time

import jsonschema
import pytest

from dashboard import smaf_web
from lab import BUILD, ROOT, wait_until
from planning import plan
from scripted_smafd import ScriptedSmafd, diamond, link, mode, node_id

S, A, B, D, GONE = map(node_id, range(1, 6))
DOCUMENTS = ["/metrics", "/netjson/graph", "/netjson/routes", "/topology.dot",
             "/page/state", "/page/mesh", f"/page/anypath?from={S}&to={D}"]


@pytest.fixture
def daemon(tmp_path):
    with ScriptedSmafd(tmp_path / "sock", diamond()) as scripted:
        yield scripted


@pytest.fixture
def web(daemon):
    with smaf_web(daemon.path, "--allow-host", "mesh.example",
                  "--allow-host", "dotted.example.") as server:
        yield server


def test_script_keeps_to_the_daemons_schema():
    schema = json.loads((ROOT / "etc/control-socket.schema.json").read_text())
    for method, result in diamond().items():
        jsonschema.validate(result, {"$defs": schema["$defs"], "$ref": f"#/$defs/{method}"})


def test_only_addresses_and_given_names_pass_the_host_check(web):
    allowed = ["localhost", "LocalHost.:80", "192.0.2.1:8642", "[::1]:1", "Mesh.Example:8642",
               "dotted.example"]
    refused = ["other.example", "localhost.other.example", "127.0.0.1.other.example:80",
               "localhost:80@other.example", "[::1]x", "", "x" * 300]
    for path in "/", "/metrics":
        wait_until(lambda: web.request(path).status == 200, f"{path} to be served")
        statuses = {host: web.request(path, Host=host).status for host in allowed + refused}
        assert statuses == {**dict.fromkeys(allowed, 200), **dict.fromkeys(refused, 403)}
    assert "--allow-host" in web.request("/", Host="other.example").text


def test_nothing_can_be_changed_or_read_from_disk(web, daemon):
    for method in "POST", "PUT", "DELETE":
        assert web.request("/metrics", method).status == 405
    for path in "/reload", "/page/../../etc/hostname", "/page/.eslintrc.json":
        assert web.request(path).status == 404
    assert not daemon.calls
    assert "default-src 'self'" in web.request("/").getheader("Content-Security-Policy")


def test_absent_daemon_is_said_plainly_and_found_again(tmp_path):
    with smaf_web(tmp_path / "sock") as web:
        for _ in range(2):
            wait_until(lambda: all(web.request(path).status == 503 for path in DOCUMENTS))
            assert "smafd is not answering: cannot reach smafd at" in web.request("/metrics").text
            assert web.request("/").status == 200
            with ScriptedSmafd(tmp_path / "sock", diamond()):
                wait_until(lambda: web.request("/metrics").text == "smafd_routes 3\n")


def test_hung_daemon_is_given_up_on(web, daemon):
    daemon.hung = True
    assert web.request("/netjson/graph").status == 503


def test_many_clients_cost_the_daemon_no_more_than_one(web, daemon):
    start = time.monotonic()
    with concurrent.futures.ThreadPoolExecutor(20) as clients:
        assert all(clients.map(web.text, DOCUMENTS * 40))
    assert 1 <= daemon.calls["topology"] <= 1 + (time.monotonic() - start) / 0.9


@pytest.mark.parametrize("address", ["8642", "::1:80", "127.0.0.1:65536", "127.0.0.1:80x"])
def test_bad_listen_address_shows_the_form(address):
    result = subprocess.run([BUILD / "smaf-web", "--listen", address],
                            capture_output=True, text=True, timeout=10)
    assert result.returncode == 2 and "127.0.0.1:8642" in result.stderr


def test_netjson_graph_has_one_link_a_pair_with_both_directions(web):
    graph = web.json("/netjson/graph")
    nodes = {node["id"]: node for node in graph["nodes"]}
    links = {(pair["source"], pair["target"]): pair for pair in graph["links"]}

    assert [graph[key] for key in ("type", "protocol", "version", "metric", "router_id")] == [
        "NetworkGraph", "smafd", "0.1.0", "ett_us", S]
    assert nodes[S]["properties"]["location"] == {"lat": 1.5, "lng": 2.5}
    assert (nodes[D]["label"], nodes[D]["local_addresses"]) == ("d", ["192.0.2.4"])
    assert not nodes[GONE]["properties"]["reachable"]
    assert len(graph["links"]) == 5
    assert set(links) == {(S, A), (S, B), (A, D), (B, D), (S, D)}
    assert links[S, A] == {
        "source": S, "target": A, "cost": 2000, "cost_text": "50% at 12 Mbit/s",
        "properties": {
            "forward": [{"rate_mbps": 6, "delivery": 0.6}, {"rate_mbps": 12, "delivery": 0.5}],
            "reverse": [{"rate_mbps": 12, "delivery": 0.25}]}}


def test_netjson_routes_carry_the_rate_and_forwarding_set(web):
    routes = web.json("/netjson/routes")
    assert (routes["type"], routes["metric"], len(routes["routes"])) == (
        "NetworkRoutes", "eatt_us", 5)
    assert routes["routes"][-1] == {
        "destination": "0.0.0.0/0", "next": A, "device": "smaf0", "cost": 2416.7,
        "node": D, "interface": "wlan0", "rate_mbps": 12, "forwarders": [A, B]}


def test_export_and_socket_plan_as_the_same_links_in_csv(web, daemon):
    daemon.answers["topology"]["links"].append(link(1, 2, {12: 0.1}, source_interface=1))
    csv = ("src,dst,rate_mbps,delivery\ns,a,6,.6\ns,a,12,.5\na,s,12,.25\ns,b,12,.5\nb,s,12,1\n"
           "a,d,6,1\na,d,12,1\nd,a,12,1\nb,d,12,.8\nd,b,12,1\ns,d,12,.9\n")
    live = subprocess.check_output([BUILD / "smaf-lab", "plan", daemon.path, "--json"])
    assert len(plan(csv)["routes"]) == 12
    assert plan(web.text("/netjson/graph"))["routes"] == plan(csv)["routes"]
    assert json.loads(live)["routes"] == plan(csv)["routes"]


def test_nodes_of_one_name_stay_apart_when_read_back(web, daemon):
    daemon.answers["topology"]["nodes"][2]["name"] = "a"
    assert {route["source"] for route in plan(web.text("/netjson/graph"))["routes"]} == {
        "s", A, B, "d"}


def hops(anypath):
    return [(hop["node"], hop["installed"], round(hop["traffic"], 3),
             [(relay["node"], round(relay["share"], 3)) for relay in hop["relays"]])
            for hop in anypath["hops"]]


def test_anypath_shares_out_traffic_and_prices_its_rivals(web):
    anypath = web.json(f"/page/anypath?from={S}&to={D}")
    assert anypath["cost_us"] == pytest.approx(1812.5 / 0.75)
    assert anypath["single_path_us"] == 3000
    assert anypath["fixed_rates"] == [
        {"mode": mode(6), "cost_us": pytest.approx(2000 / 0.6 + 2000)},
        {"mode": mode(12), "cost_us": anypath["cost_us"]}]
    assert hops(anypath) == [(S, True, 1, [(A, 0.667), (B, 0.333)]),
                             (B, False, 0.333, [(D, 1)]), (A, False, 0.667, [(D, 1)])]


def test_own_hop_is_the_installed_one_even_if_another_looks_better(web, daemon):
    del daemon.answers["routes"]["routes"][2]["relays"][0]
    assert hops(web.json(f"/page/anypath?from={S}&to={D}")) == [
        (S, True, 1, [(B, 1)]), (B, False, 1, [(D, 1)])]


def test_link_is_priced_at_its_worth_and_shown_as_measured(web, daemon):
    daemon.answers["topology"]["links"][2]["worth"] = 0.5
    anypath = web.json(f"/page/anypath?from={S}&to={B}")
    assert anypath["cost_us"] == pytest.approx((1000 + 0.75 * 0.5 * 2000) / 0.625)
    assert anypath["hops"][0]["relays"] == [{"node": B, "delivery": 0.5, "share": 1}]


@pytest.mark.parametrize("query", [f"from={S}&to={GONE}", f"from={GONE}&to={S}", "to=%ff", ""])
def test_anypath_without_a_way_is_empty(web, query):
    anypath = web.json(f"/page/anypath?{query}")
    assert (anypath["cost_us"], anypath["hops"]) == (None, [])

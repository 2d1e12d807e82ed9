# SPDX-License-Identifier: GPL-2.0-or-later
"""The dashboard, Prometheus and the exports, on a mesh of real daemons.

The tests share one mesh, and the last of them kills a node.
"""

import concurrent.futures
import json
import re
import subprocess
import threading
import urllib.parse
import xml.etree.ElementTree

import pytest
from selenium.webdriver.common.by import By
from selenium.webdriver.support.select import Select

from dashboard import Page, Server, smaf_web
from lab import ROOT, both_ways, wait_until
from planning import plan, smaf_lab

LINKS = both_ways(("home", "near"), ("home", "odd"), ("home", "left", 0.7), ("home", "right", 0.7),
                  ("left", "far"), ("right", "far"), rates=(5.5, 11))
ODD_NAME = b'<img src=x onerror=alert(1)>&lt;"\'\\N\n\x1b[31m\xff\\'
ODD_SHOWN = '<img src=x onerror=alert(1)>&lt;"\'\\N\\x0a\\x1b[31m\\xff\\'


@pytest.fixture(scope="module")
def lab(start_module_lab):
    mesh = start_module_lab(LINKS, "--node", "odd", "--stopped")
    odd = mesh.nodes()["odd"]
    mesh.spawn("odd", "smafd", "--config", f"{odd['directory']}/smafd.conf",
               "--socket", odd["socket"], "--name", ODD_NAME.decode(errors="surrogateescape"),
               stderr=subprocess.DEVNULL)
    wait_until(lambda: ODD_SHOWN in [each["name"] for each in mesh.ask("home", "routes")["routes"]],
               "a route to the oddly named node")
    wait_until(lambda: len(mesh.ask("home", "topology")["links"]) == 12, "every link to be known")
    return mesh


@pytest.fixture(scope="module")
def web(lab):
    with smaf_web(lab.nodes()["home"]["socket"]) as server:
        yield server


@pytest.fixture(scope="module")
def page(web):
    with Page() as browser:
        browser.show(web.url)
        yield browser
        assert browser.complaints() == []


def test_page_finds_the_rate_and_relays_that_smafctl_reports(lab, page):
    def choose(end, name):
        wait_until(lambda: name in page.each(f"#{end} option"))
        Select(page.find_element(By.ID, end)).select_by_visible_text(name)

    def agrees():
        route, = lab.ask("home", "routes", "far")["routes"]
        expected = [["", "", f"{rank}. {relay['name']}"]
                    for rank, relay in enumerate(route["relays"], 1)]
        expected[0][:2] = "home", f"{route['rate_mbps']:g}"
        shown = [row[:3] for row in page.rows("#hops")]
        return shown[:len(expected)] == expected and shown[len(expected)][0] in ("left", "right")

    choose("from", "left")
    choose("to", "far")
    wait_until(lambda: [row[:3:2] for row in page.rows("#hops")] == [["left", "1. far"]])
    choose("from", "home (this node)")
    wait_until(agrees, "the page to agree with smafctl")


def test_anypath_costs_what_the_daemon_says(lab, web):
    def agrees(name):
        route, = lab.ask("home", "routes", name)["routes"]
        anypath = web.json(f"/page/anypath?from={home}&to={route['destination']}")
        return anypath["cost_us"] == pytest.approx(route["cost_us"], rel=0.002)

    home = lab.ask("home", "status")["id"]
    wait_until(lambda: agrees("far") and agrees("near"))


def test_odd_name_stays_plain_text_everywhere(lab, web, page):
    wait_until(lambda: ODD_SHOWN in page.each("#routes button"))
    assert ODD_SHOWN in page.each("#neighbors button") and ODD_SHOWN in page.each("#to option")
    assert page.each("main img") == []

    assert ODD_SHOWN in [node["label"] for node in web.json("/netjson/graph")["nodes"]]
    escaped = ODD_SHOWN.replace("\\", "\\\\").replace('"', '\\"')
    assert f'neighbor_name="{escaped}"' in web.text("/metrics")
    for dot in web.text("/topology.dot"), lab.exec("home", "smafctl", "topology", "--dot").stdout:
        drawing = subprocess.check_output(["dot", "-Tsvg"], input=dot, text=True)
        assert ODD_SHOWN in xml.etree.ElementTree.fromstring(drawing).itertext()

    tables = [lab.exec("home", "smafctl", command).stdout
              for command in ("neighbors", "routes", "topology")]
    assert all(ODD_SHOWN in table for table in tables)
    assert not re.search(r"\x1b|\\N$", "".join([*tables, lab.log("home")]), re.MULTILINE)


def test_export_read_back_costs_the_same_as_its_links_in_csv(lab):
    export = lab.exec("home", "smafctl", "topology", "--netjson").stdout
    graph = json.loads(export)
    names = {node["id"]: node["label"] for node in graph["nodes"]}
    rows = ["src,dst,rate_mbps,delivery"]
    for link in graph["links"]:
        ends = link["source"], link["target"]
        for (src, dst), direction in (ends, "forward"), (ends[::-1], "reverse"):
            rows += [f"{src},{dst},{mode['rate_mbps']},{mode['delivery']}"
                     for mode in link["properties"][direction]]

    from_csv = {(names[route["source"]], names[route["destination"]]): route["cost_us"]
                for route in plan("\n".join(rows))["routes"]}
    assert len(from_csv) == 30
    assert from_csv == pytest.approx({(route["source"], route["destination"]): route["cost_us"]
                                      for route in plan(export)["routes"]})


def test_plan_of_a_live_node_names_its_weak_point(lab):
    report = json.loads(smaf_lab("plan", lab.nodes()["home"]["socket"], "--json").stdout)
    assert report["single_points_of_failure"][0] == {"node": "home", "cuts_off": 2}


def test_promtool_passes_the_metrics_and_the_rules(lab, web):
    for metrics in web.text("/metrics"), lab.exec("home", "smafctl", "metrics").stdout:
        assert "\nsmafd_routes 5\n" in metrics
        subprocess.run(["promtool", "check", "metrics"], input=metrics, text=True, check=True)
    subprocess.run(["promtool", "test", "rules", ROOT / "tests/system/alerts.yml"], check=True)


@pytest.fixture
def prometheus(web, tmp_path):
    """Debian's Prometheus with the shipped configuration, made to hurry."""
    shipped = ROOT / "etc/prometheus"
    (tmp_path / "smafd.rules.yml").symlink_to(shipped / "smafd.rules.yml")
    (tmp_path / "scrape.yml").write_text((shipped / "scrape.yml").read_text()
                                         .replace("15s", "1s")
                                         .replace("127.0.0.1:8642", web.address))
    log = tmp_path / "log"
    with log.open("w") as output, subprocess.Popen(
            ["prometheus", "--config.file=scrape.yml", "--storage.tsdb.path=data",
             "--web.listen-address=127.0.0.1:0"], cwd=tmp_path, stderr=output) as process:
        try:
            wait_until(lambda: "Server is ready" in log.read_text(), "Prometheus to start")
            yield Server("http://" + re.search(r'"Listening on" address=(\S+)', log.read_text())[1])
        finally:
            process.kill()


def test_every_grafana_query_and_alerted_metric_has_data(web, prometheus):
    dashboard = json.loads((ROOT / "etc/grafana/smafd.json").read_text())
    rules = (ROOT / "etc/prometheus/smafd.rules.yml").read_text()
    queries = [target["expr"] for panel in dashboard["panels"] for target in panel["targets"]]
    queries += [re.sub(r"label_values\((.*), (\w+)\)", r'count by (\2) (\1)', variable["query"])
                for variable in dashboard["templating"]["list"] if variable["type"] == "query"]
    queries += re.findall(r"smafd_\w+(?:{.*?})?", rules)
    assert len(queries) > 30

    for query in queries:
        filled = (query.replace("$instance", web.address).replace("$__rate_interval", "1m")
                  .replace("$rate", "11"))
        path = "/api/v1/query?" + urllib.parse.urlencode({"query": filled})
        wait_until(lambda: prometheus.json(path)["data"]["result"], query)


def test_twenty_clients_polling_cost_a_ping_no_packet(lab, web):
    done = threading.Event()

    def poll(_):
        rounds = 0
        while not done.wait(0.05):
            for path in "/page/state", "/page/mesh", "/metrics", "/netjson/graph":
                web.text(path)
            rounds += 1
        return rounds

    with concurrent.futures.ThreadPoolExecutor(20) as clients:
        rounds = clients.map(poll, range(20))
        try:
            ping = lab.exec("home", "ping", "-c120", "-i0.025", "-w30", lab.address("near"))
        finally:
            done.set()
        assert min(rounds) > 0
    # The last few may still be on their way when ping has its count.
    answered = set(map(int, re.findall(r"icmp_seq=(\d+) ttl", ping.stdout)))
    assert answered >= set(range(1, 101))


def test_killed_node_goes_from_the_page(lab, page):
    wait_until(lambda: page.text("#health") == "All 6 nodes reachable")
    lab.command("node", "near", "kill")
    wait_until(lambda: not lab.reaches("home", "near")
               and lab.ask("home", "status")["route_count"] == 4, "the daemon to notice", 120)
    wait_until(lambda: "near" not in page.each("#routes button"), "the page to follow", 10)
    wait_until(lambda: page.text(".node.lost").startswith("near: lost"), "the map to follow", 10)
    assert page.text("#health") == "1 of 6 nodes out of reach"

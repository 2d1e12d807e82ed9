# SPDX-License-Identifier: GPL-2.0-or-later
"""The control socket and smafctl, on meshes of real daemons."""

import json
import os
import re
import signal
import subprocess

import pytest

from control_socket import SCHEMA, Client, Refusal, call, conforms, run
from lab import BUILD, ROOT, both_ways, wait_until

# Neither relay hears enough of "a" to be used alone.
DIAMOND = both_ways(("b", "d"), ("c", "d"), rates=(5.5, 11)) + "".join(
    f"a,{relay},{rate},0.5\n{relay},a,{rate},1\n" for relay in "bc" for rate in (5.5, 11))
HOSTILE_NAME = b'<b>"x"\\ $(y)\n\x1b[2J\xff\xe2\x80\xae\xe5\xa1\x94'
PLAIN_NAME = r'<b>"x"\ $(y)\x0a\x1b[2J\xff\xe2\x80\xae' + "\u5854"


@pytest.fixture(scope="module")
def diamond(start_module_lab):
    lab = start_module_lab(DIAMOND, "--node", "d", "--set", "announce=10.7.0.0/16",
                           "--set", "location=1.5,-2.5")
    wait_until(lambda: len(lab.ask("a", "routes", "d")["routes"][0]["relays"]) == 2, "two relays")
    return lab


@pytest.fixture(scope="module")
def path(diamond):
    return diamond.nodes()["a"]["socket"]


def names(items):
    return sorted(item["name"] for item in items)


def smafctl(path, *arguments, **options):
    return run("smafctl", *arguments, env={**os.environ, "SMAFD_SOCKET": path}, **options).stdout


@pytest.mark.parametrize("method", SCHEMA["$defs"]["request"]["properties"]["method"]["enum"])
def test_every_method_keeps_to_the_schema(path, method):
    operand = ["d", "--count", "2", "--interval", "0"] if method in ("ping", "trace") else []
    assert call(path, method, **({"node": "d"} if operand else {}))
    if method == "events":
        for line in smafctl(path, "--json", "events", "--no-follow").splitlines():
            conforms(json.loads(line), "event")
    else:
        conforms(json.loads(smafctl(path, "--json", method, *operand)), method)


def test_topology_holds_every_node_and_link(path):
    topology = call(path, "topology")
    nodes = {node["id"]: node for node in topology["nodes"]}
    links = [nodes[link["source"]]["name"] + nodes[link["target"]]["name"]
             for link in topology["links"]]
    assert sorted(links) == ["ab", "ac", "ba", "bd", "ca", "cd", "db", "dc"]
    far, = [node for node in nodes.values() if node["name"] == "d"]
    assert far["reachable"] and "10.7.0.0/16" in far["prefixes"]
    assert far["location"] == {"latitude": 1.5, "longitude": -2.5}


def test_a_node_is_found_by_name_id_or_address(diamond, path):
    far = diamond.ask("d", "status")
    for text in ["d", "D", far["id"], far["id"].upper(), "10.7.3.4", *far["addresses"]]:
        assert call(path, "routes", node=text)["routes"][0]["destination"] == far["id"]


@pytest.mark.parametrize("method, params, code, message", [
    ("routes", {"node": "dd"}, -32003, 'did you mean "d"'),
    ("routes", {"node": "192.0.2.1"}, -32003, "no node announces"),
    ("routes", {"node": 5}, -32602, "bad params"),
    ("ping", {"node": "a"}, -32005, "is this node"),
    ("ping", {}, -32602, "node"),
    ("trace", {"node": "d", "count": 65}, -32602, "count is out of range"),
    ("reload", {"keys": "x"}, -32602, "not a credential"),
])
def test_a_call_that_cannot_be_served_says_why(path, method, params, code, message):
    with pytest.raises(Refusal, match=message) as refusal:
        call(path, method, **params)
    assert refusal.value.code == code


@pytest.mark.parametrize("arguments, message", [
    (["ping", "-W61"], "--timeout is out of range; give 0.001 to 60"),
    (["ping", "-s10"], "--bytes is out of range; give 20 to 1500"),
    (["trace", "-s1401"], "--bytes is out of range; give 20 to 1400"),
    (["trace", "-i11"], "--interval is out of range; give 0 to 10"),
    (["trace", "-c65"], "--count is out of range; give 1 to 64"),
])
def test_an_echo_flag_out_of_range_is_bad_usage(arguments, message):
    assert message in run("smafctl", "--socket", "/dev/null", *arguments, "d", status=2).stderr


def test_a_route_is_explained_by_rate_and_relay(path):
    route, = call(path, "routes", node="d")["routes"]
    assert [mode["rate_mbps"] for mode in route["modes"]] == [5.5, 11]
    chosen, = [mode for mode in route["modes"] if mode["chosen"]]
    assert (chosen["rate"], names(chosen["relays"])) == (route["rate"], names(route["relays"]))
    assert sum(relay["share"] for relay in chosen["relays"]) == pytest.approx(1, abs=1e-4)
    assert re.search(r"(?m)^RELAY +DELIVERY +COST ONWARD +SHARE\n[bc] +\d+% +[\d.]+ ms +\d+%$",
                     smafctl(path, "routes", "d"))


def test_trace_shows_the_spread_over_relays(path):
    def paths():
        trace = call(path, "trace", node="d", count=32)
        counts = [taken["count"] for taken in trace["paths"]]
        assert sum(counts) == trace["received"] and counts == sorted(counts, reverse=True)
        return {"".join(step["name"] for step in taken["steps"]) for taken in trace["paths"]}

    wait_until(lambda: paths() == {"bd", "cd"}, "echoes through both relays")
    assert re.search(r"\d+%  [bc] at (5.5|11), d at (5.5|11)\n", smafctl(path, "trace", "d"))


@pytest.mark.parametrize("arguments, line", [
    (["status"], r"Routes +3 of 3 other nodes"),
    (["neighbors"], r"b +\w{8} +radio0 +\w+ +\d+s +\d+/\d+ +\d+/\d+"),
    (["routes"], r"d +[\d.]+ ms +radio0 +[\d.]+ +[bc].*10\.7\.0\.0/16.*"),
    (["topology"], r"b +d +usable +.*\d+% at 11"),
    (["topology", "--netjson"], r' +"type": "NetworkGraph",'),
    (["routes", "--netjson"], r' +"type": "NetworkRoutes",'),
    (["counters"], r"frames_sent +[1-9]\d*"),
    (["events", "--no-follow"], r"[-\d]+ [:\d]+  .*"),
    (["ping", "d", "-c3", "-i0", "-s1500"], r"1500 bytes, echo \d to d: [\d.]+ ms"),
])
def test_tables_show_the_mesh(path, arguments, line):
    assert re.search(f"(?m)^{line}$", smafctl(path, *arguments))


def check_metrics(text):
    result = subprocess.run(["promtool", "check", "metrics"], input=text, text=True,
                            capture_output=True, timeout=60)
    assert result.returncode == 0, result.stdout + result.stderr
    samples = [line.rsplit(" ", 1) for line in text.splitlines() if line[0] != "#"]
    assert len(dict(samples)) == len(samples)
    return {series: float(value) for series, value in samples}


def test_metrics_agree_with_the_counters(path):
    before = call(path, "counters")
    metrics = check_metrics(smafctl(path, "metrics"))
    after = call(path, "counters")
    airtime_us = round(metrics['smafd_airtime_seconds_total{use="control"}'] * 1e6)
    assert 0 < before["airtime_control_us"] <= airtime_us <= after["airtime_control_us"]
    assert before["frames_sent"] <= metrics["smafd_frames_sent_total"] <= after["frames_sent"]
    assert metrics["smafd_routes"] == 3
    assert not any('neighbor_name="d"' in series for series in metrics)


def completions(*words):
    script = f"""source {ROOT}/etc/completion/smafctl
        COMP_WORDS=("$@") COMP_CWORD=$(($# - 1))
        _smafctl "$1" "${{@: -1}}" "${{@: -2:1}}"; echo "${{COMPREPLY[@]}}" """
    return sorted(run("/bin/bash", "-c", script, "-", BUILD / "smafctl", *words).stdout.split())


def test_the_shell_completes_commands_flags_and_nodes(path):
    assert completions("--json", "r") == ["reload", "routes"]
    assert completions("topology", "--d") == ["--dot"]
    assert completions("--socket", path, "ping", "") == ["b", "c", "d"]


def test_a_node_that_leaves_or_dies_is_shown_so_at_once(start_lab):
    lab = start_lab(both_ways(("a", "b"), ("b", "c"), ("a", "d")))
    path = lab.nodes()["a"]["socket"]
    with Client(path) as client:
        client.call("events")
        lab.command("node", "c", "stop")
        client.next_event(type="node_down", name="c")

        lab.command("node", "d", "kill")
        assert "0 of 1 answered" in smafctl(path, "ping", "d", "-c1", "-W.2", status=1)
        client.next_event(type="node_down", name="d")

        lab.command("node", "a", "unplug")
        nodes = {node["name"]: node for node in call(path, "topology")["nodes"]}
        client.next_event(type="interface_changed", interface="radio0", state="absent")
    assert (nodes["c"]["reachable"], nodes["c"]["departed"]) == (False, True)
    assert (nodes["d"]["reachable"], nodes["d"]["departed"]) == (False, False)
    assert nodes["c"]["unreachable_s"] > nodes["d"]["unreachable_s"] >= 0
    assert re.search(r"(?m)^c +\w{8} +gone for \d+s", smafctl(path, "topology"))
    with pytest.raises(Refusal, match="no route to d"):
        call(path, "ping", node="d")


def test_ping_counts_echoes_with_no_route_as_lost(start_lab):
    lab = start_lab(both_ways(("a", "b")))
    path = lab.nodes()["a"]["socket"]
    with subprocess.Popen([BUILD / "smafctl", "--socket", path, "ping", "b", "-c9999", "-i.05"],
                          stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True) as ping:
        try:
            next(line for line in ping.stdout if line.endswith(" ms\n"))
            lab.command("node", "b", "stop")
            lost = (line for line in ping.stdout if "no route to b" in line)
            assert next(lost) and next(lost)
        finally:
            ping.send_signal(signal.SIGINT)
        received, sent = re.search(r"(\d+) of (\d+) answered", ping.stdout.read()).groups()
    assert int(sent) >= int(received) + 2 and ping.returncode == 0


def test_lists_of_several_pages_miss_and_repeat_nothing(start_lab):
    leaves = sorted(f"n{number}" for number in range(34))
    lab = start_lab(both_ways(*(("hub", leaf) for leaf in leaves), rates=(54,)))
    path = lab.nodes()["hub"]["socket"]
    wait_until(lambda: names(call(path, "neighbors")["neighbors"]) == leaves, "every neighbor")
    wait_until(lambda: names(call(path, "routes")["routes"]) == leaves, "every route")
    topology = call(path, "topology")
    assert names(topology["nodes"]) == ["hub", *leaves]
    links = [(link["source"], link["target"]) for link in topology["links"]]
    assert len(links) == len(set(links)) == 2 * len(leaves)


def test_a_hostile_name_stays_plain_text(start_lab):
    lab = start_lab(both_ways(("a", "b")), "--set", "log-level=debug", "--node", "b", "--stopped")
    near, far = lab.nodes()["a"], lab.nodes()["b"]
    path, name = near["socket"], os.fsdecode(HOSTILE_NAME)
    daemon = lab.spawn("b", BUILD / "smafd", "--config", f"{far['directory']}/smafd.conf",
                       "--socket", far["socket"], "--name", name)
    wait_until(lambda: names(call(path, "routes")["routes"]) == [PLAIN_NAME], "the name")
    wait_until(lambda: call(path, "ping", node=PLAIN_NAME)["received"], "an answer")

    outputs = [smafctl(path, *command) for command in (
        ["neighbors"], ["routes"], ["routes", name], ["topology"], ["events", "--no-follow"],
        ["ping", "-c1", name], ["trace", name])]
    outputs += [smafctl(far["socket"], "status"), lab.log("a")]
    for text in outputs:
        assert PLAIN_NAME in text and text.replace("\n", "").isprintable()
    label = PLAIN_NAME.replace("\\", "\\\\").replace('"', '\\"')
    for socket in (path, far["socket"]):
        assert any(f'name="{label}"' in series
                   for series in check_metrics(smafctl(socket, "metrics")))
    assert completions("--socket", path, "ping", "") == [call(far["socket"], "status")["id"]]
    daemon.terminate()
    daemon.wait(60)

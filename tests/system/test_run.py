# SPDX-License-Identifier: GPL-2.0-or-later
"""smaf-lab run itself: its command line, its radios, and what it leaves behind."""

import contextlib
import json
import os
import signal
import struct
import subprocess
import sys
import time
from pathlib import Path

import pytest

from lab import BUILD, both_ways, wait_until

PAIR = both_ways(("a", "b"))
TX_FLAGS = 1 << 15
# Radiotap with a rate of 11 Mbit/s, then a broadcast data frame.
FRAME = struct.pack("<BxHIB", 0, 9, 1 << 2, 22) + b"\x08\0\0\0" + b"\xff" * 18 + bytes(2 + 1500)

pytestmark = pytest.mark.usefixtures("root")


def run(*arguments, links=PAIR):
    return subprocess.run([BUILD / "smaf-lab", "run", "-", *arguments], input=links, text=True,
                          capture_output=True, timeout=120)


def test_run_exits_with_its_commands_status():
    assert run("--stopped", "--", "sh", "-c", "exit 7").returncode == 7
    assert run("--stopped", "--", "sh", "-c", "kill -9 $$").returncode == 137
    assert run("--stopped", "--", "no-such-program").returncode == 127
    assert run("--stopped", "--", "smaf-lab", "exec", "a", "sh", "-c", "exit 5").returncode == 5


@pytest.mark.parametrize("arguments, links, message", [
    (["true"], PAIR, "then --, then a command"),
    (["--node", "c", "--stopped", "--", "true"], PAIR, 'has no node "c"'),
    (["--stopped", "--node", "a", "--", "true"], PAIR, "--node a must be followed by"),
    (["--set", "name", "--", "true"], PAIR, "takes KEY=VALUE"),
    (["--set", "nmae=x", "--", "true"], PAIR, "nmae"),
    (["--smafd", "/no/smafd", "--", "true"], PAIR, "cannot run /no/smafd"),
    (["--capture", "/no/such/file", "--", "true"], PAIR, "cannot write /no/such/file"),
    (["--capture", "/dev/full", "--", "true"], PAIR, "the run is void: /dev/full"),
    (["--", "true"], both_ways(("a", "b"), rates=[3.3]), "3.3 Mbit/s is no 802.11 rate"),
    (["--timeout", "1", "--set", "rates=54", "--", "true"], PAIR, "longer with --timeout"),
    (["--stopped", "--", "smaf-lab", "address", "c"], PAIR, 'there is no node "c"'),
    (["--stopped", "--", "smaf-lab", "node", "a", "kill"], PAIR, "is not running"),
    (["--stopped", "--", "smaf-lab", "link", "a", "b", "1", "--rate", "2"], PAIR, "no rate of 2"),
])
def test_mistakes_are_refused_with_their_cause(arguments, links, message):
    result = run(*arguments, links=links)
    assert result.returncode in (1, 2)
    assert message in result.stderr


def test_commands_outside_a_run_say_so():
    result = subprocess.run([BUILD / "smaf-lab", "address", "a"], env={}, text=True,
                            capture_output=True, timeout=60)
    assert (result.returncode, result.stdout) == (1, "")
    assert "only within a run" in result.stderr


def has_ended(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rsplit(") ", 1)[1].startswith("Z")
    except (FileNotFoundError, ProcessLookupError):
        return True


@pytest.mark.parametrize("victim, number", [
    ("job", signal.SIGINT), ("job", signal.SIGKILL), ("run", signal.SIGTERM),
    ("run", signal.SIGKILL), ("air", signal.SIGKILL), ("command", signal.SIGKILL)])
def test_nothing_outlives_a_run(tmp_path, victim, number):
    script = """
        smaf-lab exec a setsid sleep 300 & in_node=$!
        setsid sleep 300 &
        echo $SMAF_LAB $PPID $$ $in_node $! $(smaf-lab nodes --json | jq .nodes[].pid)
        wait"""
    (tmp_path / "links").write_text(PAIR)
    with subprocess.Popen([BUILD / "smaf-lab", "run", "--timeout", "0", "links", "--", "sh", "-c",
                           script], cwd=tmp_path, env={**os.environ, "TMPDIR": str(tmp_path)},
                          stdout=subprocess.PIPE, text=True, start_new_session=True) as process:
        directory, *pids = process.stdout.readline().split()
        assert len(pids) == 6 and not any(map(has_ended, pids))
        os.kill({"job": -process.pid, "run": process.pid, "air": int(pids[0]),
                 "command": int(pids[1])}[victim], number)
        assert process.wait(30) in (128 + number, -number)
    wait_until(lambda: all(map(has_ended, pids)), "the run's processes to end")
    assert not Path(directory).exists()
    assert os.listdir(tmp_path) == ["links"]


def test_ctrl_c_reaches_the_command_once(tmp_path):
    script = """if True:
        import signal
        signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
        print("ready", flush=True)
        while signal.sigtimedwait([signal.SIGINT], 60):
            print("interrupted", flush=True)"""
    (tmp_path / "links").write_text(PAIR)
    keyboard, terminal = os.openpty()
    with subprocess.Popen(["setsid", "--ctty", BUILD / "smaf-lab", "run", "--timeout", "0", "links",
                           "--", sys.executable, "-c", script], cwd=tmp_path, stdin=terminal,
                          stdout=subprocess.PIPE, text=True) as process:
        assert process.stdout.readline() == "ready\n"
        # Two that are pending at once would count as one.
        process.send_signal(signal.SIGSTOP)
        os.write(keyboard, b"\x03")
        first = process.stdout.readline()
        process.send_signal(signal.SIGCONT)
        assert first + process.stdout.read() == "interrupted\n"
    assert process.returncode == 128 + signal.SIGINT
    os.close(keyboard)
    os.close(terminal)


def test_settings_reach_the_nodes_that_they_name(start_lab):
    odd = "-x ; 'é' # y"
    lab = start_lab(both_ways(("a", "b"), ("b", odd), rates=[5.5, 11]),
                    "--set", "device=mesh0", "--node", "b", "--set", "device=mesh1",
                    "--set", "name=other", "--set", "rates=11")
    found = {}
    for name, node in lab.nodes().items():
        status = json.loads(lab.command("exec", "--", name, "smafctl", "--json", "status").stdout)
        found[status["name"]] = status["device"]
        assert {node["address"], node["address6"]} <= set(status["addresses"])
    assert found == {"a": "mesh0", "other": "mesh1", odd: "mesh0"}


def test_separate_parts_and_one_way_links_are_not_waited_for():
    result = run("--", "smaf-lab", "exec", "a", "ip", "route", "get", "10.83.0.2",
                 links=both_ways(("a", "b"), ("c", "d")) + "b,c,11,1\n")
    assert result.returncode == 0
    assert "4 daemons, 4 of 4 routes" in result.stderr


def frames_heard(lab, monitors, sender, count=1):
    """Sends, and gives for each node whether each frame that it then got was an echo."""
    before = json.loads(lab.command("airtime").stdout)["success_us"]
    for _ in range(count):
        monitors[sender].send(FRAME)
    wait_until(lambda: json.loads(lab.command("airtime").stdout)["success_us"] - before
               == count * 1304, "exactly the frames' airtime")
    heard = {name: [] for name in monitors}
    for name, monitor in monitors.items():
        with contextlib.suppress(BlockingIOError):
            while frame := monitor.recv(4096):
                length, present = struct.unpack_from("<HI", frame, 2)
                assert frame[length:] == FRAME[9:]
                heard[name].append(bool(present & TX_FLAGS))
    return heard


@contextlib.contextmanager
def open_monitors(lab):
    with contextlib.ExitStack() as stack:
        yield {name: stack.enter_context(lab.monitor(name)) for name in lab.nodes()}


def test_frames_follow_the_links_and_are_echoed(start_lab):
    lab = start_lab(both_ways(("a", "b"), ("b", "c")), "--stopped")
    with open_monitors(lab) as monitors:
        assert frames_heard(lab, monitors, "a", 20) == {
            "a": [True] * 20, "b": [False] * 20, "c": []}
        lab.command("link", "a", "c", 1)
        lab.command("node", "b", "mute")
        assert frames_heard(lab, monitors, "a") == {"a": [True], "b": [], "c": [False]}
        lab.command("node", "b", "unmute")
        lab.command("node", "c", "unplug")
        del monitors["c"]
        assert frames_heard(lab, monitors, "a") == {"a": [True], "b": [False]}
    assert lab.nodes()["a"]["sent_bytes"] == 22 * 1528
    assert "radio0" not in lab.exec("c", "ip", "link").stdout
    lab.command("node", "c", "plug")
    assert "radio0" in lab.exec("c", "ls", "/sys/class/net").stdout


def test_echoes_can_be_turned_off(start_lab):
    lab = start_lab(PAIR, "--stopped", "--no-echo")
    with open_monitors(lab) as monitors:
        assert frames_heard(lab, monitors, "a") == {"a": [], "b": [False]}


def test_air_that_wakes_late_loses_no_airtime(start_lab):
    lab = start_lab(both_ways(("a", "b"), rates=[1]), "--stopped")
    air = int(lab.environment["SMAF_LAB"].split("/")[2])
    with lab.monitor("a") as monitor:
        for _ in range(30):
            monitor.send(FRAME[:8] + b"\x02" + FRAME[9:])
    lab.command("airtime")
    os.kill(air, signal.SIGSTOP)
    # Longer than the frames take, at 13 ms each.
    time.sleep(0.5)
    os.kill(air, signal.SIGCONT)
    assert json.loads(lab.command("airtime").stdout)["success_us"] == 30 * 12416

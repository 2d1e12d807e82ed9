# SPDX-License-Identifier: GPL-2.0-or-later
"""A run of smaf-lab, held open so that a test can act on its nodes."""

import ctypes
import json
import os
import socket
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("SMAF_BUILD", ROOT / "build")).resolve()
CLONE_NEWNET = 0x40000000
ETH_P_ALL = 3
SOL_PACKET, PACKET_IGNORE_OUTGOING = 263, 23


def wait_until(condition, what="the condition", timeout_s=60):
    """Returns the condition's first true value."""
    deadline = time.monotonic() + timeout_s
    while not (value := condition()):
        assert time.monotonic() < deadline, f"timed out waiting for {what}"
        time.sleep(0.05)
    return value


def both_ways(*links, rates=(11,)):
    """The text of a links file, from (node, node) or (node, node, delivery)."""
    rows = ["src,dst,rate_mbps,delivery"]
    for one, other, *delivery in links:
        rows += [f"{src},{dst},{rate},{delivery[0] if delivery else 1}"
                 for src, dst in ((one, other), (other, one)) for rate in rates]
    return "\n".join(rows) + "\n"


class Lab:
    """Starts `smaf-lab run OPTIONS LINKS`, and returns once routes are up."""

    def __init__(self, links, *options):
        # The run lasts until its command's input closes, and so no longer than this process.
        self.process = subprocess.Popen(
            [BUILD / "smaf-lab", "run", *map(str, options), links, "--",
             "sh", "-c", "echo $SMAF_LAB; exec cat"],
            stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
        directory = self.process.stdout.readline().strip()
        if not directory:
            raise AssertionError(f"the run ended with status {self.close()}")
        self.environment = {**os.environ, "SMAF_LAB": directory}

    def close(self):
        """Ends the run and all that runs in its nodes. Returns its exit status."""
        with self.process:
            self.process.stdin.close()
            return self.process.wait(60)

    def command(self, *arguments, check=True, **options):
        """Runs smaf-lab within the run, as in command("node", "a", "kill")."""
        result = subprocess.run([BUILD / "smaf-lab", *map(str, arguments)], env=self.environment,
                                capture_output=True, text=True, timeout=180, **options)
        assert not check or result.returncode == 0, result.stdout + result.stderr
        return result

    def exec(self, node, *command, **options):
        return self.command("exec", node, *command, **options)

    def spawn(self, node, *command, **options):
        """A Popen for a command in the node. It is killed when the run ends."""
        return subprocess.Popen([BUILD / "smaf-lab", "exec", node, *map(str, command)],
                                env=self.environment, text=True, **options)

    def nodes(self):
        """By name: address, address6, state, pid, socket, and the directory of smafd.conf."""
        listed = json.loads(self.command("nodes", "--json").stdout)["nodes"]
        return {node["name"]: node for node in listed}

    def address(self, node, ipv6=False):
        return self.nodes()[node]["address6" if ipv6 else "address"]

    def ask(self, node, *arguments):
        """What `smafctl --json` prints there."""
        return json.loads(self.exec(node, "smafctl", "--json", *arguments).stdout)

    def log(self, node):
        return self.command("node", node, "log").stdout

    def socket(self, node, *kind):
        """A socket in the node's namespace."""
        def open_there():
            with open(f"{self.nodes()[node]['directory']}/netns") as namespace:
                assert ctypes.CDLL(None).setns(namespace.fileno(), CLONE_NEWNET) == 0
            return socket.socket(*kind)

        with ThreadPoolExecutor(1) as thread:
            return thread.submit(open_there).result()

    def monitor(self, node):
        """A socket that injects and hears radiotap frames on the node's radio. It never blocks."""
        monitor = self.socket(node, socket.AF_PACKET, socket.SOCK_RAW)
        monitor.setsockopt(SOL_PACKET, PACKET_IGNORE_OUTGOING, 1)
        monitor.bind(("radio0", ETH_P_ALL))
        monitor.setblocking(False)
        return monitor

    def reaches(self, source, destination, *options, ipv6=False):
        """Whether one ping is answered within a second."""
        return self.exec(source, "ping", "-c1", "-W1", *options, self.address(destination, ipv6),
                         check=False).returncode == 0

    def tcp_transfer(self, source, destination, kilobytes):
        """Sends that much with iperf3. Returns the bytes that the receiver counted."""
        with self.spawn(destination, "iperf3", "--server", "--one-off",
                        stdout=subprocess.DEVNULL) as server:
            try:
                wait_until(lambda: self.exec(destination, "ss", "-Htln", "sport 5201").stdout,
                           "iperf3 to listen")
                client = self.exec(source, "iperf3", "--json", "--bytes", f"{kilobytes}K",
                                   "--length", "8K", "--window", "32K",
                                   "--client", self.address(destination))
            finally:
                server.kill()
        return json.loads(client.stdout)["end"]["sum_received"]["bytes"]

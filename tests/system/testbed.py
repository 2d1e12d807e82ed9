# SPDX-License-Identifier: GPL-2.0-or-later
"""Small networks of namespaces, wires and radios, for tests of smafd itself.

The namespaces have no name and no link to the outside, and end with the test's process.
$SMAFD names another build of the daemon, such as build/san/smafd.
"""

import contextlib
import ctypes
import fcntl
import json
import os
import re
import select
import signal
import socket
import struct
import subprocess
import threading
from pathlib import Path

from lab import BUILD, wait_until

SMAFD = os.environ.get("SMAFD", BUILD / "smafd")
CLONE_NEWNET = 0x40000000
TUNSETIFF, TUNSETLINK = 0x400454CA, 0x400454CD
IFF_TAP_NO_PI = 0x1002
ARPHRD_RADIOTAP = 803
ORPHANS_DIE = ["setpriv", "--pdeathsig", "KILL"]


def setns(namespace):
    if ctypes.CDLL(None, use_errno=True).setns(namespace.fileno(), CLONE_NEWNET):
        raise OSError(ctypes.get_errno(), "setns")


class Host:
    """A network namespace."""

    def __init__(self, bed, name):
        self.bed, self.name = bed, name
        holder = bed.spawn(["unshare", "--net", "sh", "-c", "echo; exec cat"],
                           stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        assert holder.stdout.readline(), "cannot make a network namespace"
        self.pid = holder.pid
        self.namespace = f"/proc/{self.pid}/ns/net"
        self.enter = ["nsenter", f"--net={self.namespace}"]
        self.sysctl("ipv6/conf/default/accept_dad", 0)
        self.ip("link set lo up")

    @contextlib.contextmanager
    def inside(self):
        with open("/proc/thread-self/ns/net") as home, open(self.namespace) as namespace:
            setns(namespace)
            try:
                yield
            finally:
                setns(home)

    def run(self, *command, check=True, **options):
        result = subprocess.run([*self.enter, *map(str, command)], capture_output=True,
                                text=True, timeout=60, **options)
        assert not check or result.returncode == 0, result.stdout + result.stderr
        return result

    def spawn(self, *command, **options):
        return self.bed.spawn([*self.enter, *map(str, command)], **options)

    def ip(self, *lines):
        return self.run("ip", "-batch", "-", input="\n".join(lines) + "\n").stdout

    def sysctl(self, name, value):
        with self.inside():
            Path("/proc/sys/net", name).write_text(str(value))

    def forward(self):
        self.sysctl("ipv4/ip_forward", 1)
        self.sysctl("ipv6/conf/all/forwarding", 1)

    def reaches(self, address, *options):
        return self.run("ping", "-c1", "-W0.3", *options, address, check=False).returncode == 0

    def await_reach(self, address, *options):
        wait_until(lambda: self.reaches(address, *options), f"{self.name} to reach {address}")

    def routes(self, selector="proto 83"):
        """The destinations of the kernel's routes, IPv4 and IPv6."""
        found = set()
        for version, default in (("-4", "0.0.0.0/0"), ("-6", "::/0")):
            text = self.run("ip", "-j", version, "route", "show", *selector.split(), check=False)
            routes = json.loads(text.stdout) if text.returncode == 0 else []
            found |= {route["dst"].replace("default", default) for route in routes}
        return found

    @contextlib.contextmanager
    def lossless_ping(self, address):
        """Pings throughout the block, and fails if an echo is lost or repeated."""
        log = self.bed.directory / f"{self.name}.ping"
        with log.open("w") as output:
            ping = self.spawn("ping", "-i0.01", address, stdout=output)

        def answered():
            return [int(n) for n in re.findall(r"bytes from .* icmp_seq=(\d+) ", log.read_text())]

        wait_until(answered, "the first echo")
        yield
        enough = len(answered()) + 30
        wait_until(lambda: len(answered()) >= enough, "echoes after the change")
        ping.kill()
        ping.wait()
        assert sorted(answered())[:enough] == list(range(1, enough + 1))


class Node(Host):
    """A namespace with a smafd."""

    def __init__(self, bed, name, address):
        super().__init__(bed, name)
        self.address, self.process = address, None
        self.directory = bed.directory / name
        self.directory.mkdir()
        self.socket = self.directory / "sock"
        self.settings = {"name": name, "address": f"{address}/32", "forwarding": "user",
                         "key-file": self.directory / "key", "socket": self.socket,
                         "state-dir": self.directory}
        self.interfaces = {}
        self.set_keys(bed.key)

    def set_keys(self, *keys):
        (self.directory / "key").touch(0o600)
        (self.directory / "key").write_text("".join(keys))

    def configure(self, **settings):
        """Writes the file. A value of None removes the setting."""
        self.settings.update({key.replace("_", "-"): value for key, value in settings.items()})
        sections = {"smafd": {"interface": ", ".join(self.interfaces), **self.settings}}
        sections.update({f"interface {name}": keys for name, keys in self.interfaces.items()})
        with (self.directory / "conf").open("w") as file:
            for section, keys in sections.items():
                file.write(f"[{section}]\n")
                file.writelines(f"{k} = {v}\n" for k, v in keys.items() if v is not None)

    def launch(self, *wrapper, **settings):
        self.configure(**settings)
        with (self.directory / "log").open("a") as log:
            self.process = self.spawn(*wrapper, SMAFD, "--config", self.directory / "conf",
                                      stderr=log)

    def start(self, *wrapper, **settings):
        def answers():
            assert self.process.poll() is None, self.log()
            with contextlib.suppress(FileNotFoundError, ConnectionError):
                return self.call("status")

        self.launch(*wrapper, **settings)
        wait_until(answers, f"{self.name} to start")

    def stop(self, how=signal.SIGTERM):
        self.process.send_signal(how)
        return self.process.wait(30)

    def reload(self, **settings):
        self.configure(**settings)
        return self.call("reload")

    def call(self, method, **params):
        with socket.socket(socket.AF_UNIX) as client:
            client.settimeout(20)
            client.connect(str(self.socket))
            request = {"jsonrpc": "2.0", "id": 1, "method": method, "params": params}
            client.sendall(json.dumps(request).encode() + b"\n")
            with client.makefile() as replies:
                reply = json.loads(replies.readline())
        assert "result" in reply, reply
        return reply["result"]

    def meet_crowd(self, host, *arguments):
        """Runs tests/companions/crowd.c on a cable's other end, and lets it loose once known."""
        crowd = host.spawn(BUILD / "companions/crowd", f"to-{self.name}", self.directory / "key",
                           *arguments, stdin=subprocess.PIPE)
        wait_until(lambda: "crowd-0" in {r["name"] for r in self.call("routes")["routes"]},
                   "a route to the crowd")
        crowd.stdin.close()

    def interface(self, name):
        return next(i for i in self.call("status")["interfaces"] if i["name"] == name)

    def await_state(self, name, state):
        wait_until(lambda: self.interface(name)["state"] == state, f"{name} to be {state}")

    def warnings(self):
        return "\n".join(warning["text"] for warning in self.call("status")["warnings"])

    def log(self):
        return (self.directory / "log").read_text()

    def memory_kb(self, field="VmRSS"):
        status = Path(f"/proc/{self.process.pid}/status").read_text()
        return int(re.search(rf"{field}:\s*(\d+)", status)[1])


class Channel(threading.Thread):
    """A channel with no loss and no airtime, between radiotap TAP devices.

    drivers[node] stands for that node's driver: it turns the rate, in units of 500 kbit/s, and the
    802.11 frame that smafd injected into a list of such pairs to put on the air.
    """

    def __init__(self):
        super().__init__(daemon=True)
        self.taps, self.drivers = {}, {}
        self.lock, self.closed = threading.Lock(), False
        self.start()

    def plug(self, node, name="radio0"):
        with node.inside():
            tap = os.open("/dev/net/tun", os.O_RDWR | os.O_NONBLOCK)
            fcntl.ioctl(tap, TUNSETIFF, struct.pack("16sH22x", name.encode(), IFF_TAP_NO_PI))
        fcntl.ioctl(tap, TUNSETLINK, ARPHRD_RADIOTAP)
        node.interfaces.setdefault(name, {})
        with self.lock:
            self.taps[node] = tap

    def unplug(self, node):
        with self.lock:
            os.close(self.taps.pop(node))

    def deliver(self, node, rate, frame):
        # Radiotap with the fields FLAGS and RATE.
        with contextlib.suppress(OSError):
            os.write(self.taps[node], struct.pack("<BxHIBB", 0, 10, 0b110, 0, rate) + frame)

    def carry(self, sender):
        injected = os.read(self.taps[sender], 4096)
        length, present = struct.unpack_from("<HI", injected, 2)
        if injected[0] or not present & 0b100:
            return
        rate = injected[8 + (present >> 1 & 1)]
        driver = self.drivers.get(sender, lambda *sent: [sent])
        for sent in driver(rate, injected[length:]):
            for node in self.taps.keys() - {sender}:
                self.deliver(node, *sent)

    def run(self):
        while not self.closed:
            with contextlib.suppress(OSError):
                ready = select.select(list(self.taps.values()), [], [], 0.05)[0]
                with self.lock:
                    for node in [node for node, tap in self.taps.items() if tap in ready]:
                        self.carry(node)

    def close(self):
        self.closed = True
        self.join()
        for node in list(self.taps):
            self.unplug(node)


class Testbed:
    __test__ = False

    def __init__(self, directory):
        self.directory = Path(directory)
        self.processes, self.nodes, self.channels = [], [], []
        self.key = self.new_key()

    @staticmethod
    def new_key():
        return subprocess.check_output([BUILD / "smafctl", "keygen"], text=True)

    def spawn(self, command, **options):
        self.processes.append(subprocess.Popen([*ORPHANS_DIE, *command], **options))
        return self.processes[-1]

    def host(self, name):
        return Host(self, name)

    def node(self, name):
        self.nodes.append(Node(self, name, f"10.83.0.{len(self.nodes) + 1}"))
        return self.nodes[-1]

    def cable(self, one, other, mtu=1500):
        """Joins two hosts. Each end is named after the host that it leads to."""
        near, far = f"to-{other.name}", f"to-{one.name}"
        one.ip(f"link add {near} mtu {mtu} type veth peer name {far} mtu {mtu} netns {other.pid}",
               f"link set {near} up")
        # Asking spares the kernel's delay of up to a second in acting on a carrier.
        other.ip(f"link set {far} up", f"link show {far}")
        one.ip(f"link show {near}")

    def wire(self, one, other, mtu=1500, **settings):
        """A cable that both nodes mesh on."""
        self.cable(one, other, mtu)
        one.interfaces[f"to-{other.name}"] = dict(settings)
        other.interfaces[f"to-{one.name}"] = dict(settings)

    def channel(self, *nodes, name="radio0"):
        self.channels.append(Channel())
        for node in nodes:
            self.channels[-1].plug(node, name)
        return self.channels[-1]

    def __enter__(self):
        return self

    def __exit__(self, *failure):
        running = [n.process for n in self.nodes if n.process and n.process.poll() is None]
        for process in running:
            process.terminate()
        statuses = []
        try:
            statuses = [process.wait(30) for process in running]
        finally:
            for process in reversed(self.processes):
                with process:
                    process.kill()
            for channel in self.channels:
                channel.close()
            for node in self.nodes:
                if node.process and (any(failure) or any(statuses)):
                    print(f"--- {node.name}\n{node.log()}")
        assert not any(statuses), "a daemon did not exit cleanly"

# SPDX-License-Identifier: GPL-2.0-or-later
"""A control socket with scripted answers, for meshes whose figures a test must know."""

import collections
import json
import socketserver
import threading

AIRTIME_US_AT_1_MBPS = 12000


def mode(rate_mbps, **more):
    return {"rate": f"{rate_mbps:g}", "rate_mbps": rate_mbps, **more}


def node_id(number):
    return f"{number:08x}"


def node(number, name, **more):
    return {"id": node_id(number), "name": name, "location": None,
            "prefixes": [f"192.0.2.{number}/32"], "reachable": True, "departed": False,
            "age_s": 1, "unreachable_s": 0, "cost_us": 0, **more}


def link(source, target, deliveries, **more):
    modes = [mode(rate, delivery=delivery, airtime_us=AIRTIME_US_AT_1_MBPS / rate)
             for rate, delivery in deliveries.items()]
    return {"source": node_id(source), "source_interface": 0, "target": node_id(target),
            "target_interface": 0, "usable": True, "suspect": False, "worth": 1, "modes": modes,
            **more}


def route(destination, cost_us, rate_mbps, relays):
    hop = mode(rate_mbps, interface="wlan0", relays=[
        {"id": relay["id"], "name": relay["name"], "remote_interface": 0} for relay in relays])
    return {"destination": destination["id"], "name": destination["name"], "cost_us": cost_us,
            "prefixes": destination["prefixes"], "lone": hop, **hop}


def answers(nodes, links, routes):
    """The results of each method, as the first of the nodes would give them."""
    own = nodes[0]
    return {
        "status": {
            "version": "0.1.0", "uptime_s": 60, "id": own["id"], "name": own["name"],
            "location": None, "device": "smaf0", "forwarding": "user", "addresses": [],
            "prefixes": own["prefixes"], "keys": {"source": "file", "count": 1},
            "neighbor_count": 1, "node_count": len(nodes), "route_count": len(routes),
            "prefix_count": len(routes), "gateways": {"ipv4": None, "ipv6": None},
            "computing": False, "database_bytes": 0, "database_digest": "0",
            "interfaces": [], "warnings": [],
        },
        "topology": {"id": own["id"], "version": "0.1.0", "nodes": nodes, "links": links},
        "routes": {"routes": routes},
        "neighbors": {"neighbors": []},
        "counters": {},
        "events": {"events": []},
        "metrics": {"text": f"smafd_routes {len(routes)}\n"},
    }


class Connection(socketserver.StreamRequestHandler):
    def handle(self):
        for line in self.rfile:
            request = json.loads(line)
            self.server.calls[request["method"]] += 1
            if not self.server.hung:
                result = self.server.answers[request["method"]]
                reply = {"jsonrpc": "2.0", "id": request["id"], "result": result}
                self.wfile.write(json.dumps(reply).encode() + b"\n")


class ScriptedSmafd(socketserver.ThreadingUnixStreamServer):
    daemon_threads = True

    def __init__(self, path, results):
        super().__init__(str(path), Connection)
        self.path = path
        self.answers = results
        self.calls = collections.Counter()
        self.hung = False
        threading.Thread(target=self.serve_forever, args=(0.02,), daemon=True).start()

    def __exit__(self, *exception):
        self.shutdown()
        self.server_close()
        self.path.unlink()


def diamond():
    """From s, a is the better relay to d and b the worse. One node is out of reach."""
    _, a, b, d, _ = nodes = [
        node(1, "s", location={"latitude": 1.5, "longitude": 2.5}),
        node(2, "a"), node(3, "b"),
        node(4, "d", prefixes=["192.0.2.4/32", "2001:db8::/32", "0.0.0.0/0"]),
        node(5, "gone", reachable=False, cost_us=None, unreachable_s=30)]
    links = [link(1, 2, {6: 0.6, 12: 0.5}), link(2, 1, {12: 0.25}),
             link(1, 3, {12: 0.5}), link(3, 1, {12: 1}),
             link(2, 4, {6: 1, 12: 1}), link(4, 2, {12: 1}),
             link(3, 4, {12: 0.8}), link(4, 3, {12: 1}),
             link(1, 4, {12: 0.9}, usable=False, worth=0), link(5, 4, {12: 1}),
             link(4, 99, {12: 1})]
    routes = [route(a, 2000, 12, [a]), route(b, 2000, 12, [b]), route(d, 2416.7, 12, [a, b])]
    return answers(nodes, links, routes)

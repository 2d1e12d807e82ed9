# SPDX-License-Identifier: GPL-2.0-or-later
"""What the benchmark works out from the links alone, with smaf-lab's help."""

import csv
import io
import json
import math
import subprocess
import sys

from guest import BUILD

DSSS_MBPS = [1, 2, 5.5, 11]
OFDM_MBPS = [6, 9, 12, 18, 24, 36, 48, 54]
PACKET_BITS = 1500 * 8
FRAME_BITS = 1528 * 8
# Two nodes count as joined if each hears this share of the other's frames at some rate.
USABLE_DELIVERY = 0.1


def smaf_lab(*arguments, content=None):
    result = subprocess.run([BUILD / "smaf-lab", *arguments], input=content, text=True,
                            stdout=subprocess.PIPE, timeout=600)
    if result.returncode:
        sys.exit(result.returncode)
    return result.stdout


def airtime_us(rate_mbps):
    """Of a full packet, with the preamble and the mean wait for the channel."""
    if rate_mbps in DSSS_MBPS:
        return 360 + 192 + FRAME_BITS / rate_mbps
    return 101.5 + 20 + 4 * math.ceil((22 + FRAME_BITS) / (4 * rate_mbps))


def as_csv(links):
    text = io.StringIO()
    csv.writer(text).writerows([("src", "dst", "rate_mbps", "delivery"), *links])
    return text.getvalue()


class Mesh:
    def __init__(self, path):
        self.text = smaf_lab("convert", path) if path else smaf_lab("generate", "--nodes", "24")
        self.links = [(row["src"], row["dst"], float(row["rate_mbps"]), float(row["delivery"]))
                      for row in csv.DictReader(io.StringIO(self.text))]
        self.rates = sorted({link[2] for link in self.links})
        if not self.rates or not set(self.rates) <= {*DSSS_MBPS, *OFDM_MBPS}:
            sys.exit(f"{path}: the benchmark takes only the rates of 802.11b and g, since its "
                     "air has no A-MPDU, which the peers would use at higher ones")
        heard = {(src, dst) for src, dst, _, delivery in self.links if delivery >= USABLE_DELIVERY}
        self.neighbors = {node: set() for link in self.links for node in link[:2]}
        for src, dst in heard:
            if (dst, src) in heard:
                self.neighbors[src].add(dst)

    def reachable(self, source, without=None):
        found, frontier = {source}, [source]
        while frontier:
            new = self.neighbors[frontier.pop()] - found - {without}
            found |= new
            frontier += new
        return found - {source}

    def pairs(self):
        return [(source, destination) for source in sorted(self.neighbors)
                for destination in sorted(self.reachable(source))]

    def ideal_routes(self):
        """By pair, the route of the paper's free anycast, at true frame times."""
        links = [(src, dst, PACKET_BITS / airtime_us(rate), delivery)
                 for src, dst, rate, delivery in self.links]
        routes = json.loads(smaf_lab("plan", "-", "--json", content=as_csv(links)))["routes"]
        return {(route["source"], route["destination"]): route for route in routes}

    def needs_relay(self, route):
        """Whether the ideal route is much cheaper than sending straight to the destination."""
        pair = route["source"], route["destination"]
        return all(airtime_us(rate) / delivery > 1.5 * route["cost_us"]
                   for src, dst, rate, delivery in self.links if (src, dst) == pair)

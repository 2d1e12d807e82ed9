# SPDX-License-Identifier: GPL-2.0-or-later
"""Measures smafd and other routers on the same air, pairs and traffic, each in a guest."""

import argparse
import hashlib
import json
import random
import shlex
import sys
import time
from pathlib import Path

import guest
import guest_kernel
import mesh_report
from mesh_model import PACKET_BITS, Mesh

HERE = Path(__file__).resolve().parent
PHASES = ["idle", "ping", "tcp", "flows", "recovery"]
PEERS = {
    "babeld": {"programs": ["babeld"], "settings": ["mcast-rate"]},
    "batman-adv": {"programs": ["batctl"], "modules": ["crc32c_generic", "batman-adv"],
                   "settings": ["mcast-rate", "originator-ms"]},
    "802.11s": {"settings": ["mcast-rate"]},
}
FLOWS_AT_ONCE = 8
# What must be the same for two routers' results to stand in one table.
CONDITIONS = ["air", "seed", "pairs", "warm_up_s", "idle_s", "pings", "tcp_s", "rounds",
              "flows_s", "failures", "recovery_s", "settle_s", "gips"]


def positive(text):
    if int(text) < 1:
        raise ValueError(text)
    return int(text)


def parse_options(arguments):
    parser = argparse.ArgumentParser(prog="bench-mesh", description=__doc__)
    add = parser.add_argument
    add("links", nargs="?", help="a links file; without one, a generated mesh of 24 nodes")
    add("--routers", nargs="*", metavar="ROUTER[:KEY=VALUE...]",
        help=f"smafd, {', '.join(PEERS)}; by default all, at their defaults and tuned. "
             "With none, the table is made from the results that are there")
    add("--phases", nargs="+", choices=PHASES, default=PHASES)
    add("--air", default="", help="options of smaf-lab's air, as in --air='--sensing link'")
    add("--output", type=Path, help="the directory of the results")
    for name, default, meaning in [
            ("seed", 1, "of the pairs and the air"),
            ("pairs", 40, "for pings and single flows"),
            ("warm-up-s", 180, "before the first measurement"),
            ("idle-s", 60, "over which idle airtime is measured"),
            ("pings", 20, "for each pair"),
            ("tcp-s", 15, "a single flow's length"),
            ("rounds", 3, f"of {FLOWS_AT_ONCE} flows at once"),
            ("flows-s", 30, "a round's length"),
            ("failures", 10, "flows that lose their relay"),
            ("recovery-s", 120, "after which such a flow counts as lost"),
            ("settle-s", 60, "after the relay is back"),
            ("gips", 1, "the guest's speed, in billions of instructions a second")]:
        add(f"--{name}", type=positive, default=default, metavar="N", help=f"{meaning} ({default})")
    return parser.parse_args(arguments)


def default_routers(rates):
    """A higher multicast rate has a peer judge links at the rates that data uses."""
    tuned = rates[:0:-1][:2] if len(rates) <= 4 else rates[-3:1:-1][:3]
    extra = {"batman-adv": ":originator-ms=5000"}
    return ["smafd", *PEERS, *(f"{peer}:mcast-rate={rate:g}{extra.get(peer, '')}"
                               for rate in tuned for peer in PEERS)]


def parse_router(text, rates):
    name, *settings = text.split(":")
    if name != "smafd" and name not in PEERS:
        sys.exit(f"there is no router {name}; there are smafd, {', '.join(PEERS)}")
    for setting in settings:
        key, equals, value = setting.partition("=")
        if not equals or "/" in setting:
            sys.exit(f"{text}: a setting is KEY=VALUE, with no slash")
        if name in PEERS and key not in PEERS[name]["settings"]:
            sys.exit(f"{text}: {name} takes {' and '.join(PEERS[name]['settings'])}")
        if name in PEERS and key == "mcast-rate" and value not in map("{:g}".format, rates):
            sys.exit(f"{text}: the mesh's rates are {', '.join(map('{:g}'.format, rates))}")
    return name, settings


def draw_traffic(mesh, options):
    """The lines of the guest's script, by phase, and each chosen pair's limit."""
    pairs, routes = mesh.pairs(), mesh.ideal_routes()
    if not pairs:
        sys.exit("no two nodes of this mesh hear each other both ways")
    random.Random(options.seed).shuffle(pairs)
    chosen = pairs[:options.pairs]
    rounds = [[node for i in range(FLOWS_AT_ONCE)
               for node in pairs[(number * FLOWS_AT_ONCE + i) % len(pairs)]]
              for number in range(options.rounds)]
    far = [pair for pair in pairs if mesh.needs_relay(routes[pair])][:options.failures]

    def lines(phase, amount, groups, rest_s):
        return [f"traffic {phase} {amount} {shlex.join(nodes)}; sleep {rest_s}" for nodes in groups]

    script = {"idle": lines("idle", options.idle_s, [[]], 0),
              "ping": lines("ping", options.pings, chosen, 0),
              "tcp": lines("tcp", options.tcp_s, chosen, 1),
              "flows": lines("flows", options.flows_s, rounds, 10),
              "recovery": lines("recovery", options.recovery_s, far, options.settle_s)}
    return script, {pair: PACKET_BITS * 1000 / routes[pair]["cost_us"] for pair in chosen}


def inner_script(mesh, name, settings, traffic, options):
    # All nodes share the kernel's table of neighbors, and would push out each other's entries.
    lines = ["for limit in /proc/sys/net/ipv?/neigh/default/gc_thresh?; do",
             "echo 1000000 >$limit; done"]
    if name in PEERS:
        lines += [f"modprobe {module}" for module in PEERS[name].get("modules", [])]
        lines += [f"export RATES='{' '.join(f'{rate:g}' for rate in mesh.rates)}'"]
        lines += [f"export {key.upper().replace('-', '_')}={shlex.quote(value)}"
                  for key, _, value in (setting.partition("=") for setting in settings)]
        lines += [f"smaf-lab exec -- {node} /start-peer {name} $(smaf-lab address -- {node})"
                  for node in map(shlex.quote, sorted(mesh.neighbors))]

    def save_counters(moment):
        if name == "smafd":
            lines.append("for socket in $SMAF_LAB/*/smafd.sock; do smafctl --socket $socket "
                         f"--json counters; done >/out/{moment}")

    lines.append(f"sleep {options.warm_up_s}")
    save_counters("start")
    for phase in options.phases:
        lines += traffic[phase]
        save_counters(phase)
    return "\n".join(lines) + "\n"


def counters_by_phase(result, phases):
    """What smafd's counters gained in each phase, over all nodes."""
    totals = []
    for moment in ["start", *phases]:
        text, total = result.text(moment).strip(), {}
        while text:
            counters, end = json.JSONDecoder().raw_decode(text)
            total = {key: total.get(key, 0) + value for key, value in counters.items()}
            text = text[end:].lstrip()
        totals.append(total)
    return {phase: {key: after[key] - before[key] for key in after}
            for phase, before, after in zip(phases, totals, totals[1:])}


def measure(mesh, router, traffic, options):
    name, settings = parse_router(router, mesh.rates)
    peer = PEERS.get(name, {})
    run = ["smaf-lab", "run", "--radios", "hwsim", "--timeout", "0", "--seed", str(options.seed),
           *shlex.split(options.air), "/links.csv"]
    run += ["--stopped"] if peer else [f"--set={setting}" for setting in settings]
    log = options.output / f"{router}.log"
    print(f"{router}: measuring; follow it in {log}", flush=True)
    started = time.monotonic()
    result = guest.run(
        f"{shlex.join(run)} -- sh -eu /inner", log=log, gips=options.gips, timeout_s=24 * 3600,
        programs=[guest.BUILD / "peers/traffic", *peer.get("programs", [])],
        modules=peer.get("modules", []), memory_mb=512 + 16 * len(mesh.neighbors),
        kernel_arguments=["init_on_alloc=0", "hardened_usercopy=off", "apparmor=0"],
        files={"/links.csv": mesh.text, "/start-peer": HERE / "start-peer",
               "/inner": inner_script(mesh, name, settings, traffic, options)})
    return {"version": 1, "router": router, "kernel": guest_kernel.release(),
            "host_s": round(time.monotonic() - started),
            "counters": {} if peer else counters_by_phase(result, options.phases),
            "measurements": [json.loads(line) for line in result.output.splitlines()
                             if line.startswith("{")]}


def annotate(measurements, mesh, limits):
    for entry in measurements:
        if entry["phase"] == "tcp":
            entry["limit_kbps"] = round(limits[tuple(entry["nodes"])], 1)
        if entry.get("relay"):
            source, destination = entry["nodes"]
            entry["other_path"] = destination in mesh.reachable(source, without=entry["relay"])


def save(path, result, phases):
    """An earlier result under the same conditions keeps the phases that did not run now."""
    earlier = json.loads(path.read_text()) if path.exists() else {}
    if earlier.get("conditions") == result["conditions"]:
        result["measurements"] += [entry for entry in earlier["measurements"]
                                   if entry["phase"] not in phases]
        result["counters"] = earlier["counters"] | result["counters"]
    path.write_text(json.dumps(result) + "\n")


def main(arguments):
    options = parse_options(arguments)
    options.phases = [phase for phase in PHASES if phase in options.phases]
    mesh = Mesh(options.links)
    routers = default_routers(mesh.rates) if options.routers is None else options.routers
    for router in routers:
        parse_router(router, mesh.rates)
    conditions = {key: getattr(options, key) for key in CONDITIONS}
    conditions["links_sha256"] = hashlib.sha256(mesh.text.encode()).hexdigest()
    if not options.output:
        digest = hashlib.sha256(json.dumps(conditions).encode()).hexdigest()[:8]
        stem = Path(options.links or "generated").stem
        options.output = guest.BUILD / "bench-mesh" / f"{stem}-{digest}"
    options.output.mkdir(parents=True, exist_ok=True)

    traffic, limits = draw_traffic(mesh, options)
    for router in routers:
        result = measure(mesh, router, traffic, options) | {"conditions": conditions}
        annotate(result["measurements"], mesh, limits)
        save(options.output / f"{router}.json", result, options.phases)
    mesh_report.write(options.output, conditions)


if __name__ == "__main__":
    main(sys.argv[1:])

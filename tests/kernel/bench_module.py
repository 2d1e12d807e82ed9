# SPDX-License-Identifier: GPL-2.0-or-later
"""make bench-module: what a relayed packet costs the processor, in the daemon and in the module.

The guest's clock counts instructions, so a microsecond here is a thousand of them.
"""

import sys

import module_guest

LOADS = {1400: 600, 100: 600}  # packets a second, by their UDP payload
HOSTS = ["user", "kernel"]


def measure():
    script = "modprobe smaf\n" + "".join(
        f"smaf-lab run --quiet --radios hwsim --node b --set forwarding={host} /line.csv -- "
        f"/kernel/relay_time.sh {size} {rate} >/out/{host}-{size}\n"
        for size, rate in LOADS.items() for host in HOSTS)
    return module_guest.run(script, files={"/line.csv": module_guest.links(["ab", "bc"], {54: 1})})


def main():
    result = measure()
    ratios = []
    print("bytes  relay in  packets  reads idle  reads loaded  relay us/packet  guest us/packet")
    for size in LOADS:
        costs = {}
        for host in HOSTS:
            run = module_guest.values(result, f"{host}-{size}")
            costs[host] = run["relay_ns"] / run["packets"] / 1000
            print(f"{size:5}  {host:8}  {run['packets']:7}  {run['idle_reads']:10}  "
                  f"{run['reads']:12}  "
                  f"{costs[host]:15.1f}  {run['guest_ns'] / run['packets'] / 1000:15.1f}")
        ratios.append(costs["kernel"] / costs["user"])
        print(f"{size:5}  the module takes {ratios[-1]:.2f} of the daemon's time")
    return 0 if max(ratios) < 1 else 1


if __name__ == "__main__":
    sys.exit(main())

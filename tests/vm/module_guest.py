# SPDX-License-Identifier: GPL-2.0-or-later
"""Guests that have the smaf module, and the scripts of tests/kernel in /kernel."""

import guest
import guest_kernel

SCRIPTS = guest.HERE.parent / "kernel"
SLAB_DEBUGGING = ["slub_debug=FZP"]


def links(pairs, deliveries):
    """A links file in which each pair hears each other, with these deliveries by rate."""
    rows = [f"{source},{target},{rate},{delivery}\n"
            for pair in pairs for source, target in (pair, pair[::-1])
            for rate, delivery in deliveries.items()]
    return "".join(["src,dst,rate_mbps,delivery\n", *rows])


def run(script, *, tests=(), modules=(), files=None, **options):
    scripts = {f"/kernel/{path.name}": path for path in SCRIPTS.glob("*.sh")}
    module = guest.BUILD / "module" / guest_kernel.release() / "smaf.ko"
    return guest.run(script, programs=[str(guest.BUILD / "tests/kernel" / test) for test in tests],
                     modules=[module, *modules], files=scripts | (files or {}), **options)


def values(result, name):
    """Reads a file of NAME=VALUE lines that the guest left."""
    pairs = (line.split("=", 1) for line in result.text(name).splitlines())
    return {key: int(value) if value.isdigit() else value for key, value in pairs}

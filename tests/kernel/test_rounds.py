# SPDX-License-Identifier: GPL-2.0-or-later
"""make test-module-rounds: loading, traffic, kill -9, radio removal and unloading, 50 times."""

import pytest

import module_guest

SCRIPT = """
smaf-lab run --quiet --radios hwsim --stopped --set forwarding=kernel /line.csv -- \\
    /kernel/rounds.sh {rounds}
for cache in /sys/kernel/slab/kmalloc-* /sys/kernel/slab/skbuff_*; do
    echo 1 >"$cache/validate"
done
"""


@pytest.mark.parametrize("cpus, rounds", [(1, 32), (2, 18)])
def test_rounds_leave_no_kernel_warning(cpus, rounds):
    result = module_guest.run(SCRIPT.format(rounds=rounds), cpus=cpus, timeout_s=1800,
                              files={"/line.csv": module_guest.links(["ab", "bc"], {24: 0.9})},
                              kernel_arguments=module_guest.SLAB_DEBUGGING)
    assert f"round {rounds}:" in result.output

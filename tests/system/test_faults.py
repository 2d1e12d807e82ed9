# SPDX-License-Identifier: GPL-2.0-or-later
"""A quick set of the fault simulator's seeds."""

import re

from planning import smaf_lab


def faults(*flags):
    result = smaf_lab("faults", *flags)
    assert result.returncode == 0, result.stdout.decode() + result.stderr.decode()
    return result.stdout.decode()


def counts(report):
    line = re.search(r"^faults:(.*)", report, re.MULTILINE)[1]
    return {kind: int(count) for kind, count in re.findall(r"([\w-]+) (\d+)", line)}


def test_meshes_survive_every_kind_of_fault():
    report = faults("--seeds", 50)
    assert "50 of 50 seeds passed" in report
    assert len(counts(report)) == 14 and all(counts(report).values())


def test_a_seed_replays():
    first, again, other = (faults("--seed", seed, "--verbose") for seed in (7, 7, 8))
    assert first == again != other


def test_kinds_can_be_left_out():
    seen = counts(faults("--seeds", 3, "--without", "crash,wrap"))
    assert seen["crash"] == seen["wrap"] == 0 < seen["flap"]

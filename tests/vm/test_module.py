# SPDX-License-Identifier: GPL-2.0-or-later
"""The kernel module under smafd, on hwsim radios, with slab debugging. One guest serves all."""

import pytest

import module_guest

DIAMOND = module_guest.links(["ab", "ac", "bd", "cd"], {12: 0.95, 24: 0.8})
PAIR = module_guest.links(["ab"], {24: 1})
SCRIPT = """
lab() { smaf-lab run --quiet --radios hwsim "$@"; }

modprobe smaf
netlink_test >/out/netlink 2>&1 || true
forwarding_test >/out/forwarding 2>&1 || true

lab /diamond.csv -- /kernel/diamond.sh >/out/kernel
lab --node b --set forwarding=user --node c --set forwarding=user \\
    /diamond.csv -- /kernel/diamond.sh >/out/mixed

await rmmod smaf
rm /lib/modules/*/smaf.ko
lab /pair.csv -- smaf-lab exec a smafctl --json status | jq -j .forwarding >/out/absent
lab --set forwarding=kernel /pair.csv -- true 2>/out/required || true
"""
MESHES = {
    "kernel": ["kernel", "kernel", "kernel", "kernel"],
    "mixed": ["kernel", "user", "user", "kernel"],
}


@pytest.fixture(scope="module")
def result():
    return module_guest.run(SCRIPT, tests=["netlink_test", "forwarding_test"],
                            files={"/diamond.csv": DIAMOND, "/pair.csv": PAIR},
                            kernel_arguments=module_guest.SLAB_DEBUGGING)


@pytest.mark.parametrize("program", ["netlink", "forwarding"])
def test_module_passes_its_own_tests(result, program):
    output = result.text(program)
    assert "PASSED" in output and "FAILED" not in output and "ERROR" not in output, output


@pytest.mark.parametrize("name", MESHES)
def test_mesh_carries_ping_and_tcp_and_survives_a_relay(result, name):
    mesh = module_guest.values(result, name)
    assert [mesh[node] for node in "abcd"] == MESHES[name]
    assert mesh["bytes"] > 100_000
    assert mesh["devices_left"] == 0
    assert mesh["bytes_after"] > 50_000


def test_relayed_packets_visit_the_daemon_only_without_the_module(result):
    kernel, user = (module_guest.values(result, name) for name in ("kernel", "mixed"))
    print(kernel, user)
    assert 0 < kernel["reads"] < kernel["relayed"] / 2
    assert 0 < user["relayed"] < user["reads"]


def test_auto_does_without_the_module(result):
    assert result.text("absent") == "user"


def test_kernel_forwarding_without_the_module_names_the_cure(result):
    assert "modprobe smaf" in result.text("required")

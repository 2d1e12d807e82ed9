# SPDX-License-Identifier: GPL-2.0-or-later
"""A node keeps its id, and so its IPv6 address, whatever happens to its state."""

import signal

import pytest
from testbed import Testbed


@pytest.fixture
def bed(root, tmp_path):
    with Testbed(tmp_path) as testbed:
        yield testbed


def id_after_restart(node, **settings):
    node.stop(signal.SIGKILL)
    node.start(**settings)
    return node.call("status")["id"]


@pytest.fixture
def ann(bed):
    node = bed.node("ann")
    bed.channel(node)
    node.start()
    return node


def test_lost_or_damaged_file_gives_the_same_id_and_is_written_again(ann):
    file, first = ann.directory / "identity", ann.call("status")["id"]
    whole = file.read_bytes()
    other_digit = whole.replace(first.encode(), f"{int(first, 16) ^ 16:08x}".encode())
    for damaged in (b"", whole[:-4], other_digit, b"\xff\0" * 5000, None):
        file.unlink()
        if damaged is not None:
            file.write_bytes(damaged)
        assert id_after_restart(ann) == first
        assert file.read_bytes() == whole
    assert ann.log().count("identity is damaged") == 4


def test_id_outlives_a_new_name_and_address(ann):
    assert ann.call("status")["id"] == id_after_restart(ann, name="eve", address="10.9.9.9/32")


def test_file_of_a_later_version_is_read_and_left_alone(ann):
    later = "smafd-identity 2 0000002a ffffffd5 more\nand more\n"
    (ann.directory / "identity").write_text(later)
    assert id_after_restart(ann) == "0000002a"
    assert "fd5a:af3c:91e7::2a/128" in ann.ip("address show smaf0")
    assert (ann.directory / "identity").read_text() == later


def test_file_that_cannot_be_read_is_left_alone(ann):
    file = ann.directory / "identity"
    file.unlink()
    file.symlink_to("identity")
    id_after_restart(ann)
    assert file.is_symlink() and "cannot keep this node's id" in ann.warnings()


def test_unwritable_state_directory_is_a_warning(ann):
    first = ann.call("status")["id"]
    assert id_after_restart(ann, state_dir=ann.directory / "key" / "state") == first
    assert "cannot keep this node's id" in ann.warnings()


def test_twins_with_one_name_and_no_address_differ_and_meet(bed):
    one, two = bed.node("one"), bed.node("two")
    bed.wire(one, two)
    for node in (one, two):
        node.start(name="router", address=None)
    digits = two.call("status")["id"]
    assert digits != one.call("status")["id"]
    one.await_reach(f"fd5a:af3c:91e7::{digits[:4]}:{digits[4:]}")


def test_node_rejoins_after_a_kill_with_its_state_lost(bed):
    ann, bob = bed.node("ann"), bed.node("bob")
    bed.channel(ann, bob)
    ann.start()
    bob.start()
    ann.await_reach(bob.address)
    (bob.directory / "identity").unlink()
    id_after_restart(bob)
    ann.await_reach(bob.address)
    assert ann.call("status")["node_count"] == 2

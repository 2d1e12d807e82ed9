# SPDX-License-Identifier: GPL-2.0-or-later
"""Fixtures for the system tests. lab.py has the helpers that are imported instead."""

import contextlib
import os

import pytest

pytest.register_assert_rewrite("lab")
from lab import BUILD, ROOT, Lab  # noqa: E402


@pytest.fixture(scope="session")
def build():
    """The directory of the programs."""
    return BUILD


@pytest.fixture(scope="session")
def root():
    if os.geteuid():
        pytest.skip("network namespaces take root")


@pytest.fixture(scope="session")
def shared_data():
    """Gives the path of a public data set, or skips the test."""
    def find(name):
        path = ROOT.parent / "shared/data" / name
        if not path.exists():
            pytest.skip(f"the data set {name} is not beside the source tree")
        return path
    return find


@contextlib.contextmanager
def labs(tmp_path_factory):
    def finish(lab):
        died = lab.process.poll() is None and [
            name for name, node in lab.nodes().items() if node["state"] == "died"]
        assert (lab.close(), died or None) == (0, None), "the run failed, or a daemon died"

    def start(links, *options):
        if isinstance(links, str):
            text, links = links, tmp_path_factory.mktemp("lab") / "links"
            links.write_text(text)
        lab = Lab(links, *options)
        stack.callback(finish, lab)
        return lab

    with contextlib.ExitStack() as stack:
        yield start


@pytest.fixture
def start_lab(root, tmp_path_factory):
    """start_lab(LINKS, OPTION...) gives a Lab. LINKS is a file's text, or a Path.

    The run ends with the test, which fails if a daemon ended without being told to.
    """
    with labs(tmp_path_factory) as start:
        yield start


@pytest.fixture(scope="module")
def start_module_lab(root, tmp_path_factory):
    """The same, for a run that a module's tests share."""
    with labs(tmp_path_factory) as start:
        yield start

# SPDX-License-Identifier: GPL-2.0-or-later
"""make install, and what it installs. tests/package has the slower tests."""

import os
import re
import shutil
import subprocess

import pytest

from lab import BUILD, ROOT, both_ways


def make(*arguments):
    # The programs are installed as they were built, whatever the flags were.
    subprocess.run(["make", "-s", "-C", ROOT, "--old-file=all", f"BUILD={BUILD}", *arguments],
                   env={**os.environ, "MAKEFLAGS": ""}, check=True, timeout=120)


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    directory = tmp_path_factory.mktemp("prefix")
    make("install", f"PREFIX={directory}")
    return directory


def test_an_installed_lab_finds_its_own_daemon(root, prefix):
    (prefix / "links.csv").write_text(both_ways(("a", "b")))
    subprocess.run(["smaf-lab", "run", "links.csv", "--",
                    "smaf-lab", "exec", "a", "smafctl", "ping", "-c1", "b"], cwd=prefix,
                   env={"PATH": f"{prefix}/bin:/usr/bin:/bin"}, check=True, timeout=120)


def test_staging_keeps_a_configuration_and_can_be_undone(tmp_path):
    staged = [f"DESTDIR={tmp_path}/a stage", "PREFIX=/usr/local"]
    make("install", *staged)
    config = tmp_path / "a stage/etc/smafd/smafd.conf"
    unit = (tmp_path / "a stage/usr/local/lib/systemd/system/smafd.service").read_text()
    assert "ExecStart=/usr/local/sbin/smafd\n" in unit
    config.write_text("mine")
    make("install", *staged)
    make("uninstall", *staged)
    assert [file for file in tmp_path.rglob("*") if file.is_file()] == [config]
    assert config.read_text() == "mine"


@pytest.mark.parametrize("program", ["smafctl", "smaf-web"])
def test_a_manual_page_has_every_flag(prefix, program):
    usage = subprocess.check_output([prefix / "bin" / program, "--help"], text=True, timeout=60)
    manual = (prefix / f"share/man/man1/{program}.1").read_text().replace("\\-", "-")
    flags = set(re.findall(r"--[a-z][-a-z0-9]*", usage))
    assert flags and flags <= set(re.findall(r"--[a-z][-a-z0-9]*", manual))


@pytest.mark.parametrize("unit", ["smafd.service", "smaf-web.service"])
def test_a_unit_is_sound_and_confined(prefix, unit):
    if not shutil.which("systemd-analyze"):
        pytest.skip("systemd-analyze is not installed")
    file = prefix / "lib/systemd/system" / unit
    assert unit not in subprocess.run(["systemd-analyze", "verify", "--man=no", file], check=True,
                                      capture_output=True, text=True, timeout=60).stderr
    subprocess.run(["systemd-analyze", "security", "--offline=true", "--threshold=25", file],
                   stdout=subprocess.DEVNULL, check=True, timeout=60)

# SPDX-License-Identifier: GPL-2.0-or-later
"""The packages that "make deb" built, and an installation from a clone."""

import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest

import guest
import guest_kernel

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
DEBS = guest.BUILD / "deb"


def run(*command, **options):
    subprocess.run(command, check=True, timeout=1800, **options)


def package(name):
    file, = DEBS.glob(f"{name}_*.deb")
    return file


def router_steps(page):
    blocks = re.findall(r"(?ms)^```\w*\n(.*?)^```", (ROOT / page).read_text())
    steps, = [block for block in blocks if "apt install ./smafd_" in block]
    return steps


def test_lintian_finds_no_error():
    run("lintian", "--allow-root", "--fail-on", "error", *DEBS.glob("*.changes"))


@pytest.fixture(scope="module")
def module(tmp_path_factory):
    """Built by DKMS from the package's sources, in a tree of its own."""
    work = tmp_path_factory.mktemp("dkms")
    (work / "tree").mkdir()
    run("dpkg-deb", "--extract", package("smafd-dkms"), work)
    sources, = work.glob("usr/src/smaf-*")
    run("dkms", "build", sources.name.replace("-", "/"), "-k", guest_kernel.release(),
        "--sourcetree", sources.parent, "--dkmstree", work / "tree",
        env={**os.environ, "PATH": guest_kernel.SEARCH_PATH})
    built, = work.glob("tree/smaf/*/*/*/module/smaf.ko*")
    return built


def test_a_router_from_installation_to_purge(module):
    assert router_steps("README.md") == router_steps("docs/install.md")
    files = {
        "/init": HERE / "init",
        "/rootfs.tar": guest.BUILD / "package/rootfs.tar",
        "/overlay/etc/systemd/system/test.service": HERE / "test.service",
        "/overlay/test/router": HERE / "router",
        "/overlay/test/readme-steps": "#!/bin/sh\n" + router_steps("README.md"),
        f"/overlay/test/{module.name}": module,
    }
    files |= {f"/overlay/test/{package(name).name}": package(name)
              for name in ("smafd", "smaf-web")}
    result = guest.run("", files=files, modules=["libchacha20poly1305"], memory_mb=1280,
                       kernel_arguments=["net.ifnames=0"], timeout_s=1800, check=False)
    print(result.files.get("journal", b"").decode(errors="replace"))
    result.check()


def test_an_installed_clone_outlives_its_sources(tmp_path):
    clone, prefix = tmp_path / "clone", tmp_path / "prefix"
    run("git", "clone", "--quiet", ROOT.as_uri(), clone)
    run("make", "-s", "-C", clone, "install", f"PREFIX={prefix}",
        env={"PATH": os.environ["PATH"]})
    shutil.rmtree(clone)
    (tmp_path / "links.csv").write_text(
        "src,dst,rate_mbps,delivery\na,b,11,1\nb,a,11,1\nb,c,11,1\nc,b,11,1\n")
    run("smaf-lab", "run", "links.csv", "--", "sh", "-c",
        'smaf-lab exec a ping -c3 "$(smaf-lab address c)" && smaf-lab exec a smafctl routes c',
        cwd=tmp_path, env={"PATH": f"{prefix}/bin:/usr/bin:/bin"})

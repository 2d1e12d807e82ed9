# SPDX-License-Identifier: GPL-2.0-or-later
"""Debian's kernel for guests, unpacked into a cache. Nothing is installed on the host.

Run as a program, it fills the cache and prints the kernel's release.
"""

import functools
import lzma
import os
import re
import shutil
import struct
import subprocess
import tempfile
from pathlib import Path

SERIES = "6.12"
CACHE = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "smafd"
SEARCH_PATH = os.pathsep.join([os.environ.get("PATH", os.defpath), "/usr/sbin", "/sbin"])


def output(*command, **options):
    command = [shutil.which(command[0], path=SEARCH_PATH) or command[0], *command[1:]]
    return subprocess.run(command, stdout=subprocess.PIPE, text=True, timeout=900, check=True,
                          **options).stdout


@functools.cache
def release():
    """That of the installed headers, so that modules built here load; else the newest."""
    if "SMAF_KERNEL_RELEASE" in os.environ:
        return os.environ["SMAF_KERNEL_RELEASE"]
    for query in (["dpkg-query", "-W", "-f=${Depends}", f"linux-headers-{SERIES}-amd64"],
                  ["apt-cache", "depends", f"linux-image-{SERIES}-amd64"],
                  ["apt-cache", "depends", "linux-image-amd64"]):
        answer = subprocess.run(query, capture_output=True, text=True, timeout=60).stdout
        if found := re.search(rf"linux-\w+-({re.escape(SERIES)}\.\S+-amd64)", answer):
            return found[1]
    raise SystemExit(f"apt knows no Linux {SERIES} for amd64; run \"apt-get update\", "
                     "or name another release in SMAF_KERNEL_RELEASE")


def unpack_package(root):
    """Leaves boot/vmlinuz-RELEASE and lib/modules/RELEASE under root."""
    modules = f"lib/modules/{release()}"
    if os.access(f"/boot/vmlinuz-{release()}", os.R_OK) and Path("/", modules, "kernel").exists():
        shutil.copytree(f"/{modules}/kernel", root / modules / "kernel")
        for index in Path("/", modules).glob("modules.*"):
            shutil.copy(index, root / modules)
        (root / "boot").mkdir()
        shutil.copy(f"/boot/vmlinuz-{release()}", root / "boot")
        return
    output("apt-get", "-qq", "-o", "APT::Sandbox::User=root", "download",
           f"linux-image-{release()}", cwd=root)
    package, = root.glob("*.deb")
    output("dpkg-deb", "-x", package, root)
    package.unlink()
    if not (root / "lib").exists():
        (root / "lib").symlink_to("usr/lib")
    output("depmod", "-b", root, release())


def extract_vmlinux(image, vmlinux):
    """An emulated processor would take seconds over this at every boot."""
    data = image.read_bytes()
    offset, length = struct.unpack_from("<II", data, 0x248)
    start = (data[0x1f1] + 1) * 512 + offset
    # The last four bytes are the unpacked size.
    payload = data[start:start + length - 4]
    vmlinux.write_bytes(subprocess.run(["zstd", "-dc"], input=payload, stdout=subprocess.PIPE,
                                       check=True, timeout=300).stdout)


@functools.cache
def directory():
    final = CACHE / f"linux-{release()}"
    if not final.exists():
        CACHE.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=CACHE) as draft:
            root = Path(draft, "root")
            root.mkdir()
            unpack_package(root)
            extract_vmlinux(root / "boot" / f"vmlinuz-{release()}", root / "vmlinux")
            # Another run may have filled the cache meanwhile.
            if not final.exists():
                root.rename(final)
    return final


def image():
    return directory() / "vmlinux"


def module_directory():
    return directory() / "lib/modules" / release()


def module_name(path):
    return Path(path).name.split(".ko")[0].replace("-", "_")


@functools.cache
def stock_modules():
    lines = (module_directory() / "modules.dep").read_text().splitlines()
    paths = [line.split(":")[0] for line in lines]
    return {module_name(path): module_directory() / path for path in paths}


def gather_modules(modules):
    """Takes names of stock modules, and paths of others, which replace any of the same name.

    Returns the contents of each, and of all that they depend on, by name.
    """
    own = {module_name(module): Path(module) for module in modules if "/" in str(module)}
    known = stock_modules() | own
    wanted, found = [module_name(module) for module in modules], {}
    while wanted:
        name = wanted.pop()
        if name in found:
            continue
        if name not in known:
            raise ValueError(f"Linux {release()} has no module {name}")
        data = known[name].read_bytes()
        found[name] = lzma.decompress(data) if known[name].suffix == ".xz" else data
        depends = re.search(rb"\0depends=([\w,-]*)\0", found[name])[1].decode()
        wanted += [module_name(other) for other in depends.split(",") if other]
    return found


if __name__ == "__main__":
    directory()
    print(release())

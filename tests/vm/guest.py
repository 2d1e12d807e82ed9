# SPDX-License-Identifier: GPL-2.0-or-later
"""Runs a shell script as root in a QEMU guest: Debian's kernel, no KVM and no network card.

    result = guest.run("smaf-lab run --radios hwsim /links.csv -- smaf-lab exec a iw dev",
                       files={"/links.csv": text})

The script runs under dash with -eu. It has this project's programs, PROGRAMS, and busybox for
the rest. tun and mac80211_hwsim, with no radios, are loaded. What it leaves in /out comes back.
`await COMMAND...` repeats a command until that succeeds, and fails after 60 s.
"""

import dataclasses
import os
import re
import shutil
import subprocess
import tarfile
import tempfile
from pathlib import Path

import guest_kernel

HERE = Path(__file__).resolve().parent
BUILD = Path(os.environ.get("SMAF_BUILD", HERE.parents[1] / "build")).resolve()
PROGRAMS = ["smafd", "smafctl", "smaf-lab", "dash", "ip", "iw", "ping", "iperf3", "jq"]
MODULES = ["tun", "mac80211_hwsim"]
# An emulated processor gains nothing from mitigations, and pays dearly for them.
KERNEL_ARGUMENTS = ["console=ttyS0", "quiet", "panic=-1", "mitigations=off", "nokaslr",
                    "norandmaps", "cryptomgr.notests", "tsc=reliable", "no_timer_check"]
KERNEL_TROUBLE = re.compile(
    r"WARNING:|BUG[: ]|Oops|Call Trace:|Kernel panic|UBSAN|waiting for \S+ to become free")
SCRIPT_START = """\
await() {
    await_end=$(($(date +%s) + 60))
    until "$@"; do
        [ "$(date +%s)" -lt $await_end ] || { echo "timed out: $*" >&2; return 1; }
        sleep 0.1
    done
}
"""


@dataclasses.dataclass
class Result:
    status: int | None  # of the script; None if the guest never reached its end
    output: str  # the script's standard output and error
    console: str
    files: dict[str, bytes]  # from /out

    @property
    def dmesg(self):
        return self.files.get("dmesg", b"").decode(errors="replace")

    def text(self, name):
        return self.files[name].decode()

    def check(self):
        report = f"--- output\n{self.output}\n--- console\n{self.console}"
        assert self.status is not None, f"the guest hung or crashed\n{report}"
        assert self.status == 0, f"the script ended with status {self.status}\n{report}"
        assert not KERNEL_TROUBLE.search(self.dmesg), f"the kernel complained\n{self.dmesg}"


def place(root, path, content):
    """Content is text, bytes, or the Path of a file or a directory to copy."""
    target = root / str(path).lstrip("/")
    target.parent.mkdir(parents=True, exist_ok=True)
    if isinstance(content, Path):
        (shutil.copytree if content.is_dir() else shutil.copy)(content, target)
    else:
        target.write_bytes(content.encode() if isinstance(content, str) else content)
        target.chmod(0o755 if target.read_bytes().startswith(b"#!") else 0o600)


def place_program(root, program):
    source = shutil.which(program, path=f"{BUILD}{os.pathsep}{guest_kernel.SEARCH_PATH}")
    assert source, f"there is no program {program}; \"make test-vm\" builds and installs all"
    place(root, f"bin/{Path(program).name}", Path(source))
    libraries = subprocess.run(["ldd", source], capture_output=True, text=True, timeout=60)
    for library in re.findall(r"(/\S+) \(0x", libraries.stdout):
        if not (root / library[1:]).exists():
            place(root, library, Path(library))


def place_modules(root, modules):
    directory = f"lib/modules/{guest_kernel.release()}"
    for name, content in guest_kernel.gather_modules(modules).items():
        place(root, f"{directory}/{name}.ko", content)
    for name in ("modules.order", "modules.builtin", "modules.builtin.modinfo"):
        place(root, f"{directory}/{name}", "")
    guest_kernel.output("depmod", "-b", root, guest_kernel.release())


def build_initramfs(work, script, programs, files, modules):
    root = work / "root"
    for program in [*PROGRAMS, "busybox", *programs]:
        place_program(root, program)
    place_modules(root, [*MODULES, *modules])
    place(root, "init", HERE / "init")
    place(root, "script", SCRIPT_START + script)
    place(root, "bin/await", f"#!/bin/sh\n{SCRIPT_START}await \"$@\"\n")
    for path, content in files.items():
        place(root, path, content)
    names = "".join(f"{path.relative_to(root)}\0" for path in sorted(root.rglob("*")))
    guest_kernel.output("cpio", "--create", "--quiet", "--null", "--format=newc", "--owner=0:0",
                        "-O", work / "initramfs", input=names, cwd=root)


def clock_options(gips):
    """QEMU's options and the kernel's arguments for a clock that counts instructions.

    QEMU goes no faster than one instruction a nanosecond. For more, the kernel is told that its
    cycle counter ticks that many times faster than it does. That needs the local APIC's timer,
    which is otherwise best left out: to calibrate it takes the host 8 s for each GIPS.
    """
    timer = ["nolapic_timer"] if gips == 1 else []
    return (["-icount", "shift=0,sleep=off", "-rtc", "clock=vm"],
            [f"tsc_early_khz={gips * 1000000}", "clocksource=tsc", *timer])


def read_result(work):
    def text(name):
        return (work / name).read_text(errors="replace") if (work / name).exists() else ""

    try:
        with tarfile.open(work / "out.tar") as archive:
            files = {member.name.removeprefix("./"): archive.extractfile(member).read()
                     for member in archive if member.isfile()}
    except (tarfile.TarError, EOFError, FileNotFoundError):
        files = {}
    status = int(files["status"]) if "status" in files else None
    return Result(status, text("output"), text("console"), files)


def run(script, *, programs=(), files=None, modules=(), kernel_arguments=(), cpus=1,
        virtual_time=True, gips=1, memory_mb=512, timeout_s=600, check=True, log=None):
    """Boots a guest, runs the script and returns a Result.

    programs      more of them, by name or path, with their libraries
    files         {path in the guest: text, bytes or Path}; one that starts with #! is executable
    modules       for modprobe: stock ones by name, and others by path, which replace stock ones
    virtual_time  the clock counts `gips` billion instructions a second and skips idle time, so
                  the host's load changes no result. It holds only with one processor
    timeout_s     in the host's time
    check         fail unless the script succeeds and the kernel logs no warning
    log           a file that gets the script's output as it comes
    """
    options, arguments = clock_options(gips) if virtual_time and cpus == 1 else ([], [])
    with tempfile.TemporaryDirectory(prefix="smaf-guest-") as name:
        work = Path(name)
        build_initramfs(work, script, programs, files or {}, modules)
        if log:
            (work / "output").symlink_to(Path(log).resolve())
        command = [
            "setpriv", "--pdeathsig", "KILL", "qemu-system-x86_64", "-accel", "tcg", *options,
            "-nodefaults", "-nic", "none", "-display", "none", "-no-reboot",
            "-cpu", "qemu64,+rdrand", "-smp", str(cpus), "-m", str(memory_mb),
            "-serial", "file:console", "-serial", "file:output", "-serial", "file:out.tar",
            "-kernel", guest_kernel.image(), "-initrd", "initramfs",
            "-append", " ".join([*KERNEL_ARGUMENTS, *arguments, *kernel_arguments])]
        try:
            subprocess.run(command, cwd=work, stdin=subprocess.DEVNULL, timeout=timeout_s,
                           check=True)
        except subprocess.TimeoutExpired:
            print(f"the guest was stopped after {timeout_s} s")
        result = read_result(work)
    if check:
        result.check()
    return result

# SPDX-License-Identifier: GPL-2.0-or-later
"""The Wireshark dissector."""

import struct
import subprocess

from lab import ROOT, both_ways

FIELDS = ["smaf.node", "smaf.counter", "smaf.length", "smaf.tag", "_ws.expert.message"]


def dissect(capture):
    command = ["tshark", "-n", "-X", f"lua_script:{ROOT}/etc/smaf.lua", "-r", capture, "-Tfields"]
    output = subprocess.run([*command, *(f"-e{field}" for field in FIELDS)], check=True,
                            capture_output=True, text=True, timeout=120).stdout
    return [line.split("\t") for line in output.splitlines()]


def test_every_frame_on_the_air_is_read(start_lab, tmp_path):
    lab = start_lab(both_ways(("a", "b")), "--capture", tmp_path / "air.pcap")
    ids = {"0x" + lab.ask(node, "status")["id"] for node in "ab"}
    lab.close()
    frames = dissect(tmp_path / "air.pcap")
    assert {node for node, *_ in frames} == ids
    assert len({(node, counter) for node, counter, *_ in frames}) == len(frames)
    assert all(len(tag) == 32 for *_, tag, _ in frames)


def test_wired_frames_are_read_and_bad_ones_are_marked(tmp_path):
    def frame(version, length):
        return struct.pack(">BBHIQHI9x", version, 9, length, 0x1a2b3c4d, 7, 1, 2) + b"\xee" * 16

    def record(payload):
        packet = struct.pack(">BxH4xBB2x4B4B", 0x45, 28 + len(payload), 64, 17,
                             192, 0, 2, 1, 192, 0, 2, 2)
        packet += struct.pack(">HHH2x", 6699, 6699, 8 + len(payload)) + payload
        return struct.pack("<8xII", len(packet), len(packet)) + packet

    raw_ip_header = struct.pack("<IHH8xII", 0xa1b2c3d4, 2, 4, 65535, 101)
    payloads = [frame(1, 47), frame(1, 48), frame(1, 47)[:10], frame(2, 47)]
    (tmp_path / "wire.pcap").write_bytes(raw_ip_header + b"".join(map(record, payloads)))
    good, *bad = dissect(tmp_path / "wire.pcap")
    assert good == ["0x1a2b3c4d", str(2**32 + 2), "47", "ee" * 16, ""]
    assert [row[-1] for row in bad] == ["Impossible length", "Impossible length", "Unknown version"]

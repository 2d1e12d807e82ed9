# SPDX-License-Identifier: GPL-2.0-or-later
"""Runs smaf-lab plan on text."""

import json
import subprocess

from lab import BUILD


def smaf_lab(*arguments, content=b""):
    if isinstance(content, str):
        content = content.encode(errors="surrogateescape")
    return subprocess.run([BUILD / "smaf-lab", *map(str, arguments)], input=content,
                          capture_output=True, timeout=60)


def plan(content, *flags):
    result = smaf_lab("plan", "-", "--json", *flags, content=content)
    assert result.returncode == 0, result.stderr
    return json.loads(result.stdout)


def refusal(content, *flags):
    result = smaf_lab("plan", "-", *flags, content=content)
    assert (result.returncode, result.stdout) == (1, b"")
    return result.stderr.decode(errors="replace")

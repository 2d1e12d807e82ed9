# SPDX-License-Identifier: GPL-2.0-or-later
"""smafd on the kernel's wireless stack. The checks are in radios.sh, and share one guest."""

import re
from pathlib import Path

import guest
import pytest

SCRIPT = Path(__file__).parent / "radios.sh"
CHECKS = re.findall(r"^check_(\w+)\(\)", SCRIPT.read_text(), re.MULTILINE)


@pytest.fixture(scope="module")
def result(request):
    chosen = [f"check_{item.callspec.params['check']}" for item in request.session.items
              if item.module is request.module]
    database = [Path("/lib/firmware", name) for name in ("regulatory.db", "regulatory.db.p7s")]
    return guest.run(f"/bin/dash /radios.sh {' '.join(chosen)}",
                     files={"/radios.sh": SCRIPT, **{path: path for path in database}})


@pytest.mark.parametrize("check", CHECKS)
def test_radio(result, check):
    assert result.text(f"check_{check}.status") == "0\n", result.text(f"check_{check}")

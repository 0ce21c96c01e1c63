"""Inputs that once went wrong, each run through `sitewright solve`.

A case is a folder with its files and a `case.json`:

args      what follows `sitewright solve`
expect    the right behavior, in words
values    {dotted path in the result: value}, to `tolerance`; `#` is a list's length
warnings  codes that the result must have
quiet     the result has no warning of severity `check`
refused   a pattern for the message of an exit with code 2
reason    a pattern for the reasons
seconds   the time within which it ends on an idle machine; not tested
"""

import json
import re
import subprocess
from functools import reduce
from pathlib import Path

import pytest

from tests.support.deployment import COMMAND, environment

FOLDERS = sorted(file.parent for file in Path(__file__).parent.rglob("case.json"))


def _part(value, key):
    return len(value) if key == "#" else value[int(key) if isinstance(value, list) else key]


@pytest.mark.parametrize("folder", FOLDERS, ids=lambda path: f"{path.parent.name}/{path.name}")
def test_the_case_holds(folder, tmp_path):
    case, output = json.loads((folder / "case.json").read_text()), tmp_path / "result.json"
    command = [COMMAND, "solve", *case["args"], "--output", output]
    run = subprocess.run(command, cwd=folder, env=environment(), capture_output=True, text=True)
    if "refused" in case:
        assert run.returncode == 2, case["expect"]
        assert re.search(case["refused"], run.stderr, re.I | re.S), run.stderr
        return
    assert run.returncode == (3 if "reason" in case else 0), run.stderr
    result = json.loads(output.read_text())
    for path, wanted in case.get("values", {}).items():
        if isinstance(wanted, float):
            wanted = pytest.approx(wanted, rel=case.get("tolerance", 1e-4))
        assert reduce(_part, path.split("."), result) == wanted, case["expect"]
    assert {warning["code"] for warning in result["warnings"]} >= {*case.get("warnings", [])}
    if case.get("quiet"):
        assert [w for w in result["warnings"] if w["severity"] == "check"] == []
    assert re.search(case.get("reason", ""), json.dumps(result["reasons"]))

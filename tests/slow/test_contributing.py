"""The worked change of CONTRIBUTING.md, made in a copy of the checkout."""

import re
import shutil
import subprocess
import sys

from tests.installation import ROOT

CHANGE = re.compile(r"```diff\n--- (\S+)\n(?: (.*\n))?((?:\+.*\n)+)```")


def test_the_worked_change_takes_four_source_files_and_passes_its_own_test(tmp_path):
    for folder in ("auditing", "calculations", "itc_ledger", "settlements", "templates", "tests"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    shutil.copy(ROOT / "pyproject.toml", tmp_path)
    changes = CHANGE.findall((ROOT / "CONTRIBUTING.md").read_text())
    for name, after, added in changes:
        path, lines = tmp_path / name, re.sub(r"(?m)^\+", "", added)
        text = path.read_text() if path.exists() else ""
        assert not after or text.count(after) == 1, f"{name} no longer has the line {after!r}."
        path.write_text(text.replace(after, after + lines) if after else text + lines)
    *sources, test = (name for name, _, _ in changes)
    assert len(sources) == 4
    command = [sys.executable, "-m", "pytest", "-n0", test]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert "1 passed" in done.stdout, done.stdout + done.stderr

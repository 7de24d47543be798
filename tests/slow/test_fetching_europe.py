"""A real year through `fetch` and `calculate`, as processes and at the real pace."""

import csv
import json
import re
import signal
import subprocess

from calculations.readers.case_folder import read_case
from tests.installation import ROOT, Installation
from tests.shared import shared
from tests.transparency import TOKEN, serving

FIGURES = ("loss_price_eur_per_mwh", "transit_losses_mwh")


def rows(path):
    with path.open(encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def readme_commands():
    """The README's way in, for 2024."""
    block = re.search(r"```console\n(.*?)```", (ROOT / "README.md").read_text("utf-8"), re.S)[1]
    block = re.sub(r"fetch \d{4}", "fetch 2024", block)
    return [re.split("[#>]", line)[0].split()[1:] for line in block.splitlines()]


def test_a_fetch_that_was_killed_half_way_ends_in_the_expected_cents(tmp_path):
    source, folder, user = shared("cases/europe-2024"), tmp_path / "europe", Installation(tmp_path)
    command = ["-m", "itc_ledger", "fetch", 2024, folder, "--timezone", "UTC", "--gaps", "zero"]
    command += ["--perimeter-fee", "1.0"]
    with serving(read_case(source)[0].series) as platform:
        user.environment |= platform.environment
        platform.in_quarters = {"AT>DE_LU", "NL"}
        platform.faults += [None, "drop", None, "cut", None, "error", None, "maintenance"]
        first = user.start(*command, stderr=subprocess.STDOUT)
        platform.on_request = lambda number: first.kill() if number == 120 else None
        said = first.communicate()[0]
        assert first.returncode == -signal.SIGKILL
        assert "the flows file is missing" in user.itc("calculate", folder, status=2).stderr

        kept = len([*folder.glob("raw/*.xml")])
        second = user.start(*command, stderr=subprocess.STDOUT)
        said += second.communicate()[0]
        assert second.returncode == 0

        asked = len(platform.requests)
        fetched, outlook, page = (user.itc(*words).stdout for words in readme_commands())
        assert len(platform.requests) == asked
    assert "Next: itc-ledger calculate europe" in fetched
    assert "€80/MWh" in outlook
    assert "€80/MWh" in page
    assert kept == 119 - 4
    assert f"Kept from before: {kept}." in said
    assert "No data for the flows of BY>LT, MD>RO, ME>IT" in said
    assert "too many requests" not in said
    assert TOKEN not in said
    files = (path for path in folder.rglob("*") if path.is_file())
    assert not any(TOKEN.encode() in path.read_bytes() for path in files)

    given = {row["code"]: row for row in rows(source / "parties.csv")}
    filled = [
        row | {column: given[row["code"]][column] for column in FIGURES}
        for row in rows(folder / "parties.csv")
    ]
    with (folder / "parties.csv").open("w", encoding="utf-8") as file:
        writer = csv.DictWriter(file, filled[0])
        writer.writeheader()
        writer.writerows(filled)
    result = json.loads(user.itc("calculate", folder, "--format", "json").stdout)
    expected = json.loads((source / "expected.json").read_text())
    assert result["fund_cents"] == expected["fund_cents"]
    for own, right in zip(result["parties"], expected["parties"], strict=True):
        assert {key: own[key] for key in right if not key.endswith("mwh")}.items() <= right.items()

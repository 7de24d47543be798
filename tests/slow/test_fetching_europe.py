"""A real year through `fetch` and `calculate`, as processes and at the real pace."""

import csv
import json
import signal
import subprocess

from calculations.readers.case_folder import read_case
from tests.installation import Installation
from tests.shared import shared
from tests.transparency import TOKEN, serving

FIGURES = ("loss_price_eur_per_mwh", "transit_losses_mwh")


def rows(path):
    with path.open(encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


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

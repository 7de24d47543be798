"""`inspect` on ENTSO-E's own files."""

import csv
import io
from collections import defaultdict
from decimal import Decimal

import pytest

from calculations.readers.areas import find_area
from itc_ledger.cli import main
from tests.shared import shared


@pytest.fixture
def inspect(capsysbinary):
    def run(name):
        """The kind, and the MWh of each hour by its start, of each series."""
        assert main(["inspect", str(shared(f"data/entsoe/{name}")), "--format", "csv"]) == 0
        header, *rows = csv.reader(io.StringIO(capsysbinary.readouterr().out.decode()))
        assert header == ["start_utc", "kind", "from", "to", "mwh"]
        series = defaultdict(dict)
        for start, *key, mwh in rows:
            assert start not in series[tuple(key)]
            series[tuple(key)][start] = Decimal(mwh) if mwh else None
        return series

    return run


def test_every_expected_row_is_reproduced(inspect):
    with shared("data/entsoe/expected.csv").open(encoding="utf-8") as file:
        expected = list(csv.DictReader(file))
    files = {name: inspect(name) for name in {row["file"] for row in expected}}
    assert len(expected) > 50
    for row in expected:
        areas = [find_area(each).shown for each in row["series"].split(">")]
        kind = "load" if len(areas) == 1 else "schedule" if "a09" in row["file"] else "flow"
        hours = files[row["file"]][(kind, *areas, "")[:3]]
        read = [mwh for mwh in hours.values() if mwh is not None]
        assert (min(hours), len(read)) == (row["first_hour_utc"], int(row["hours"])), row
        # The expected sums have three decimals.
        assert abs(sum(read) - Decimal(row["mwh"])) <= Decimal("0.0005"), row


def test_the_workbook_has_every_hour_of_its_year(inspect):
    series = inspect("web-old-flows-day-blocks.xlsx")
    assert list(series) == [("flow", "BG", "GR"), ("flow", "GR", "BG")]
    assert [(len(own), None in own.values()) for own in series.values()] == [(8760, False)] * 2
    assert series["flow", "BG", "GR"]["2021-12-31T23:00Z"] == 368


def test_generation_is_the_sum_of_the_aggregated_columns(inspect):
    with shared("data/entsoe/web-old-generation.csv").open(encoding="utf-8") as file:
        sums = [
            sum(int(mw) for heading, mw in row.items() if "Aggregated" in heading and mw.isdigit())
            for row in csv.DictReader(file)
        ]
    assert list(inspect("web-old-generation.csv")["generation", "PT", ""].values()) == sums
    assert list(inspect("a75-generation.xml")) == [("generation", "SE_4", "")]


def test_an_acknowledgement_gives_its_reason(capsys):
    assert main(["inspect", str(shared("data/entsoe/no-data.xml"))]) == 2
    assert "No matching data found for Data item ACTUAL_TOTAL_LOAD_R3" in capsys.readouterr().err

"""Reductions by direction and month, and a fee from a date, in a case folder."""

import json
from decimal import Decimal

import pytest

from calculations.compensation.case import Border, Reduction
from calculations.readers.case_folder import read_case
from calculations.reports.case_writer import write_case
from calculations.reports.settlement import FORMATS, calculate
from tests.calculations.examples import FOLDER, refusal, write_folder

HEADER = "a,b,share,direction,month\n"
HALF = Decimal("0.5")
EDGE = {
    "flows.csv": "start_utc,A>B,B>C,C>X\n2024-03-01T00:00Z,100,60,10\n",
    "schedules.csv": "start_utc,C>X\n2024-03-14T23:00Z,10\n2024-03-15T00:00Z,30\n",
}


def with_fees(text):
    return {"case.toml": FOLDER["case.toml"] + text}


@pytest.mark.parametrize(
    ("rows", "border"),
    [
        ("A,B,0.5,,", Border("A", "B", HALF)),
        ("B,A,50%,a>b,\nA,B,0.5,B -> A,1-12", Border("A", "B", HALF)),
        ("A,B,0.5,B>A,", Border("A", "B", reductions=(Reduction(HALF, "B>A"),))),
        (
            "A,B,0.5,both,Jan to February\nA,B,0.5,A>B,2\nA,B,0.5,,07\nA,B,0,,8",
            Border("A", "B", reductions=(Reduction(HALF, "", (1, 2, 7)),)),
        ),
    ],
)
def test_rows_that_agree_may_overlap(tmp_path, rows, border):
    case, _ = read_case(write_folder(tmp_path, {"reductions.csv": HEADER + rows}))
    assert case.borders[0] == border


@pytest.mark.parametrize(
    ("files", "cause"),
    [
        (
            {"reductions.csv": HEADER + "A,B,0.5,,4-9\nB,A,0.6,B>A,9"},
            'line 3, column "share": 0.6 conflicts with 0.5 at reductions.csv, line 2, column '
            '"share". Both cover B>A in September',
        ),
        ({"reductions.csv": HEADER + "A,B,0.5,A>C,"}, '"direction": "A>C" is not A>B or B>A'),
        ({"reductions.csv": HEADER + "A,B,0.5,,13"}, '"month": "13" is not a month'),
        ({"reductions.csv": HEADER + "A,B,0.5,,11-2"}, '"11-2" is not a month or a range'),
        ({"reductions.csv": HEADER + "A,B,0.5,,2024-09-04"}, '"2024-09-04" is not a month'),
        (with_fees("perimeter_fee_from = 1.2"), "give each first day with its fee"),
        (with_fees("perimeter_fee_from = { 2024-02-30 = 1 }"), '"2024-02-30" is not a day'),
        (with_fees("perimeter_fee_from = { 2025-01-01 = 1 }"), "2025-01-01 is not in 2024"),
        (with_fees("perimeter_fee_from = { 2024-09-01 = -1 }"), "2024-09-01: -1 is not between"),
        (
            with_fees("perimeter_fee_eur_per_mwh = 1\nperimeter_fee_from = { 2024-01-01 = 2 }"),
            "both give the fee from 1 January",
        ),
    ],
)
def test_a_fault_is_refused_with_its_place(tmp_path, files, cause):
    assert cause in refusal(read_case, write_folder(tmp_path, files))


def test_every_format_shows_each_fee_and_the_folder_is_written_back(tmp_path):
    fees = "perimeter_fee_eur_per_mwh = 0.6\n[eu-838.perimeter_fee_from]\n2024-03-15 = 1.2\n"
    rows = "A,B,0.5,A>B,3\nA,B,0.5,A>B,5-6\nC,X,0.1,,"
    files = EDGE | with_fees(fees + "2024-06-01 = 1.20") | {"reductions.csv": HEADER + rows}
    case, result = calculate(write_folder(tmp_path / "given", files))
    assert result.parties[1].transit_mwh == 50
    assert result.parties[2].perimeter_cents == 6_00 + 36_00
    assert "The reduction on C–X is not applied" in " ".join(result.warnings)
    for shown in ("table", "html"):
        text = FORMATS[shown](case, result).decode()
        assert "Perimeter fee, 1 January to 14 March 2024, on 10 MWh" in text
        assert "Perimeter fee, 15 March to 31 December 2024, on 30 MWh" in text
    assert "Reduction on A&gt;B in March, May and June" in text
    fees = json.loads(FORMATS["json"](case, result))["perimeter_fees"]
    assert [each["last_day"] for each in fees] == ["2024-03-14", "2024-12-31"]

    write_folder(tmp_path / "written", dict(write_case(case)))
    again, same = calculate(tmp_path / "written")
    assert (again.borders, same.parties) == (case.borders, result.parties)


@pytest.mark.parametrize(
    ("dated", "warned"),
    [
        ("2024-03-15 = 1200", ["15 March 2024 is €1,200/MWh, where €0.1 to €5 is usual"]),
        ("2024-03-15 = 0.012, 2024-09-15 = 1.2", ["15 March 2024 is €0.012/MWh, where"]),
        ("2024-03-15 = 4", ["differs from the €0.6/MWh before it by a factor of more than 3"]),
        ("2024-03-15 = 1.8, 2024-09-15 = 5", []),
    ],
)
def test_an_implausible_dated_fee_is_warned_of(tmp_path, dated, warned):
    fees = with_fees(f"perimeter_fee_eur_per_mwh = 0.6\nperimeter_fee_from = {{ {dated} }}")
    case, result = calculate(write_folder(tmp_path, EDGE | fees))
    found = [each for each in result.warnings if each.startswith("The perimeter fee from")]
    for expected, warning in zip(warned, found, strict=True):
        assert expected in warning
        assert FORMATS["table"](case, result).decode().count(expected) == 1

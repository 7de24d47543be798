import csv
import io
import json
import subprocess
import sys
import zipfile
from decimal import Decimal
from pathlib import Path

import pytest
from python_calamine import CalamineWorkbook

from calculations.compensation.gaps import GapError
from calculations.errors import MAX_PROBLEMS_SHOWN
from calculations.reports.settlement import FORMATS, calculate, notes
from calculations.reports.text_table import text_table
from tests.calculations.examples import FOLDER, refusal, write_folder
from tests.shared import shared


@pytest.fixture(scope="module")
def settled(tmp_path_factory):
    """B hosts 100 MWh and gets €1,000 + €101, which net flows of 150, 50 and 100 MWh pay."""
    parties = FOLDER["parties.csv"].replace("Alpha", "=1+1")
    return calculate(write_folder(tmp_path_factory.mktemp("case"), {"parties.csv": parties}))


@pytest.mark.parametrize(
    "name", ["europe-2024", "perimeter-ring", "ec-2005-ring", "loop-flow-with-trade", "six-zones"]
)
def test_a_shared_case_matches_its_expected_figures_to_the_cent(name):
    folder = shared(f"cases/{name}")
    expected = json.loads((folder / "expected.json").read_text(), parse_float=Decimal)
    report = json.loads(FORMATS["json"](*calculate(folder)), parse_float=Decimal)
    for ours, theirs in zip(report["parties"], expected["parties"], strict=True):
        for key in ("transit_mwh", "net_flow_mwh"):
            # The expected volumes were rounded from floats, so a half may have gone either way.
            assert abs(ours.pop(key) - theirs.pop(key)) <= Decimal("0.0005")
    assert {key: report[key] for key in expected} == expected


def test_the_shared_case_in_which_power_only_circulates_is_refused():
    assert "all net flows are zero" in refusal(calculate, shared("cases/loop-flow"))


def test_the_advice_on_gaps_stays_visible_when_the_list_is_cut(tmp_path):
    parties = FOLDER["parties.csv"] + "".join(f"P{n},P,participant,0,0\n" for n in range(30))
    with pytest.raises(GapError) as caught:
        calculate(write_folder(tmp_path, {"case.toml": "year = 2024", "parties.csv": parties}))
    first, *_, last = str(caught.value).split("\n")
    assert first.startswith("The year cannot be settled")
    assert 'Supply them, or set gaps = "zero" or "interpolate" at the top of case.toml' in first
    assert last == f"... and {1 + 4 + 33 - MAX_PROBLEMS_SHOWN} more."


def test_the_notes_say_what_was_filled_and_then_warn(tmp_path):
    parties = FOLDER["parties.csv"] + "D,Delta,participant,0,0\n"
    early, first, *_, last = notes(*calculate(write_folder(tmp_path, {"parties.csv": parties})))
    assert early.startswith("The year is not whole: no flow has a reading from 1 March 2024 02:00")
    assert first.startswith('flows: 8,782 hours of A>B are filled by the rule "zero"')
    assert last.startswith("D has no border")


def test_json_has_the_parameters_the_proposed_fee_and_what_was_filled(settled):
    report = json.loads(FORMATS["json"](*settled))
    assert [party["net_cents"] for party in report["parties"]] == [-55_050, 91_750, -36_700]
    assert report["parameters"]["transit_weight"] == "0.75"
    assert report["proposed_perimeter_fee_eur_per_mwh"] == "3.7"
    assert [each.partition(":")[0] for each in report["warnings"]] == ["The year is not whole"]
    assert report["filled"][1] == {
        "kind": "flows",
        "series": "B>A",
        "rule": "zero",
        "hours": 8784,
        "spans": [{"start_utc": "2024-01-01T00:00Z", "end_utc": "2025-01-01T00:00Z"}],
    }


def test_the_table_says_who_pays_in_words_and_ends_with_a_total(settled):
    header, _, a, b, _, total = FORMATS["table"](*settled).decode().splitlines()[-6:]
    assert a.endswith(" 550.50  pays")
    assert b.endswith(" 917.50  receives")
    assert " ".join(total.split()) == "Total 100.000 300.000 1,000.00 101.00 0.00 1,101.00 0.00"
    assert len(total) == header.index("Net (€)") + len("Net (€)")


def test_csv_has_signed_figures_and_no_formula(settled):
    first, _, _ = csv.DictReader(io.StringIO(FORMATS["csv"](*settled).decode()))
    assert (first["name"], first["net_eur"], first["position"]) == ("'=1+1", "-550.50", "pays")


def test_the_workbook_has_numbers_and_no_formula(settled):
    content = FORMATS["xlsx"](*settled)
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    first = book.get_sheet_by_name("Positions").to_python()[1]
    assert first == ["A", "=1+1", 0, 150, 0, 0, 0, 550.5, -550.5, "pays"]
    assert book.get_sheet_by_name("Notes").to_python()[1:] == [[n] for n in notes(*settled)]
    assert b"<f>" not in zipfile.ZipFile(io.BytesIO(content)).read("xl/worksheets/sheet1.xml")


def test_a_text_table_aligns_figures_right():
    table = text_table(["Party", "€"], [["A", "1.00"], ["Beta", "20.00"]], right=[1])
    assert table == "Party      €\n-----  -----\nA       1.00\nBeta   20.00"


def test_calculating_from_csv_imports_no_heavy_library(tmp_path):
    script = (
        "import pathlib, sys; from calculations.reports import calculate; "
        "calculate(pathlib.Path(sys.argv[1])); "
        "print({'django', 'pandas', 'python_calamine', 'xlsxwriter'} & set(sys.modules))"
    )
    command = [sys.executable, "-c", script, write_folder(tmp_path)]
    assert subprocess.check_output(command, cwd=Path(__file__).parents[3]).strip() == b"set()"

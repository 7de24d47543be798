"""Total load is named wherever it is read. It refuses nothing and moves no figure."""

import json
from datetime import UTC, datetime
from io import BytesIO
from zipfile import ZipFile

import pytest

from calculations.base.periods import HOUR, Period
from calculations.base.series import SeriesKind
from calculations.readers.case_folder import read_case
from calculations.readers.series import Setting, understand
from calculations.reports import calculate
from calculations.tables.options import stated_options
from itc_ledger.cli import main
from tests.calculations.entsoe import EIC, document, period, time_series, zipped
from tests.calculations.examples import FOLDER, refusal, workbook, write_folder
from tests.calculations.reports.test_outlook_folder import BEFORE, JUNE
from tests.shared import shared

START = datetime(2024, 3, 1, tzinfo=UTC)
OWN = b"start_utc,FR\n2024-03-01T00:00Z,7\n"
OLD_WEB = [
    ["Time (UTC)", "Actual Total Load [MW] - France (FR)"],
    ["01.03.2024 00:00 - 01.03.2024 01:00", 7],
]
BULK = (
    "DateTime\tResolutionCode\tAreaCode\tAreaTypeCode\tAreaName\tMapCode\tTotalLoadValue\n"
    f"2024-03-01 00:00:00\tPT60M\t{EIC['FR']}\tCTY\tFR CTY\tFR\t7\n"
    f"2024-03-01 00:00:00\tPT60M\t{EIC['BE']}\tCTY\tBE CTY\tBE\t9\n"
).encode()
AREA = f"<outBiddingZone_Domain.mRID>{EIC['FR']}</outBiddingZone_Domain.mRID>"
TOTAL = {
    "old.csv": "\n".join(",".join(map(str, row)) for row in OLD_WEB).encode(),
    "new.csv": b"MTU (UTC),Area,Actual Total Load (MW)\n"
    b"01/03/2024 00:00 - 01/03/2024 01:00,France (FR),7\n",
    "old.xlsx": workbook(OLD_WEB),
    "bulk.csv": BULK,
    "a65.xml": document(time_series("", period(START, 60, {1: 7}), more=AREA), kind="A65"),
    "FR.csv": b",Actual Load\n2024-03-01 00:00:00+00:00,7\n",
    "mixed.zip": zipped({"own.csv": OWN, "bulk.csv": BULK}),
    "entsoe.csv": OWN,
    "TotalLoad 2024.csv": OWN,
}
SAYS_SO = "[reading]\ntotal_load = {}\n"


def read(name, content, kind=SeriesKind.LOAD, reader_version=3, **options):
    return understand(
        [(name, content)],
        kind=kind,
        period=Period(START, START + HOUR),
        refuse_name=lambda name: None,
        setting=Setting(stated_options(options), parties=("FR", "BE"), wanted=("FR",)),
        reader_version=reader_version,
    )


@pytest.mark.parametrize("name", TOTAL)
def test_a_1_8_every_layout_of_total_load_is_noted_and_older_readers_stay_silent(name):
    today, before = read(name, TOTAL[name]), read(name, TOTAL[name], reader_version=2)
    assert [list(each.checked().wh["FR"]) for each in (today, before)] == [[7_000_000]] * 2
    assert (today.total_load, before.total_load) == (("FR",), ())
    assert today.notes[:-1] == before.notes
    assert today.notes[-1].startswith("The load of FR is total load.")


def test_a_1_8_a_table_of_our_own_is_total_load_only_if_its_sender_says_so():
    assert read("load for entsoe.csv", OWN).total_load == ()
    assert read("FR.csv", b",load\n2024-03-01 00:00:00+00:00,7\n").total_load == ()
    assert read("load.csv", OWN, total_load=False).total_load == ()
    assert read("load.csv", OWN, total_load=True).total_load == ("FR",)
    assert read("a.csv", OWN, SeriesKind.GENERATION, total_load=True).total_load == ()


def test_a_1_8_a_download_that_gives_no_hour_marks_nothing():
    content = zipped({"own.csv": OWN, "old.csv": TOTAL["old.csv"].replace(b",7", b",-")})
    assert read("both.zip", content).total_load == ()


@pytest.mark.parametrize(
    "name", ["a65-load.xml", "web-new-load-es-2024.csv", "web-old-load-at-2022.csv"]
)
def test_a_1_8_inspect_names_the_total_load_of_real_downloads(name, capsys):
    path = str(shared(f"data/entsoe/{name}"))
    assert main(["inspect", path]) == 0
    assert capsys.readouterr().out.splitlines()[-1].endswith("total load")
    assert main(["inspect", path, "--format", "csv"]) == 0
    out, err = capsys.readouterr()
    assert (err.count("is total load"), "total load" in out) == (1, False)


def test_a_1_8_inspect_takes_the_senders_word(tmp_path, capsys):
    (path := tmp_path / "load.csv").write_bytes(OWN)
    for flags in ([], ["--total-load"]):
        assert main(["inspect", str(path), *flags]) == 0
        assert ("total load" in capsys.readouterr().err) == bool(flags)


@pytest.mark.parametrize(
    "command",
    [
        *(f"calculate --format {each}" for each in ("table", "json", "csv", "xlsx", "html")),
        *(f"outlook --format {each}" for each in ("table", "json", "csv", "html")),
        "compare --format json",
    ],
)
def test_a_1_8_every_result_of_a_folder_says_it_once(command, tmp_path, capsysbinary):
    write_folder(tmp_path, JUNE | {"case.toml": JUNE["case.toml"] + SAYS_SO.format("true")})
    assert main([*command.split(), str(tmp_path)]) == 0
    out, err = capsysbinary.readouterr()
    if command.endswith("xlsx"):
        out = b"".join(map((book := ZipFile(BytesIO(out))).read, book.namelist()))
    note = b"The load of A, B, C is total load."
    # CSV has no room for a note but in each party's row.
    assert (err.count(note), out.count(note)) == (1, 3 if command.endswith("csv") else 1)


def test_a_1_8_a_folder_marks_each_party_by_its_file_or_by_name_and_no_figure_moves(tmp_path):
    plain = calculate(write_folder(tmp_path / "plain"))[1]
    files = {
        "case.toml": FOLDER["case.toml"] + SAYS_SO.format('["c"]'),
        "load.csv": None,
        "load/entsoe.csv": "start_utc,A\n2024-03-01T00:00Z,10\n",
        "load/own.csv": "start_utc,B,C\n2024-03-01T00:00Z,20,30\n",
    }
    case, result = calculate(write_folder(tmp_path / "marked", files))
    assert (case.total_load, result) == (("A", "C"), plain)
    (note,) = (each for each in read_case(tmp_path / "marked")[1] if "total load" in each)
    assert note.startswith("The load of A, C is")
    write_folder(tmp_path / "plain", {"case.toml": FOLDER["case.toml"] + SAYS_SO.format('["Q"]')})
    assert '[reading], total_load: "Q" is not in' in refusal(calculate, tmp_path / "plain")


def test_a_1_8_total_load_does_not_get_a_case_of_one_participant_refused(tmp_path):
    files = {
        "case.toml": FOLDER["case.toml"] + SAYS_SO.format("true"),
        "parties.csv": "code,name,kind,loss_price_eur_per_mwh,transit_losses_mwh\n"
        "A,A,perimeter,,\nB,B,participant,50,0\nC,C,perimeter,,\n",
    }
    files["case.toml"] = files["case.toml"].replace("fund_eur = 1000", "fund_eur = 0")
    assert calculate(write_folder(tmp_path, files))[0].total_load == ("B",)


def test_a_1_8_an_outlook_names_the_total_load_of_its_reference_year(tmp_path, capsys):
    write_folder(tmp_path, JUNE)
    marked = {"case.toml": BEFORE["case.toml"] + SAYS_SO.format('["B"]')}
    write_folder(tmp_path / "reference", BEFORE | marked)
    assert main(["outlook", str(tmp_path), "--format", "json"]) == 0
    warnings = json.loads(capsys.readouterr().out)["warnings"]
    assert any(e.startswith("Reference year: The load of B is total load.") for e in warnings)

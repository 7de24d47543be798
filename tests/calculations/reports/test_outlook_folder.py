"""`itc-ledger outlook` on a folder that was fetched in the middle of June."""

import csv
import html
import io
import json
import re
from datetime import UTC, datetime
from itertools import product

import pytest

from calculations.base.periods import Period, utc_stamp
from itc_ledger.cli import main
from tests.calculations.examples import FOLDER, write_folder
from tests.shared import shared

SETTINGS = 'year = {}\ntimezone = "UTC"\ngaps = "zero"\n[eu-838]\nfund_eur = 1000000\n'
NO_FIGURES = re.sub(r"participant,.*", "participant,,", FOLDER["parties.csv"])


def files_of(year, until, mw):
    period = Period(datetime(year, 1, 1, tzinfo=UTC), until)
    stamps = [utc_stamp(period.hour(n)) for n in range(period.hours)]
    return {
        "case.toml": SETTINGS.format(year),
        "flows.csv": "start_utc,A>B,B>C\n" + "".join(f"{each},100,{mw}\n" for each in stamps),
        "load.csv": "start_utc,A,B,C\n" + "".join(f"{each},10,20,30\n" for each in stamps),
    }


JUNE = files_of(2024, datetime(2024, 6, 10, tzinfo=UTC), 60)
BEFORE = files_of(2023, datetime(2024, 1, 1, tzinfo=UTC), 20) | {"parties.csv": NO_FIGURES}


@pytest.fixture
def run(tmp_path, capsys):
    write_folder(tmp_path, JUNE)

    def run(*options, command="outlook", status=0):
        assert main([command, str(tmp_path), *options]) == status
        return capsys.readouterr()

    return run


def test_future_months_are_forecast_and_never_zero(run):
    report = json.loads(run("--format", "json").out)
    assert (report["months_in"], report["reference_year"]) == ([1, 2, 3, 4, 5], None)
    assert report["basis"][0] == "The readings of June are not whole yet, so none of them is used."
    # B gets the fund and €101 for losses. It pays for 40 of the 200 MW of net flow.
    own = report["parties"][1]
    assert (own["code"], own["net_cents"]) == ("B", (100_000_000 + 10_100) * 4 // 5)
    assert own["low_cents"] < own["net_cents"] < own["high_cents"]
    assert own["path"][11]["net_cents"] == own["path"][0]["net_cents"]


def test_the_reference_in_the_folder_is_used_and_needs_no_figures(run, tmp_path):
    write_folder(tmp_path / "reference", BEFORE)
    report = json.loads(run("--format", "json", "--months", "0", "--party", "b").out)
    assert (report["months_in"], report["reference_year"]) == ([], 2023)
    assert [each["net_cents"] for each in report["parties"]] == [(100_000_000 + 10_100) * 3 // 5]


def test_every_format_states_the_assumptions_and_the_what_ifs(run, tmp_path):
    assuming = JUNE["case.toml"] + "[assumptions]\nloss_price_eur_per_mwh = 70\n"
    parties = FOLDER["parties.csv"].replace("Gamma,participant,50", "<Gamma>,participant,")
    write_folder(tmp_path, JUNE | {"case.toml": assuming, "parties.csv": parties})
    outputs = {
        each: run("--format", each, "--loss-price", "B=100.5").out
        for each in ("table", "json", "csv", "html")
    }
    for text in outputs.values():
        assert "The result assumes a loss price of €70/MWh for C." in text
        assert "The loss price of B is €100.5/MWh." in text
    # Two MWh at €50 more, of which B itself pays a fifth.
    rows = csv.DictReader(io.StringIO(outputs["csv"]))
    assert [row["change_eur"] for row in rows] == ["-50.00", "80.00", "-30.00"]
    assert re.search(r"^B .* 80  receives +\|.*=o=", outputs["table"], re.M)
    assert outputs["html"].count("<figure") == 4
    assert "&lt;Gamma&gt;" in outputs["html"]
    assert not re.search(r"<script|src=|href=\"(?!#|data:)", outputs["html"])


def test_a_price_that_cannot_hold_thousands_is_taken_as_typed(run):
    assert "The loss price of B is €84.245/MWh." in run("--loss-price", "B=84.245").out


def test_every_format_names_all_that_counts_as_zero_and_an_unusual_figure(run, tmp_path):
    outside = [f"X{number}" for number in range(8)]
    header, *rows = JUNE["flows.csv"].splitlines()
    flows = [f"{header},{','.join(f'B>{e}' for e in outside)}", *(e + "," * 8 for e in rows)]
    changes = {
        "case.toml": JUNE["case.toml"] + '[assumptions]\nnotes = ["Synthetic."]\n',
        "parties.csv": FOLDER["parties.csv"] + "".join(f"{e},{e},perimeter,,\n" for e in outside),
        "flows.csv": "\n".join(flows),
    }
    write_folder(tmp_path, JUNE | changes)
    for command, file_format in product(("outlook", "calculate"), ("table", "json", "csv", "html")):
        text = run("--format", file_format, command=command).out.partition("<figure")[0]
        text = " ".join(html.unescape(text).split())
        assert all(f"B>{code}" in text for code in outside), (command, file_format)
        assert "The transit losses of B are 2 MWh on a transit of" in text
    assert "unit and its" not in run("--transit-losses", "B=5000").err
    assert "The loss price of A is €5/MWh, where €15 to" in run("--loss-price", "A=5").err


def test_one_party_is_shown_month_by_month(run):
    text = run("--party", "A", "--parameter", "fund_eur=0", "--transit-losses", "B=4").out
    assert "For the whole year, A is expected to pay €101" in text
    assert re.search(r"^May +in ", text, re.M)
    assert re.search(r"^June +expected ", text, re.M)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--months 6", "--months: June is not whole. The whole months are January to May."),
        ("--months 13", "--months: 13 is not a number of months from 0 to 12."),
        ("--months 0", "nothing can stand in. Put an earlier year's case in"),
        ("--party X", '--party: "X" does not take part in this year. Use A, B, C.'),
        ("--loss-price B", '--loss-price: "B" needs a name and a value. Write it as A=80.5.'),
        ("--loss-price Q=1", '--loss-price: "Q" is not one of A, B, C.'),
        ("--loss-price B=1,5", '--loss-price B: "1,5" is not a number in digits, with a point'),
        ("--transit-losses B=150.000", "Write 150000 for thousands, or 150.0000 for decimals."),
        ("--parameter fund_eur=100.000", '--parameter fund_eur: "100.000" can be read in two'),
        ("--loss-price B=1 --loss-price b=2", "B is given twice"),
        ("--parameter transit_weight=2", "2 is not between 0 and 1"),
        ("--reference {}", "a reference year must come before 2024"),
        ("--reference {}/nowhere", "cannot be read"),
    ],
)
def test_a_refusal_names_the_option_and_the_mend(run, tmp_path, options, words):
    refused = run(*options.format(tmp_path).split(), status=2)
    assert words in refused.err
    assert not refused.out


def test_calculate_says_first_that_the_year_is_not_whole(run, tmp_path):
    warning = "The year is not whole: no flow has a reading from 10 June 2024 00:00 UTC on"
    settled = run(command="calculate")
    assert settled.err.startswith(warning)
    assert settled.out.startswith(f"Warning: {warning}")
    assert warning in run("--format", "html", command="calculate").out.partition("<figure")[0]
    (tmp_path / "case.toml").write_text('year = 2024\ntimezone = "UTC"\n')
    assert "use `itc-ledger outlook`" in run(command="calculate", status=2).err.split("\n")[0]


def test_all_of_europes_year_gives_the_expected_cents(capsys):
    folder = shared("cases/europe-2024")
    assert main(["outlook", str(folder), "--format", "json"]) == 0
    report, expected = json.loads(capsys.readouterr().out), (folder / "expected.json").read_text()
    assert {each["code"]: each["high_cents"] for each in report["parties"]} == {
        each["code"]: each["net_cents"] for each in json.loads(expected)["parties"]
    }

from datetime import UTC, date, datetime
from decimal import Decimal

import pytest

from calculations.base.periods import Period, year_period
from calculations.base.series import SeriesKind
from calculations.compensation.case import Border, Fill
from calculations.compensation.gaps import needed_hours
from calculations.compensation.methods import settle
from calculations.readers.case_folder import read_case
from tests.calculations.examples import FOLDER, START, refusal, workbook, write_folder

PARTIES, FLOWS = FOLDER["parties.csv"], FOLDER["flows.csv"]
HEADER, *ROWS = PARTIES.splitlines()


def dated(dates, kind="participant"):
    rows = [f"{row},," for row in ROWS]
    return "\n".join([f"{HEADER},member_from,member_until", *rows, f"D,Delta,{kind},1,1,{dates}"])


@pytest.fixture
def read(tmp_path_factory):
    def read(changes=None, **options):
        return read_case(write_folder(tmp_path_factory.mktemp("case"), changes), **options)[0]

    return read


def test_a_year_alone_takes_the_defaults(read):
    case = read({"case.toml": "year = 2024"})
    assert (case.method, case.timezone, case.gap_rules) == ("eu-838", "Europe/Brussels", ())
    assert case.period == case.year == year_period(2024, "Europe/Brussels")
    assert case.series[SeriesKind.SCHEDULES].wh == {}


def test_a_parameter_is_the_decimal_that_was_typed(read):
    case = read({"case.toml": "year = 2024\n[eu-838]\nperimeter_fee_eur_per_mwh = 0.7"})
    assert case.parameters["perimeter_fee_eur_per_mwh"] == Decimal("0.7")


def test_the_method_asked_for_wins_and_other_methods_inputs_are_tolerated(read):
    parties = "\n".join([f"{HEADER},grid_cost_eur,zone", *(f"{row},1,2" for row in ROWS)])
    changes = {
        "case.toml": 'method = "ec-2005"\nyear = 2024\n[ec-2005]\nanything = 1',
        "parties.csv": parties,
        **dict.fromkeys(["generation.csv", "lengths.csv", "expected.json", "flows.pdf"], "?"),
        **dict.fromkeys(["~$flows.xlsx", "flows.csv.bak", "results.csv", "grids/1.m"], "?"),
    }
    assert read(changes, method="eu-838").method == "eu-838"


def test_a_method_that_is_lacking_is_refused_before_any_series_is_read(read):
    problems = refusal(read, {"flows.csv": "junk"}, method="reverse-mw-mile")
    assert problems.startswith('"reverse-mw-mile" is not a method of this release. Use average-')
    assert "junk" not in problems


def test_a_gap_rule_covers_every_needed_series_for_the_year(read):
    case = read({"case.toml": 'year = 2024\ngaps = "interpolate"'})
    needed = needed_hours(case.parties, case.borders, case.year, case.counting)
    assert [(rule.kind, rule.series) for rule in case.gap_rules] == list(needed)
    assert {(rule.period, rule.fill) for rule in case.gap_rules} == {(case.year, Fill.INTERPOLATE)}


def test_borders_come_from_flows_and_from_perimeter_schedules(read):
    case = read(
        {
            "schedules.csv": "start_utc,X>A,A>C\n2024-03-01T00:00Z,1,1",
            "Reductions.CSV": "A;B;Share\nc;b;0,125\nB;C;12,5 %\n",
        }
    )
    assert case.borders == (Border("A", "B"), Border("A", "X"), Border("B", "C", Decimal("0.125")))


@pytest.mark.parametrize(
    ("dates", "months"),
    [("2024-07-01,", (7, 13)), (",01.04.2024", (1, 4)), ("2010-01-01,9999-12-31", (1, 13))],
)
def test_membership_runs_between_local_midnights_within_the_year(read, dates, months):
    midnights = {
        1: datetime(2023, 12, 31, 23, tzinfo=UTC),
        4: datetime(2024, 3, 31, 22, tzinfo=UTC),
        7: datetime(2024, 6, 30, 22, tzinfo=UTC),
        13: datetime(2024, 12, 31, 23, tzinfo=UTC),
    }
    case = read({"case.toml": "year = 2024", "parties.csv": dated(dates)})
    assert case.parties[3].membership == (Period(*map(midnights.get, months)),)


def test_a_party_that_joins_next_year_takes_no_part(read):
    case = read({"parties.csv": dated("2025-01-01,")})
    assert [party.code for party in case.participants] == ["A", "B", "C"]


def test_a_name_in_a_code_page_is_read_where_the_code_pages_agree(read):
    case = read({"parties.csv": PARTIES.replace("Outside", "Türkiye").encode("cp1254")})
    assert case.parties[-1].name == "Türkiye"


OTHER_FORMS = {
    "parties in another order, one twice": {
        "parties.csv": "\n".join([HEADER, *ROWS[::-1], ROWS[0]])
    },
    "parties from a German spreadsheet": {
        "parties.csv": PARTIES.lower().replace(",", ";").replace(".", ",").encode("utf-16")
    },
    "workbooks": {
        "parties.csv": None,
        "parties.xlsx": workbook(
            [
                [*HEADER.split(","), "Member from"],
                ["B", "Beta", "Participant", 50.5, 2, date(2024, 1, 1)],
                *(row.split(",") for row in ROWS if row[0] != "B"),
            ]
        ),
        "load.csv": None,
        "Load.XLSX": workbook([["start_utc", "A", "B", "C"], [START, 10, 20, 30]]),
    },
    "a folder of flows": {
        "flows.csv": None,
        "flows/z.txt": "start_utc,A>B\n2024-03-01T01:00Z,50\n2024-03-01T00:00Z,100",
        "flows/a.csv": FLOWS.replace(",50,", ",,"),
        "flows/.DS_Store": b"\0\1",
    },
}


@pytest.mark.parametrize("form", OTHER_FORMS)
def test_the_form_of_the_files_does_not_move_a_cent(read, form):
    assert settle(read(OTHER_FORMS[form])) == settle(read())


def toml(text, cause):
    return {"case.toml": text}, cause


def parties(old, new, cause):
    return {"parties.csv": PARTIES.replace(old, new)}, cause


def reductions(rows, cause):
    return {"reductions.csv": f"a,b,share\n{rows}"}, cause


YEAR = "year = 2024\n"
REFUSALS = [
    *(({name: None}, f"is missing. Add {name}") for name in FOLDER),
    toml("", "case.toml, year: give the year"),
    toml("year = 2024.5", "case.toml, year: give the year"),
    toml("year = 1024", "case.toml, year: 1024 is not a year"),
    toml("year = ", "case.toml: this is not valid TOML"),
    toml("year = " + "[" * 5000, "a value is too large"),
    toml("year = 0x" + "f" * 5000, "not valid TOML: a value is too large"),
    toml("#" * 70_000, "over 64 KiB"),
    toml(YEAR + 'method = "eu838"', 'case.toml, method: "eu838" is not a method'),
    toml(YEAR + 'timezone = "Mars"', 'case.toml, timezone: "Mars" is not a time zone'),
    toml(YEAR + 'gaps = "skip"', 'case.toml, gaps: "skip" is not a rule'),
    toml(YEAR + 'gap = "zero"', 'case.toml: "gap" is not a key'),
    toml(YEAR + "[eu838]", 'case.toml: "eu838" is not a key'),
    toml(YEAR + "eu-838 = 1", "eu-838 is not a table"),
    toml(YEAR + "fund_eur = 1", "Put it under a line [eu-838]"),
    toml(YEAR + '[ec-2005]\ntimezone = "UTC"', "timezone is not a parameter. Move it to the top"),
    toml(YEAR + "[eu-838]\nfund = 1", 'case.toml, [eu-838]: "fund" is not a parameter'),
    toml(YEAR + "[eu-838]\nfund_eur = -1", "case.toml, [eu-838], fund_eur: -1 is not between"),
    toml(YEAR + "[eu-838]\nfund_eur = nan", "is not a number"),
    toml(YEAR + "[eu-838]\nfund_eur = 0.001", "more than 2 decimals"),
    parties("50.5,2", "50.5,", 'line 3, column "transit_losses_mwh": a participant needs'),
    parties("50.5", "-", 'line 3, column "loss_price_eur_per_mwh": a participant needs'),
    parties("50.5", "-1", "-1 is not between 0 and 10,000"),
    parties("50.5,2", "50.5,-1e9", "is not between -100,000,000 and 100,000,000"),
    parties("50.5", "cheap", '"cheap" is not a number'),
    parties("perimeter", "other", 'line 5, column "kind": "other" is not a kind'),
    parties("X,", "X Y,", '"X Y" is not a party code'),
    parties("X,", "a,", 'line 5: "A" conflicts with its row at parties.csv, line 2'),
    parties("Beta", "", 'line 3, column "name": give a name'),
    parties("Beta", "Be\x7fta", "printable characters"),
    parties("name", "title", 'line 1, column "title": this column is not known'),
    parties("name", "zone", "line 1: the header lacks name"),
    parties("name", "code", "the column is there twice"),
    ({"parties.csv": HEADER}, "there are 0 parties"),
    (
        {"parties.csv": PARTIES + "".join(f"P{n},P,perimeter,,\n" for n in range(497))},
        "there are 501 parties",
    ),
    ({"parties.csv": PARTIES.replace("Beta", "ČEPS").encode("cp1250")}, "depends on the code page"),
    ({"parties.csv": dated("01/07/2024,")}, "could be 1 July or 7 January"),
    ({"parties.csv": dated("2024-07-01 12:00,")}, "has a time of day"),
    ({"parties.csv": dated("2024-07-01,2024-07-01")}, "2024-07-01 is not after 2024-07-01"),
    ({"parties.csv": dated("2024-07-01,", "perimeter")}, "a perimeter country has no membership"),
    reductions("A,C,0.5", 'reductions.csv, line 2: "A" and "C" have no border'),
    reductions("A,B,55", "55 is not between 0 and 1"),
    reductions("A,B,", "the share is missing"),
    reductions("A,B,0.5\nB,A,0.6", "0.6 conflicts with 0.5 at reductions.csv, line 2"),
    ({"flows.csv": FLOWS.replace("B>C", "B>Q")}, 'column "B>Q": Q is not in the table of parties'),
    ({"flows.xlsx": "?"}, "flows.csv and flows.xlsx: each holds the flows"),
    ({"flows/1.csv": FLOWS}, "flows/ and flows.csv: each holds the flows"),
    ({"schedules/.keep": ""}, "schedules/: the folder has 0 files"),
    ({"schedules/notes.md": "Notes"}, "schedules/notes.md: the file's layout is not read"),
    ({"schedules/old/1.csv": FLOWS}, "schedules/old: this is not a plain file"),
    *(
        ({name: "?"}, f"{name.split('/')[0]}: this looks like {table}")
        for name, table in [
            ("reduction.csv", "reductions"),
            ("reductions.csv.txt", "reductions"),
            ("reductions.xls", "reductions"),
            ("reductions/1.csv", "reductions"),
            ("shedules.csv", "schedules"),
            ("flows (2).csv", "flows"),
        ]
    ),
]


@pytest.mark.parametrize(("changes", "cause"), REFUSALS, ids=[cause for _, cause in REFUSALS])
def test_a_faulty_folder_is_refused_with_the_place_and_cause(read, changes, cause):
    assert cause in refusal(read, changes)


def test_a_path_that_is_no_folder_is_refused(tmp_path):
    write_folder(tmp_path)
    for path in (tmp_path / "absent", tmp_path / "case.toml"):
        assert refusal(read_case, path).startswith(f"{path}: the folder cannot be read")


def test_the_problems_of_all_tables_are_reported_together_and_once(read):
    changes = {
        "parties.csv": PARTIES.replace("50.5", "x"),
        "flows.csv": FLOWS.replace("100", "x"),
        "reductions.csv": "a,b,share\nA,B,2",
    }
    assert [line.split(",")[0] for line in refusal(read, changes).split("\n")] == list(changes)

"""A bidding zone is not a party."""

import csv
from datetime import date

import pytest

from calculations.base.series import GAP, WH_PER_MWH, SeriesKind
from calculations.readers.area_map import AreaRule
from calculations.readers.areas import find_area
from calculations.readers.series import Setting, understand
from calculations.reports import calculate
from calculations.tables.options import ReadingOptions
from tests.calculations.entsoe import bulk, old_web, rows_of, zipped
from tests.calculations.examples import START, hours, refusal, write_folder
from tests.shared import shared

PARTIES = ("AT", "BE", "CH", "DE", "DK", "FR", "GB", "NL", "NO", "SE")


def export(*flows, day=1):
    """From "origin > destination: MW", for the first hour of a day in March."""
    rows = [each.replace(" > ", ",").replace(": ", ",") for each in flows]
    span = f"{day:02}/03/2024 00:00 - {day:02}/03/2024 01:00"
    return "MTU (UTC),Out Area,In Area,Physical Flow (MW)\n" + "".join(
        f"{span},{r}\n" for r in rows
    )


def booked(*contents, parties=PARTIES, kind=SeriesKind.FLOWS, **setting):
    """The MWh of each hour that has a reading, and the notes."""
    read = understand(
        [(f"{n}.csv", c.encode() if isinstance(c, str) else c) for n, c in enumerate(contents)],
        kind=kind,
        period=hours(72),
        refuse_name=lambda name: None if set(name.split(">")) <= set(parties) else "No party.",
        setting=Setting(timezone="UTC", parties=parties, **setting),
    )
    wh = read.checked().wh
    return {name: (own[own != GAP] / WH_PER_MWH).tolist() for name, own in wh.items()}, " ".join(
        read.notes
    )


@pytest.mark.parametrize(
    "spelling", ["10YFR-RTE------C", "France", " france (fr) ", "fr", "BZN|FR", "CTY|FR", "FR CTA"]
)
def test_an_area_is_found_by_its_eic_code_name_or_short_code(spelling):
    assert booked(export(f"{spelling} > BE: 5"))[0] == {"FR>BE": [5]}


def test_every_published_eic_code_is_known():
    with shared("data/entsoe/areas.csv").open(encoding="utf-8") as file:
        codes = [
            cell
            for row in csv.reader(file)
            for cell in row
            if len(cell) == 16 and cell[:2].isdigit()
        ]
    assert len(codes) > 50
    assert [each for each in codes if not find_area(each).countries] == []


def test_several_zones_make_one_border_and_flows_within_a_party_make_none():
    mwh, notes = booked(
        export("BZN|NO1 > BZN|SE3: 5", "BZN|NO3 > BZN|SE2: 7", "BZN|NO1 > BZN|NO2: 99")
    )
    assert mwh == {"NO>SE": [12]}
    assert "NO>SE is made of NO_1>SE_3, NO_3>SE_2" in notes
    assert "they lie within one party: NO_1>NO_2" in notes


def test_a_gap_in_one_cable_is_a_gap_in_the_border():
    cables = ("BZN|FR > BZN|GB(IFA): 5", "BZN|FR > BZN|GB(IFA2): 7")
    assert booked(export(*cables), export(cables[0], day=2))[0] == {"FR>GB": [12]}


def test_a_country_and_its_own_zones_are_not_added_up():
    mwh, notes = booked(export("Norway (NO) > Sweden (SE): 12", "BZN|NO1 > BZN|SE3: 5"))
    assert mwh == {"NO>SE": [12]}
    assert "they repeat a wider area: NO_1>SE_3" in notes


def test_levels_that_overlap_are_not_added_up_and_the_fuller_one_counts_or_neither():
    assert booked(export("BZN|NO2 > BZN|DK1: 9", "BZN|NO2A > BZN|DK1A: 9"))[0] == {"NO>DK": [9]}
    zones = ("BZN|DE-LU > BZN|NL: 9", "CTA|DE(Amprion) > CTA|NL: 4")
    assert booked(export(*zones))[0] == {"DE>NL": [9]}
    mixed = export("BZN|DE-LU > BZN|DK1: 100", "CTA|DE(50Hertz) > Denmark (DK): 40")
    assert "neither holds all of the other" in refusal(booked, mixed)


def test_further_words_in_a_name_make_no_new_zone():
    assert booked(export("BZN|NO6 > BZN|SE3: 5"))[0] == {"NO>SE": [5]}
    assert "is not known" in refusal(booked, export("BZN|FR > BZN|GB Total: 5"))


def test_the_load_of_some_zones_is_not_the_countrys():
    def load(*zones):
        content = f"start_utc,{','.join(zones)}\n2024-03-01T00:00Z{',5' * len(zones)}"
        return booked(content, kind=SeriesKind.LOAD)[0]

    assert load("DK1", "DK2") == {"DK": [10]}
    assert "DK lacks DK_2" in refusal(load, "DK1")


def test_an_area_that_spans_parties_is_refused_until_it_is_mapped():
    content = export("BZN|DE-AT-LU > BZN|CH: 5")
    assert 'line 2, column "Out Area": the area DE_AT_LU spans AT and DE' in refusal(
        booked, content
    )
    assert booked(content, rules=(AreaRule("DE_AT_LU", "DE"),))[0] == {"DE>CH": [5]}


def test_luxembourg_goes_with_germany_only_while_it_is_no_party_and_that_is_said():
    content = export("BZN|DE-LU > BZN|NL: 5")
    mwh, notes = booked(content)
    assert (mwh, "DE_LU is booked to DE, with LU." in notes) == ({"DE>NL": [5]}, True)
    assert "spans DE and LU" in refusal(booked, content, parties=(*PARTIES, "LU"))


def test_a_mapping_holds_between_its_dates():
    days = [export(f"BZN|DK2 > BZN|DE-LU: {day}", day=day) for day in (1, 2, 3)]
    rule = AreaRule("DK_2", "SE", date(2024, 3, 2), date(2024, 3, 3))
    assert booked(*days, rules=(rule,))[0] == {"DK>DE": [1, 3], "SE>DE": [2]}


def test_an_unknown_area_is_refused_and_can_be_mapped_or_left_out():
    content = export("Atlantis > FR: 5", "FR > BE: 1")
    assert "line 2" in refusal(booked, content)
    assert booked(content, rules=(AreaRule("ATLANTIS", "GB"),))[0] == {"FR>BE": [1], "GB>FR": [5]}
    mwh, notes = booked(content, rules=(AreaRule("ATLANTIS", ""),))
    assert (mwh, "ATLANTIS>FR" in notes) == ({"FR>BE": [1]}, True)


def test_only_a_partys_own_borders_and_their_faults_are_taken_from_a_bulk_file():
    content = bulk(rows_of(START, [[{"FR>BE": 5, "CZ>HU": "broken"}]]))
    assert booked(content, wanted=("FR",))[0] == {"FR>BE": [5]}
    assert "is not a number" in refusal(booked, content, parties=("CZ", "HU"))


def test_hours_outside_the_period_are_refused_unless_they_are_to_be_left_out():
    files = export("FR > BE: 5"), export("FR > BE: 6", day=9), export("FR > BE: -", day=20)
    assert booked(files[0], files[2])[0] == {"FR>BE": [5]}
    assert "2024-03-09T00:00Z is outside the period" in refusal(booked, *files)
    mwh, notes = booked(*files, options=ReadingOptions(trim=True))
    assert (mwh, "left out, 1 in all" in notes) == ({"FR>BE": [5]}, True)


def test_a_case_folder_takes_every_layout_with_its_own_map_and_options(tmp_path):
    rows = rows_of(START, [[{"FR>BE": 100, "BE>NL": 60}], [{"FR>BE": 50, "BE>NL": 40}]])
    settings = 'year = 2024\ntimezone = "UTC"\ngaps = "zero"\n[eu-838]\nfund_eur = 1000\n'
    changes = {
        "case.toml": settings + '[reading]\ndecimal = "point"\n',
        "area_map.csv": "area,party,from\nFrance,A,\nBE,B,2024-01-01\n10YNL----------L,C,\n",
        "flows.csv": None,
        "flows/first.csv": old_web(rows[:1]),
        "flows/rest.zip": zipped({"bulk.csv": bulk(rows)}),
        "load.csv": "start_utc;A;B;C\n2024-03-01T00:00Z;10.000;20.000;30.000\n",
    }
    _, plain = calculate(write_folder(tmp_path / "plain"))
    assert calculate(write_folder(tmp_path / "mixed", changes))[1].parties == plain.parties


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("FR,Q,,", 'line 2, column "party": "Q" is not in the table of parties'),
        ("FR,A,2024-07-01,2024-07-01", "line 2: end: 2024-07-01 is not after"),
        ("FR,A,,\nFrance,B,2024-07-01,", "line 3: this overlaps the row at area_map.csv, line 2"),
        ("FR,A,,2024-07-02\nBZN|FR,A,2024-07-01,", "that one maps FR to A until 2024-07-02"),
    ],
)
def test_a_faulty_map_is_refused_with_its_line(tmp_path, rows, cause):
    folder = write_folder(tmp_path, {"area_map.csv": f"area,party,from,until\n{rows}\n"})
    assert cause in refusal(calculate, folder)

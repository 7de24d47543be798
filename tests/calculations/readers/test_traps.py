"""What has bitten people who read ENTSO-E's files, each on a small file."""

from datetime import UTC, datetime

import pytest

from tests.calculations.entsoe import (
    BULK_HEADER,
    EIC,
    bulk_row,
    document,
    inspected,
    period,
    text,
    time_series,
    zipped,
)
from tests.calculations.examples import START, refusal, workbook

OLD = '"Time (CET/CEST)","France (FR) > Belgium (BE) [MW]"\n'
NEW = "MTU,Out Area,In Area,Physical Flow (MW)\n"
NO_DATA = (
    b"<Acknowledgement_MarketDocument><Reason><code>999</code><text>Nothing was found.</text>"
    b"</Reason></Acknowledgement_MarketDocument>"
)


def old(day, *rows, header=OLD):
    return header + "".join(
        f'"{day} {start} - {day} {end}",{mw}\n' for start, end, mw in map(str.split, rows)
    )


def new(*rows):
    return NEW + "".join(f"{span},France (FR),Belgium (BE),{mw}\n" for span, mw in rows)


def hours(content, series="FR>BE", **options):
    """By the hour of the day in UTC."""
    return {int(at[11:13]): mwh for at, mwh in inspected(content, **options)[0][series].items()}


def test_cet_in_a_header_includes_summer_time():
    header = OLD.replace("CET/CEST", "CET")
    assert hours(old("15.07.2024", "12:00 13:00 5", header=header)) == {10: 5}
    assert hours(old("15.01.2024", "12:00 13:00 5", header=header)) == {11: 5}


def test_the_header_can_say_utc_or_another_zone_and_then_no_option_moves_it():
    utc, eastern = (OLD.replace("CET/CEST", each) for each in ("UTC", "EET/EEST"))
    assert hours(old("15.07.2024", "12:00 13:00 5", header=utc), timezone="Europe/Athens") == {
        12: 5
    }
    assert hours(old("15.07.2024", "12:00 13:00 5", header=eastern)) == {9: 5}


def test_the_dummy_row_in_spring_is_neither_an_hour_nor_a_gap():
    content = old("31.03.2024", "01:00 02:00 1", '02:00 03:00 ""', "03:00 04:00 3")
    assert hours(content) == {0: 1, 1: 3}
    assert "skip" not in inspected(content)[1]


def test_a_reading_in_the_hour_that_spring_skips_is_refused():
    content = old("31.03.2024", "01:00 02:00 1", "02:00 03:00 2", "03:00 04:00 3")
    assert 'line 3, column "Time (CET/CEST)": the clocks of Europe/Brussels skip' in refusal(
        inspected, content
    )


AUTUMN = ("01:00 02:00 1", "02:00 03:00 2", "02:00 03:00 3", "03:00 04:00 4")


@pytest.mark.parametrize("rows", [AUTUMN, AUTUMN[::-1]], ids=["oldest first", "newest first"])
def test_the_first_two_o_clock_in_autumn_is_summer_time(rows):
    assert hours(old("27.10.2024", *rows)) == {23: 1, 0: 2, 1: 3, 2: 4}


def test_one_two_o_clock_in_autumn_is_refused_until_the_other_is_added_as_a_gap():
    content = old("27.10.2024", *AUTUMN[:2], AUTUMN[3])
    assert "repeat this hour, yet it is there once" in refusal(inspected, content)
    mended = old("27.10.2024", *AUTUMN[:2], '02:00 03:00 ""', AUTUMN[3])
    assert hours(mended) == {23: 1, 0: 2, 1: None, 2: 4}


def test_a_file_that_ends_in_the_first_two_o_clock_is_read_with_a_note():
    content = old("27.10.2024", *AUTUMN[:2])
    assert hours(content) == {23: 1, 0: 2}
    assert "It is taken as summer time" in inspected(content)[1]


def test_shuffled_rows_cannot_tell_the_two_autumn_hours_apart():
    rows = [AUTUMN[2], "07:00 08:00 7", AUTUMN[0], "05:00 06:00 5", AUTUMN[1], "06:00 07:00 6"]
    assert "in no order that tells" in refusal(hours, old("27.10.2024", *rows))


def test_the_new_exports_marks_tell_the_autumn_hours_apart_in_any_order():
    content = new(
        ("27/10/2024 02:00 (CET) - 27/10/2024 03:00", 3),
        ("27/10/2024 02:00 (CEST) - 27/10/2024 02:00 (CET)", 2),
    )
    assert hours(content) == {0: 2, 1: 3}
    assert "names no time zone" not in inspected(content)[1]


def test_with_no_zone_anywhere_the_default_is_taken_and_said():
    content = new(("01/07/2024 12:00:00 - 01/07/2024 13:00:00", 5))
    assert "its times are taken as Europe/Brussels" in inspected(content)[1]
    assert (hours(content), hours(content, timezone="UTC")) == ({10: 5}, {12: 5})


@pytest.mark.parametrize(
    "content",
    [
        '"Time (UTC)","Day-ahead Total Load Forecast [MW] - BZN|FR","Actual Total Load [MW] - '
        'BZN|FR"\n"01.03.2024 00:00 - 01.03.2024 01:00",900,500',
        '"MTU (UTC)","Area","Actual Total Load (MW)","Day-ahead Total Load Forecast (MW)"\n'
        '"01/03/2024 00:00 - 01/03/2024 01:00","France (FR)",500,900',
    ],
    ids=["old", "new"],
)
def test_the_actual_load_is_taken_in_whichever_column_it_is(content):
    assert hours(content, "FR") == {0: 500}


def test_a_title_gives_the_zone_with_a_note_but_the_time_of_a_download_does_not():
    content = new(("01/07/2024 12:00:00 - 01/07/2024 13:00:00", 5))
    assert hours(f"Downloaded 2024-08-02 09:14 UTC\n{content}") == {10: 5}
    titled = f"01.07.2024 00:00 - 02.07.2024 00:00 - UTC\n{content}"
    assert (hours(titled), hours(titled, timezone="Europe/Athens")) == ({12: 5}, {9: 5})
    assert "only in its title, so its times are taken as UTC" in inspected(titled)[1]


def test_a_change_of_resolution_that_only_the_rows_show_is_noted():
    times = ("00:00", "00:15", "00:30", "00:45", "01:00", "02:00")
    content = "start_utc,FR>BE\n" + "".join(f"2024-03-01T{each}Z,4\n" for each in times)
    assert "line 6: rows such as this are taken to last 60 minutes" in inspected(content)[1]


def test_a_workbook_has_titles_and_a_block_for_each_day():
    sheet = [["Cross-Border Physical Flow"], [], ["Time", "FRBE"]]
    sheet += [["31.12.2023"], ["23:00 - 00:00", 1], [], ["01.01.2024"], ["00:00 - 01:00", 2]]
    assert hours(workbook(sheet)) == {22: 1, 23: 2}


BULK = text(
    [
        BULK_HEADER,
        bulk_row(START, 60, "CTA", "10YDE-RWENET---I", "NL", 30),
        bulk_row(START, 60, "CTA", "10YDE-EON------1", "NL", 70),
        bulk_row(START, 60, "CTY", "10Y1001A1001A83F", "NL", 100),
        bulk_row(START, 60, "BZN", "10Y1001A1001A82H", "NL", 100),
    ],
    "\t",
)


def test_a_bulk_files_levels_repeat_the_same_energy_so_the_countrys_rows_are_taken():
    series, notes = inspected(BULK)
    assert series == {"DE>NL": {"2024-03-01T00:00Z": 100}}
    assert "The other 3 are at levels that would count" in notes
    assert list(inspected(BULK, level="control-area")[0]) == ["DE_AMPRION>NL", "DE_TENNET>NL"]


def test_a_bulk_file_of_load_is_read_and_one_of_forecasts_is_not():
    content = (
        "DateTime\tResolutionCode\tAreaCode\tAreaTypeCode\tAreaName\tMapCode\tTotalLoadValue\n"
        f"2024-03-01 00:00:00.000\tPT60M\t{EIC['FR']}\tCTY\tFR CTY\tFR\t500.25\n"
    )
    assert hours(content, "FR") == {0: 500.25}
    assert "could be 5250 or 5.250" in refusal(inspected, content.replace("500.25", "5.250"))
    assert hours(content.replace("500.25", "500,25"), "FR") == {0: 500.25}
    name = "2024_03_DayAheadTotalLoadForecast_6.1.B.csv"
    assert "this is a forecast" in refusal(inspected, content, name)


def test_an_xml_flow_runs_from_the_out_domain_and_a_position_counts_from_one():
    content = document(time_series("FR>BE", period(START, 30, {3: 10, 4: 20, 1: 1, 2: 2})))
    assert content.index(b"in_Domain") < content.index(b"out_Domain")
    assert hours(content) == {0: 1.5, 1: 15}


@pytest.mark.parametrize(
    ("curve", "mwh"), [("A03", [5, 5, 7, 7]), ("A01", [5, None, 7, None])], ids=["holds", "gap"]
)
def test_a_missing_position_holds_or_is_a_gap_by_the_curve_type(curve, mwh):
    content = document(time_series("FR>BE", period(START, 60, {1: 5, 3: 7}, 4), curve=curve))
    assert list(hours(content).values()) == mwh


def test_under_a03_nothing_holds_before_the_first_position_or_between_periods():
    later = period(START.replace(hour=3), 60, {1: 9})
    content = document(time_series("FR>BE", period(START, 60, {2: 5}), later, curve="A03"))
    assert list(hours(content).values()) == [None, 5, None, 9]


def contract(code, mw):
    more = f"<contract_MarketAgreement.type>{code}</contract_MarketAgreement.type>"
    return time_series("FR>BE", period(START, 60, {1: mw}), more=more)


def test_the_total_schedule_is_taken_and_the_day_ahead_only_with_a_note():
    assert hours(document(contract("A01", 40), contract("A05", 55), kind="A09")) == {0: 55}
    assert hours(document(contract("A01", 40), contract("A07", 15), kind="A09")) == {0: 40}
    assert "lacks intraday trades" in inspected(document(contract("A01", 40), kind="A09"))[1]


def plants(side, psr_type, mw):
    more = f"<{side}BiddingZone_Domain.mRID>{EIC['FR']}</{side}BiddingZone_Domain.mRID>"
    more += f"<MktPSRType><psrType>{psr_type}</psrType></MktPSRType>" * bool(psr_type)
    return time_series("", period(START, 60, {1: mw}), more=more)


def test_generation_is_the_sum_of_its_types_without_what_plants_consume():
    series = [plants("in", "B10", 10), plants("out", "B10", 99), plants("in", "B14", 30)]
    assert hours(document(*series, kind="A75"), "FR") == {0: 40}


def test_a_document_of_forecast_load_is_refused():
    load = plants("out", "", 500)
    assert hours(document(load, kind="A65"), "FR") == {0: 500}
    assert "not the actual load" in refusal(inspected, document(load, kind="A65", process="A01"))


def test_an_acknowledgement_shows_its_reason_and_beside_data_is_a_note():
    assert "with no data. It says: Nothing was found." in refusal(inspected, NO_DATA)
    both = zipped({"a.xml": NO_DATA, "b.csv": old("01.03.2024", "01:00 02:00 1")})
    assert hours(both) == {0: 1}
    assert "Nothing was found." in inspected(both)[1]


@pytest.mark.parametrize("blank", ["-", "N/A", "n/e", '""'])
def test_a_blank_quarter_makes_its_hour_a_gap(blank):
    quarters = ["01:00 01:15 4", f"01:15 01:30 {blank}", "01:30 01:45 4", "01:45 02:00 4"]
    assert hours(old("01.03.2024", *quarters, "02:00 03:00 8")) == {0: None, 1: 8}


def test_an_absent_row_is_a_gap_against_the_calendar():
    rows = ["01:00 01:15 4", "01:30 01:45 4", "01:45 02:00 4", "03:00 04:00 8"]
    assert hours(old("01.03.2024", *rows)) == {0: None, 1: None, 2: 8}


def test_the_resolution_can_change_within_a_series_and_differ_between_borders():
    mixed = ["01:00 02:00 8", "02:00 02:30 2", "02:30 02:45 4", "02:45 03:00 8"]
    assert hours(old("01.03.2024", *mixed)) == {0: 8, 1: 4}
    content = document(
        time_series("FR>BE", period(START, 60, {1: 8})),
        time_series("NL>BE", period(START, 15, dict.fromkeys((1, 2, 3, 4), 8))),
    )
    assert hours(content) == hours(content, "NL>BE") == {0: 8}


def test_an_identical_repeat_counts_once_and_a_conflicting_one_names_both_places():
    first = old("01.03.2024", "01:00 02:00 1", "02:00 03:00 2")

    def downloads(mw):
        again = document(time_series("FR>BE", period(START.replace(hour=1), 60, {1: mw, 2: 3})))
        return zipped({"a.csv": first, "b.xml": again})

    assert hours(downloads(2)) == {0: 1, 1: 2, 2: 3}
    assert refusal(inspected, downloads(5), "both.zip") == (
        "both.zip/b.xml, line 6: 5 MW conflicts with 2 MW at both.zip/a.csv, line 3, column "
        '"France (FR) > Belgium (BE) [MW]". Keep only one.'
    )


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (
            'MTU (UTC),Area,Day-ahead Price (EUR/MWh)\n"01/03/2024 00:00 - 01/03/2024 01:00",FR,1',
            'this layout is not read. Its header is "MTU (UTC), Area, Day-ahead Price',
        ),
        (
            old("01.03.2024", "01:00 02:00 1,x", header=OLD.replace("\n", ",Remarks\n")),
            'line 1, column "Remarks": this column is not known',
        ),
        (NEW + "01/03/2024 00:00 - 01/03/2024 01:00,,FR,1", "line 2: the area is empty"),
        (old("01.03.2024", "01:00 02:00 1").replace("[MW]", "[kW]"), "kW is not read"),
        ("Transfer Capacities\n" + old("01.03.2024", "01:00 02:00 1"), "holds capacities"),
        (workbook([[OLD.strip()], ["01.03.2024 01:00,1"]]), "each row is in one cell"),
        ("Time,FRBE\n5/1/2024,\n00:00 - 01:00,1", "could be 5 January or 1 May"),
        (document(kind="A44"), 'of the type "A44". Give a document of the type A11'),
        (b"<html><body>Please log in</body></html>", 'It is "html"'),
        (old("01.03.2024", "01:00 03:00 1"), "is not a quarter, a half or a whole of an hour"),
        (
            document(time_series("FR>BE", period(START, 60, {1: 1}).replace("PT60M", "P1D"))),
            'the resolution "P1D" is not read',
        ),
        (
            document(time_series("FR>BE", period(START, 60, {1: 1}))).replace(b"MAW", b"KWT"),
            'the unit "KWT" is not read',
        ),
        (document(time_series("FR>BE", period(START, 60, {3: 1}, 2))), '"3" is not from 1 to 2'),
    ],
)
def test_what_is_not_understood_is_refused_by_name(content, cause):
    assert cause in refusal(inspected, content)


def test_inspect_names_an_area_that_it_does_not_know():
    content = NEW + "01/03/2024 00:00 - 01/03/2024 01:00,Atlantis,FR,1"
    assert "not known, and need a mapping: ATLANTIS." in inspected(content)[1]


def test_what_is_ambiguous_names_the_option_that_settles_it():
    number = "start_utc;FR>BE\n2024-03-01T00:00Z;1,234"
    assert 'state the option "decimal"' in refusal(inspected, number)
    assert (hours(number, decimal="comma"), hours(number, decimal="point")) == (
        {0: 1.234},
        {0: 1234},
    )
    day = "start_utc,FR>BE\n03/04/2024 00:00,1"
    assert 'state the option "dates"' in refusal(inspected, day)
    for order, moment in (("day-first", (4, 3)), ("month-first", (3, 4))):
        stamp = f"{datetime(2024, *moment, tzinfo=UTC):%Y-%m-%dT%H:%MZ}"
        assert inspected(day, dates=order)[0] == {"FR>BE": {stamp: 1}}

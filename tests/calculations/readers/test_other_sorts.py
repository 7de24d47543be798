"""Files that have the columns of a series, and hold something else, or the same energy twice."""

import pytest

from calculations.base.periods import HOUR, Period
from calculations.base.reader_versions import FIRST_READER_VERSION
from calculations.base.series import GAP, SeriesKind
from calculations.readers.series import read_series
from calculations.reports.inspection import inspect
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
from tests.calculations.examples import START, refusal
from tests.calculations.readers.test_traps import hours, old, plants

WEB = old("01.03.2024", "01:00 02:00 100")
OWN = "start_utc,FR>BE\n2024-03-01T00:00Z,100\n"


@pytest.mark.parametrize(
    ("name", "sort"),
    [
        ("Forecasted Transfer Capacities - Week Ahead_202403010000-202403020000.csv", "capacities"),
        ("GUI_FORECAST_TRANSFER_CAPACITIES_202402292300-202403012300.csv", "capacities"),
        ("Total Capacity Nominated.csv", "capacities"),
        ("ntc-FR-BE.csv", "capacities"),
        ("OfferedCapacity/FR-BE.csv", "capacities"),
        ("Forecasted exchanges.csv", "a forecast"),
        ("Redispatching cross border.csv", "remedial actions"),
    ],
)
def test_a_download_of_other_data_is_refused_by_its_name_or_its_folders(name, sort):
    assert f"name, this holds {sort}." in refusal(inspected, zipped({name: WEB}), "files.zip")


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("forecast 2026.csv", WEB),
        ("forecasted_flows.csv", OWN),
        ("capacities/flows.csv", WEB),
        ("flows and capacities/FR-BE.csv", WEB),
        ("flows after redispatch.csv", OWN),
        ("mended after the outage.csv", WEB),
        ("batch.csv", WEB),
    ],
)
def test_a_name_that_only_resembles_one_of_other_data_is_read(name, content):
    assert hours(zipped({name: content})) == {0: 100}


@pytest.mark.parametrize(
    ("title", "cause"),
    [("Flows in GW", "the unit GW"), ("Unit: kWh", "the unit kWh"), ("Daily NTC", 'says "NTC"')],
)
@pytest.mark.parametrize("content", [WEB, OWN], ids=["web export", "our table"])
def test_a_title_of_another_unit_or_of_other_data_is_refused(content, title, cause):
    assert cause in refusal(inspected, f"{title}\n{content}")


def test_a_title_of_mwh_is_refused_only_above_rows_of_less_than_an_hour():
    assert hours(f"Energy [MWh]\n{OWN}") == {0: 100}
    assert "needs a row an hour" in refusal(hours, f"Energy [MWh]\n{OWN}2024-03-01T00:15Z,100")


SPAN = "01/03/2024 00:00 - 01/03/2024 01:00"
LONG = "MTU (UTC),Out Area,In Area,Physical Flow (MW)"


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.csv", WEB.replace('"France', '"NTC France'), 'its heading says "NTC"'),
        ("a.csv", WEB.replace('"France', '"Day Ahead France'), 'its heading says "Day Ahead"'),
        ("a.csv", OWN.replace("BE", "BE (%)"), 'its heading says "%"'),
        ("a.csv", f"{LONG},Line\n{SPAN},FR,BE,9,L1\n{SPAN},FR,BE,9,L2", "what the rows mean"),
        ("a.csv", f"{LONG},Unit\n{SPAN},FR,BE,9,kW", "what the rows mean"),
        (
            "GUI_WIND_SOLAR_GENERATION_FORECAST.csv",
            f"MTU (UTC),Area,Production Type,Generation (MW)\n{SPAN},FR,Solar,9",
            "this is a forecast",
        ),
        ("load_forecast_FR.csv", ",0\n2024-03-01 00:00:00+01:00,9", "this is a forecast"),
    ],
)
def test_a_heading_or_a_further_column_that_changes_the_meaning_is_refused(name, content, cause):
    assert cause in refusal(inspected, content, name)


def test_further_columns_that_change_nothing_are_passed_over():
    assert hours(f"{LONG},Unit,Remarks\n{SPAN},FR,BE,9,MW,Checked") == {0: 9}


def bulk(*columns, mw=(100,)):
    row = bulk_row(START, 60, "CTY", "FR", "BE", 0)[:-2]
    return text([[*BULK_HEADER[:-2], *columns], [*row, *mw]], "\t")


BOTH = bulk("DayAheadCapacity[MW]", "TotalCapacity[MW]", mw=(80, 100))
TOTAL, DAY_AHEAD = (f"2024_03_{e}CommercialSchedules_12.1.F.csv" for e in ("Total", "DayAhead"))


@pytest.mark.parametrize(
    ("files", "is_day_ahead"),
    [
        ({"2024_03_CommercialSchedules_12.1.F_r3.csv": BOTH}, False),
        ({"renamed.csv": BOTH}, False),
        ({TOTAL: bulk("Capacity")}, False),
        ({TOTAL: bulk("Capacity"), DAY_AHEAD: bulk("Capacity", mw=[80])}, False),
        ({DAY_AHEAD: bulk("Capacity")}, True),
        ({"Scheduled Commercial Exchanges_202403010000-202403020000.csv": WEB}, False),
        ({"Scheduled Commercial Exchanges - Day Ahead.csv": WEB}, True),
    ],
)
def test_schedules_are_read_from_the_total_and_the_day_ahead_only_with_a_note(
    tmp_path, files, is_day_ahead
):
    (path := tmp_path / "files.zip").write_bytes(zipped(files))
    (found,), notes = inspect(path)
    assert (found.names, found.wh.tolist()) == (["schedule", "FR", "BE"], [100_000_000])
    assert any("lacks intraday trades" in each for each in notes) == is_day_ahead


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("renamed.csv", bulk("Capacity"), "this layout is not read"),
        ("2024_03_TotalCapacityNominated_12.1.B.csv", bulk("Capacity"), "this layout is not read"),
        ("2024_03_OfferedCapacity.csv", BOTH, "this holds capacities"),
    ],
)
def test_a_bulk_file_of_capacities_is_not_taken_for_schedules(name, content, cause):
    assert cause in refusal(inspected, content, name)


def generation(*rows, more=""):
    types = [
        "Hydro Pumped Storage - Actual Aggregated",
        "Hydro Pumped Storage - Actual Consumption",
    ]
    header = ["Area", "MTU (UTC)", *types, "Nuclear - Actual Aggregated", *filter(None, [more])]
    spans = (f"01.03.2024 0{n}:00 - 01.03.2024 0{n + 1}:00" for n in range(len(rows)))
    return text([header, *(["FR", span, *row] for span, row in zip(spans, rows, strict=True))])


def test_a_type_generates_nothing_while_it_consumes_and_is_a_gap_while_it_does_neither():
    content = generation((5, 1, 40), ("", 8, 40), ("", "", 40), ("", 0, 40), ("", 8, ""))
    assert hours(content, "FR") == {0: 45, 1: 40, 2: None, 3: None, 4: None}
    assert "they generate 0: hydro pumped storage." in inspected(content)[1]


def test_a_type_that_never_generates_stays_nil_between_the_hours_in_which_it_consumes():
    assert hours(generation(("", 8, 40), ("", "", 40)), "FR") == {0: 40, 1: 40}


def test_a_bulk_file_shows_pumping_too():
    header = ["DateTime", "ResolutionCode", "AreaCode", "AreaTypeCode", "ProductionType"]
    header += ["ActualGenerationOutput[MW]", "ActualConsumption[MW]"]
    rows = [
        [f"2024-03-01 00:{minute}:00", "PT30M", EIC["FR"], "CTY", "Hydro Pumped Storage", *mw]
        for minute, mw in (("00", (10, "")), ("30", ("", 7)))
    ]
    assert hours(text([header, *rows], "\t"), "FR") == {0: 5}


def test_pumping_in_one_document_fills_only_what_another_lacks():
    def pumps(side, minutes, points):
        whole = plants(side, "B10", 0)
        return document(
            whole.replace(period(START, 60, {1: 0}), period(START, minutes, points)), kind="A75"
        )

    files = {"a.xml": pumps("in", 15, {1: 40}), "b.xml": pumps("out", 60, {1: 9, 2: 9})}
    assert hours(zipped(files), "FR") == {0: 10, 1: 0}


def test_a_type_counts_once_under_its_code_and_its_name():
    by_code = document(plants("in", "B14", 40), plants("in", "B10", 5), kind="A75")
    assert hours(zipped({"a.xml": by_code, "b.csv": generation((5, "", 40))}), "FR") == {0: 45}
    differing = zipped({"a.xml": by_code, "b.csv": generation((5, "", 41))})
    assert "41 MW conflicts with 40 MW" in refusal(inspected, differing)


@pytest.mark.parametrize(
    "content",
    [
        generation((5, "", 40, 45), more="Total - Actual Aggregated"),
        document(plants("in", "B14", 40), plants("in", "", 40), kind="A75"),
        zipped(
            {
                "a.csv": generation((5, "", 40)),
                "generation.csv": "start_utc,FR\n2024-03-01T00:00Z,45",
            }
        ),
    ],
    ids=["a column", "a series", "a file"],
)
def test_a_total_of_generation_beside_its_types_is_refused(content):
    assert "It would count twice" in refusal(inspected, content)


@pytest.mark.parametrize(
    ("before", "after", "cause"),
    [
        (b"</type>", b"</type><docStatus><value>A13</value></docStatus>", "or withdrawn"),
        (b"</quantity>", b"</quantity><quantity>7</quantity>", "more than one quantity"),
        (b"</resolution>", b"</resolution><resolution>PT15M</resolution>", "than one resolution"),
        (b"</TimeSeries>", b"<in_Domain.mRID>NL</in_Domain.mRID></TimeSeries>", "one in_domain"),
    ],
)
def test_a_withdrawn_document_and_a_doubled_element_are_refused(before, after, cause):
    content = document(time_series("FR>BE", period(START, 60, {1: 5})))
    assert cause in refusal(inspected, content.replace(before, after))


@pytest.mark.parametrize(
    ("content", "first_mwh"),
    [
        (generation((5, "", 40), ("", 8, 40)), [45, None]),
        (generation((5, "", 40, 45), more="Total - Actual Aggregated"), [90, None]),
    ],
)
def test_the_first_version_still_reads_generation_as_it_did(content, first_mwh):
    table = read_series(
        "file.csv",
        content,
        kind=SeriesKind.GENERATION,
        period=Period(START, START + 2 * HOUR),
        refuse_name=lambda name: None,
        reader_version=FIRST_READER_VERSION,
    )
    assert table.wh["FR"].tolist() == [GAP if e is None else e * 10**6 for e in first_mwh]

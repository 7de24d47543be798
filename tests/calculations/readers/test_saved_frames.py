"""Series and frames as pandas itself saves them."""

import io
from unittest.mock import patch

import pandas
import pytest

from calculations.tables import reading
from tests.calculations.entsoe import inspected
from tests.calculations.examples import refusal, workbook

HOURS = ["2025-10-25T22:00Z", "2025-10-25T23:00Z", *(f"2025-10-26T0{n}:00Z" for n in range(3))]
MWH = dict(zip(HOURS, range(100, 150, 10), strict=True))


def series(name="FR>BE", zone="Europe/Brussels", minutes=60):
    """Five hours across the change of the clocks in autumn."""
    mw = [float(each) for each in MWH.values() for _ in range(60 // minutes)]
    index = pandas.date_range(HOURS[0], periods=len(mw), freq=f"{minutes}min").tz_convert(zone)
    return pandas.Series(mw, index, name=name)


@pytest.mark.parametrize("minutes", [15, 30, 60])
@pytest.mark.parametrize("zone", ["Europe/Brussels", "Europe/Athens", "Europe/London", "UTC"])
def test_any_offset_and_resolution_is_read(zone, minutes):
    assert inspected(series("FR>BE", zone, minutes).to_csv())[0] == {"FR>BE": MWH}


@pytest.mark.parametrize(
    "saved",
    [
        *(series().to_csv(index_label=e) for e in ("time", "timestamp", "datetime", "Unnamed: 0")),
        series().to_csv(sep=";", decimal=","),
        series().reset_index().to_csv(),
        series().reset_index().to_csv(index=False),
        series()[:2].to_csv() + series()[2:].to_csv(),
        series()[::-1].to_csv(),
        "Flows, as published\n\n" + series().to_csv(),
        *(series(e).to_csv() for e in ("FR->BE", "FR_BE", "FR-BE", "FRBE", "France to Belgium")),
    ],
)
def test_other_headings_and_ways_of_saving_are_read_alike(saved):
    assert inspected(saved)[0] == {"FR>BE": MWH}


def test_a_frame_too_large_for_the_careful_reader_is_read_alike():
    with patch.object(reading, "_MANY_LINES", 0):
        assert inspected(series().to_csv())[0] == {"FR>BE": MWH}


@pytest.mark.parametrize(
    ("column", "name", "read_as"),
    [
        (None, "flows_FR_to_DE_LU_2025.csv", "FR>DE_LU"),
        ("Actual Load", "actual_total_load_nl_2025.csv", "NL"),
        (None, "load NO_1.csv", "NO_1"),
        ("DE_LU", "file.csv", "DE_LU"),
        ("DE_LU_FR", "file.csv", "DE_LU>FR"),
    ],
)
def test_the_files_name_says_what_the_column_does_not(column, name, read_as):
    assert inspected(series(column).to_csv(), name)[0] == {read_as: MWH}


def test_the_forecast_beside_the_actual_load_is_left_out():
    frame = pandas.DataFrame({"Forecasted Load": series() * 2, "Actual Load": series()})
    assert inspected(frame.to_csv(), "FR.csv")[0] == {"FR": MWH}


def test_generation_under_two_rows_of_headings_is_summed_without_what_is_consumed():
    pumps = series() > 100
    columns = {
        ("Nuclear", "Actual Aggregated"): series(),
        ("Hydro Pumped Storage", "Actual Aggregated"): series().mask(pumps),
        ("Hydro Pumped Storage", "Actual Consumption"): series().where(pumps),
    }
    saved = pandas.DataFrame(columns).to_csv()
    assert inspected(saved, "generation_FR.csv")[0] == {"FR": MWH | {HOURS[0]: 200}}


def test_times_with_no_offset_need_their_zone_and_must_fit_it():
    local = series().tz_localize(None)
    rows = [[None, "FR>BE"], *([at.to_pydatetime(), mw] for at, mw in local.items())]
    for saved in (local.to_csv(), workbook(rows)):
        assert 'no offset from UTC. State the option "timezone"' in refusal(inspected, saved)
        assert inspected(saved, timezone="Europe/Brussels")[0] == {"FR>BE": MWH}
        assert "this hour is there twice" in refusal(inspected, saved, timezone="UTC")
    in_utc = series(zone="UTC").tz_localize(None).to_csv(index_label="datetime_utc")
    assert inspected(in_utc)[0] == {"FR>BE": MWH}


def frame(*columns):
    return pandas.DataFrame({each: series() for each in columns}).to_csv()


DAYS = ",FR>BE\n" + "".join(f"2025-01-0{day} 00:00:00+01:00,2400\n" for day in (1, 2, 3))


@pytest.mark.parametrize(
    ("saved", "name", "cause"),
    [
        (series(None).to_csv(), "FR_BE.csv", 'column "0": this does not say which series'),
        (frame("Actual Load"), "load.csv", "neither its columns nor its name say whose"),
        (frame("Actual Load"), "load_FR_BE.csv", "neither its columns nor its name say whose"),
        (frame("Forecasted Load"), "FR.csv", "this holds only a forecast"),
        (frame("BE", "ES", "sum"), "FR.csv", "this adds up the other columns"),
        (frame("BE", "ES"), "exports_FR.csv", 'column "BE": this does not say which series'),
        (frame("FR>BE [kW]"), "file.csv", "kW is not read"),
        (frame("FR>BE"), "ntc_FR_BE.csv", "by its name, this holds capacities"),
        (frame("FR"), "day_ahead_prices.csv", "by its name, this holds prices"),
        (frame("FR>BE").replace("+01:00", ""), "file.csv", "has no offset, as others do"),
        (DAYS, "file.csv", "at least 1,440 minutes apart"),
        (",FR>BE\n0,100\n1,110\n", "file.csv", "the file's layout is not read"),
    ],
)
def test_a_frame_that_does_not_say_what_it_is_is_refused(saved, name, cause):
    assert cause in refusal(inspected, saved, name)


@pytest.mark.parametrize("orient", ["records", "split", "index", "values"])
def test_json_is_refused_as_json(orient):
    written = io.StringIO()
    series().to_frame().to_json(written, orient=orient, date_format="iso")
    assert "JSON is not read" in refusal(inspected, written.getvalue())

"""Meter files, and a month's charges."""

from datetime import UTC, date, datetime
from decimal import Decimal
from zoneinfo import ZoneInfo

import pytest

from calculations.base.periods import month_period
from calculations.errors import InputError
from calculations.readers.meters import read_meters
from calculations.tables.options import NOTHING_STATED, ReadingOptions
from calculations.tables.rows import read_rows
from calculations.tariffs.bills import bill
from calculations.tariffs.connections import (
    CapacityChange,
    Connection,
    bond_cents,
    capacities,
    check_register,
)
from calculations.tariffs.month import Application, Month, Trip
from calculations.tariffs.mw_mile import priced
from calculations.tariffs.schedules import set_tariffs
from tests.calculations.entsoe import zipped
from tests.calculations.tariffs.test_tariffs import case_with
from tests.national import HEADER, KW, REGISTER, lines, meters

TARIFFS, ZONE = set_tariffs(priced(case_with())), "Europe/Brussels"
MILL, G1, W2 = REGISTER
CHANGES = "connection,requested,import_mw,effective,needs_works,taken_over_mw,taken_over_from"


def rows(shape, *text):
    return read_rows("table.csv", lines(*text), shape)


def read(content, month=4, options=NOTHING_STATED):
    return read_meters("meters.csv", content, month_period(2026, month, ZONE), options)


def charged(register, kw, month=4, content=None, **more):
    own = Month(
        first=date(2026, month, 1),
        tariffs=TARIFFS,
        register=rows(Connection, HEADER, *register),
        **more,
    )
    return bill(own, read(content or meters(2026, month, kw), month))


def quantities(*arguments, **more):
    return {each.charge: each.quantity for each in charged(*arguments, **more).lines}


def refusal(work, *arguments, **more):
    with pytest.raises(InputError) as caught:
        work(*arguments, **more)
    return str(caught.value)


def embedded(voltage, import_mw):
    return [f"X,SUP,Supplier,demand,distribution,{voltage},{import_mw},,2020-01-01,,"]


def test_1400_and_1200_kw_at_38_kv_by_day_are_the_papers_energy():
    readings = {datetime(2026, 4, 7, 10, m, tzinfo=UTC): kw for m, kw in ((0, 1400), (15, 1200))}
    found = quantities(embedded("38kV", 2), {"X": (lambda at: readings.get(at, 0), "")})
    assert found["transfer"] == found["services"] == found["margin"] == Decimal("0.66235")
    assert found["capacity_d1"] == Decimal("1.6") * Decimal("1.019")


def test_a_month_as_worked_out_on_paper():
    month = charged(REGISTER, KW)
    assert [(e.customer, e.connection, e.charge, e.amount_cents) for e in month.lines] == [
        ("GEN", "G1", "generation", 14_666_667),
        ("GEN", "W2", "generation", 2_000_000),
        ("SUP", "MILL", "capacity_t", 9_000_000),
        ("SUP", "MILL", "transfer", 6_480_000),
        ("SUP", "MILL", "services", 3_240_000),
        ("SUP", "MILL", "margin", 648_000),
    ]
    assert month.injected_mwh == 230 * 720


@pytest.mark.parametrize(("month", "day", "night_hours"), [(3, 29, 8), (10, 25, 10)])
def test_a_clock_change_day_has_15_hours_of_day_and_one_less_or_more_of_night(
    month, day, night_hours
):
    def on_that_day(at):
        return 100 * (at.astimezone(ZoneInfo(ZONE)).day == day)

    found = quantities(embedded("LV", ""), {"X": (on_that_day, "")}, month)
    assert found["capacity_d2"] == Decimal("1.5") * Decimal("1.096")
    assert found["transfer"] - found["capacity_d2"] == night_hours * Decimal("0.1082")


@pytest.mark.parametrize(
    ("moment", "is_day"),
    [
        *(("03-28T06:45", False), ("03-28T07:00", True), ("03-28T21:45", True)),
        *(("03-29T05:45", False), ("03-29T06:00", True), ("03-29T21:00", False)),
        *(("10-24T06:00", True), ("10-24T21:00", False), ("10-25T01:00", False)),
        *(("10-25T06:45", False), ("10-25T07:00", True), ("10-25T21:45", True)),
    ],
)
def test_day_follows_the_local_clock_across_its_changes(moment, is_day):
    only = datetime.fromisoformat(f"2026-{moment}Z")
    found = quantities(embedded("LV", ""), {"X": (lambda at: 400 * (at == only), "")}, only.month)
    assert found["transfer"] == Decimal("0.1096" if is_day else "0.1082")


@pytest.mark.parametrize(("import_mw", "charge"), [("0.5", "capacity_d1"), ("0.49", "capacity_d2")])
def test_half_a_megawatt_before_losses_parts_the_two_embedded_schedules(import_mw, charge):
    assert next(iter(quantities(embedded("LV", import_mw), {"X": (900, "")}))) == charge


@pytest.mark.parametrize(
    ("kw", "mw", "over"), [(10_000, 80, None), (90_000, 90, None), (104_000, 100, 4 * 720)]
)
def test_the_peak_is_held_between_the_floor_and_the_capacity_and_more_is_unauthorised(kw, mw, over):
    found = quantities([MILL], {"MILL": (kw, "")})
    assert (found["capacity_t"], found.get("unauthorised")) == (mw, over)


@pytest.mark.parametrize(("import_mw", "pays"), [(401, "capacity_t"), (400, "generation")])
def test_an_autoproducer_pays_for_capacity_once_and_for_energy_too(import_mw, pays):
    row = f"G1,GEN,Works,autoproducer,transmission,220 kV,{import_mw},400,2020-01-01,,"
    assert set(quantities([row], {"G1": (1, 1)})) == {pays, "transfer", "services", "margin"}


def test_an_autoproducer_that_would_be_exempt_as_a_generator_pays_as_demand():
    row = "X,GEN,Works,autoproducer,distribution,MV,9,9,2020-01-01,,"
    assert quantities([row], {"X": (9000, 0)})["capacity_d1"] == 9 * Decimal("1.047")


def test_a_later_row_with_a_new_capacity_counts_and_one_that_repeats_it_undoes_no_change():
    spans = ("2020-01-01,2026-02-01", "2026-02-01,2026-03-01", "2026-03-01,")
    register = [
        f"MILL,SUP,Supplier,demand,transmission,220 kV,{mw},,{span},"
        for mw, span in zip((100, 100, 500), spans, strict=True)
    ]
    changes = rows(CapacityChange, CHANGES, "MILL,2025-01-01,120,2025-06-01,,,")
    (mill,) = capacities(rows(Connection, HEADER, *register), changes, 18).values()
    assert [mill.on(date(2026, month, 1)) for month in (1, 2, 3)] == [120, 120, 500]


def test_a_generator_pays_by_energy_until_its_access_is_firm_and_a_small_one_nothing():
    small = "FARM,GEN,Generator (synthetic),generator,distribution,MV,,9.9,2020-01-01,,"
    month = charged([f"{W2}2026-04-11", small], {"W2": ("", 30_000), "FARM": ("", 5)})
    assert [(each.charge, each.amount_cents) for each in month.lines] == [
        ("generation", 0),
        ("non_firm", 30 * 240 * 8302 // 100),
        ("generation", 1_333_333),
    ]


def test_a_change_of_supplier_splits_the_month():
    before, after = MILL.replace("01,,", "01,2026-04-11,"), MILL.replace("SUP,", "NEW,")
    month = charged([before, after.replace("2020-01-01", "2026-04-11")], {"MILL": KW["MILL"]})
    assert [
        (e.customer, e.quantity) for e in month.lines if e.charge in ("capacity_t", "margin")
    ] == [*(("NEW", 60), ("NEW", 90 * 480), ("SUP", 30), ("SUP", 90 * 240))]


def test_a_reduction_takes_18_months_less_what_is_taken_over_and_an_increase_is_bonded():
    changes = rows(
        CapacityChange,
        CHANGES,
        "MILL,2024-10-16,40,2025-01-01,,25,2025-06-01",
        "MILL,2026-08-01,70,2026-12-01,,,",
        "MILL,2027-01-01,75,,no,,",
    )
    (mill,) = capacities(rows(Connection, HEADER, MILL), changes, 18).values()
    days = ("2025-05-31", "2025-06-01", "2026-04-15", "2026-04-16", "2026-12-01", "2030-01-01")
    assert [mill.on(date.fromisoformat(each)) for each in days] == [100, 75, 75, 40, 70, 70]
    bonds = [bond_cents(each, Decimal(1000), TARIFFS.setting.parameters) for each in mill.outcomes]
    assert bonds == [0, 30 * 1000 * 18 * 100, 0]
    month = charged([MILL], {"MILL": (10_000, "")}, changes=changes)
    assert [each.quantity for each in month.lines if each.charge == "capacity_t"] == [30, 16]


def test_trips_pay_above_100_mw_and_applications_by_their_size():
    trips = rows(
        Trip,
        "connection,time_utc,kind,lost_mw",
        *(
            "G1,2026-03-31T22:00Z,direct,350",
            "G1,2026-04-02T01:00Z,fast,101",
            "W2,2026-04-03T01:00Z,fast,99",
        ),
    )
    applications = rows(
        Application,
        "customer,name,project,day,mw,needs_works",
        *(
            "NEW,New,A,2026-04-01,20,no",
            "NEW,New,B,2026-04-01,20,yes",
            "NEW,New,C,2026-04-01,21,yes",
        ),
    )
    month = charged(REGISTER, KW, trips=trips, applications=applications)
    assert [e.amount_cents // 100 for e in month.lines if e.first_day == e.last_day] == [
        *(2500, 4, 0, 1000, 2500, 9000)
    ]


APRIL = meters(2026, 4)
LINE = b"MILL,2026-04-12T07:15Z,90000,\n"


@pytest.mark.parametrize(
    ("register", "content", "words"),
    [
        (
            REGISTER,
            APRIL.replace(LINE, b""),
            '"MILL" lacks its import_kw in 1 of 2,880 quarter-hours, '
            "first at 12 April 2026 09:15 CEST",
        ),
        (
            REGISTER,
            APRIL.replace(LINE, LINE.replace(b"90000", b"N/A")),
            "lacks its import_kw in 1 of",
        ),
        (
            REGISTER,
            meters(2026, 4, {"MILL": KW["MILL"], "G1": KW["G1"]}),
            '"W2" lacks its export_kw in 2,880',
        ),
        (REGISTER, APRIL + LINE.replace(b"MILL", b"Z"), '"Z", which is no connection'),
        (REGISTER, APRIL + LINE.replace(b"90000", b"1"), "another reading for this quarter-hour"),
        (
            REGISTER,
            APRIL + LINE.replace(b"04-12", b"05-12"),
            'line 8,642, column "start_utc": this is outside',
        ),
        (REGISTER, APRIL + LINE.replace(b":15", b":20"), "is not on a quarter-hour"),
        (REGISTER, APRIL + LINE.replace(b"90000", b"-1"), "is negative"),
        (REGISTER, APRIL + LINE.replace(b"90000,", b",7"), '"MILL" has an export at 12 April'),
        (
            [MILL.replace("2020-01-01", "2026-04-02"), G1, W2],
            APRIL,
            '"MILL" has an import at 1 April',
        ),
        ([MILL, G1, W2.replace("W2", "W3")], APRIL.replace(b"W2", b"W3"), '"W3" is on no bus'),
        (embedded("20 kV", 1), meters(2026, 4, {"X": (1, "")}), 'no loss factor for "20 KV"'),
        ([MILL, G1.replace(",400,", ",99,"), W2], APRIL, "200 MW, over twice its export_mw of 99"),
        (embedded("MV", 2), meters(2026, 4, {"X": (4001, "")}), "over twice its import_mw of 2"),
        (
            ["G1,GEN,Works,generator,distribution,MV,,2.4,2020-01-01,,"],
            meters(2026, 4, {"G1": ("", 5)}),
            "exempt by this row, but the tariffs charge it for 400 MW",
        ),
        (REGISTER, b"connection,start_utc,kw\n", "import_kw or export_kw"),
    ],
    ids=lambda each: each[:30] if isinstance(each, str) else "",
)
def test_what_cannot_be_charged_is_named_and_never_billed_as_zero(register, content, words):
    assert words in refusal(charged, register, None, content=content)


def test_repeats_other_spellings_zips_and_trimmed_rows_read_the_same():
    header, *body = APRIL.splitlines(keepends=True)
    parts = {
        "a.csv": b"".join([header, *body[:5000]]),
        "b.csv": b"".join([header, *body[4000:][::-1]]),
    }
    german = APRIL.replace(b",", b";").replace(b"90000", b"90.000,0").lower()
    for content in (APRIL + LINE, zipped(parts), german):
        assert read(content) == read(APRIL) != read(APRIL.replace(LINE, b""))
    longer = read(APRIL + meters(2026, 5), options=ReadingOptions(trim=True))
    assert longer.by_way == read(APRIL).by_way


@pytest.mark.parametrize(
    ("register", "words"),
    [
        ([MILL, MILL.replace("2020", "2024")], "overlap those at table.csv, line 2"),
        ([G1, W2.replace("Generator (", "Other (")], "GEN has another name"),
        ([MILL.replace(",100,", ",,")], "give its import_mw"),
        ([G1.replace(",400,", ",,")], "alone have an export_mw"),
    ],
)
def test_a_register_that_contradicts_itself_is_refused(register, words):
    assert words in refusal(check_register, rows(Connection, HEADER, *register))

"""The outlook of a year in progress."""

from dataclasses import replace
from datetime import UTC, datetime
from decimal import Decimal

import msgspec
import numpy as np
import pytest

from calculations.base.periods import MONTHS, Period, month_period, year_period
from calculations.base.series import GAP, WH_PER_MWH, SeriesKind, SeriesTable
from calculations.compensation.case import Assumed, Caps, Fill, GapRule
from calculations.compensation.methods import settle
from calculations.compensation.months_in import whole_months
from calculations.compensation.outlook import Outlook, outlook
from tests.calculations.examples import amounts, case_of, costing, participant, refusal, with_grids
from tests.calculations.grid.examples import chain

FLOWS, LOAD = SeriesKind.FLOWS, SeriesKind.LOAD
SPRING = (1, 2, 3)


def year_of(year=2024, flows=None, *, timezone="UTC", parties=(), **more):
    """A line X–A–B–C, through which B hosts transit. A flow is its MW, or those of each month."""
    period = year_period(year, timezone)
    hours = [month_period(year, month, timezone).hours for month in MONTHS]
    flows = {"A>B": 100, "B>C": 60, "X>A": 10} | (flows or {})
    more = {"fund_eur": 1_000_000, "perimeter_fee_eur_per_mwh": 1} | more
    case = case_of(
        dict.fromkeys(flows, 0),
        parties=(participant("B", price=50, losses=1000), *parties),
        load={"A": 500, "B": 500, "C": 500},
        schedules={"X>A": 10},
        period=period,
        **more,
    )
    for name, mw in flows.items():
        case.series[FLOWS].wh[name][:] = np.repeat(np.broadcast_to(mw, 12), hours) * WH_PER_MWH
    return replace(case, timezone=timezone)


def varied(year=2024, **more):
    return year_of(year, {"B>C": [60, 20, 90, 40, 70, 30, 80, 50, 10, 95, 45, 65]}, **more)


def at(month, day=1, year=2024):
    return datetime(year, month, day, tzinfo=UTC)


def overwritten(case, start, end=None, *, wh=GAP, only=None):
    """The case with other values from `start` on, in all series or in one."""
    place = case.year.positions(Period(start, end or case.year.end))
    series = {}
    for kind, table in case.series.items():
        series[kind] = SeriesTable(case.year, {k: v.copy() for k, v in table.wh.items()})
        for name, column in series[kind].wh.items():
            if only in (None, (kind, name)):
                column[place] = wh
    return replace(case, series=series)


def ruled(case, fill):
    rules = (GapRule(k, name, case.year, fill) for k, t in case.series.items() for name in t.wh)
    return replace(case, gap_rules=tuple(rules))


def transit_mwh(found, code="B"):
    return next(each.transit_mwh for each in found.result.parties if each.code == code)


def width(party):
    return party.high_cents - party.low_cents


def test_the_reference_years_remaining_months_are_settled_with_those_that_are_in():
    case = overwritten(varied(), at(4))
    found = outlook(case, months_in=SPRING, reference=year_of(2023, {"B>C": 25}))
    spliced = settle(year_of(2024, {"B>C": [60, 20, 90, *[25] * 9]}))
    assert {party.code: party.net_cents for party in found.parties} == amounts(spliced)
    assert found.result.parties == spliced.parties
    assert (
        found.basis[0]
        == "For April to December, the same days of the reference year 2023 stand in."
    )
    assert msgspec.json.decode(msgspec.json.encode(found), type=Outlook) == found


def test_the_reconciliation_is_the_final_position_less_twelve_months_settled_one_by_one():
    case = varied()
    found, monthly = outlook(case, months_in=MONTHS), []
    for month, mw in enumerate([60, 20, 90, 40, 70, 30, 80, 50, 10, 95, 45, 65], start=1):
        alone = case_of(
            {"A>B": 100, "B>C": mw, "X>A": 10},
            parties=case.parties,
            load=dict.fromkeys("ABC", 500),
            schedules={"X>A": 10},
            period=month_period(2024, month, "UTC"),
            year=case.year,
            **case.parameters,
        )
        monthly.append(amounts(settle(alone)))
    for party in found.parties:
        own, final = [each[party.code] for each in monthly], amounts(settle(case))[party.code]
        assert [point.net_cents for point in party.path] == own
        assert party.low_cents == party.net_cents == party.high_cents == final
        assert party.reconciliation_low_cents == party.reconciliation_high_cents == final - sum(own)
    assert found.party("B").reconciliation_cents


@pytest.mark.parametrize("reference", [None, varied(2023)])
def test_the_parts_add_up_and_each_sums_to_zero(reference):
    found = outlook(varied(), months_in=[1, 2, 5], reference=reference)
    parts = ("provisional_cents", "remaining_months_cents", "reconciliation_cents")
    for party in found.parties:
        assert sum(getattr(party, each) for each in parts) == party.net_cents
        assert party.to_come_cents == party.net_cents - party.provisional_cents
        assert [point.month for point in party.path if point.is_actual] == [1, 2, 5]
    for each in parts:
        assert sum(getattr(party, each) for party in found.parties) == 0


@pytest.mark.parametrize("reference", [None, varied(2023)])
@pytest.mark.parametrize("later_wh", [GAP, 777 * WH_PER_MWH])
def test_nothing_of_a_month_that_is_not_in_is_used(reference, later_wh):
    # This hole touches the cut-off, so that interpolating across it would show.
    case = overwritten(ruled(varied(), Fill.INTERPOLATE), at(3, 31), at(4), only=(FLOWS, "B>C"))
    other = overwritten(overwritten(case, at(4), at(5), wh=later_wh), at(6), wh=later_wh)
    found = outlook(case, months_in=[*SPRING, 5], reference=reference)
    assert found.result.filled[0].hours == 24
    assert outlook(other, months_in=[*SPRING, 5], reference=reference) == found


def test_with_no_reference_half_of_the_days_come_from_the_nearest_month():
    found = outlook(year_of(2024, {"B>C": [10] * 10 + [100, 0]}), months_in=range(1, 12))
    december_mwh = transit_mwh(found) - (305 * 10 + 30 * 100) * 24
    # Of December's 16 nearest days, about half are from November, and half from January.
    assert 31 * 24 * 30 < december_mwh < 31 * 24 * 45
    assert "There is no reference year" in found.basis[0]


def test_the_range_is_open_after_one_month_and_narrows():
    widths = [width(outlook(year_of(), months_in=range(1, n + 1)).party("B")) for n in (1, 6, 11)]
    assert widths[0] > widths[1] > widths[2] > 0
    # With one month in, s is 20% of a month's turnover, and the margin 2.5 · s · √(11 + 11²).
    found = outlook(year_of(), months_in=[1])
    own = next(each for each in found.result.parties if each.code == "B")
    turnover_cents, months = own.infrastructure_cents + own.contribution_cents, 12 * 335 / 366
    margin = 2.5 * 0.2 * turnover_cents / 12 * (months + months**2) ** 0.5
    assert widths[0] == pytest.approx(2 * margin, rel=1e-4)


def test_the_range_widens_when_the_reference_has_fitted_badly():
    good, bad = (
        width(outlook(varied(), months_in=range(1, 7), reference=each).party("C"))
        for each in (varied(2023), year_of(2023, {"B>C": 5}))
    )
    assert bad > 2 * good


def test_what_was_posted_counts_and_the_reconciliation_makes_up_the_difference():
    plain = outlook(varied(), months_in=SPRING).party("B")
    posted = {2: {"B": plain.path[1].net_cents + 500}}
    own = outlook(varied(), months_in=SPRING, posted=posted).party("B")
    assert (own.net_cents, own.posted_cents) == (plain.net_cents, posted[2]["B"])
    assert own.provisional_cents == plain.provisional_cents + 500
    assert own.reconciliation_cents == plain.reconciliation_cents - 500


def test_a_what_if_falls_to_the_reconciliation_and_scales_the_range():
    plain = outlook(varied(), months_in=SPRING).party("B")
    own = outlook(varied(fund_eur=2_000_000), months_in=SPRING, provisional=varied()).party("B")
    assert own.path == plain.path
    assert own.reconciliation_cents - plain.reconciliation_cents == own.net_cents - plain.net_cents
    assert width(own) == pytest.approx(2 * width(plain), rel=0.05)
    assert own.reconciliation_high_cents - own.reconciliation_low_cents > 0.9 * width(plain)


@pytest.mark.parametrize(("year", "reference", "days"), [(2024, 2023, 29), (2025, 2024, 28)])
def test_a_reference_keeps_its_months_across_leap_days_and_summer_time(year, reference, days):
    only_february = year_of(reference, {"B>C": [0, 10, *[0] * 10]}, timezone="Europe/Brussels")
    case = year_of(year, timezone="Europe/Brussels")
    assert transit_mwh(outlook(case, months_in=[], reference=only_february)) == days * 24 * 10


def test_known_days_stand_in_for_a_border_that_the_reference_lacks():
    case = year_of(2024, {"C>D": 30}, parties=[participant("D")])
    # The reference's own rule would make the empty series zero.
    reference = ruled(year_of(2023, {"C>D": 0}), Fill.ZERO)
    reference = overwritten(reference, reference.year.start, only=(FLOWS, "C>D"))
    for each in (reference, year_of(2023)):
        found = outlook(case, months_in=SPRING, reference=each)
        assert transit_mwh(found, "C") == 8784 * 30
        assert "Where 2023 lacks the flows of C>D" in found.basis[1]


def test_a_party_that_joins_later_takes_its_readings_from_before_or_is_refused():
    case = year_of(parties=[participant("C", during=Period(at(7), at(1, year=2025)))])
    found = outlook(overwritten(case, at(4)), months_in=SPRING)
    assert amounts(found.result) == amounts(settle(case))
    assert [bool(each.net_cents) for each in found.party("C").path] == [False] * 6 + [True] * 6
    assert width(found.party("C")) > 0
    unread = overwritten(case, at(1), only=(LOAD, "C"))
    assert refusal(outlook, unread, months_in=SPRING).startswith(
        "Nothing can stand in for the load of C"
    )


def test_a_party_that_has_left_is_settled_on_the_whole_years_rates_and_keeps_a_range():
    case = varied(parties=[participant("C", during=Period(at(1), at(3)))])
    own = outlook(case, months_in=SPRING).party("C")
    assert own.remaining_months_cents == 0
    assert own.low_cents < own.net_cents < own.high_cents
    assert own.reconciliation_low_cents < own.reconciliation_cents < own.reconciliation_high_cents


def test_a_series_that_has_stopped_is_not_made_zero_by_a_rule_for_all_gaps():
    case = overwritten(ruled(year_of(), Fill.ZERO), at(2, 10), only=(FLOWS, "B>C"))
    found = outlook(case, months_in=SPRING)
    assert transit_mwh(found) == 8784 * 60
    assert found.warnings[0].startswith("There is no reading for the flows of B>C from 10 February")
    assert "The gap rule filled those hours" in outlook(case, months_in=MONTHS).warnings[0]
    # A rule for just those hours stands, but its zeros are not carried forward.
    rule = GapRule(FLOWS, "B>C", Period(at(2, 10), at(4)), Fill.ZERO)
    found = outlook(replace(case, gap_rules=(rule,)), months_in=SPRING)
    assert transit_mwh(found) == (8784 - rule.period.hours) * 60


def test_a_long_hole_takes_stand_ins_and_a_short_one_takes_the_rule():
    def with_hole(days):
        case = ruled(year_of(), Fill.ZERO)
        case = overwritten(case, at(2), at(2, 1 + days), only=(FLOWS, "B>C"))
        return outlook(case, months_in=SPRING, reference=year_of(2023))

    assert transit_mwh(with_hole(2)) == (8784 - 48) * 60
    assert transit_mwh(found := with_hole(3)) == 8784 * 60
    assert "flows of B>C for 72 hours from 1 February" in found.warnings[0]


def test_a_series_with_no_reading_is_zero_by_its_rule_and_is_named():
    case = overwritten(ruled(year_of(), Fill.ZERO), at(1), only=(FLOWS, "C>B"))
    found = outlook(case, months_in=SPRING)
    assert amounts(found.result) == amounts(settle(year_of()))
    assert "the flows of C>B" in found.warnings[0]
    found = outlook(case, months_in=SPRING, reference=year_of(2023))
    assert found.warnings[0].startswith(
        "The months that are in have no reading for the flows of C>B"
    )


def test_caps_and_assumptions_apply_to_the_expected_year():
    capped = replace(varied(), caps=Caps(receipts_eur={"B": Decimal(1000)}))
    found = outlook(capped, months_in=SPRING)
    assert found.result.caps[0].cap_cents == 100_000
    assert "cap" in found.range_basis[-1]
    bare = replace(participant("B", price=50), transit_losses_mwh=None)
    case = replace(year_of(parties=[bare]), assumed=Assumed(transit_losses_percent=Decimal(1)))
    found = outlook(overwritten(case, at(4)), months_in=SPRING)
    assert amounts(found.result, "transit_losses")["B"] == 8784 * 60 * 50


def test_the_transit_ratio_is_forecast_too():
    parties = [costing(code, 1_000_000, price=50, network_losses=100) for code in "ABC"]
    case = replace(year_of(parties=parties), method="ec-2005", parameters={})
    found = outlook(overwritten(case, at(4)), months_in=SPRING)
    assert amounts(found.result) == amounts(settle(case))


@pytest.mark.parametrize("method", ["ergeg-2006", "average-participations"])
def test_no_snapshot_of_a_later_month_is_studied_and_the_references_stand_in(method):
    (model, table), studied = chain(), []
    case = with_grids(year_of(parties=[costing(c, 3400) for c in "ABC"]), [model], table=table)
    case, first = replace(case, method=method, parameters={}), case.grids.snapshots[0]

    def with_snapshots(each, *times):
        def study(snapshots, specification):
            studied.extend(each.time for each in snapshots)
            return case.grids.study([first] * len(snapshots), specification)

        # Each names another file, so that none is taken for one that was studied before.
        models = {time: (replace(first.models[0], sha256=str(time)),) for time in times}
        snapshots = tuple(replace(first, time=time, models=models[time]) for time in times)
        return replace(each, grids=replace(case.grids, snapshots=snapshots, study=study))

    february, august, earlier = at(2, 9), at(8, 9), at(8, 9, 2023)
    own = with_snapshots(case, february, august)
    found = outlook(own, months_in=SPRING)
    assert amounts(found.result) == amounts(settle(case))
    assert "nearest of the snapshots known" in " ".join(found.basis)
    assert studied == [february]
    reference = with_snapshots(year_of(2023), at(2, 9, 2023), earlier)
    assert (
        "The snapshots of August are those of 2023."
        in outlook(own, months_in=SPRING, reference=reference).basis
    )
    assert studied[1:] == [earlier, february]
    assert refusal(outlook, with_snapshots(case, august), months_in=SPRING).startswith(
        "Every snapshot"
    )


def test_what_cannot_be_forecast_is_refused():
    assert "No month of 2024 is in" in refusal(outlook, year_of(), months_in=[])
    assert "13 is not a month" in refusal(outlook, year_of(), months_in=[13])
    holed = overwritten(year_of(), at(2), at(2, 2), only=(LOAD, "A"))
    assert refusal(outlook, overwritten(holed, at(4)), months_in=SPRING) == (
        "load: 24 hours of A are missing, from 1 February 2024 00:00 UTC."
    )


def test_the_months_that_are_in_are_told_from_the_readings():
    case = year_of()
    assert whole_months(case) == list(MONTHS)
    assert whole_months(overwritten(case, at(1))) == []
    assert whole_months(overwritten(case, at(6, 30))) == [1, 2, 3, 4, 5]
    assert whole_months(overwritten(overwritten(case, at(6, 10)), at(2), at(3))) == [1, 3, 4, 5]
    stopped = overwritten(overwritten(case, at(4)), at(2), only=(LOAD, "A"))
    assert whole_months(stopped) == [1, 2, 3]
    assert whole_months(overwritten(stopped, at(3), only=(LOAD, "B"))) == [1, 2]

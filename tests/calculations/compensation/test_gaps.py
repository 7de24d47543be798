from calculations.base.series import SeriesKind
from calculations.compensation.case import Fill, GapRule
from calculations.compensation.gaps import fill_gaps
from tests.calculations.examples import ALWAYS, case_of, hours, participant, refusal


def rule(fill, period=ALWAYS):
    return GapRule(SeriesKind.FLOWS, "A>B", period, fill)


def filled_wh(mw, *rules):
    case, gaps = fill_gaps(case_of({"A>B": mw}, gap_rules=rules))
    return case.series[SeriesKind.FLOWS].wh["A>B"].tolist(), gaps


def test_a_gap_without_a_rule_is_refused_with_its_hours():
    assert refusal(filled_wh, [1, None, None, 4]) == (
        "flows: 2 hours of A>B are missing, from 1 March 2024 01:00 UTC."
    )


def test_the_zero_rule_fills_and_says_what_it_filled():
    wh, (gap,) = filled_wh([None, 2, None], rule(Fill.ZERO))
    assert wh == [0, 2_000_000, 0]
    assert (gap.series, gap.fill, gap.spans) == ("A>B", Fill.ZERO, (hours(1), hours(1, first=2)))


def test_interpolation_draws_a_line_and_holds_the_ends():
    wh, _ = filled_wh([None, 1, None, None, 2, None], rule(Fill.INTERPOLATE))
    assert wh == [1_000_000, 1_000_000, 1_333_333, 1_666_667, 2_000_000, 2_000_000]


def test_a_series_without_readings_cannot_be_interpolated():
    assert "no reading to interpolate" in refusal(filled_wh, [None, None], rule(Fill.INTERPOLATE))


def test_a_rule_fills_only_its_own_period():
    problem = refusal(filled_wh, [None, 1, None], rule(Fill.ZERO, hours(2)))
    assert "1 hour of A>B is missing, from 1 March 2024 02:00" in problem


def test_hours_that_no_participant_needs_are_no_gap():
    late = participant("B", during=hours(1, first=1))
    case = case_of(
        {"A>B": [1, 1], "B>X": [None, 1]},
        parties=[late],
        load={"B": [None, 5], "X": [None, None]},
        schedules={"A>B": [1, None], "B>X": [None, 1]},
    )
    assert fill_gaps(case)[1] == ()


def test_interpolation_takes_no_reading_from_before_a_party_joined():
    case = case_of(
        {"A>B": [1, 1, 1]},
        parties=[participant("B", during=hours(2, first=1))],
        load={"B": [100, None, 4]},
        gap_rules=(GapRule(SeriesKind.LOAD, "B", ALWAYS, Fill.INTERPOLATE),),
    )
    assert fill_gaps(case)[0].series[SeriesKind.LOAD].wh["B"].tolist() == [0, 4_000_000, 4_000_000]

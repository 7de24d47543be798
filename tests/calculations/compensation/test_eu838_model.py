"""The method beside a plain loop over hours, on generated cases."""

from collections import Counter
from dataclasses import replace
from fractions import Fraction
from itertools import combinations
from math import floor

from hypothesis import given
from hypothesis import strategies as st

from calculations.compensation.methods import settle
from tests.calculations.examples import case_of, hours, participant, seeded

HOURS = 3
CODES = ("A", "B", "C", "D", "X1", "X2")
series = st.lists(st.integers(0, 40_000).map(lambda n: Fraction(n, 8)), min_size=3, max_size=3)


@st.composite
def cases(draw):
    pairs = sorted(draw(st.sets(st.sampled_from(list(combinations(CODES, 2))), max_size=6)))
    names = [name for a, b in pairs for name in (f"{a}>{b}", f"{b}>{a}")]
    parties = [
        participant(
            code,
            price=draw(st.decimals(0, 200, places=2)),
            losses=draw(st.decimals(-500, 500, places=1)),
            during=hours(draw(st.integers(1, 3)), first=draw(st.integers(0, 2))),
        )
        for code in "BCD"
    ]
    return case_of(
        # P, A and Q see to it that there is transit and net flow.
        {"P>A": 7, "A>Q": 3} | {name: draw(series) for name in names},
        parties=parties,
        load={code: draw(series) for code in "ABCD"},
        schedules={name: draw(series) for name in names},
        reductions={pair: draw(st.decimals(0, 1, places=2)) for pair in pairs},
        period=hours(HOURS),
        year=hours(draw(st.integers(HOURS, 9))),
        fund_eur=draw(st.decimals(0, 10**8, places=2)),
        transit_weight=draw(st.decimals(0, 1, places=2)),
        perimeter_fee_eur_per_mwh=draw(st.decimals(0, 5, places=1)),
    )


def cents(eur):
    return floor(abs(eur) * 100 + Fraction(1, 2)) * (-1 if eur < 0 else 1)


def share(total, weights):
    exact = {k: abs(total) * Fraction(w) / sum(weights.values()) for k, w in weights.items()}
    given_out = {k: floor(value) for k, value in exact.items()}
    while sum(given_out.values()) < abs(total):
        given_out[max(sorted(exact), key=lambda k: exact[k] - given_out[k])] += 1
    return {k: -value if total < 0 else value for k, value in given_out.items()}


def model(case, version):
    """Infrastructure, losses, perimeter and contribution of each party, in cents."""
    parties = {party.code: party for party in case.parties}
    parameters = {name: Fraction(value) for name, value in case.parameters.items()}

    def member(code, hour):
        return any(s.start <= case.year.hour(hour) < s.end for s in parties[code].membership)

    def mwh(kind, name, hour):
        return Fraction(int(case.series[kind].wh[name][hour]), 10**6)

    transit, unreduced, load, net_flow, scheduled, own_hours = (Counter() for _ in range(6))
    for hour in range(HOURS):
        for k in (code for code in parties if member(code, hour)):
            x = m = cut_x = cut_m = a = p = 0
            for border in (each for each in case.borders if k in (each.a, each.b)):
                other = border.b if k == border.a else border.a
                out, into = (mwh("flows", n, hour) for n in (f"{k}>{other}", f"{other}>{k}"))
                x, m = x + out, m + into
                kept = 1 - Fraction(border.reduction) if version == 1 or member(other, hour) else 1
                cut_x, cut_m = cut_x + out * kept, cut_m + into * kept
                if member(other, hour):
                    a += out - into
                else:
                    p += out - into
                    scheduled[k] += sum(mwh("schedules", n, hour) for n in border.directions)
            transit[k] += min(cut_x, cut_m)
            unreduced[k] += min(x, m)
            net_flow[k] += abs(a) - (min(abs(a), abs(p)) if a * p < 0 else 0)
            load[k] += mwh("load", k, hour)
            own_hours[k] += 1

    w = {k: t * t / (t + load[k]) if t else 0 for k, t in transit.items()}
    weight = parameters["transit_weight"]
    keys = {
        k: weight * transit[k] / transit.total() + (1 - weight) * w[k] / sum(w.values()) for k in w
    }
    infrastructure = share(cents(parameters["fund_eur"] * HOURS / case.year.hours), keys)
    losses, perimeter = {}, {}
    for k in own_hours:
        eur = Fraction(parties[k].transit_losses_mwh) * Fraction(parties[k].loss_price_eur_per_mwh)
        eur *= Fraction(own_hours[k], sum(member(k, hour) for hour in range(case.year.hours)))
        losses[k] = cents(eur * transit[k] / unreduced[k] if unreduced[k] else eur)
        perimeter[k] = cents(scheduled[k] * parameters["perimeter_fee_eur_per_mwh"])
    owed = sum(infrastructure.values()) + sum(losses.values()) - sum(perimeter.values())
    contribution = share(owed, net_flow)
    return {k: (infrastructure[k], losses[k], perimeter[k], contribution[k]) for k in own_hours}


@seeded
@given(cases(), st.sampled_from([1, 2]))
def test_the_method_agrees_with_a_loop_over_hours_and_sums_to_zero(case, version):
    result = settle(case, version)
    assert {
        p.code: (p.infrastructure_cents, p.losses_cents, p.perimeter_cents, p.contribution_cents)
        for p in result.parties
    } == model(case, version)
    assert sum(party.net_cents for party in result.parties) == 0


@seeded
@given(cases(), st.randoms())
def test_the_order_of_parties_borders_and_series_does_not_matter(case, random):
    def shuffled(items):
        return tuple(random.sample(list(items), len(items)))

    other = replace(
        case,
        parties=shuffled(case.parties),
        borders=shuffled([replace(each, a=each.b, b=each.a) for each in case.borders]),
        series={
            kind: replace(case.series[kind], wh=dict(shuffled(case.series[kind].wh.items())))
            for kind in case.series
        },
    )
    assert settle(other) == settle(case)

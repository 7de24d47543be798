from dataclasses import replace
from decimal import Decimal

import pytest

from calculations.base.periods import month_period
from calculations.compensation.outliers import far_figures
from calculations.compensation.result import Component, PartyResult, Result, ResultLine


def party(code, size=1, hours=744, price=80, transit_mw=500, losses_percent=1, load_mw=5000):
    transit = Decimal(size * transit_mw * hours)
    losses = transit * losses_percent / 100
    cents = int(losses * price * 100)
    line = ResultLine(Component.LOSSES, "transit_losses", losses, Decimal(price), cents)
    paid = replace(line, component=Component.CONTRIBUTION, item="net_flow", amount_cents=-cents)
    volumes = transit, transit, Decimal(size * load_mw * hours), Decimal(size * 300 * hours)
    return PartyResult(code, hours, *volumes, int(transit * 50), cents, 0, cents, 0, (line, paid))


def result(hours=744, size=1, **of_a):
    others = (party(code, n, hours) for code, n in {"B": 1, "C": 2, "D": 10}.items())
    parties = (party("A", size, hours, **of_a), *others)
    fund = sum(each.infrastructure_cents + each.losses_cents for each in parties)
    return Result("eu-838", month_period(2025, 1, "UTC"), {}, fund, Decimal(0), parties, (), ())


def found(now, **earlier):
    return [(each.party, each.indicator.title) for each in far_figures(now, earlier)]


def test_neither_a_partys_size_nor_the_length_of_the_period_stands_out():
    assert found(result(size=50), year=result(8760, size=50)) == []


@pytest.mark.parametrize(
    ("slip", "title"),
    [
        ({"price": 800}, "loss price"),
        ({"price": 8}, "loss price"),
        ({"losses_percent": 87}, "transit losses"),
        ({"load_mw": 5}, "net flow for its size"),
    ],
)
def test_a_slip_stands_out_from_the_peers_and_no_other_party_does(slip, title):
    assert found(result(**slip)) == [("A", title)]


@pytest.mark.parametrize("transit_mw", [5000, 0])
def test_a_volume_stands_out_only_if_it_is_far_from_every_earlier_one(transit_mw):
    now = result(transit_mw=transit_mw)
    assert found(now, march=result(), forecast=result(8760)) == [("A", "mean transit")]
    assert found(now, march=now, forecast=result(8760)) == []


def test_a_volume_that_carries_little_money_is_passed_over_but_a_price_is_not():
    small = result(transit_mw=1)
    assert found(result(transit_mw=10), march=small) == []
    (price,) = far_figures(result(transit_mw=1, price=800), {"March": small})
    assert price.describe() == (
        "€800.00/MWh, against a median of €80.00/MWh for all parties, and €80.00/MWh in March."
    )

"""Plausibility warnings on figures: against physics, the other parties and earlier years."""

import re

import pytest

from settlements import ledger
from tests import worlds
from tests.web import Api
from tests.world import BORDERS, YEAR, World

pytestmark = pytest.mark.django_db


def doubts(submission):
    return list(ledger.submission_status(submission).doubts)


def test_no_figure_of_an_ordinary_year_is_doubted():
    world = worlds.with_forecast()
    listed = Api(world, "auditor").read("submissions/")["results"]
    assert len(listed) == 14
    assert [doubts(each["id"]) for each in listed] == [[]] * 14


def test_a_slipped_decimal_point_is_doubted_three_ways_and_its_correction_is_not():
    world = worlds.with_forecast()
    slip = world.price("CZ", "forecast", "842.4")
    assert doubts(slip) == [
        "€842.4/MWh is unusually high: it is seldom over €450/MWh. Check the decimal point and "
        "the unit.",
        "€842.4/MWh is more than twice the median of the other parties.",
        "€842.4/MWh is more than three times the €50/MWh of the forecast loss price of CZ for "
        "2025, version 1.",
    ]
    world.answer(ledger.approve_submission, "NORTH", slip)
    assert doubts(world.price("CZ", "forecast", "84.24")) == []
    assert doubts(world.price("HU", "forecast", "51")) == []


@pytest.mark.parametrize("price", ["0", "8.424"])
def test_the_first_price_of_a_new_ledger_is_doubted_if_it_is_far_too_low(price):
    assert "unusually low" in doubts(World().opened().price("CZ", "forecast", price))[0]


def test_a_price_is_doubted_once_the_others_have_come_and_reveals_none_of_theirs():
    world = World().opened()
    first = world.price("CZ", "forecast", 400)
    assert doubts(first) == []
    world.price("GR", "forecast", "71.37")
    world.price("HU", "forecast", "77.77")
    for who in ("CZ", "NORTH"):
        seen = Api(world, who).read(f"submissions/{first}/")
        assert seen["doubts"] == ["€400/MWh is more than twice the median of the other parties."]
        assert not re.search(r"71\.37|77\.77|74\.57", str(seen))


def test_trying_price_after_price_finds_only_a_band():
    world = World().opened()
    world.price("HU", "forecast", 80)
    assert not Api(world, "CZ").read(f"submissions/{world.price('CZ', 'forecast', 400)}/")["doubts"]
    for theirs in ("64.5", "127"):
        for party in ("GR", "HU"):
            world.price(party, "forecast", theirs)
        assert not doubts(world.price("CZ", "forecast", 256))
        assert doubts(world.price("CZ", "forecast", "256.01"))


def test_a_price_is_compared_with_last_years_but_not_for_who_may_not_see_that():
    world = worlds.with_forecast()
    admin, later = {"actor": world.admin}, YEAR + 1
    ledger.open_year(**admin, year=later)
    ledger.propose_terms(**admin, year=later, parameters={}, borders=BORDERS)
    ledger.assign_jurisdiction(**admin, regulator="SOUTH", party="CZ", start=f"{later}-01-01")
    slot = {"year": later, "party": "CZ", "basis": "forecast"}
    sent = ledger.submit_loss_price(actor=world["CZ"], **slot, eur_per_mwh=160).seq
    (doubt,) = Api(world, "NORTH").read(f"submissions/{sent}/")["doubts"]
    assert "the €50/MWh of the forecast loss price of CZ for 2025" in doubt
    assert Api(world, "SOUTH").read(f"submissions/{sent}/")["doubts"] == []


@pytest.mark.parametrize(
    ("party", "mwh", "words"),
    [
        ("HU", 1_524_240, "1,524,240 MWh is about 87% of transit, which is unusually high"),
        ("HU", -1_524_240, "is about 87% of transit, which is unusually high"),
        ("HU", "8.76", "8.76 MWh is about 0.0005% of transit, which is unusually low"),
        ("CZ", 5000, "5,000 MWh is declared, but the flows sent for CZ show no transit"),
    ],
)
def test_losses_are_set_against_the_transit_that_the_flows_show(party, mwh, words):
    world = worlds.with_forecast()
    assert words in doubts(world.losses(party, "forecast", mwh=mwh))[0]


def test_losses_sent_before_the_flows_are_doubted_as_soon_as_the_partys_own_are_in():
    world = World().opened()
    losses = world.losses("HU", "forecast", mwh=1_524_240)
    assert doubts(losses) == []
    world.submit("HU", "flows")
    assert "87% of transit" in doubts(losses)[0]


def test_actual_losses_are_set_against_the_actual_months():
    world = worlds.with_twelve_months()
    assert doubts(world.losses("HU", "actual")) == []
    assert "10% of transit" in doubts(world.losses("HU", "actual", mwh=175_200))[0]


def test_costs_and_network_losses_are_set_against_load():
    world = worlds.with_forecast()
    slot = {"actor": world["CZ"], "year": YEAR, "party": "CZ", "basis": "forecast"}
    cost = ledger.submit_grid_cost(**slot, annual_eur=87_600).seq
    assert "€0.01 for each MWh of load, which is unusually low" in doubts(cost)[0]
    assert doubts(ledger.submit_grid_cost(**slot, annual_eur=87_600_000).seq) == []
    assert "20% of load" in doubts(ledger.submit_network_losses(**slot, mwh=1_752_000).seq)[0]


def test_a_fee_and_a_fund_with_a_zero_too_many_are_doubted():
    world = worlds.authorised()
    fee = ledger.propose_perimeter_fee(actor=world.admin, year=YEAR, eur_per_mwh=18).seq
    assert "seldom over €5/MWh" in doubts(fee)[0]
    given = {"year": YEAR, "parameters": {"fund_eur": 87_600_000}, "borders": BORDERS}
    terms = ledger.propose_terms(actor=world.admin, **given).seq
    assert Api(world, "commission").read(f"submissions/{terms}/")["doubts"] == [
        "Annual infrastructure fund (€): 87,600,000 is more than three times the 8,760,000 of the "
        "terms for 2025, version 1."
    ]

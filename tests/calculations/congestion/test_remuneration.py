"""Regulation (EU) 2016/1719 on rights that are not nominated. 29 March 2026 has 23 hours."""

from datetime import date
from decimal import Decimal

from hypothesis import given
from hypothesis import strategies as st

from calculations.congestion.auctions import Bid, hold, period_of
from calculations.congestion.income import Curtailment, Sold, income_of
from calculations.congestion.remuneration import OpenDay
from calculations.congestion.rights import Nomination
from calculations.congestion.rules import CongestionRules
from tests.calculations.congestion.test_auctions import DAY, NOON, ZONE, held, nominated

HALF = Decimal("0.5")
# A holds 60 MW and B 40, at €1.
YEARLY = Sold("2026", HALF, held("2026", 100, (60, 5), (50, 1)))


def daily(price, day=DAY):
    """C buys 100 MW in every hour."""
    return Sold(day, HALF, held(day, 100, (0, 0), (0, 0), (500, price)))


def march(auctions, nominations, *cuts, rules=CongestionRules.EU_LAW):
    return income_of(period_of("2026-03", ZONE), ZONE, auctions, nominations, cuts, rules)


def remunerated(income):
    return [(e.bidder, e.unnominated_mwh, e.remuneration_cents) for e in income.holdings]


def test_article_32_2_a_holder_is_paid_for_what_it_does_not_nominate():
    given_data = [YEARLY, daily(3)], {DAY: [nominated("A", 45)]}
    law, draft = march(*given_data), march(*given_data, rules=CongestionRules.EC_2004)
    assert remunerated(law) == [("A", 1335, 400_500), ("B", 920, 276_000), ("C", 0, 0)]
    assert remunerated(draft) == [("A", 0, 0), ("B", 0, 0), ("C", 0, 0)]
    assert draft.exporter_cents - law.exporter_cents == (400_500 + 276_000) / 2
    assert draft.open_days == ()


def test_article_35_3_b_each_hour_is_paid_at_its_own_daily_price():
    bid = Bid(bidder="C", mw=Decimal(500), eur_per_mwh=Decimal(7), start_utc=NOON)
    auction = Sold(DAY, HALF, hold(DAY, ZONE, Decimal(100), [bid], Decimal(0), {}))
    income = march([YEARLY, auction], {DAY: [nominated("A", 45)]})
    assert [each.remuneration_cents for each in income.holdings] == [15 * 700, 40 * 700, 0]


def test_article_35_no_mw_is_both_remunerated_and_compensated():
    nominations, cut = {DAY: [nominated("A", 45)]}, Curtailment(start_utc=NOON, mw=Decimal(145))
    income = march([YEARLY, daily(3)], nominations, cut)
    assert [each.curtailed_mwh for each in income.holdings] == [45, 0, 100]
    assert remunerated(income) == remunerated(march([YEARLY, daily(3)], nominations))
    unknown = march([YEARLY], {}, Curtailment(start_utc=NOON, mw=Decimal(100)))
    assert [(e.curtailed_mwh, e.unnominated_mwh) for e in unknown.holdings] == [(60, 0), (40, 0)]


def test_article_35_a_day_without_nominations_or_a_price_is_named():
    income = march([YEARLY, daily(3, "2026-03-01")], {"2026-03-01": [], DAY: [nominated("A", 45)]})
    assert len(income.open_days) == 30
    assert income.open_days[0] == OpenDay(date(2026, 3, 2), "nominations", 2400)
    assert income.open_days[27] == OpenDay(date(2026, 3, 29), "daily auction", 2300 - 45)
    assert march([daily(3)], {}).open_days == ()


def test_article_35_a_day_that_is_nominated_in_full_needs_no_price():
    day = period_of(DAY, ZONE)
    rows = [
        Nomination(bidder=bidder, start_utc=day.hour(n), mw=Decimal(mw))
        for bidder, mw in (("A", 60), ("B", 40))
        for n in range(day.hours)
    ]
    assert date(2026, 3, 29) not in [e.day for e in march([YEARLY], {DAY: rows}).open_days]


def test_article_35_the_tsos_share_a_loss_by_the_key_of_the_long_term_auction():
    free = Sold("2026", Decimal("0.75"), held("2026", 100, (100, 5)))
    scarce = Sold(DAY, HALF, held(DAY, 10, (0, 0), (500, 2)))
    income = march([free, scarce], {DAY: []})
    assert (income.exporter_cents, income.importer_cents) == (23_000 - 345_000, 23_000 - 115_000)


@given(st.decimals(0, 67, places=3), st.decimals(0, 99, places=4))
def test_a_holder_of_two_products_is_rounded_once_and_every_cent_is_shared(mw, price):
    monthly = Sold("2026-03", Decimal("0.3"), held("2026-03", 7, (9, 1)))
    income = march([YEARLY, monthly, daily(price)], {DAY: [nominated("A", mw)]})
    paid = sum(each.remuneration_cents for each in income.holdings if each.bidder == "A")
    assert paid == int((67 * 23 - mw) * price * 100 + HALF)
    net_cents = sum(each.net_cents for each in income.holdings)
    assert income.exporter_cents + income.importer_cents == net_cents

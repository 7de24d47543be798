from datetime import UTC, datetime
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from calculations.congestion.auctions import Bid, clear, hold, period_of
from calculations.congestion.income import Curtailment, Sold, income_of
from calculations.congestion.rights import Nomination, check_nominations, freed_mw
from calculations.errors import InputError
from calculations.reports.auctions import auction_report
from calculations.tables.rows import read_rows

ZONE, DAY = "Europe/Brussels", "2026-03-29"
NOON = datetime(2026, 3, 29, 12, tzinfo=UTC)


def bids(*pairs):
    return [
        Bid(bidder=chr(65 + n), mw=Decimal(mw), eur_per_mwh=Decimal(price))
        for n, (mw, price) in enumerate(pairs)
    ]


def held(product, mw, *pairs, freed=None):
    return hold(product, ZONE, Decimal(mw), bids(*pairs), Decimal(0), freed or {})


def nominated(bidder, mw):
    return Nomination(bidder=bidder, start_utc=NOON, mw=Decimal(mw))


@pytest.mark.parametrize(
    ("offered", "price", "awards"),
    [
        (100, 3, [60, 20, 20, 0]),
        (170, 0, [60, 30, 30, 50]),
        (169, 1, [60, 30, 30, 49]),
        (120, 3, [60, 30, 30, 0]),
        (0, 0, [0, 0, 0, 0]),
    ],
)
def test_the_highest_bids_win_at_the_marginal_price_and_ties_share(offered, price, awards):
    found = clear(Decimal(offered), bids((60, 5), (30, 3), (30, 3), (50, 1)))
    assert found == (price, dict(zip("ABCD", awards, strict=True)))


@given(
    st.decimals(0, 300, places=3),
    st.lists(st.tuples(st.decimals(0, 99, places=3), st.integers(0, 4))),
)
def test_all_that_can_be_sold_is_and_nobody_pays_above_their_bid_in_any_order(offered, pairs):
    given_bids = bids(*pairs[:20])
    price, awards = clear(offered, given_bids)
    assert (price, awards) == clear(offered, given_bids[::-1])
    assert sum(awards.values()) == min(offered, sum(each.mw for each in given_bids))
    for each in given_bids if offered else ():
        least, most = each.mw * (each.eur_per_mwh > price), each.mw * (each.eur_per_mwh >= price)
        assert least <= awards[each.bidder] <= most


def test_what_is_not_nominated_is_lost_and_the_opposite_is_netted():
    year, day = held("2026", 100, (60, 5), (50, 1)), period_of(DAY, ZONE)
    freed = freed_mw(day, year, [nominated("A", 45)], [nominated("Z", 30)])
    rounds = held(DAY, 10, (500, 2), freed=freed)
    assert [each.offered_mw for each in rounds] == [*[110] * 13, 95, *[110] * 9]
    with pytest.raises(InputError, match="B holds only 40 MW"):
        check_nominations(day, [nominated("B", 41)], year)


def test_holders_pay_for_each_real_hour_and_the_curtailed_are_compensated():
    auctions = [
        Sold("2026", Decimal("0.5"), held("2026", 100, (60, 5), (50, 1))),
        Sold(DAY, Decimal("0.25"), held(DAY, 20, (0, 0), (0, 0), (30, 3))),
    ]

    def income(nominations, **cut):
        cuts = [Curtailment(start_utc=NOON, **cut)]
        return income_of(period_of("2026-03", ZONE), ZONE, auctions, nominations, cuts)

    month = income({DAY: [nominated("A", 30)]}, mw=Decimal(25))
    assert [(e.bidder, e.paid_cents, e.compensation_cents) for e in month.holdings] == [
        ("A", 60 * 743 * 100, 1500),
        ("B", 40 * 743 * 100, 0),
        ("C", 20 * 23 * 300, 3000),
    ]
    assert (month.exporter_cents, month.importer_cents) == (3_714_250 + 33_750, 3_714_250 + 101_250)
    priced = income({}, mw=Decimal(12), eur_per_mwh=Decimal(100))
    assert [each.compensation_cents for each in priced.holdings] == [60_000, 40_000, 20_000]
    with pytest.raises(InputError, match="only 50 MW are held"):
        income({DAY: [nominated("A", 30)]}, mw=Decimal(51))


@pytest.mark.parametrize("product", ["2026-13", "26", "2026-02-30", "1800", "2026-3"])
def test_a_product_is_a_year_a_month_or_a_day(product):
    with pytest.raises(InputError, match="product"):
        period_of(product, ZONE)


def test_a_file_of_bids_is_cleared(tmp_path):
    (file := tmp_path / "bids.csv").write_text("Bidder;MW;EUR per MWh\na;60;5,5\nb;60;2,25\n")
    assert auction_report(file, "100").rows == [
        ["A", 60, Decimal("2.25")],
        ["B", 40, Decimal("2.25")],
    ]


def test_a_row_of_totals_is_no_bid_but_a_trader_of_that_name_is():
    bids = b"bidder,mw,eur_per_mwh\nA,60,5\nB,30,3\n"
    assert len(read_rows("bids.csv", bids + b"Total,50,4\n", Bid)) == 3
    with pytest.raises(InputError, match="line 4: this is the total"):
        read_rows("bids.csv", bids + b"Total,90,4\n", Bid)

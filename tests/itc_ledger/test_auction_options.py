import pytest

from itc_ledger.cli import main

BIDS = 'bidder,mw,eur_per_mwh\nNORTH,"1,200",12\nSOUTH,400,9\n'


@pytest.fixture
def auction(tmp_path, capsys):
    def run(bids, *options):
        (path := tmp_path / "bids.csv").write_text(bids)
        status = main(["auction", str(path), "--capacity", "1500", "--format", "csv", *options])
        printed = capsys.readouterr()
        return printed.err if status else printed.out.splitlines()[1:]

    return run


def test_the_decimal_mark_that_is_asked_for_can_be_stated(auction):
    assert 'the option "decimal"' in auction(BIDS)
    assert auction(BIDS, "--decimal", "point") == ["NORTH,1200,9", "SOUTH,300,9"]


def test_the_order_of_dates_that_is_asked_for_can_be_stated(auction):
    bids = "bidder,mw,eur_per_mwh,start_utc\nNORTH,5,1,01/02/2026 10:00\n"
    assert 'the option "dates"' in auction(bids)
    assert auction(bids, "--dates", "day-first") == ["NORTH,5,0"]


def test_a_bid_that_is_there_twice_is_refused(auction):
    said = auction(BIDS + "SOUTH,400.0,9\n", "--decimal", "point")
    assert "line 4: the same bid is at" in said


def test_a_bid_that_has_lost_its_hour_does_not_become_one_for_every_hour(auction):
    bids = "bidder,mw,eur_per_mwh,start_utc\nNORTH,5,1,2026-02-01T10:00Z\nSOUTH,5,1,"
    assert "line 3: the file stops before this bid's hour" in auction(bids)

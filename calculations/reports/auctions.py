from decimal import Decimal
from pathlib import Path

from calculations.base.parameters import exact_number
from calculations.base.series import MAX_MW
from calculations.congestion.auctions import MAX_BIDS, Bid, check_bids, clear
from calculations.readers.case_files import read_file
from calculations.reports.table_report import TableReport
from calculations.tables.options import NOTHING_STATED, ReadingOptions
from calculations.tables.rows import read_rows


def auction_report(
    path: Path, capacity_mw: str, options: ReadingOptions = NOTHING_STATED
) -> TableReport:
    offered_mw = exact_number(capacity_mw, "--capacity", least=0, most=MAX_MW, places=3)
    name, content = read_file(path)
    bids = read_rows(name, content, Bid, options, max_rows=MAX_BIDS)
    check_bids(bids, content)
    if len({each.start_utc for each in bids}) > 1:
        raise bids[0].refusal("the bids are for several hours. Give those of one.")
    price, awards = clear(offered_mw, bids)
    return TableReport(
        {"bidder": "Bidder", "award_mw": "Award MW", "eur_per_mwh": "Price €/MWh"},
        [[bidder, mw, price] for bidder, mw in awards.items()],
        [f"{sum(awards.values(), Decimal(0)):f} of {offered_mw:f} MW are sold."],
    )

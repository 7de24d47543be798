"""The exporter runs a direction's auctions. A colleague and the importer confirm each step."""

import re
from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from decimal import Decimal
from typing import Annotated

from auditing import files
from auditing.attempts import outside_lock
from calculations.base.parameters import exact_number
from calculations.base.periods import Period, month_period
from calculations.base.series import MAX_MW
from calculations.congestion.auctions import (
    EACH_DAY,
    MAX_BIDS,
    VERSION,
    Bid,
    by_day,
    check_bids,
    days_of,
    is_daily,
    period_of,
)
from calculations.congestion.income import Curtailment, income_of
from calculations.congestion.rights import Nomination, check_nominations, held_mw
from calculations.grid.study_data import File
from calculations.tables.options import NOTHING_STATED, ReadingOptions
from settlements.core.access.queries import require_own_party
from settlements.core.commands import command, form, route
from settlements.core.form_fields import FormField, MonthNumber, ReasonText
from settlements.core.parties.arguments import party_field
from settlements.core.parties.queries import get_party
from settlements.core.refusals import BadInput, OutOfOrder
from settlements.core.roles import Role
from settlements.core.wording import bare_name, listed
from settlements.core.years.models import Year
from settlements.core.years.queries import get_year
from settlements.inputs.submissions.models import Submission
from settlements.inputs.submissions.national import read_submitted_table, references_to
from settlements.inputs.submissions.recording import record, submits, year_to_send_for
from settlements.inputs.submissions.slots import Slot, SubmissionKind
from settlements.inputs.submissions.versions import has_terms, terms_of
from settlements.national.congestion.market import (
    Auction,
    Market,
    cleared,
    nominations_in,
    rounds_of,
    sales_in,
    slot_of,
)

Importer = Annotated[str, party_field("Importer")]
_MONTH = FormField(
    "Or a whole month",
    "As 2026-03. A day with no rows stays open: a row of 0 MW says that nothing is nominated. "
    "A day's own file always wins over the month's.",
)


def border_slot(
    actor: str,
    kind: SubmissionKind,
    party: str,
    importer: str,
    product: str,
    field: str = "importer",
) -> tuple[Year, Slot]:
    days_of(product)
    year = year_to_send_for(actor, slot := slot_of(kind, party, importer, product))
    ends = {party, get_party(importer, field).code}
    borders = [{e.a, e.b} for e in terms_of(year)[1].borders] if has_terms(year) else [ends]
    if len(ends) == 1 or ends not in borders:
        raise BadInput(f"{party} has no border with {importer} in {year.year}.", field=field)
    return year, slot


@submits(SubmissionKind.AUCTION)
@route("Congestion", "submissions/auctions/")
@form("Clear an auction", "Cleared", about=("party",))
@command("clear an auction", Role.TSO)
def clear_auction(
    *,
    actor: str,
    party: str,
    importer: Importer,
    product: Annotated[
        str,
        FormField(
            "Product",
            "A year, month or day, as 2026, 2026-03 or 2026-03-14. For a month's daily auctions in "
            "one file, type 2026-03-DD, with the letters DD, and give each bid its start_utc.",
        ),
    ],
    capacity_mw: Annotated[
        Decimal, FormField("Capacity (MW)", "What was unsold, not nominated or netted is added.")
    ],
    share: Annotated[
        Decimal, FormField("Your share of the net income", "From 0 to 1, as agreed.")
    ] = Decimal("0.5"),
    file_name: str,
    content: bytes,
    reason: ReasonText = "",
    options: ReadingOptions = NOTHING_STATED,
) -> None:
    """Sell capacity for your exports to the highest bids, all at the marginal price."""
    year, slot = border_slot(actor, SubmissionKind.AUCTION, party, importer, product)
    capacity_mw = exact_number(capacity_mw, "capacity_mw", least=0, most=MAX_MW, places=3)
    share = exact_number(share, "share", least=0, most=1, places=6)
    market, sent = Market(party, year.year), (bare_name(file_name), content)
    if stale := [e for e in market.longer_auctions(slot) if market.is_stale(e)]:
        raise OutOfOrder(f"{stale[0].approval.label} is stale. Clear that auction again first.")
    inputs = market.inputs_of_auction(slot)
    auction = outside_lock(_auction, slot, year.timezone, capacity_mw, share, inputs, sent, options)
    record(actor, year, slot, auction, reason=reason, sent=sent)


def _auction(
    slot: Slot,
    timezone: str,
    capacity_mw: Decimal,
    share: Decimal,
    inputs: Sequence[Submission],
    sent: File,
    options: ReadingOptions,
) -> bytes:
    bids = read_submitted_table(*sent, Bid, options, max_rows=MAX_BIDS)
    check_bids(bids.rows, sent[1])
    auction = Auction(
        bids=bids,
        capacity_mw=capacity_mw,
        share=share,
        timezone=timezone,
        inputs=references_to(inputs),
        method_version=VERSION,
        rounds=cleared(slot, timezone, capacity_mw, bids.rows, inputs),
    )
    if is_daily(slot.product):
        _check_days(slot, auction, inputs)
    return files.as_json(auction)


def _check_days(slot: Slot, auction: Auction, inputs: Sequence[Submission]) -> None:
    """Refuse daily auctions that hold no day, or one whose nominations are not recorded."""
    if not (days := by_day(((e, e.period.start) for e in auction.rounds), auction.timezone)):
        raise BadInput("The file has no bids, so it records no day. Clear such a day on its own.")
    longer = rounds_of(each for each in inputs if each.kind == SubmissionKind.AUCTION)
    nominated = nominations_in((e for e in inputs if e.party == slot.party), auction.timezone)
    if any(held_mw(longer).values()) and (lacking := [e for e in days if e not in nominated]):
        raise OutOfOrder(
            "This auction offers what is not nominated, so it needs the nominations of "
            f"{slot.party}>{slot.other} for {listed(lacking)}, confirmed by both sides. To say "
            "that there are none, send a day's file with no rows, or a row of 0 MW in the month's."
        )


@submits(SubmissionKind.NOMINATIONS)
@route("Congestion", "submissions/nominations/")
@form("Submit nominations", "Submitted", about=("party",))
@command("submit nominations", Role.TSO)
def submit_nominations(
    *,
    actor: str,
    party: str,
    importer: Importer,
    day: date | None = None,
    month: Annotated[str, _MONTH] = "",
    file_name: str,
    content: bytes,
    reason: ReasonText = "",
    options: ReadingOptions = NOTHING_STATED,
) -> None:
    """Give what holders of yearly and monthly rights will use, on a day or in a month.

    The rest is resold.
    """
    require_own_party(actor, party)
    if bool(day) == bool(month):
        raise BadInput("give either a day or a month.", field="day")
    if month and not re.fullmatch("[0-9]{4}-(0[1-9]|1[0-2])", month):
        raise BadInput("give a month as 2026-03.", field="month")
    product = day.isoformat() if day else month
    year, slot = border_slot(actor, SubmissionKind.NOMINATIONS, party, importer, product)
    days = replace(slot, product=product[:7] + EACH_DAY)
    if not (longer := Market(party, year.year).longer_auctions(days)):
        raise OutOfOrder(f"No yearly or monthly auction of {party}>{importer} covers {product}.")
    sent = (bare_name(file_name), content)
    table = outside_lock(_nominations, product, year.timezone, longer, sent, options)
    record(actor, year, slot, table, reason=reason, sent=sent)


def _nominations(
    product: str, timezone: str, auctions: Sequence[Submission], sent: File, options: ReadingOptions
) -> bytes:
    table = read_submitted_table(*sent, Nomination, options)
    if not (table.rows or is_daily(product)):
        raise BadInput(
            "The file has no rows, so it records no day. Give a row of 0 MW for each day on which "
            "nothing is nominated."
        )
    check_nominations(period_of(product, timezone), table.rows, rounds_of(auctions))
    return files.as_json(table)


@submits(SubmissionKind.CURTAILMENTS)
@route("Congestion", "submissions/curtailments/")
@form("Submit curtailments", "Submitted", about=("year", "party"))
@command("submit curtailments", Role.TSO)
def submit_curtailments(
    *,
    actor: str,
    party: str,
    importer: Importer,
    year: int,
    month: MonthNumber,
    file_name: str,
    content: bytes,
    reason: ReasonText = "",
    options: ReadingOptions = NOTHING_STATED,
) -> None:
    """Give a month's hours in which sold capacity was taken back. Its holders are compensated."""
    period = month_period(get_year(year).year, month, get_year(year).timezone)
    product = f"{year}-{month:02}"
    open_year, slot = border_slot(actor, SubmissionKind.CURTAILMENTS, party, importer, product)
    if not (inputs := Market(party, year).months().get((party, importer, month))):
        raise OutOfOrder(f"No auction of {party}>{importer} covers that month.")
    sent = (bare_name(file_name), content)
    table = outside_lock(_curtailments, period, open_year.timezone, inputs, sent, options)
    record(actor, open_year, slot, table, reason=reason, sent=sent)


def _curtailments(
    month: Period, timezone: str, inputs: Sequence[Submission], sent: File, options: ReadingOptions
) -> bytes:
    table = read_submitted_table(*sent, Curtailment, options)
    income_of(month, timezone, *sales_in(inputs, timezone), table.rows)
    return files.as_json(table)

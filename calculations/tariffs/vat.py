"""The VAT that a TSO states for its customers, and the VAT on each of their bills."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import Annotated

from calculations.base.countries import country_fault
from calculations.base.vat import Vat, VatTreatment
from calculations.tables.row_types import Bounds, Code, Label, Row, refuse_any, repeats

# Europe's rates lie between these. A spreadsheet stores 20% as 0.2, which is thus refused.
LEAST_PERCENT, MOST_PERCENT = 1, 30


@dataclass(frozen=True, kw_only=True)
class VatRow(Row):
    """A treatment that holds from `start` until the same customer's next row."""

    # Empty for every customer that has no row of its own by then.
    customer: Code = ""
    start: date
    treatment: VatTreatment
    rate_percent: Annotated[Decimal, Bounds(10**6, 2)] | None = None
    country: Label
    reason: str = ""


def check_vat_rows(rows: Sequence[VatRow]) -> None:
    twice = repeats((((each.customer, each.start), each) for each in rows), "customer and start")
    refuse_any([*twice, *(f"{each.place}: {fault}" for each in rows for fault in _faults(each))])


def _faults(row: VatRow) -> Iterator[str]:
    if row.start.day != 1:
        yield "a month has one treatment, so start on its first day."
    if fault := country_fault(row.country):
        yield fault
    if row.treatment == VatTreatment.DOMESTIC:
        if row.rate_percent is None:
            yield "domestic VAT needs its rate_percent. Write 20 for 20%."
        elif not LEAST_PERCENT <= row.rate_percent <= MOST_PERCENT:
            yield (
                f"a rate_percent of {row.rate_percent:f} is not between {LEAST_PERCENT} and "
                f"{MOST_PERCENT}. Write 20 for 20%."
            )
        return
    if row.rate_percent:
        yield f"{row.treatment} charges no VAT, so leave rate_percent empty."
    if not row.reason:
        yield f"give the reason for {row.treatment}, which the bill prints."


def vat_by_customer(
    rows: Iterable[VatRow], first: date, customers: Iterable[str]
) -> dict[str, Vat | None]:
    """What is stated for each customer in the month that starts on `first`."""
    stated = {
        each.customer: Vat(
            each.treatment, each.country, each.reason, each.rate_percent or Decimal()
        )
        for each in sorted(rows, key=lambda each: each.start)
        if each.start <= first
    }
    return {code: stated.get(code, stated.get("")) for code in customers}


@dataclass(frozen=True)
class AmountDue:
    """The amounts of one bill. The customer pays positive ones."""

    net_cents: int
    vat_cents: int
    vat: Vat | None
    # It takes back the earlier bills, so that the next one can have another treatment or rate.
    cancels: bool = field(default=False, compare=False)


def taxed_as(vat: Vat | None) -> object:
    """What a bill is cancelled for when it changes. A reason or a country is not."""
    return vat and (vat.treatment, vat.rate_percent)


def first_standing(earlier: Sequence[AmountDue], vat: Vat | None) -> int:
    """From where a period's bills have this treatment and rate. Those before add up to zero."""
    others = (n for n, each in enumerate(earlier, 1) if taxed_as(each.vat) != taxed_as(vat))
    return max(others, default=0)


def amounts_due(
    charged_cents: int, vat: Vat | None, earlier: Sequence[AmountDue], *, has_moved: bool
) -> list[AmountDue]:
    """The bills that bring a customer's period to its charges and to its VAT.

    A bill has one treatment and rate. So where those have changed, a credit note first takes back
    the earlier bills with exactly their VAT, and a new bill charges the whole period.
    """

    def taxed(net_cents: int) -> AmountDue:
        return AmountDue(net_cents, vat.on(net_cents) if vat else 0, vat)

    if not earlier:
        return [taxed(charged_cents)]
    before = earlier[-1].vat
    standing = earlier[first_standing(earlier, before) :]
    net_cents = sum(each.net_cents for each in standing)
    vat_cents = sum(each.vat_cents for each in standing)
    if not charged_cents:
        return [AmountDue(-net_cents, -vat_cents, before)] if has_moved else []
    if taxed_as(before) == taxed_as(vat):
        return [taxed(charged_cents - net_cents)] if has_moved else []
    cancelling = [AmountDue(-net_cents, -vat_cents, before, cancels=True)] if net_cents else []
    return [*cancelling, taxed(charged_cents)]

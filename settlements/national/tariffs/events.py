from datetime import date
from decimal import Decimal

from auditing.payloads import event
from calculations.tariffs.g_charge import Rule


@event("charges.published")
class ChargesPublished:
    """From here on, these tariffs count for their whole period."""

    party: str
    year: int
    version: int
    submission: int
    start: date
    end: date


@event("bill.issued")
class BillIssued:
    """A bill where the amount is negative, and a credit note where it is positive."""

    billing: int
    party: str
    year: int
    number: int
    customer: str
    amount_cents: int
    issued_on: date
    due_on: date


@event("g_range.set")
class GRangeSet:
    party: str
    # It holds from this year on.
    year: int
    rule: Rule
    most_eur_per_mwh: Decimal
    reason: str

from datetime import date
from decimal import Decimal

from calculations.base.vat import Vat
from calculations.tariffs.g_charge import Rule
from settlements.core.concerns import PARTY_AND_COMMISSION
from settlements.core.event_types import NeedsTwo, Visible, event
from settlements.core.roles import Role


def bill_reference(party: str, year: int, number: int) -> str:
    return f"TUOS-{party}-{year}-{number:05}"


@event(
    "charges.published",
    "published version {version} of the Statement of Charges of {party} for {year}",
    Visible.TO_ALL,
    by=Role.TSO,
    notifies=PARTY_AND_COMMISSION,
)
class ChargesPublished:
    """From here on, these tariffs count for their whole period."""

    party: str
    year: int
    version: int
    submission: int
    start: date
    end: date


@event(
    "bill.issued",
    "issued {reference}, on which {customer} {amount_cents:position}",
    Visible.WITH_ITS_STREAM,
    by=Role.TSO,
)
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
    # The part of the amount that is VAT, and what was stated for the customer.
    vat_cents: int = 0
    vat: Vat | None = None

    @property
    def reference(self) -> str:
        return bill_reference(self.party, self.year, self.number)


@event(
    "g_range.set",
    "limited the {rule} G charge of {party} to €{most_eur_per_mwh}/MWh from {year}",
    Visible.TO_ALL,
    by=Role.COMMISSION,
    notifies=PARTY_AND_COMMISSION,
    joint=NeedsTwo("set the range of the G charge of {party} from {year}"),
)
class GRangeSet:
    party: str
    # It holds from this year on.
    year: int
    rule: Rule
    most_eur_per_mwh: Decimal
    reason: str

from datetime import date

from django.db import models

from auditing.models import Projection
from calculations.base.business_days import following
from calculations.base.vat import InvoiceParty
from settlements.clearing.accounts.events import billing_title, invoice_reference
from settlements.core.parties.identity import Identity
from settlements.core.wording import period_name


class Issuer(Projection):
    id = models.BigIntegerField(primary_key=True)
    name = models.TextField()
    address = models.TextField()
    vat_id = models.TextField()
    payment_days = models.IntegerField()
    note = models.TextField()
    country = models.CharField(max_length=2, default="")

    @property
    def identity(self) -> Identity:
        return Identity(self.name, self.address, self.vat_id)

    @property
    def details(self) -> InvoiceParty:
        return InvoiceParty("", self.name, self.address, self.vat_id, self.country)


class Settlement(Projection):
    id = models.BigIntegerField(primary_key=True)
    run = models.BigIntegerField(unique=True)
    year = models.IntegerField(db_index=True)
    stage = models.CharField(max_length=12)
    month = models.IntegerField(null=True)
    # Null if it moves no money, or was issued before the ledger planned transfers.
    planned_seq = models.BigIntegerField(null=True)
    # Whether every bank file for it is a recorded order.
    orders_are_recorded = models.BooleanField(default=False)


class Billing(Projection):
    id = models.BigIntegerField(primary_key=True)
    book = models.CharField(max_length=12)
    party = models.CharField(max_length=16, db_index=True)
    other = models.CharField(max_length=16)
    year = models.IntegerField()
    month = models.IntegerField(null=True)
    # The event number of each submission or billing that it was calculated from.
    inputs = models.JSONField()
    method_version = models.IntegerField()
    result_file = models.CharField(max_length=64)
    # Text, since SQLite keeps a DecimalField as a float.
    injected_mwh = models.TextField()

    @property
    def period_name(self) -> str:
        return period_name(self.year, self.month)

    @property
    def title(self) -> str:
        return billing_title(self.book, self.party, self.other, self.year, self.month)


class Posting(Projection):
    """One side of an entry, of a settlement or else of a billing. A credit is positive."""

    id = models.CharField(max_length=40, primary_key=True)
    settlement = models.ForeignKey(Settlement, on_delete=models.PROTECT, null=True)
    billing = models.ForeignKey(Billing, on_delete=models.PROTECT, null=True)
    # A party's code, or the fund. Each account of a billing has a slash, as CZ/revenue.
    account = models.CharField(max_length=60, db_index=True)
    component = models.CharField(max_length=30)
    amount_cents = models.BigIntegerField()


class Invoice(Projection):
    id = models.BigIntegerField(primary_key=True)
    settlement = models.ForeignKey(Settlement, on_delete=models.PROTECT)
    year = models.IntegerField()
    number = models.IntegerField()
    party = models.CharField(max_length=16)
    amount_cents = models.BigIntegerField()
    issued_on = models.DateField()
    due_on = models.DateField()

    class Meta:
        constraints = (
            models.UniqueConstraint(
                fields=["year", "number"], name="an_invoice_number_is_used_once"
            ),
            models.UniqueConstraint(
                fields=["settlement", "party"], name="a_party_is_invoiced_once"
            ),
        )

    @property
    def reference(self) -> str:
        return invoice_reference(self.year, self.number)

    @property
    def title(self) -> str:
        return "Credit note" if self.amount_cents > 0 else "Invoice"


class Transfer(Projection):
    reference = models.CharField(max_length=25, primary_key=True)
    settlement = models.ForeignKey(Settlement, on_delete=models.PROTECT)
    # Its place in the settlement's plan.
    number = models.IntegerField()
    year = models.IntegerField()
    # The year whose account holds what is outstanding: its own, unless it was carried forward.
    stands_in = models.IntegerField(db_index=True)
    payer = models.CharField(max_length=16, db_index=True)
    payee = models.CharField(max_length=16, db_index=True)
    amount_cents = models.BigIntegerField()
    issued_on = models.DateField()
    due_on = models.DateField()
    # Text, since SQLite keeps a DecimalField as a float.
    interest_percent = models.TextField()
    # The events of its payments, interest and reminders keep these up to date.
    paid_cents = models.BigIntegerField(default=0)
    reported_cents = models.BigIntegerField(default=0)
    interest_cents = models.BigIntegerField(default=0)
    waived_seq = models.BigIntegerField(null=True)
    reminders = models.IntegerField(default=0)
    # The later settlement whose plan took over its whole amount, on that day.
    offset_by = models.BigIntegerField(null=True)
    offset_on = models.DateField(null=True)
    offset_cents = models.BigIntegerField(default=0)

    @property
    def unpaid_cents(self) -> int:
        """What is left of the amount, without interest."""
        return self.amount_cents - self.offset_cents - self.paid_cents

    @property
    def outstanding_cents(self) -> int:
        return self.unpaid_cents + self.interest_cents

    @property
    def reportable_cents(self) -> int:
        """What its payer can still report. It may have paid before it learnt of an offset."""
        return self.unsent_cents + self.offset_cents

    @property
    def unsent_cents(self) -> int:
        """What is neither paid nor reported. It is negative where a refund is owed."""
        return self.outstanding_cents - self.reported_cents

    def days_late(self, today: date) -> int:
        """Days since the due date. If banks are closed then, the next business day is on time."""
        return (today - self.due_on).days if today > following(self.due_on) else 0

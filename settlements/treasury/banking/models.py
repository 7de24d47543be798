from dataclasses import fields
from enum import StrEnum

from django.db import models

from auditing.models import Projection
from settlements.core.approvals.models import ApprovalRequest
from settlements.treasury.banking.contents import Details

BANK_ACCOUNT, BANK_STATEMENT = "bank_account", "bank_statement"


class BankAccount(Projection):
    approval = models.OneToOneField(
        ApprovalRequest, db_column="subject_id", on_delete=models.PROTECT, primary_key=True
    )
    party = models.CharField(max_length=16, db_index=True)
    holder = models.TextField()
    iban = models.CharField(max_length=34)
    bic = models.CharField(max_length=11)
    town = models.TextField()
    country = models.CharField(max_length=2)
    street = models.TextField(default="")
    building = models.TextField(default="")
    postcode = models.TextField(default="")

    @property
    def details(self) -> Details:
        return Details(**{each.name: getattr(self, each.name) for each in fields(Details)})


class BankStatement(Projection):
    id = models.BigIntegerField(primary_key=True)
    party = models.CharField(max_length=16)
    year = models.IntegerField()
    upload_file = models.CharField(max_length=64)
    upload_name = models.TextField()
    entries_file = models.CharField(max_length=64)
    repeated = models.IntegerField()


class EntryState(StrEnum):
    REVIEW = "to review"
    BOOKED = "booked"
    DISMISSED = "dismissed"


class EntryRow(Projection):
    """What became of a bank entry. Its contents are in the bank statement's file."""

    # The statement's id and the entry's number in it, as 812/3.
    id = models.CharField(max_length=30, primary_key=True)
    statement = models.ForeignKey(BankStatement, on_delete=models.PROTECT, related_name="entries")
    number = models.IntegerField()
    key = models.CharField(max_length=64)
    # The bank's own name for the statement.
    source = models.TextField()
    day = models.DateField(null=True)
    # Whether it could not be booked as it came.
    is_faulty = models.BooleanField()
    state = models.CharField(max_length=12, db_index=True)
    # Why it is to be reviewed, or what the reviewer said.
    note = models.TextField()
    reference = models.CharField(max_length=25, default="")
    # How much of it a person has booked so far.
    booked_cents = models.BigIntegerField(default=0)

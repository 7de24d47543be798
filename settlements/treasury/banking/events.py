from auditing.payloads import event
from settlements.core.approvals.events import Consent, Dissent, Proposal


@event("bank_account.proposed")
class BankAccountProposed(Proposal):
    """The subject's file holds the details."""

    party: str


@event("bank_account.confirmed")
class BankAccountConfirmed(Consent):
    pass


@event("bank_account.rejected")
class BankAccountRejected(Dissent):
    pass


@event("bank_statement.uploaded")
class BankStatementUploaded:
    party: str
    # That of the upload, which decides whose regulator sees it.
    year: int
    upload_file: str
    upload_name: str
    # The entries that are new. They can name people, so they stay in the file.
    entries_file: str
    # How many an earlier statement had.
    repeated: int


@event("bank_entry.held")
class BankEntryHeld:
    """It names a transfer, but fits no step of it."""

    entry: str
    reason: str


@event("bank_entry.booked")
class BankEntryBooked:
    """By a person, after the review. The payment's own event follows."""

    entry: str
    party: str
    amount_cents: int
    # Whether nothing of it is left.
    whole: bool
    reason: str


@event("bank_entry.dismissed")
class BankEntriesDismissed:
    entries: tuple[str, ...]
    party: str
    reason: str

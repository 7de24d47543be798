from settlements.core.approvals.events import Consent, Dissent, Proposal
from settlements.core.concerns import Filter, Recipient, always, own_party
from settlements.core.event_types import PersonalApproval, Visible, event
from settlements.core.roles import Role


def _own_or_a_payees(person: Recipient) -> Filter:
    """Choose events on a party's own and its payees' accounts, since a changed one can be theft."""
    payees = person.rows("transfer").filter(payer=person.organisation).values("payee")
    accounts = person.rows("bank_account")
    concerned = accounts.filter(party=person.organisation) | accounts.filter(party__in=payees)
    return person.in_streams("bank_account", concerned)


@event(
    "bank_account.proposed",
    "proposed {subject:name}",
    Visible.TO_ALL,
    by=Role.TSO,
    notifies={Role.TSO: own_party("party")},
)
class BankAccountProposed(Proposal, PersonalApproval):
    """A party proposed bank details, which the approval request's file holds."""

    party: str


@event(
    "bank_account.confirmed",
    "confirmed {subject:name}",
    Visible.TO_ALL,
    by=Role.TSO,
    notifies={Role.TSO: _own_or_a_payees, Role.AUDITOR: always},
)
class BankAccountConfirmed(Consent):
    pass


@event("bank_account.rejected", "rejected {subject:name}", Visible.TO_ALL, by=Role.TSO)
class BankAccountRejected(Dissent):
    pass


@event(
    "bank_statement.uploaded",
    "uploaded the bank statement {upload_name}",
    Visible.WITH_ITS_STREAM,
    by=Role.TSO,
)
class BankStatementUploaded:
    party: str
    # The year of the upload, which decides whose regulator sees it.
    year: int
    upload_file: str
    upload_name: str
    # The entries that are new. They can name people, so they stay in the file.
    entries_file: str
    # How many entries were left out because an earlier bank statement had them.
    repeated: int


@event(
    "bank_entry.held",
    "left the bank entry {entry} to be reviewed",
    Visible.WITH_ITS_STREAM,
    by=Role.TSO,
)
class BankEntryHeld:
    """The entry names a transfer but fits no step of its payment, so a person must review it."""

    entry: str
    reason: str


@event(
    "bank_entry.booked",
    "booked {amount_cents:euros} of the bank entry {entry}",
    Visible.WITH_ITS_STREAM,
    by=Role.TSO,
)
class BankEntryBooked:
    """A person booked the entry after reviewing it. The payment's own event follows."""

    entry: str
    party: str
    amount_cents: int
    # Whether nothing of it is left.
    whole: bool
    reason: str


@event(
    "bank_entry.dismissed",
    "dismissed the bank entries {entries:listed}",
    Visible.WITH_ITS_STREAM,
    by=Role.TSO,
)
class BankEntriesDismissed:
    entries: tuple[str, ...]
    party: str
    reason: str

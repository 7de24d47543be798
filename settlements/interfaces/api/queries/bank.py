from dataclasses import dataclass

from settlements.core.filtering import where
from settlements.interfaces import downloads
from settlements.interfaces.api.routing import Listing, RouteGroup
from settlements.interfaces.downloads import Download
from settlements.oversight.permissions.viewer import Viewer
from settlements.treasury.banking.accounts import accounts_with_states
from settlements.treasury.banking.contents import Details
from settlements.treasury.banking.models import EntryRow, EntryState
from settlements.treasury.banking.review import ReviewedEntry, reviewed
from settlements.treasury.orders.queries import OrderStatus, order_statuses, with_lines

api = RouteGroup("Bank")


@dataclass(frozen=True)
class BankAccountRecord:
    id: int
    party: str
    details: Details
    digest: str
    # "open", "in force", "rejected" or "superseded".
    state: str


@dataclass(frozen=True)
class BankStatementRecord:
    id: int
    party: str
    file_name: str
    # How many of its entries were already in an earlier bank statement.
    repeated: int


@api.get("bank-accounts/")
def list_bank_accounts(party: str | None = None) -> Listing[BankAccountRecord]:
    """Every party's bank details, and each change to them, the newest first."""
    return Listing(
        [
            BankAccountRecord(each.pk, each.party, each.details, each.approval.digest, state)
            for each, state in accounts_with_states(party)
        ]
    )


@api.get("payment-orders/")
def list_payment_orders(
    viewer: Viewer, party: str | None = None, settlement: int | None = None
) -> Listing[OrderStatus]:
    """Payment orders, each with its transfers, the newest first."""
    rows = where(viewer.payment_orders(), party=party, settlement=settlement)
    return Listing(with_lines(rows), order_statuses)


@api.get("payment-orders/<number:payment_order_id>/file/")
def get_payment_order_file(viewer: Viewer, payment_order_id: int) -> Download:
    """The bank file of a payment order that still stands, as it was first downloaded."""
    return downloads.payment_order_file(viewer, payment_order_id)


@api.get("bank-statements/")
def list_bank_statements(viewer: Viewer, party: str | None = None) -> Listing[BankStatementRecord]:
    """Uploaded bank statements, the newest first."""
    rows = where(viewer.bank_statements(), party=party).order_by("-id")
    fields = rows.values_list("id", "party", "upload_name", "repeated")
    return Listing(fields, lambda page: [BankStatementRecord(*row) for row in page])


@api.get("bank-statements/<number:bank_statement_id>/file/")
def get_bank_statement_file(viewer: Viewer, bank_statement_id: int) -> Download:
    """A bank statement as it was uploaded."""
    return downloads.bank_statement_file(viewer, bank_statement_id)


@api.get("bank-entries/")
def list_bank_entries(
    viewer: Viewer, bank_statement: int | None = None, state: EntryState | None = None
) -> Listing[ReviewedEntry]:
    """The entries of bank statements. Those in the state "to review" make up the review list."""
    seen = EntryRow.objects.filter(statement__in=viewer.bank_statements())
    rows = where(seen, statement=bank_statement, state=state).select_related("statement")
    return Listing(rows.order_by("statement", "number"), reviewed)

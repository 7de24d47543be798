"""Bank statements' entries, each with what became of it."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from auditing import files
from calculations.readers.camt import BankEntry
from settlements.treasury.banking.contents import Entries
from settlements.treasury.banking.models import EntryRow, EntryState


@dataclass(frozen=True)
class ReviewedEntry:
    bank_statement: int
    entry: int
    # Its line in the uploaded file.
    line: int
    day: date | None
    # Positive for a credit.
    amount: Decimal
    currency: str
    is_reversal: bool
    counterparty: str
    text: str
    state: EntryState
    # Why it is to be reviewed, or what the reviewer said.
    note: str
    # The transfer that it was booked to, or else the one that it names.
    reference: str
    booked_cents: int
    # The name of its file, where the upload was a zip.
    file: str = ""


def reviewed(rows: Iterable[EntryRow]) -> list[ReviewedEntry]:
    """Join each row with its stored entry. Load the rows with `select_related("statement")`."""
    own = list(rows)
    stored = files.get_many_json({each.statement.entries_file for each in own}, Entries)
    return [_joined(e, stored[e.statement.entries_file].entries[e.number - 1]) for e in own]


def _joined(row: EntryRow, read: BankEntry) -> ReviewedEntry:
    return ReviewedEntry(
        bank_statement=row.statement_id,
        entry=row.number,
        line=read.line,
        day=read.day,
        amount=read.amount,
        currency=read.currency,
        is_reversal=read.is_reversal,
        counterparty=read.counterparty,
        text=read.text,
        state=EntryState(row.state),
        note=row.note,
        reference=row.reference or "".join(read.references[:1]),
        booked_cents=row.booked_cents,
        file=read.file,
    )

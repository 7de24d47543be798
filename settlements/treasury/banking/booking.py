"""Booking a bank statement's sound entries a few at a time, so that other writes get a turn."""

import logging
import time
from collections import deque
from collections.abc import Iterable

from django.db import InterfaceError, OperationalError

from auditing import files
from auditing.store import append, receipt_of, writing
from calculations.readers.camt import BankEntry
from settlements.core.access.queries import grants_with_power
from settlements.core.jobs import job
from settlements.core.refusals import Refusal
from settlements.core.roles import Role
from settlements.core.wording import sentence_case
from settlements.treasury.banking import events
from settlements.treasury.banking.contents import Entries
from settlements.treasury.banking.matching import BankMovement, book
from settlements.treasury.banking.models import BANK_STATEMENT, BankStatement, EntryRow, EntryState
from settlements.treasury.payments.queries import get_transfer

logger = logging.getLogger(__name__)

# This many entries are booked in the write that records their bank statement.
BOOKED_AT_ONCE = 10
_TURN_S = 0.04
_PAUSE_S = 0.02

# An entry with its number in the statement.
Numbered = tuple[int, BankEntry]


def entries_in(entries_file: str) -> tuple[BankEntry, ...]:
    return files.get_json(entries_file, Entries).entries


def in_booking_order(entries: Iterable[BankEntry]) -> list[Numbered]:
    """Sort the faultless entries by day, so that a reversal always follows its payment."""
    sound = [(n, each) for n, each in enumerate(entries, 1) if each.day and not each.fault]
    return sorted(sound, key=lambda numbered: (numbered[1].day, numbered[1].is_reversal))


def book_or_hold(statement_id: int, party: str, number: int, entry: BankEntry) -> None:
    assert entry.day
    entry_id = f"{statement_id}/{number}"
    moved = BankMovement(entry_id, party, entry.cents or 0, entry.day, entry.is_reversal)
    try:
        book(get_transfer(entry.references[0]), moved)
    except Refusal as refusal:
        held = events.BankEntryHeld(entry=entry_id, reason=sentence_case(refusal.cause))
        append(f"{BANK_STATEMENT}/{statement_id}", held)


@job(
    "bank_statement",
    "Bank statement {}",
    remedy="Its entries wait for review.",
    formerly="settlements.banking.booking.book_the_rest",
)
def book_the_rest(statement_id: int) -> None:
    """Book, in the uploader's name, the entries that nobody has looked at yet.

    The upload's own request does this, and so does a job in case that request dies.
    """
    untouched = EntryRow.objects.filter(state=EntryState.REVIEW, is_faulty=False, note="")
    if not untouched.filter(statement=statement_id).exists():
        return
    statement, actor = BankStatement.objects.get(id=statement_id), receipt_of(statement_id).actor
    grant = grants_with_power().filter(user=actor, role=Role.TSO, organisation=statement.party)
    waiting = deque(in_booking_order(entries_in(statement.entries_file)))
    while waiting:
        with writing(actor):
            if not grant.exists():
                return
            until = time.monotonic() + _TURN_S
            while waiting and time.monotonic() < until:
                number, entry = waiting.popleft()
                if untouched.filter(id=f"{statement_id}/{number}").exists():
                    book_or_hold(statement_id, statement.party, number, entry)
        time.sleep(_PAUSE_S)


def try_the_rest(statement_id: int) -> None:
    """Book a statement's remaining entries. If the database fails, leave them to a worker."""
    try:
        book_the_rest(statement_id)
    except (InterfaceError, OperationalError) as error:
        logger.warning("A worker will book the rest of bank statement %s: %s", statement_id, error)

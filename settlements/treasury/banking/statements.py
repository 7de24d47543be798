"""A bank statement confirms payments by their references. All else waits for a person."""

from collections import defaultdict
from dataclasses import dataclass, replace
from datetime import date
from typing import Annotated

from django.db.models import Max, Q, QuerySet

from auditing import files
from auditing.attempts import outside_lock
from auditing.models import Event
from auditing.store import append, next_seq, now
from calculations.base.money import euros
from calculations.readers.camt import BankEntry, read_statements
from settlements.clearing.accounts.models import Transfer
from settlements.core.access.queries import require_own_party
from settlements.core.commands import SecondFactorLevel, command, form, route
from settlements.core.form_fields import Cents, FormField, ReasonText
from settlements.core.jobs import enqueue
from settlements.core.refusals import BadInput, NotFound, OutOfOrder
from settlements.core.roles import Role
from settlements.core.wording import bare_name, checked_reason
from settlements.core.years.queries import today_in
from settlements.treasury.banking import booking, events
from settlements.treasury.banking.accounts import confirmed_accounts
from settlements.treasury.banking.contents import Entries, key_of, keyed_entries
from settlements.treasury.banking.matching import BankMovement, book
from settlements.treasury.banking.models import BANK_STATEMENT, BankStatement, EntryRow, EntryState
from settlements.treasury.payments.commands import AnotherPayment, own_side
from settlements.treasury.payments.queries import get_transfer

_WHICH_FILES = "A camt.053 file, or a zip of them. Your regulator and auditors can read it whole."
_WHICH_ENTRY = "Its number. Leave it empty to dismiss all that are left to review."


@dataclass(frozen=True)
class _Known:
    """What a bank statement's entries are screened against."""

    party: str
    ibans: set[str]
    transfers: set[str]
    # The last event about the party's bank entries. If it changes, the upload is screened again.
    entries_seq: int | None

    @classmethod
    def of(cls, party: str) -> "_Known":
        accounts = confirmed_accounts().filter(party=party)
        transfers = Transfer.objects.filter(Q(payer=party) | Q(payee=party))
        ids = BankStatement.objects.filter(party=party).values_list("id", flat=True)
        own = [f"{BANK_STATEMENT}/{each}" for each in ids]
        return cls(
            party,
            set(accounts.values_list("iban", flat=True)),
            set(transfers.values_list("pk", flat=True)),
            Event.objects.filter(stream__in=own).aggregate(last=Max("seq"))["last"],
        )


@dataclass(frozen=True)
class _News:
    """What an upload adds to the entries that are known."""

    as_json: bytes
    repeated: int
    to_book: list[booking.Numbered]
    # Earlier entries that wait for review, and that this upload repeats without their fault.
    replaced: tuple[str, ...]


@route("Bank", "bank-statements/upload/")
@form("Upload a bank statement", "Uploaded", about=("party",))
@command(
    "upload a bank statement",
    Role.TSO,
    second_factor=SecondFactorLevel.RECENT_CODE,
    afterwards=booking.try_the_rest,
)
def upload_bank_statement(
    *,
    actor: str,
    party: str,
    file_name: str,
    content: Annotated[bytes, FormField("Bank statement", _WHICH_FILES)],
) -> None:
    """Upload a camt.053 statement of your party's account. No entry is ever booked twice."""
    require_own_party(actor, party)
    name = bare_name(file_name)
    read = outside_lock(read_statements, name, content)
    news = outside_lock(_news, name, read, _Known.of(party))
    upload_file, entries_file = files.put_all([content, news.as_json])
    uploaded = events.BankStatementUploaded(
        party=party,
        year=now().year,
        upload_file=upload_file,
        upload_name=name,
        entries_file=entries_file,
        repeated=news.repeated,
    )
    statement = append(stream := f"{BANK_STATEMENT}/{next_seq()}", uploaded).seq
    if news.replaced:
        why = f"Bank statement {statement} has it without the fault."
        append(stream, events.BankEntriesDismissed(entries=news.replaced, party=party, reason=why))
    for number, entry in news.to_book[: booking.BOOKED_AT_ONCE]:
        booking.book_or_hold(statement, party, number, entry)
    if len(news.to_book) > booking.BOOKED_AT_ONCE:
        enqueue(booking.book_the_rest, statement)


def _news(name: str, read: list[BankEntry], known: _Known) -> _News:
    new = _screened(read, known)
    if not new:
        cause = "All of its entries were uploaded before" if read else "It has no booked entry"
        raise OutOfOrder(f"{name}: {cause}, so nothing was recorded.")
    stored = files.as_json(Entries(tuple(new)))
    sound = {key for key, each in keyed_entries(known.party, stored) if not each.fault}
    waiting = EntryRow.objects.filter(statement__party=known.party, state=EntryState.REVIEW)
    rows = waiting.order_by("statement", "number").values_list("id", "key")
    replaced = tuple(entry for entry, key in rows if key in sound)
    return _News(stored, len(read) - len(new), booking.in_booking_order(new), replaced)


def _screened(read: list[BankEntry], known: _Known) -> list[BankEntry]:
    """Pick the entries that are new, and give a fault to each that plainly cannot be booked.

    One that came with a fault and was never booked is new again if it comes without the fault.
    """
    # For each key: the statements that had it, on which day, and whether it counted there.
    seen: dict[str, list[tuple[str, date | None, bool]]] = defaultdict(list)
    for row in EntryRow.objects.filter(statement__party=known.party):
        seen[row.key].append((row.source, row.day, not row.is_faulty or bool(row.booked_cents)))
    new = []
    for entry in read:
        before = seen[key_of(known.party, entry)]
        fault = entry.fault or _misfit(entry, known)
        if not fault and any(counted for _, _, counted in before):
            fault = "Another bank statement has an entry just like it, and it may be the same."
        is_repeat = any(
            day == entry.day and (entry.bank_reference or source == entry.statement)
            for source, day, _ in before
        )
        if not (is_repeat and fault):
            before.append((entry.statement, entry.day, not fault))
            new.append(replace(entry, fault=fault))
    return new


def _misfit(entry: BankEntry, known: _Known) -> str:
    party, transfers = known.party, known.transfers
    if entry.account not in known.ibans:
        return f"The account {entry.account} is not one that {party} has confirmed."
    if len(entry.references) > 1:
        return "It names several transfers."
    if not entry.cents:
        return "It has no amount."
    return "" if transfers.intersection(entry.references) else f"It names no transfer of {party}."


def _to_review(actor: str, statement_id: int, number: int | None) -> QuerySet[EntryRow]:
    if (statement := BankStatement.objects.filter(id=statement_id).first()) is None:
        raise NotFound(f"There is no bank statement {statement_id}.")
    require_own_party(actor, statement.party)
    rows = statement.entries.filter(state=EntryState.REVIEW).order_by("number")
    if (found := rows if number is None else rows.filter(number=number)).exists():
        return found
    what = "nothing" if number is None else f"no entry {number}"
    raise OutOfOrder(f"Bank statement {statement_id} has {what} to review.")


@route("Bank", "bank-statements/{bank_statement_id}/book/")
@form("Book the entry", "Booked", about=("bank_statement_id", "entry"))
@command("book a bank entry", Role.TSO, second_factor=SecondFactorLevel.RECENT_CODE)
def book_bank_entry(
    *,
    actor: str,
    bank_statement_id: int,
    entry: int,
    reference: str,
    amount_cents: Cents | None = None,
    another: AnotherPayment = False,
    reason: ReasonText,
) -> None:
    """Book an entry that you have reviewed to a transfer: all that is left of it, or a part."""
    (row,) = _to_review(actor, bank_statement_id, entry)
    read = outside_lock(booking.entries_in, row.statement.entries_file)[entry - 1]
    transfer = get_transfer(reference)
    party = own_side(actor, transfer)
    left = None if read.cents is None else abs(read.cents) - row.booked_cents
    if (cents := left if amount_cents is None else amount_cents) is None:
        raise BadInput(
            "the entry is not in whole euro cents. Say what it counts as.", field="amount_cents"
        )
    if cents <= 0 or (left is not None and cents > left):
        most = "" if left is None else f", and at most the €{euros(left):,} that is left of it"
        raise BadInput(f"give an amount above zero{most}.", field="amount_cents")
    booked = events.BankEntryBooked(
        entry=row.id,
        party=party,
        amount_cents=cents,
        whole=left in (None, cents),
        reason=checked_reason(reason),
    )
    append(f"{BANK_STATEMENT}/{bank_statement_id}", booked)
    today, sign = today_in(transfer.year), 1 if read.amount > 0 else -1
    # A person can book money that came before its invoice, or whose value date is still ahead.
    day = max(min(read.day or today, today), transfer.issued_on)
    moved = BankMovement(row.id, party, sign * cents, day, read.is_reversal)
    book(transfer, replace(moved, is_reviewed=True, is_another=another))


@route("Bank", "bank-statements/{bank_statement_id}/dismiss/")
@form("Dismiss entries", "Dismissed", about=("bank_statement_id",), says_no=True)
@command("dismiss bank entries", Role.TSO)
def dismiss_bank_entries(
    *,
    actor: str,
    bank_statement_id: int,
    entry: Annotated[
        int | None, FormField("Entry", _WHICH_ENTRY, bounds=range(1, 10**6 + 1))
    ] = None,
    reason: ReasonText,
) -> None:
    """Take one entry, or all of a bank statement's, off the review list and book nothing."""
    rows = _to_review(actor, bank_statement_id, entry)
    dismissed = events.BankEntriesDismissed(
        entries=tuple(rows.values_list("id", flat=True)),
        party=rows[0].statement.party,
        reason=checked_reason(reason),
    )
    append(f"{BANK_STATEMENT}/{bank_statement_id}", dismissed)

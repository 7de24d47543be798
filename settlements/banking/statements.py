"""A bank statement confirms payments by their references. All else waits for a person."""

from collections import defaultdict
from dataclasses import replace
from datetime import date

from django.db.models import Q

from auditing import files
from auditing.store import append, next_seq, now
from calculations.money import euros
from calculations.readers.camt import BankEntry, read_statements
from settlements.access.command import Proof, command
from settlements.access.roles import Role
from settlements.accounts.models import Transfer
from settlements.banking import events
from settlements.banking.accounts import check_own, confirmed_accounts
from settlements.banking.contents import Entries, key_of
from settlements.banking.matching import Movement, book
from settlements.banking.models import BANK_STATEMENT, BankStatement, EntryRow, EntryState
from settlements.payments.commands import party_among
from settlements.payments.queries import get_transfer
from settlements.refusals import BadInput, NotFound, OutOfOrder, Refusal
from settlements.wording import bare_name, checked_reason, sentence_case
from settlements.years.queries import today_in


def entries_of(statement: BankStatement) -> tuple[BankEntry, ...]:
    return files.get_json(statement.entries_file, Entries).entries


@command("upload a bank statement", Role.TSO, proof=Proof.RECENT_CODE)
def upload_bank_statement(*, actor: str, party: str, file_name: str, content: bytes) -> None:
    """Upload a camt.053 statement of your party's account. No entry is ever booked twice."""
    check_own(actor, party)
    name = bare_name(file_name)
    read = read_statements(name, content)
    new = _screened(party, read)
    if not new:
        cause = "All of its entries were uploaded before" if read else "It has no booked entry"
        raise OutOfOrder(f"{name}: {cause}, so nothing was recorded.")
    uploaded = events.BankStatementUploaded(
        party=party,
        year=now().year,
        upload_file=files.put(content),
        upload_name=name,
        entries_file=files.put_json(Entries(tuple(new))),
        repeated=len(read) - len(new),
    )
    statement = append(stream := f"{BANK_STATEMENT}/{next_seq()}", uploaded).seq
    replaced = EntryRow.objects.filter(
        key__in=[key_of(party, each) for each in new if not each.fault],
        state=EntryState.REVIEW,
        statement__lt=statement,
    )
    if ids := tuple(replaced.order_by("statement", "number").values_list("id", flat=True)):
        why = f"Bank statement {statement} has it without the fault."
        append(stream, events.BankEntriesDismissed(entries=ids, party=party, reason=why))
    # By day, so that a reversal follows its payment whatever the file's order.
    sound = [(e.day, e.is_reversal, n, e) for n, e in enumerate(new, 1) if e.day and not e.fault]
    for day, is_reversal, number, entry in sorted(sound):
        moved = Movement(f"{statement}/{number}", party, entry.cents or 0, day, is_reversal)
        try:
            book(get_transfer(entry.references[0]), moved)
        except Refusal as refusal:
            reason = sentence_case(str(refusal).removeprefix("paid_on: "))
            append(stream, events.BankEntryHeld(entry=moved.entry, reason=reason))


def _screened(party: str, read: list[BankEntry]) -> list[BankEntry]:
    """The entries that are new, each with its fault if it is plain that it cannot be booked.

    One that came with a fault and was never booked is new again once it comes sound.
    """
    # For each key: the statements that had it, on which day, and whether it counted there.
    seen: dict[str, list[tuple[str, date | None, bool]]] = defaultdict(list)
    for row in EntryRow.objects.filter(statement__party=party):
        seen[row.key].append((row.source, row.day, not row.is_faulty or bool(row.booked_cents)))
    ibans = set(confirmed_accounts().filter(party=party).values_list("iban", flat=True))
    own = set(Transfer.objects.filter(Q(payer=party) | Q(payee=party)).values_list("pk", flat=True))
    new = []
    for entry in read:
        before = seen[key_of(party, entry)]
        fault = entry.fault or _misfit(entry, party, ibans, own)
        if any(counted for _, _, counted in before):
            fault = fault or "Another statement has an entry just like it, and it may be the same."
        is_repeat = any(
            day == entry.day and (entry.bank_reference or source == entry.statement)
            for source, day, _ in before
        )
        if not (is_repeat and fault):
            before.append((entry.statement, entry.day, not fault))
            new.append(replace(entry, fault=fault))
    return new


def _misfit(entry: BankEntry, party: str, ibans: set[str], transfers: set[str]) -> str:
    if entry.account not in ibans:
        return f"The account {entry.account} is not one that {party} has confirmed."
    if len(entry.references) > 1:
        return "It names several transfers."
    if not entry.cents:
        return "It has no amount."
    return "" if transfers.intersection(entry.references) else f"It names no transfer of {party}."


def _to_review(actor: str, statement_id: int, number: int | None) -> list[EntryRow]:
    if (statement := BankStatement.objects.filter(id=statement_id).first()) is None:
        raise NotFound(f"There is no bank statement {statement_id}.")
    check_own(actor, statement.party)
    rows = statement.entries.filter(state=EntryState.REVIEW).order_by("number")
    if found := list(rows if number is None else rows.filter(number=number)):
        return found
    what = "nothing" if number is None else f"no entry {number}"
    raise OutOfOrder(f"Bank statement {statement_id} has {what} to review.")


@command("book a bank entry", Role.TSO, proof=Proof.RECENT_CODE)
def book_bank_entry(
    *,
    actor: str,
    bank_statement_id: int,
    entry: int,
    reference: str,
    amount_cents: int | None = None,
    another: bool = False,
    reason: str,
) -> None:
    """Book an entry that you have reviewed to a transfer: all that is left of it, or a part."""
    (row,) = _to_review(actor, bank_statement_id, entry)
    read, transfer = entries_of(row.statement)[entry - 1], get_transfer(reference)
    party = party_among(actor, transfer.reference, transfer.payer, transfer.payee)
    left = None if read.cents is None else abs(read.cents) - row.booked_cents
    if (cents := left if amount_cents is None else amount_cents) is None:
        raise BadInput("amount_cents: the entry is not in whole euro cents. Say what it counts as.")
    if cents <= 0 or (left is not None and cents > left):
        most = "" if left is None else f", and at most the €{euros(left):,} that is left of it"
        raise BadInput(f"amount_cents: give an amount above zero{most}.")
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
    moved = Movement(row.id, party, sign * cents, day, read.is_reversal)
    book(transfer, replace(moved, is_reviewed=True, is_another=another))


@command("dismiss bank entries", Role.TSO)
def dismiss_bank_entries(
    *, actor: str, bank_statement_id: int, entry: int | None = None, reason: str
) -> None:
    """Take one entry off the review list, or all of a statement's, and book nothing."""
    rows = _to_review(actor, bank_statement_id, entry)
    dismissed = events.BankEntriesDismissed(
        entries=tuple(each.id for each in rows),
        party=rows[0].statement.party,
        reason=checked_reason(reason),
    )
    append(f"{BANK_STATEMENT}/{bank_statement_id}", dismissed)

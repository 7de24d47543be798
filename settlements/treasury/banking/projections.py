from django.db.models import F

from auditing import files, sql
from auditing.projections import Receipt, projects
from settlements.treasury.banking import events
from settlements.treasury.banking.contents import Details, keyed_entries
from settlements.treasury.banking.models import BankAccount, BankStatement, EntryRow, EntryState
from settlements.treasury.payments.events import OnPayment


@projects(events.BankAccountProposed)
def proposed(event: events.BankAccountProposed, receipt: Receipt) -> None:
    details = files.get_json(event.subject_file, Details)
    BankAccount.objects.create(approval_id=event.subject, party=event.party, **vars(details))


@projects(events.BankStatementUploaded)
def uploaded(event: events.BankStatementUploaded, receipt: Receipt) -> None:
    BankStatement.objects.create(id=receipt.seq, **vars(event))
    entries = keyed_entries(event.party, files.get(event.entries_file))
    # In plain SQL, since a statement can have thousands and other writes wait meanwhile.
    sql.insert_many(
        EntryRow,
        (
            {
                "id": f"{receipt.seq}/{number}",
                "statement_id": receipt.seq,
                "number": number,
                "key": key,
                "source": entry.statement,
                "day": entry.day,
                "is_faulty": bool(entry.fault),
                "state": EntryState.REVIEW.value,
                "note": entry.fault,
                "reference": "",
                "booked_cents": 0,
            }
            for number, (key, entry) in enumerate(entries, 1)
        ),
    )


@projects(OnPayment)
def shown_by_an_entry(event: OnPayment, receipt: Receipt) -> None:
    if event.entry:
        rows = EntryRow.objects.filter(id=event.entry)
        rows.update(reference=event.reference)
        # Where a person books it, their own event says whether any is left.
        rows.filter(booked_cents=0).update(state=EntryState.BOOKED)


@projects(events.BankEntryHeld)
def held(event: events.BankEntryHeld, receipt: Receipt) -> None:
    EntryRow.objects.filter(id=event.entry).update(note=event.reason)


@projects(events.BankEntryBooked)
def booked(event: events.BankEntryBooked, receipt: Receipt) -> None:
    EntryRow.objects.filter(id=event.entry).update(
        booked_cents=F("booked_cents") + event.amount_cents,
        state=EntryState.BOOKED if event.whole else EntryState.REVIEW,
        note=event.reason,
    )


@projects(events.BankEntriesDismissed)
def dismissed(event: events.BankEntriesDismissed, receipt: Receipt) -> None:
    EntryRow.objects.filter(id__in=event.entries).update(
        state=EntryState.DISMISSED, note=event.reason
    )

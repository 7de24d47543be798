from django.db.models import F

from auditing.projections import Receipt, projects
from settlements.clearing.accounts import events, models
from settlements.clearing.accounts.entries import JournalEntry, check_balanced
from settlements.clearing.runs.models import Run


@projects(events.IssuerSet)
def issuer_set(event: events.IssuerSet, receipt: Receipt) -> None:
    models.Issuer.objects.create(
        id=receipt.seq, **vars(event.identity), payment_days=event.payment_days, note=event.note
    )


@projects(events.IssuerCountryStated)
def issuer_country_stated(event: events.IssuerCountryStated, receipt: Receipt) -> None:
    models.Issuer.objects.filter(id=event.issuer).update(country=event.country)


def _post(seq: int, entries: tuple[JournalEntry, ...], **owner: int) -> None:
    check_balanced(entries)
    models.Posting.objects.bulk_create(
        models.Posting(
            id=f"{seq}/{index}/{side}",
            account=account,
            component=entry.component,
            amount_cents=sign * entry.amount_cents,
            **owner,
        )
        for index, entry in enumerate(entries)
        for side, account, sign in (("debit", entry.debit, -1), ("credit", entry.credit, 1))
    )


@projects(events.SettlementPosted)
def settlement_posted(event: events.SettlementPosted, receipt: Receipt) -> None:
    models.Settlement.objects.create(id=receipt.seq, run=event.run, **vars(event.round))
    _post(receipt.seq, event.entries, settlement_id=receipt.seq)
    Run.objects.filter(id=event.run).update(posted_seq=receipt.seq)


@projects(events.BillingPosted)
def billing_posted(event: events.BillingPosted, receipt: Receipt) -> None:
    own = {name: value for name, value in vars(event).items() if name != "entries"}
    own |= {"inputs": [e.seq for e in event.inputs], "injected_mwh": f"{event.injected_mwh:f}"}
    models.Billing.objects.create(id=receipt.seq, **own)
    _post(receipt.seq, event.entries, billing_id=receipt.seq)


@projects(events.InvoiceIssued)
def invoice_issued(event: events.InvoiceIssued, receipt: Receipt) -> None:
    given = dict(vars(event))
    models.Invoice.objects.create(id=receipt.seq, settlement_id=given.pop("settlement"), **given)


@projects(events.TransfersPlanned)
def transfers_planned(event: events.TransfersPlanned, receipt: Receipt) -> None:
    models.Settlement.objects.filter(id=event.settlement).update(
        planned_seq=receipt.seq, orders_are_recorded=event.orders_are_recorded
    )
    models.Transfer.objects.bulk_create(
        models.Transfer(
            **vars(each),
            settlement_id=event.settlement,
            number=number,
            year=event.year,
            stands_in=event.year,
            issued_on=event.issued_on,
            due_on=event.due_on,
            interest_percent=f"{event.interest_percent:f}",
        )
        for number, each in enumerate(event.transfers, 1)
    )


@projects(events.TransferOffset)
def transfer_offset(event: events.TransferOffset, receipt: Receipt) -> None:
    models.Transfer.objects.filter(reference=event.reference).update(
        offset_by=event.settlement,
        offset_on=event.offset_on,
        offset_cents=event.amount_cents,
        interest_cents=F("interest_cents") + event.interest_cents,
    )

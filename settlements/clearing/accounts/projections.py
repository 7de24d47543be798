from auditing.projections import Receipt, projects
from settlements.clearing.accounts.entries import JournalEntry, check_balanced
from settlements.clearing.accounts.events import (
    BillingPosted,
    InvoiceIssued,
    IssuerSet,
    SettlementPosted,
    TransfersPlanned,
)
from settlements.clearing.accounts.models import (
    Billing,
    Invoice,
    Issuer,
    Posting,
    Settlement,
    Transfer,
)
from settlements.clearing.runs.models import Run


@projects(IssuerSet)
def issuer_set(event: IssuerSet, receipt: Receipt) -> None:
    Issuer.objects.create(
        id=receipt.seq, **vars(event.identity), payment_days=event.payment_days, note=event.note
    )


def _post(seq: int, entries: tuple[JournalEntry, ...], **owner: int) -> None:
    check_balanced(entries)
    Posting.objects.bulk_create(
        Posting(
            id=f"{seq}/{index}/{side}",
            account=account,
            component=entry.component,
            amount_cents=sign * entry.amount_cents,
            **owner,
        )
        for index, entry in enumerate(entries)
        for side, account, sign in (("debit", entry.debit, -1), ("credit", entry.credit, 1))
    )


@projects(SettlementPosted)
def settlement_posted(event: SettlementPosted, receipt: Receipt) -> None:
    Settlement.objects.create(id=receipt.seq, run=event.run, **vars(event.round))
    _post(receipt.seq, event.entries, settlement_id=receipt.seq)
    Run.objects.filter(id=event.run).update(posted_seq=receipt.seq)


@projects(BillingPosted)
def billing_posted(event: BillingPosted, receipt: Receipt) -> None:
    own = {name: value for name, value in vars(event).items() if name != "entries"}
    own |= {"inputs": [e.seq for e in event.inputs], "injected_mwh": f"{event.injected_mwh:f}"}
    Billing.objects.create(id=receipt.seq, **own)
    _post(receipt.seq, event.entries, billing_id=receipt.seq)


@projects(InvoiceIssued)
def invoice_issued(event: InvoiceIssued, receipt: Receipt) -> None:
    Invoice.objects.create(
        id=receipt.seq,
        settlement_id=event.settlement,
        year=event.year,
        number=event.number,
        party=event.party,
        amount_cents=event.amount_cents,
        issued_on=event.issued_on,
        due_on=event.due_on,
    )


@projects(TransfersPlanned)
def transfers_planned(event: TransfersPlanned, receipt: Receipt) -> None:
    Settlement.objects.filter(id=event.settlement).update(
        planned_seq=receipt.seq, orders_are_recorded=event.orders_are_recorded
    )
    Transfer.objects.bulk_create(
        Transfer(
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

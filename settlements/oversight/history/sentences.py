"""Each event as a sentence. They are made when read, so no wording is ever stored."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from calculations.base.money import direction_of, euros
from settlements.clearing.accounts.models import Billing, invoice_reference
from settlements.core.wording import day_name, listed, month_name
from settlements.national.tariffs.models import bill_reference
from settlements.oversight.permissions.people import People


@dataclass(frozen=True)
class Names:
    """What a page of events refers to by number."""

    people: People
    # "submission 12 (flows of CZ for March 2025, version 1)", by the number.
    things: dict[int, str]

    def __getitem__(self, number: int) -> str:
        return self.things.get(number, f"number {number}")


Predicate = Callable[[Any, Names], str]


def _on_subject(verb: str) -> Predicate:
    return lambda event, names: f"{verb} {names[event.subject]}"


def _invoice(reference: str, addressee: str, event: Any) -> str:
    amount = f"{direction_of(event.amount_cents)} €{euros(abs(event.amount_cents)):,}"
    outcome = amount if event.amount_cents else "neither pays nor receives"
    return f"issued {reference}, on which {addressee} {outcome}"


def _billing(event: Any, names: Names) -> str:
    own = Billing(**{e: getattr(event, e) for e in ("book", "party", "other", "year", "month")})
    return f"posted {len(event.entries):,} entries for the {own.title}"


def _owed(event: Any) -> str:
    cents, sides = event.amount_cents, (event.payer, event.payee)
    sender, recipient = sides if cents > 0 else sides[::-1]
    return f"€{euros(abs(cents)):,} from {sender} to {recipient} ({event.reference})"


def _on_payment(verb: str) -> Predicate:
    return lambda event, names: f"{verb} a payment of {_owed(event)}"


def _area_mapped(event: Any, names: Names) -> str:
    days = {"from": event.start, "until": event.end}
    when = "".join(f" {word} {day_name(day)}" for word, day in days.items() if day)
    return f"mapped the area {event.area} to {event.party or 'no party'}{when}"


PREDICATES: dict[str, Predicate] = {
    "ledger.opened": lambda e, n: f"opened the ledger{' as a demonstration' if e.demo else ''}",
    "role.granted": lambda e, n: (
        f"let {n.people.name(e.user)} act as {e.role.named(e.organisation)}"
    ),
    "role.revoked": lambda e, n: f"revoked the role of {n.people.name(e.user)}",
    "login.reset": lambda e, n: (
        f"reset the password{' and second factor' if e.second_factor else ''} "
        f"of {n.people.name(e.user)}"
    ),
    "login.amended": lambda e, n: f"amended the name or address of {n.people.name(e.user)}",
    "issuer.set": lambda e, n: f"named {e.identity.name} as the issuer of invoices",
    "party.registered": lambda e, n: f"registered the party {e.party}, {e.identity.name}",
    "party.amended": lambda e, n: f"amended the details of {e.party}, {e.identity.name}",
    "party.admitted": lambda e, n: f"admitted {e.party} from {day_name(e.start)}",
    "party.withdrawn": lambda e, n: f"withdrew {e.party} from {day_name(e.end)}",
    "regulator.registered": lambda e, n: f"registered the regulator {e.regulator}, {e.name}",
    "jurisdiction.assigned": lambda e, n: (
        f"put {e.party} under the regulator {e.regulator} from {day_name(e.start)}"
    ),
    "jurisdiction.ended": lambda e, n: f"ended {n[e.jurisdiction]} from {day_name(e.end)}",
    "collective.proposed": _on_subject("proposed"),
    "collective.approved": _on_subject("approved"),
    "collective.rejected": _on_subject("rejected"),
    "collective.withdrawn": _on_subject("withdrew"),
    "snapshot.solved": lambda e, n: f"solved the snapshot {e.key[:12]}",
    "area.mapped": _area_mapped,
    "area.unmapped": lambda e, n: f"removed mapping {e.mapping}, of the area {e.area}",
    "accord.proposed": _on_subject("proposed"),
    "accord.imposed": _on_subject("imposed"),
    "accord.accepted": _on_subject("accepted"),
    "accord.rejected": _on_subject("rejected"),
    "year.opened": lambda e, n: f"opened the year {e.year}, under the method {e.method}",
    "year.amended": lambda e, n: (
        f"gave {e.year} the time zone {e.timezone} and the reference year {e.reference_year}"
    ),
    "cutoff.recorded": lambda e, n: f"recorded the data cut-off of {e.round.title}",
    "submission.made": lambda e, n: f"{'substituted' if e.substitute else 'made'} {n[e.subject]}",
    "submission.confirmed": _on_subject("confirmed"),
    "submission.approved": _on_subject("approved"),
    "submission.rejected": _on_subject("rejected"),
    "submission.set_aside": _on_subject("set aside"),
    "run.requested": lambda e, n: f"requested {e.round.title}",
    "run.started": lambda e, n: f"started {n[e.run]}, attempt {e.attempt}",
    "run.progressed": lambda e, n: f"did step {e.done} of {e.total} in {n[e.run]}",
    "run.completed": _on_subject("completed"),
    "run.failed": lambda e, n: f"could not complete {n[e.run]}",
    "run.agreed": _on_subject("agreed to"),
    "run.objected": _on_subject("objected to"),
    "run.approved": _on_subject("approved"),
    "run.rejected": _on_subject("rejected"),
    "run.returned": _on_subject("returned"),
    "approval.overruled": lambda e, n: (
        f"overruled {e.role.named(e.organisation)} on {n[e.subject]}"
    ),
    "leave.granted": lambda e, n: (
        f"authorised operation for {e.year}, with a perimeter fee of "
        f"€{e.perimeter_fee_eur_per_mwh}/MWh"
    ),
    "decision.signed": lambda e, n: f"signed the decision for {e.year}, as {e.capacity}",
    "settlement.posted": lambda e, n: f"posted {len(e.entries):,} entries for {n[e.run]}",
    "invoice.issued": lambda e, n: _invoice(invoice_reference(e.year, e.number), e.party, e),
    "transfers.planned": lambda e, n: (
        f"planned {len(e.transfers):,} transfers for the settlement at event {e.settlement}"
    ),
    "payment.reported": _on_payment("reported"),
    "payment.confirmed": _on_payment("confirmed"),
    "payment.matched": _on_payment("matched a bank entry with"),
    "payment.rejected": _on_payment("rejected the report of"),
    "payment.reversed": _on_payment("reversed"),
    "interest.charged": lambda e, n: (
        f"{'brought on' if e.amount_cents > 0 else 'took back'} late interest of {_owed(e)}"
    ),
    "interest.waived": lambda e, n: (
        f"waived the late interest that {e.payer} owes on {e.reference}"
    ),
    "transfer.reminded": lambda e, n: (
        f"sent {'a notice' if e.number == 1 else f'reminder {e.number - 1}'} of {_owed(e)}, "
        f"due on {day_name(e.due_on)}"
    ),
    "debt.carried": lambda e, n: f"carried forward to {e.to_year} {_owed(e)}",
    "year.closed": lambda e, n: f"closed the year {e.year}",
    "year.reopened": lambda e, n: f"left something outstanding in {e.year}, which reopened it",
    "payment_order.placed": lambda e, n: (
        f"took the bank file {e.message_id}, by which {e.party} orders "
        f"€{euros(sum(each.amount_cents for each in e.transfers)):,}"
    ),
    "payment_order.ended": lambda e, n: (
        f"recorded {listed(e.references)} in payment order {e.order} as {e.outcome}"
    ),
    "bank_account.proposed": _on_subject("proposed"),
    "bank_account.confirmed": _on_subject("confirmed"),
    "bank_account.rejected": _on_subject("rejected"),
    "bank_statement.uploaded": lambda e, n: f"uploaded the bank statement {e.upload_name}",
    "bank_entry.held": lambda e, n: f"left the bank entry {e.entry} to be reviewed",
    "bank_entry.booked": lambda e, n: (
        f"booked €{euros(e.amount_cents):,} of the bank entry {e.entry}"
    ),
    "bank_entry.dismissed": lambda e, n: f"dismissed the bank entries {listed(e.entries)}",
    "dispute.raised": lambda e, n: f"disputed {e.title}",
    "dispute.commented": lambda e, n: f"commented on dispute {e.dispute}",
    "dispute.withdrawn": lambda e, n: f"withdrew dispute {e.dispute}",
    "dispute.rejected": lambda e, n: f"rejected dispute {e.dispute}",
    "dispute.upheld": lambda e, n: f"upheld dispute {e.dispute}",
    "correction.opened": lambda e, n: (
        f"opened a correction of {month_name(e.year, e.month) if e.month else e.year}"
    ),
    "correction.dropped": lambda e, n: f"dropped correction {e.correction} of {e.year}",
    "report.published": lambda e, n: f"published version {e.version} of the report on {e.year}",
    "charges.published": lambda e, n: (
        f"published version {e.version} of the Statement of Charges of {e.party} for {e.year}"
    ),
    "billing.posted": _billing,
    "bill.issued": lambda e, n: _invoice(bill_reference(e.party, e.year, e.number), e.customer, e),
    "g_range.set": lambda e, n: (
        f"limited the {e.rule} G charge of {e.party} to €{e.most_eur_per_mwh}/MWh from {e.year}"
    ),
    "congestion_use.reported": lambda e, n: (
        f"reported how {e.party} used its congestion income of {e.year}"
    ),
    "document.issued": lambda e, n: f"issued the document {e.name}",
    "document.rendered": lambda e, n: f"made the PDF of {n[e.document]}",
}


def sentence(who: str, event_type: str, payload: object, names: Names) -> str:
    reason = getattr(payload, "reason", "")
    return f"{who} {PREDICATES[event_type](payload, names)}" + (f": “{reason}”" if reason else ".")

"""A TSO disputes a line, its regulator comments, and the Commission decides. Payment stays due."""

from datetime import date, timedelta
from typing import Annotated, Any

from auditing import files
from auditing.checkpoints import Reason
from auditing.signing import sign
from auditing.store import append, next_seq
from calculations.compensation.methods import find_method
from settlements.clearing.accounts.models import Invoice
from settlements.clearing.disputes import events
from settlements.clearing.disputes.corrections import start_correction
from settlements.clearing.disputes.models import DISPUTE, Dispute, DisputeState
from settlements.clearing.runs.queries import get_run, result_of, terms_in
from settlements.core import wording
from settlements.core.access.queries import require_own_party
from settlements.core.commands import command, form, route
from settlements.core.evidence import EvidenceFile, check_evidence
from settlements.core.form_fields import NAME_NO_PERSON, FormField, ReasonText
from settlements.core.parties.queries import require_jurisdiction
from settlements.core.refusals import BadInput, NotFound, OutOfOrder
from settlements.core.roles import Role
from settlements.core.years.commands import reopen
from settlements.core.years.queries import get_year, today_in

WithoutComment = Annotated[bool, FormField("Decide even if no regulator has commented")]


def last_day_to_dispute(invoice: Invoice) -> date:
    return invoice.issued_on + timedelta(terms_in(get_run(invoice.settlement.run)).dispute_days)


def lines_of(invoice: Invoice) -> dict[str, str]:
    """Give the title of each line that can be disputed on the invoice, by the line's item."""
    run = get_run(invoice.settlement.run)
    result = result_of(run)
    titles = find_method(result.method, run.method_version).titles_in(result)
    own = (each for each in result.parties if each.code == invoice.party)
    lines = {line.item: titles[line.item] for each in own for line in each.lines}
    return lines or {"net": "Net position"}


@route("Disputes", "invoices/{invoice_id}/disputes/")
@form("Dispute a line", "The dispute is open", about=("invoice_id",))
@command("dispute a line", Role.TSO)
def raise_dispute(
    *,
    actor: str,
    invoice_id: int,
    item: str,
    reason: ReasonText,
    file_name: str,
    content: EvidenceFile,
) -> None:
    """Dispute one line of your invoice, with a file as evidence. Payment stays due."""
    invoice = Invoice.objects.select_related("settlement").filter(id=invoice_id).first()
    if invoice is None:
        raise NotFound(f"There is no invoice {invoice_id}.")
    require_own_party(actor, invoice.party)
    if item not in (lines := lines_of(invoice)):
        raise BadInput(f"{invoice.reference} has the lines {wording.listed(lines)}.", field="item")
    check_evidence(content)
    if today_in(invoice.year) > (last_day := last_day_to_dispute(invoice)):
        until = wording.day_name(last_day)
        raise OutOfOrder(f"{invoice.reference} could be disputed until {until}.")
    if same := Dispute.objects.filter(invoice=invoice, item=item, state=DisputeState.OPEN).first():
        raise OutOfOrder(f"Dispute {same.id} over this line is open.")
    raised = events.DisputeRaised(
        invoice=invoice_id,
        party=invoice.party,
        year=invoice.year,
        month=invoice.settlement.month,
        item=item,
        title=f"“{lines[item]}” on {invoice.reference} of {invoice.party}",
        reason=wording.checked_reason(reason),
        evidence_file=files.put(content),
        evidence_name=wording.bare_name(file_name),
    )
    append(f"{DISPUTE}/{next_seq()}", raised)
    reopen(invoice.year)
    sign(Reason.RECEIPT)


def _get(dispute_id: int) -> Dispute:
    if (dispute := Dispute.objects.filter(id=dispute_id).first()) is None:
        raise NotFound(f"There is no dispute {dispute_id}.")
    return dispute


def _record(dispute: Dispute, shape: type[events.OnDispute], reason: str, **more: Any) -> None:
    if dispute.state != DisputeState.OPEN:
        raise OutOfOrder(f"Dispute {dispute.id} was {dispute.state} at event {dispute.ended_seq}.")
    payload = shape(dispute=dispute.id, reason=wording.checked_reason(reason), **more)
    append(f"{DISPUTE}/{dispute.id}", payload)


@route("Disputes", "disputes/{dispute_id}/comments/")
@form("Comment", "Your comment is on the record", about=("dispute_id",))
@command("comment on a dispute", Role.REGULATOR)
def comment_on_dispute(
    *,
    actor: str,
    dispute_id: int,
    comment: Annotated[str, FormField("Comment", NAME_NO_PERSON, rows=3)],
) -> None:
    """Give your view of a dispute by a party in your jurisdiction."""
    dispute, action = _get(dispute_id), f"comment on dispute {dispute_id}"
    regulator = require_jurisdiction(actor, dispute.party, dispute.year, to=action)
    text = wording.checked_text(comment, "comment", most=wording.MAX_REASON_CHARS)
    _record(dispute, events.DisputeCommented, text, regulator=regulator)


@route("Disputes", "disputes/{dispute_id}/withdraw/")
@form("Withdraw the dispute", "Withdrawn", about=("dispute_id",), says_no=True)
@command("withdraw a dispute", Role.TSO)
def withdraw_dispute(*, actor: str, dispute_id: int, reason: ReasonText) -> None:
    """Give up your party's dispute."""
    dispute = _get(dispute_id)
    require_own_party(actor, dispute.party)
    _record(dispute, events.DisputeWithdrawn, reason, party=dispute.party)


def _heard(dispute_id: int, without_comment: bool) -> Dispute:
    dispute = _get(dispute_id)
    if dispute.state == DisputeState.OPEN and not (without_comment or dispute.comments.exists()):
        raise OutOfOrder(
            f"No regulator of {dispute.party} has commented. Wait, or decide without a comment."
        )
    return dispute


@route("Disputes", "disputes/{dispute_id}/reject/")
@form("Reject the dispute", "Rejected", about=("dispute_id",), says_no=True)
@command("reject a dispute", Role.COMMISSION)
def reject_dispute(
    *, actor: str, dispute_id: int, reason: ReasonText, without_comment: WithoutComment = False
) -> None:
    """Reject a dispute, with reasons. The invoice stands."""
    _record(_heard(dispute_id, without_comment), events.DisputeRejected, reason)


@route("Disputes", "disputes/{dispute_id}/uphold/")
@form("Uphold the dispute", "Upheld, and a correction is open", about=("dispute_id",))
@command("uphold a dispute", Role.COMMISSION)
def uphold_dispute(
    *, actor: str, dispute_id: int, reason: ReasonText, without_comment: WithoutComment = False
) -> None:
    """Uphold a dispute, which opens a correction. All parties can read your reason for that."""
    dispute = _heard(dispute_id, without_comment)
    reason = wording.checked_reason(reason)
    correction = start_correction(get_year(dispute.year), dispute.month, reason)
    _record(dispute, events.DisputeUpheld, reason, correction=correction)

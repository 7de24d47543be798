"""A sender contests a rejected or reversed payment, and the Commission rules. It stays due."""

from typing import Any

from auditing import files
from auditing.checkpoints import Reason
from auditing.signing import sign
from settlements.core.commands import command, form, route
from settlements.core.evidence import EvidenceFile, check_evidence
from settlements.core.form_fields import ReasonText
from settlements.core.refusals import NotFound, OutOfOrder
from settlements.core.roles import Role
from settlements.core.wording import bare_name, checked_reason
from settlements.core.years.commands import reopen
from settlements.treasury.payments import events, recording
from settlements.treasury.payments.commands import own_side
from settlements.treasury.payments.models import Contest, ContestState, Payment
from settlements.treasury.payments.queries import get_payment


def why_not_contestable(payment: Payment) -> str:
    """Say why its sender cannot contest a payment now, or give nothing if it can."""
    if not payment.ended_seq:
        return (
            f"Payment {payment.id} is {payment.state}. Only one that was rejected or reversed "
            "can be contested."
        )
    if payment.ended_by == payment.sender:
        return (
            f"{payment.sender} took back its own report of payment {payment.id}. If the money "
            "was sent after all, report it again."
        )
    for each in payment.contests.all():
        if each.state == ContestState.OPEN:
            return f"Contest {each.id} over this payment is open."
        if each.state == ContestState.UPHELD:
            return f"Contest {each.id} was upheld, and restored it as payment {each.ended_seq}."
    return ""


@route("Payments", "payments/{payment_id}/contest/")
@form("Open a contest", "The contest is open", about=("payment_id",))
@command("contest a payment", Role.TSO)
def contest_payment(
    *, actor: str, payment_id: int, reason: ReasonText, file_name: str, content: EvidenceFile
) -> None:
    """Ask the Commission to count money that you sent, and the other side rejected or reversed.

    The other side can read your reason and evidence. The amount stays due until the ruling.
    """
    payment = get_payment(payment_id)
    party = own_side(actor, payment.transfer, payment.sender)
    if cause := why_not_contestable(payment):
        raise OutOfOrder(cause)
    check_evidence(content)
    recording.on(
        payment.transfer,
        events.PaymentContested,
        payment=payment.id,
        amount_cents=payment.amount_cents,
        party=party,
        reason=checked_reason(reason),
        evidence_name=bare_name(file_name),
        evidence_file=files.put(content),
    )
    reopen(payment.transfer.stands_in)
    sign(Reason.RECEIPT)


def _get(contest_id: int) -> Contest:
    found = Contest.objects.select_related("payment__transfer").filter(id=contest_id).first()
    if found is None:
        raise NotFound(f"There is no contest {contest_id}.")
    return found


def _end(contest: Contest, shape: type[events.ContestEnding], reason: str, **more: Any) -> None:
    if contest.state != ContestState.OPEN:
        raise OutOfOrder(f"Contest {contest.id} was {contest.state} at event {contest.ended_seq}.")
    payment = contest.payment
    about = {"contest": contest.id, "payment": payment.id, "amount_cents": payment.amount_cents}
    recording.on(payment.transfer, shape, **about, reason=checked_reason(reason), **more)


@route("Payments", "contests/{contest_id}/uphold/")
@form("Uphold the contest", "Upheld, and the payment counts", about=("contest_id",))
@command("uphold a contest", Role.COMMISSION)
def uphold_contest(*, actor: str, contest_id: int, reason: ReasonText) -> None:
    """Rule that the money arrived. It counts from its value date, and late interest follows."""
    contest = _get(contest_id)
    payment = contest.payment
    _end(
        contest,
        events.ContestUpheld,
        reason,
        paid_on=payment.paid_on,
        outstanding_before_cents=payment.transfer.outstanding_cents,
    )
    recording.settle_up(payment.transfer_id)


@route("Payments", "contests/{contest_id}/dismiss/")
@form("Dismiss the contest", "Dismissed", about=("contest_id",), says_no=True)
@command("dismiss a contest", Role.COMMISSION)
def dismiss_contest(*, actor: str, contest_id: int, reason: ReasonText) -> None:
    """Rule that the rejection or reversal stands. The sender can contest it again."""
    _end(_get(contest_id), events.ContestDismissed, reason)


@route("Payments", "contests/{contest_id}/withdraw/")
@form("Withdraw the contest", "Withdrawn", about=("contest_id",), says_no=True)
@command("withdraw a contest", Role.TSO)
def withdraw_contest(*, actor: str, contest_id: int, reason: ReasonText) -> None:
    """Give up your party's contest. The rejection or reversal stands."""
    contest = _get(contest_id)
    party = own_side(actor, contest.payment.transfer, contest.payment.sender)
    _end(contest, events.ContestWithdrawn, reason, party=party)

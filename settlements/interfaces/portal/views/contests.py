"""A contested payment: each side's reasons, the evidence, and the Commission's ruling."""

from collections.abc import Mapping
from typing import Any

from django.db.models import QuerySet
from django.http import HttpRequest

from calculations.base.money import euros
from settlements import ledger
from settlements.clearing.accounts.models import Transfer
from settlements.core.commands import Command
from settlements.core.roles import Role
from settlements.interfaces.portal import actions, cells
from settlements.interfaces.portal.links import to
from settlements.interfaces.portal.pages import Page, page
from settlements.interfaces.portal.reviews import review_of
from settlements.interfaces.portal.tables import Table
from settlements.oversight.permissions.contests import effect_of_upholding
from settlements.oversight.permissions.people import acts
from settlements.oversight.permissions.viewer import Viewer, found
from settlements.treasury.payments.models import Contest, ContestState


def contests_table(rows: QuerySet[Contest]) -> Table | None:
    body = [
        [
            cells.text(f"Contest {each.id}", to("contest", each.id)),
            cells.text(f"{each.payment.kind} {each.payment_id}, {each.payment.state}"),
            cells.text(each.payment.sender),
            cells.money(each.payment.amount_cents),
            cells.literal_badge(each.state),
        ]
        for each in rows.order_by("-id")
    ]
    headings = ["Contest", "Over", "By", "Amount (€)", "State"]
    return Table("Contests", headings, body) if body else None


def _who_owes(transfer: Transfer, outstanding_cents: int) -> str:
    if not outstanding_cents:
        return "nothing is outstanding"
    who = transfer.payer if outstanding_cents > 0 else transfer.payee
    return f"{who} owes €{euros(abs(outstanding_cents)):,}"


def before_upholding(viewer: Viewer, contest_id: int) -> list[str]:
    """Say what upholding would do, above the form and for whoever countersigns it."""
    shown = found(viewer.contests(), "contest", contest_id)
    if (effect := effect_of_upholding(viewer, shown)) is None:
        return []
    now = _who_owes(shown.payment.transfer, effect.outstanding_cents)
    after = _who_owes(shown.payment.transfer, effect.outstanding_after_cents)
    return [f"Now {now}. If you uphold this, {after}.", *effect.warnings]


def _steps(viewer: Viewer, shown: Contest) -> Table:
    payment = shown.payment
    how = "from a bank statement" if payment.ending_entry else "by hand"
    steps = [
        (payment.ended_seq, f"{payment.state} {how}", payment.reason),
        (shown.id, "contested", shown.reason),
        (shown.ended_seq, shown.state, shown.outcome),
    ]
    done = acts(viewer, [seq for seq, _, _ in steps])
    body = [
        [cells.text(what.capitalize()), cells.act(done[seq]), cells.text(reason)]
        for seq, what, reason in steps
        if seq
    ]
    return Table("Reasons", ["Step", "By", "Reason"], body, stacks=True)


def _commands(viewer: Viewer, shown: Contest) -> list[Command[...]]:
    if shown.state != ContestState.OPEN:
        return []
    if viewer.role == Role.COMMISSION:
        return [ledger.uphold_contest, ledger.dismiss_contest]
    is_sender = viewer.role == Role.TSO and viewer.organisation == shown.payment.sender
    return [ledger.withdraw_contest] if is_sender else []


@review_of(ledger.uphold_contest, ledger.dismiss_contest)
def _review(viewer: Viewer, target: Mapping[str, Any]) -> dict[str, Any]:
    shown = found(viewer.contests(), "contest", target["contest_id"])
    return {
        "review": "portal/parts/contest_review.html",
        "contest": shown,
        "payment": shown.payment,
        "transfer": shown.payment.transfer,
        "effect": effect_of_upholding(viewer, shown),
        "steps": _steps(viewer, shown),
    }


@page()
def contest(request: HttpRequest, viewer: Viewer, contest_id: int) -> Page:
    context = _review(viewer, {"contest_id": contest_id})
    shown, transfer = context["contest"], context["transfer"]
    context |= {
        "state": cells.literal_badge(shown.state),
        "offers": actions.offers(request, viewer, _commands(viewer, shown), contest_id=shown.id),
    }
    trail = [
        (f"Payments for {transfer.stands_in}", to("payments", transfer.stands_in)),
        (f"Transfer from {transfer.payer} to {transfer.payee}", to("transfer", transfer.pk)),
    ]
    return Page("contest", f"Contest {shown.id}", context, "payments", transfer.stands_in, trail)

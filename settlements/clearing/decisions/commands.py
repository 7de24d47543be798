"""Answers to an indicative or a final run: each TSO, then its regulators, then the Commission."""

from typing import Annotated

from auditing.checkpoints import Reason
from auditing.signing import sign
from settlements.clearing.decisions import events
from settlements.clearing.decisions.document import issue_decision
from settlements.clearing.decisions.hearing import hearing_refusals
from settlements.clearing.runs.models import RUN, Run
from settlements.clearing.runs.queries import (
    check_fresh,
    digest_of_result,
    get_run,
    result_of,
    terms_in,
)
from settlements.core.access.signed_acts import require_passkey
from settlements.core.approvals import verdicts
from settlements.core.approvals.events import Overruled
from settlements.core.approvals.models import Approver
from settlements.core.commands import SecondFactorLevel, command, form, route
from settlements.core.form_fields import FormField, ReasonText
from settlements.core.refusals import BadInput, OutOfOrder
from settlements.core.roles import Role
from settlements.core.wording import checked_text
from settlements.core.years.stages import Stage
from settlements.inputs.submissions.versions import last_approved_terms


@route("Runs", "runs/{run_id}/agree/")
@form("Agree", "Agreed", about=("run_id", "digest"))
@command("agree to a run", Role.TSO, second_factor=SecondFactorLevel.RECENT_CODE)
def agree_to_run(*, actor: str, run_id: int, digest: str) -> None:
    """Agree to a result for your party. This also withdraws an objection."""
    verdicts.record(_approver(actor, run_id, digest), events.RunAgreed)


@route("Runs", "runs/{run_id}/object/")
@form("Object", "Your objection stands", about=("run_id", "digest"), says_no=True)
@command("object to a run", Role.TSO)
def object_to_run(*, actor: str, run_id: int, digest: str, reason: ReasonText) -> None:
    """Object to a result. The Commission must answer that before it can sign."""
    verdicts.record(_approver(actor, run_id, digest), events.RunObjected, reason)


@route("Runs", "runs/{run_id}/approve/")
@form("Approve", "Approved", about=("run_id", "digest"))
@command("approve a run", Role.REGULATOR, second_factor=SecondFactorLevel.RECENT_CODE)
def approve_run(*, actor: str, run_id: int, digest: str) -> None:
    """Approve a result, once the TSOs in your jurisdiction have answered or been overruled."""
    verdicts.record(_approver(actor, run_id, digest), events.RunApproved)


@route("Runs", "runs/{run_id}/reject/")
@form("Reject", "Rejected", about=("run_id", "digest"), says_no=True)
@command("reject a run", Role.REGULATOR)
def reject_run(*, actor: str, run_id: int, digest: str, reason: ReasonText) -> None:
    """Refuse your approval. The Commission must answer that before it can sign."""
    verdicts.record(_approver(actor, run_id, digest), events.RunRejected, reason)


@route("Runs", "runs/{run_id}/overrule/")
@form("Overrule", "Overruled", about=("run_id", "digest", "role", "organisation"), says_no=True)
@command("overrule a party or regulator", Role.COMMISSION)
def overrule(
    *, actor: str, run_id: int, digest: str, role: Role, organisation: str, reason: ReasonText
) -> None:
    """Overrule a TSO or regulator that refuses or has not answered. The decision says why."""
    approval = _approver(actor, run_id, digest).approval
    overrulable = approval.approvers.filter(binding=False)
    if (approver := overrulable.filter(role=role, organisation=organisation).first()) is None:
        raise BadInput(f"{approval.label} does not wait for {role.named(organisation)}.")
    verdicts.check_unsettled(approver)
    if too_soon := hearing_refusals(get_run(run_id)).get((role, organisation)):
        raise OutOfOrder(f"{too_soon} It cannot be overruled yet.")
    verdicts.record(approver, Overruled, reason)


@route("Runs", "runs/{run_id}/return/")
@form("Return the run", "Returned", about=("run_id", "digest"), says_no=True)
@command("return a run", Role.COMMISSION)
def return_run(*, actor: str, run_id: int, digest: str, reason: ReasonText) -> None:
    """Send a run back with a demand for changes. A new run then needs new answers."""
    result_of(get_run(run_id))
    verdicts.record(verdicts.approver_for(actor, RUN, run_id, digest), events.RunReturned, reason)


@route("Runs", "runs/{run_id}/leave/")
@form("Authorise operation", "Operation is authorised", about=("run_id", "digest"))
@command("authorise operation", Role.COMMISSION, second_factor=SecondFactorLevel.RECENT_CODE)
def grant_leave(*, actor: str, run_id: int, digest: str) -> None:
    """Let the year start, with the perimeter fee that the indicative run proposes."""
    approver, run = _approver(actor, run_id, digest), _run_at(Stage.INDICATIVE, run_id)
    fee = result_of(run).proposed_perimeter_fee_eur_per_mwh
    verdicts.record(
        approver, events.OperationAuthorised, year=run.year, perimeter_fee_eur_per_mwh=fee
    )


@route("Runs", "runs/{run_id}/sign/")
@form(
    "Sign the decision",
    "Signed",
    about=("run_id", "digest"),
    intro="Decide the year on its final run, and issue the decision.",
)
@command("sign a decision", Role.COMMISSION, second_factor=SecondFactorLevel.NEW_CODE)
def sign_decision(
    *,
    actor: str,
    run_id: int,
    digest: str,
    capacity: Annotated[str, FormField("Your office", "The decision prints it under your name.")],
) -> None:
    """Decide the year on its final run, and issue the decision. `capacity` is your office."""
    approver, run = _approver(actor, run_id, digest), _run_at(Stage.FINAL, run_id)
    capacity = checked_text(capacity, "capacity")
    if any(e and e.passkeys_for_decision for e in (terms_in(run), last_approved_terms(run.year))):
        require_passkey(f"The terms for {run.year} require passkeys for the decision")
    signed = verdicts.record(approver, events.DecisionSigned, year=run.year, capacity=capacity)
    issue_decision(run, approver.approval, signed, capacity)
    sign(Reason.DECISION)


def _approver(actor: str, run_id: int, digest: str) -> Approver:
    run = get_run(run_id)
    digest_of_result(run)
    approver = verdicts.approver_for(actor, RUN, run_id, digest)
    check_fresh(run)
    return approver


def _run_at(stage: Stage, run_id: int) -> Run:
    run = get_run(run_id)
    if run.stage != stage:
        raise OutOfOrder(f"{run.label} is not the {stage} run, which this step needs.")
    return run

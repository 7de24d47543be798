"""Who holds up a step of the year, and what each must do."""

import re
from collections.abc import Collection
from dataclasses import dataclass, replace
from enum import StrEnum

from calculations.base.series import ends
from settlements.clearing.accounts.queries import unplanned
from settlements.clearing.runs.assembly import unfilled_gaps
from settlements.clearing.runs.inputs import RunInputs, disagreements_of, select_inputs
from settlements.clearing.runs.models import UNFINISHED
from settlements.clearing.runs.queries import changed_since, cutoff_may_move, latest_run
from settlements.core.approvals.models import ApprovalRequest, State
from settlements.core.approvals.queries import latest_on_each, waiting_for
from settlements.core.roles import Role
from settlements.core.wording import listed
from settlements.core.years.models import Year
from settlements.core.years.queries import cutoff_seq
from settlements.core.years.stages import Basis, Round, Stage
from settlements.inputs.borders.disagreements import Disagreement
from settlements.inputs.submissions.models import Submission
from settlements.inputs.submissions.queries import after_the_cutoff, unruled_gaps
from settlements.inputs.submissions.slots import SERIES, Slot, SubmissionKind, series_slot
from settlements.treasury.closing import open_contests, open_disputes, open_transfers

ADMINISTRATOR = "the administrator"


class Need(StrEnum):
    REGISTER_PARTIES = "register_parties"
    ASSIGN_REGULATOR = "assign_regulator"
    INVITE_PEOPLE = "invite_people"
    SET_ISSUER = "set_issuer"
    OPEN_YEAR = "open_year"
    SUBMIT = "submit"
    FILL_GAPS = "fill_gaps"
    REVIEW_UPLOAD = "review_upload"
    ANSWER_SUBMISSION = "answer_submission"
    ANSWER_BATCH = "answer_batch"
    REUSE_SERIES = "reuse_series"
    ANSWER_COLLECTIVE = "answer_collective"
    MEND_DATA = "mend_data"
    DECIDE_CAPS = "decide_caps"
    AGREE_BORDER = "agree_border"
    RECORD_CUTOFF = "record_cutoff"
    REQUEST_RUN = "request_run"
    AWAIT_RUN = "await_run"
    ANSWER_RUN = "answer_run"
    ISSUE_INVOICES = "issue_invoices"
    VERIFY = "verify"
    GIVE_BANK_DETAILS = "give_bank_details"
    ANSWER_BANK_DETAILS = "answer_bank_details"
    PLAN_TRANSFERS = "plan_transfers"
    PAY = "pay"
    CONFIRM_PAYMENT = "confirm_payment"
    REVIEW_BANK_ENTRIES = "review_bank_entries"
    ANSWER_DISPUTE = "answer_dispute"
    RULE_ON_CONTEST = "rule_on_contest"
    CORRECT = "correct"
    PUBLISH_REPORT = "publish_report"
    CLOSE_YEAR = "close_year"
    PUBLISH_CHARGES = "publish_charges"
    ISSUE_BILLS = "issue_bills"
    POST_INCOME = "post_income"
    REPORT_USE = "report_use"
    CONFIRM_PEOPLE = "confirm_people"
    START_DUAL_CONTROL = "start_dual_control"
    REQUEST_ACCESS = "request_access"
    ANSWER_ACCESS = "answer_access"
    COUNTERSIGN = "countersign"


@dataclass(frozen=True)
class Holdup:
    who: str
    need: Need
    # The rest of "it waits for {who}, ...".
    what: str
    # The id of the submission or run. Until there is one, `slot` or `round` is set.
    subject: int | None = None
    slot: Slot | None = None
    round: Round | None = None
    # For a border: the direction whose readings differ, in the slot's month.
    series: str = ""
    # Why, if the rest does not say.
    detail: str = ""

    def __str__(self) -> str:
        return self.what if self.need == Need.FILL_GAPS else f"{self.who}, {self.what}"


def owing(slots: Collection[Slot]) -> list[Holdup]:
    """Say who holds up each of these slots, none of which has a version that counts."""
    latest = latest_on_each([slot.topic for slot in slots])
    return [_who_owes(slot, latest.get(slot.topic)) for slot in slots]


def _who_owes(slot: Slot, last: ApprovalRequest | None) -> Holdup:
    if last and last.state == State.OPEN:
        what = f"to answer submission {last.id} ({slot.title})"
        return Holdup(listed(waiting_for(last)), Need.ANSWER_SUBMISSION, what, last.id, slot)
    if last and last.state == State.APPROVED:
        what = f"to substitute the {slot.title}, which came after the cut-off"
        return Holdup(Role.COMMISSION.named(), Need.SUBMIT, what, slot=slot)
    if _is_cut_off(slot):
        what = f"to substitute the {slot.title}, which had not come by the cut-off"
        return Holdup(Role.COMMISSION.named(), Need.SUBMIT, what, slot=slot)
    who = Role.TSO.named(slot.party) if slot.party else ADMINISTRATOR
    who = "the TSOs" if slot.kind == SubmissionKind.SNAPSHOT_TIMES else who
    return Holdup(who, Need.SUBMIT, f"for the {slot.title}", slot=slot)


def _is_cut_off(slot: Slot) -> bool:
    """Whether what its party sends now would wait for a correction."""
    return slot.basis == Basis.ACTUAL and bool(cutoff_seq(Round(slot.year, Stage.FINAL)))


def holding_up(year: Year, round_: Round) -> list[Holdup]:
    run = latest_run(round_)
    if run and run.state in UNFINISHED:
        return [Holdup("a worker", Need.AWAIT_RUN, f"for run {run.id}", run.id)]
    is_answer = run and run.id > (year.correction_seq or 0)
    if run and run.approval and is_answer and not changed_since(run):
        if run.approval.state == State.OPEN:
            due = waiting_for(run.approval)
            return [Holdup(who, Need.ANSWER_RUN, f"on run {run.id}", run.id) for who in due]
        if run.approval.state == State.APPROVED:
            what = f"to issue the invoices of run {run.id}"
            return [Holdup(ADMINISTRATOR, Need.ISSUE_INVOICES, what, run.id, round=round_)]
    cutoff = cutoff_seq(round_) if round_.stage == Stage.FINAL else None
    if cutoff and after_the_cutoff(year) and cutoff_may_move(year.year, cutoff):
        what = "to record a new cut-off"
        return [Holdup(ADMINISTRATOR, Need.RECORD_CUTOFF, what, round=round_)]
    inputs = select_inputs(year, round_)
    if inputs.missing:
        return owing(inputs.missing)
    differing = [_to_agree(each) for each in disagreements_of(year, inputs) if not each.accord]
    if faults := _gaps(year, inputs) + differing:
        return faults
    if round_.stage == Stage.FINAL and cutoff is None:
        return [Holdup(ADMINISTRATOR, Need.RECORD_CUTOFF, "to record the cut-off", round=round_)]
    what = f"to request a {'new ' if run else ''}run"
    request = Holdup(ADMINISTRATOR, Need.REQUEST_RUN, what, round=round_)
    if run and run.approval and run.approval.state == State.REJECTED and not changed_since(run):
        return _after_a_return(run.approval, inputs.participants, request)
    return [request]


def _after_a_return(run: ApprovalRequest, parties: list[str], request: Holdup) -> list[Holdup]:
    """Nothing has changed since the Commission returned a run, so first ask those whom it named."""
    reason = run.approvers.get(binding=True).reason
    detail, words = f"The Commission returned run {run.id}: {reason}", re.findall(r"[\w-]+", reason)
    named = [
        Holdup(
            Role.TSO.named(code),
            Need.MEND_DATA,
            "to check its data",
            round=request.round,
            detail=detail,
        )
        for code in parties
        if code in words
    ]
    return [*named, replace(request, detail=f"No input has changed yet. {detail}")]


def _to_agree(found: Disagreement) -> Holdup:
    sides = ends(found.series)
    slot = series_slot(found.year, SubmissionKind.FLOWS, sides[0], found.month)
    who = listed(Role.TSO.named(code) for code in sorted(sides))
    what = f"to agree on {found.title}"
    return Holdup(who, Need.AGREE_BORDER, what, slot=slot, series=found.series)


def _gaps(year: Year, inputs: RunInputs) -> list[Holdup]:
    ids = [version.submission for version in inputs.versions if version.slot.kind in SERIES]
    series = Submission.objects.filter(pk__in=ids).order_by("pk")
    gapped = unruled_gaps(year, inputs.area, series, cutoff_seq(inputs.round))
    # The final run can interpolate over a whole month that has no reading of its own.
    if gapped and inputs.round.stage == Stage.FINAL and not unfilled_gaps(inputs):
        return []
    holdups = []
    for each, gaps in gapped.items():
        who = Role.COMMISSION.named() if _is_cut_off(each.slot) else Role.TSO.named(each.party)
        for gap in gaps:
            what = f"data or a gap rule for {gap.describe(year.timezone)}"
            holdups.append(Holdup(who, Need.FILL_GAPS, what, each.pk, each.slot))
    return holdups


def before_closing(year: int) -> list[Holdup]:
    holdups = [
        Holdup(Role.COMMISSION.named(), Need.ANSWER_DISPUTE, f"to decide dispute {each}")
        for each in open_disputes(year)
    ]
    holdups += [
        Holdup(Role.COMMISSION.named(), Need.RULE_ON_CONTEST, f"to rule on contest {each}", each)
        for each in open_contests(year)
    ]
    if unplanned(year).exists():
        holdups.append(Holdup(ADMINISTRATOR, Need.PLAN_TRANSFERS, "to plan the transfers"))
    for each in open_transfers(year):
        is_sent = bool(each.reported_cents)
        owes = (each.reported_cents or each.outstanding_cents) > 0
        who = Role.TSO.named(each.payer if owes != is_sent else each.payee)
        if is_sent:
            holdups.append(Holdup(who, Need.CONFIRM_PAYMENT, "to confirm payments"))
        else:
            holdups.append(Holdup(who, Need.PAY, "to pay"))
    closing = Holdup(Role.COMMISSION.named(), Need.CLOSE_YEAR, "to close the year")
    return list(dict.fromkeys(holdups)) or [closing]

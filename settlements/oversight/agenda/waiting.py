"""A person's agenda, and the tasks that come before an invoice."""

from collections import Counter
from collections.abc import Iterator
from datetime import date
from itertools import groupby
from typing import Any

from django.db.models import Q, QuerySet
from django.utils import timezone

from auditing.sql import compiled_once
from auditing.store import last_seq
from calculations.base.periods import add_months, days_within
from calculations.base.series import ends
from settlements.clearing.accounts.models import Issuer, Settlement
from settlements.clearing.runs.models import JobState, Run
from settlements.clearing.runs.queries import changed_since, unsettled_months
from settlements.core.access.logins import get_login
from settlements.core.access.models import Grant, WaitingLogin
from settlements.core.approvals.events import JOINT_ACT
from settlements.core.approvals.models import Approver, JointAct, State
from settlements.core.approvals.queries import approvers_of, blocking, latest_on
from settlements.core.control.events import ACCESS_REQUEST
from settlements.core.parties.models import Jurisdiction, Membership
from settlements.core.parties.queries import memberships
from settlements.core.roles import Role
from settlements.core.wording import listed, month_name, sentence_case
from settlements.core.years.models import Correction, Year
from settlements.core.years.queries import cutoff_seq, today_in
from settlements.core.years.stages import Basis, Round, Stage
from settlements.core.years.story import story_day
from settlements.inputs.batches.reference_year import reusable
from settlements.inputs.borders.commands import can_be_accepted
from settlements.inputs.borders.comparison import border_of
from settlements.inputs.borders.disagreements import disagreements_in
from settlements.inputs.borders.models import AgreedValue, rule_for
from settlements.inputs.grids.models import PENDING, SnapshotUpload, UploadState
from settlements.inputs.submissions.needs import needs_of
from settlements.inputs.submissions.slots import (
    FIGURES,
    NATIONAL,
    Slot,
    SubmissionKind,
    series_slot,
)
from settlements.inputs.submissions.versions import has_terms
from settlements.oversight.agenda.batches import by_batch, reuse_due
from settlements.oversight.agenda.control import control_tasks
from settlements.oversight.agenda.money import after_the_invoice, rerun_tasks
from settlements.oversight.agenda.national import national_tasks
from settlements.oversight.agenda.stuck import freeing_tasks
from settlements.oversight.agenda.tasks import Task
from settlements.oversight.audits.models import Verification
from settlements.oversight.permissions.viewer import Viewer
from settlements.oversight.schedule.deadlines import round_due_on, slot_due_on
from settlements.oversight.schedule.holdups import ADMINISTRATOR, Holdup, Need
from settlements.oversight.schedule.inputs import inputs_of_party
from settlements.oversight.schedule.timeline import Progress, progress_of
from settlements.treasury.banking.models import BANK_ACCOUNT


def years_in_progress() -> dict[Year, Progress]:
    reconciled = Settlement.objects.filter(stage=Stage.FINAL).values("year")
    correcting = Correction.objects.filter(posted_seq=None, dropped_seq=None).values("year")
    years = Year.objects.filter(~Q(year__in=reconciled) | Q(year__in=correcting)).order_by("year")
    return {year: progress_of(year) for year in years}


def agenda(viewer: Viewer, years: dict[Year, Progress]) -> list[Task]:
    """The viewer's tasks: first those with no deadline, and then the soonest."""
    tasks = [*answers_due(viewer), *after_the_invoice(viewer), *national_tasks(viewer)]
    tasks += [*control_tasks(viewer), *freeing_tasks(viewer)]
    if viewer.role == Role.ADMINISTRATOR:
        tasks += _setting_up([each.year for each in years if not each.decision_seq])
    if viewer.role == Role.AUDITOR:
        tasks += _verifying()
    for year, progress in years.items():
        if viewer.role == Role.TSO:
            tasks += _inputs_due(year, viewer.organisation)
            tasks += _borders_due(year, viewer.organisation)
        tasks += _steps_due(viewer, progress)
        if viewer.role == Role.COMMISSION:
            tasks += _caps_due(year)
        if viewer.role == Role.ADMINISTRATOR:
            tasks += rerun_tasks(year)
    return sorted(tasks, key=lambda task: task.due_on or date.min)


def pending_approvers(viewer: Viewer) -> QuerySet[Approver]:
    """The approvals that the viewer may still give, on requests that are not their own work."""
    return _pending(viewer.role, viewer.organisation, viewer.id)


def _pending(role: Role, organisation: str, user: str) -> QuerySet[Approver]:
    own = Approver.objects.filter(role=role, organisation=organisation, approval__state=State.OPEN)
    # Whoever changed a login may not approve it.
    changed = WaitingLogin.objects.filter(changed_by__contains=user).values("user")
    after_own_change = Q(approval__kind=ACCESS_REQUEST, approval__author__in=changed)
    # Once a decision is proposed, what is left to do is to countersign that.
    proposed = JointAct.objects.filter(approval__state=State.OPEN, decides__isnull=False)
    is_proposed = Q(approval__in=proposed.values("decides"))
    unanswered = own.filter(consents=None, overruled_seq=None)
    return unanswered.exclude(Q(approval__author=user) | after_own_change | is_proposed)


@compiled_once
def _pending_rows(role: Role, organisation: str, user: str) -> QuerySet[Approver, Any]:
    pending = _pending(role, organisation, user)
    return pending.values_list(
        "pk", "binding", "approval__run", "approval__batchmember__batch", "approval__agreedvalue"
    )


def answer_count(viewer: Viewer) -> int:
    """Count the answers that are due. To be quick on every page, it includes stale runs."""
    if not (rows := _pending_rows(viewer.role, viewer.organisation, viewer.id)):
        return 0
    of_runs = [pk for pk, binds, run, *_ in rows if run and not binds]
    on_runs = Approver.objects.filter(pk__in=of_runs).select_related("approval")
    values = AgreedValue.objects.filter(pk__in=[value for *_, value in rows if value])
    stale = sum(not can_be_accepted(each, viewer.organisation) for each in values)
    blocked = sum(bool(blocking(each, approvers_of(each.approval))) for each in on_runs)
    in_batches = [batch for *_, batch, _ in rows if batch]
    return len(rows) - stale - blocked - len(in_batches) + len(set(in_batches))


def answers_due(viewer: Viewer) -> list[Task]:
    verb = "Confirm" if viewer.role == Role.TSO else "Approve"
    approvers = pending_approvers(viewer).select_related(
        "approval__submission", "approval__batchmember", "approval__run", "approval__agreedvalue"
    )
    tasks, batch_of = [], dict[int | None, int]()
    for approver in approvers.order_by("approval"):
        approval = approver.approval
        if hasattr(approval, "batchmember"):
            batch_of[approval.id] = approval.batchmember.batch_id
        if hasattr(approval, "submission"):
            slot = approval.submission.slot
            is_vote = slot.kind == SubmissionKind.PAYMENT_CAPS
            title = f"{'Vote on' if is_vote else verb} the {slot.title}"
            due_on = None if slot.kind in NATIONAL else slot_due_on(slot)
            tasks.append(Task(Need.ANSWER_SUBMISSION, title, due_on, approval.id, slot))
        elif hasattr(approval, "agreedvalue"):
            tasks += _agreed_value_to_answer(approval.agreedvalue, viewer.organisation)
        elif hasattr(approval, "run"):
            tasks += _run_to_answer(approver, approval.run)
        elif approval.kind == BANK_ACCOUNT:
            title = f"Confirm the bank account {approval.title}"
            tasks.append(Task(Need.ANSWER_BANK_DETAILS, title, None, approval.id))
        elif approval.kind == JOINT_ACT:
            tasks.append(
                Task(Need.COUNTERSIGN, f"Countersign: {approval.title}", None, approval.id)
            )
        elif approval.kind == ACCESS_REQUEST:
            title = f"Approve {get_login(approval.author).shown_name}, {approval.title}"
            tasks.append(Task(Need.ANSWER_ACCESS, title, None, approval.id))
        else:
            title = f"{verb} {approval.title}"
            tasks.append(Task(Need.ANSWER_COLLECTIVE, title, None, approval.id))
    return by_batch(tasks, batch_of)


def _agreed_value_to_answer(value: AgreedValue, party: str) -> Iterator[Task]:
    if can_be_accepted(value, party):
        slot = series_slot(value.year, SubmissionKind.FLOWS, ends(value.series)[0], value.month)
        title = f"Accept or reject {value.approval.title}"
        due_on = None if value.standing else slot_due_on(slot)
        yield Task(Need.AGREE_BORDER, title, due_on, value.pk, slot, series=value.series)


def _borders_due(year: Year, party: str) -> Iterator[Task]:
    differing = () if year.is_sealed else disagreements_in(year, party=party)
    unsettled = [each for each in differing if not each.accord and not each.proposal]
    rules = AgreedValue.objects.filter(year=year.year, standing=True, approval__state=State.OPEN)
    proposed = list(rules.exclude(value="")) if unsettled else []
    for each in unsettled:
        if not rule_for(proposed, border_of(each.series), each.month):
            slot = series_slot(year.year, SubmissionKind.FLOWS, party, each.month)
            title = f"Settle {each.title}: the two readings differ"
            yield Task(Need.AGREE_BORDER, title, slot_due_on(slot), slot=slot, series=each.series)


def _run_to_answer(approver: Approver, run: Run) -> Iterator[Task]:
    before = blocking(approver, approvers_of(approver.approval))
    if (before and not approver.binding) or changed_since(run):
        return
    title = f"{'Agree or object to' if approver.role == Role.TSO else 'Approve'} {run.round.title}"
    if approver.binding:
        title = f"Decide on {run.round.title}"
        title += f": {len(before)} still to approve or be overruled" if before else ""
    yield Task(Need.ANSWER_RUN, title, round_due_on(run.round), run.id, round=run.round)


def _inputs_due(year: Year, party: str) -> Iterator[Task]:
    if not has_terms(year) or cutoff_seq(Round(year.year, Stage.FINAL)):
        return
    needs = needs_of(year)
    if needs.takes_snapshots and not needs.plan and party in memberships(year.year):
        slot, last = needs.plan_slot, latest_on(needs.plan_slot.topic)
        if last is None or last.state != State.OPEN:
            yield Task(Need.SUBMIT, f"Propose the {slot.title}", slot_due_on(slot), slot=slot)
    next_month = min(unsettled_months(year), default=None)
    today = story_day() or today_in(year.year)

    def is_due(slot: Slot) -> bool:
        if slot.basis == Basis.FORECAST:
            return not year.authorisation_seq or slot.kind in FIGURES
        if not year.authorisation_seq:
            return False
        if slot.month is None:
            return next_month is None or today.year > year.year
        ended = add_months(date(year.year, slot.month, 1), 1) <= today
        return ended or slot.month == next_month

    inputs = [each for each in inputs_of_party(year, party) if is_due(each.slot) or each.newest]
    owed = [each.slot for each in inputs if each.is_owed]
    yield from reuse_due(year, held := reusable(year, owed))
    uploads = SnapshotUpload.objects.filter(year=year.year, party=party, state__in=PENDING)
    sent = list(uploads.filter(role=Role.TSO)) if needs.plan else []
    for upload in sent:
        if upload.state == UploadState.CHECKED and not upload.is_submitted_by_itself:
            title = f"Mend or submit the {upload.slot.title}, of which some are missing"
            yield Task(Need.REVIEW_UPLOAD, title, slot_due_on(upload.slot), upload.id, upload.slot)
    owed = [slot for slot in owed if slot not in (*held, *(each.slot for each in sent))]
    for month, together in groupby(owed, key=lambda slot: slot.month or slot):
        slots = list(together)
        title = f"Submit the {slots[0].title}"
        if isinstance(month, int):
            kinds = listed(slot.kind for slot in slots)
            title = f"Submit the {kinds} of {party} for {month_name(year.year, month)}"
        yield Task(Need.SUBMIT, title, slot_due_on(slots[0]), slot=slots[0])
    for each in inputs:
        if each.gaps and not each.open_rule and each.state != State.OPEN:
            title = f"Fill the gaps in the {each.slot.title}"
            yield Task(Need.FILL_GAPS, title, slot_due_on(each.slot), each.in_force, each.slot)


def _caps_due(year: Year) -> Iterator[Task]:
    slot = Slot(year.year, SubmissionKind.PAYMENT_CAPS)
    if not year.is_sealed and (last := latest_on(slot.topic)) and last.state == State.REJECTED:
        title = f"Decide the {slot.title}: the regulators are not unanimous"
        yield Task(Need.DECIDE_CAPS, title, slot_due_on(slot), last.id, slot)


def _steps_due(viewer: Viewer, progress: Progress) -> Iterator[Task]:
    """Make tasks of what holds up the next step, but for those that have another source."""
    role = viewer.role
    mine = ADMINISTRATOR if role == Role.ADMINISTRATOR else role.named(viewer.organisation)
    for each in progress.holdups:
        is_listed = each.need in (Need.ANSWER_RUN, Need.ANSWER_SUBMISSION)
        is_listed |= role == Role.TSO and each.need != Need.MEND_DATA
        if each.who == mine and not is_listed and progress.next:
            yield _task(each, progress.next.due_on)


def _task(holdup: Holdup, due_on: date | None) -> Task:
    title = sentence_case(holdup.what.removeprefix("to "))
    if holdup.need == Need.SUBMIT and holdup.slot and holdup.who == ADMINISTRATOR:
        title = f"Propose the {holdup.slot.title}"
    if holdup.need == Need.FILL_GAPS:
        title = f"Substitute {holdup.what}"
    title += f" for {holdup.round.period_name}" if holdup.round else ""
    if holdup.need == Need.MEND_DATA:
        title = title.replace("its data", "your data")
    about = holdup.subject, holdup.slot, holdup.round
    return Task(holdup.need, title, due_on, *about, detail=holdup.detail)


def _setting_up(years: list[int]) -> Iterator[Task]:
    today = timezone.now().date()
    members = set(Membership.objects.exclude(end__lte=today).values_list("party", flat=True))
    spans = list(Jurisdiction.objects.values_list("party", "regulator", "start", "end"))
    regulated = [(party, code) for party, code, _, end in spans if (end or date.max) > today]
    staff = Counter(Grant.objects.filter(revoked_seq=None).values_list("role", "organisation"))
    if len(members) < 2:
        yield Task(Need.REGISTER_PARTIES, "Set up the parties and all the rest from one workbook")
    if not Issuer.objects.exists():
        yield Task(Need.SET_ISSUER, "Name the body that issues the invoices")
    if alone := sorted(members - {party for party, _ in regulated}):
        yield Task(Need.ASSIGN_REGULATOR, f"Assign a regulator to {listed(alone)}")
    for year in years:
        covered = {party for party, _, start, end in spans if days_within(year, start, end)}
        if later := sorted(memberships(year).keys() - covered - {*alone}):
            yield Task(Need.ASSIGN_REGULATOR, f"Assign a regulator to {listed(later)} for {year}")
    # Whoever submits cannot confirm, so a TSO needs two.
    needed = {(Role.COMMISSION, ""): 1} | {(Role.TSO, party): 2 for party in sorted(members)}
    needed |= {(Role.REGULATOR, regulator): 1 for _, regulator in sorted(regulated)}
    if short := [role.named(code) for (role, code), n in needed.items() if staff[role, code] < n]:
        yield Task(Need.INVITE_PEOPLE, f"Invite people for {listed(short)}. A TSO needs two")
    if not Year.objects.exists():
        yield Task(Need.OPEN_YEAR, "Open the first year")


def _verifying() -> Iterator[Task]:
    last = Verification.objects.filter(state=JobState.COMPLETED).order_by("id").last()
    if last and not last.passed:
        yield Task(Need.VERIFY, "The last verification failed: read its findings")
    elif unchecked := last_seq() - ((last and last.head_seq) or 0):
        events = "1 event is" if unchecked == 1 else f"{unchecked:,} events are"
        yield Task(Need.VERIFY, f"Verify the ledger: {events} not yet checked")

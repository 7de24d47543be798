"""A year's steps: when each is due, when it was done, and who holds up the next."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, timedelta
from functools import partial

from django.utils import timezone

from calculations.periods import MONTHS, zone
from settlements.access.roles import Role
from settlements.approvals.models import State
from settlements.approvals.queries import first_approved_seq, latest_on, waiting_for
from settlements.documents.issuing import cite
from settlements.parties.queries import memberships
from settlements.runs.assembly import unfilled_gaps
from settlements.runs.inputs import select_inputs
from settlements.runs.models import UNFINISHED, Run
from settlements.runs.queries import changed_since, latest_run, unsettled_months
from settlements.submissions.slots import Kind, Slot
from settlements.wording import listed, month_name
from settlements.years.models import Year
from settlements.years.queries import cutoff_seq, get_year
from settlements.years.stages import Basis, Round, Stage

ADMINISTRATOR = "the administrator"


@dataclass(frozen=True)
class Step:
    title: str
    due_on: date
    done_on: date | None
    # Flagged, and never enforced.
    late: bool
    # Only the first step that is not done waits for anyone.
    waiting_for: list[str]


@dataclass(frozen=True)
class _Milestone:
    title: str
    due_on: date
    done_seq: int | None
    waiting_for: Callable[[], list[str]]


def timeline(year: int, today: date | None = None) -> list[Step]:
    """The steps of a year, in order."""
    open_year = get_year(year)
    today = today or timezone.localdate(timezone=zone(open_year.timezone))
    steps: list[Step] = []
    for milestone in _milestones(open_year):
        done_on = cite(milestone.done_seq, open_year.timezone).day if milestone.done_seq else None
        is_next = not done_on and all(step.done_on for step in steps)
        late = (done_on or today) > milestone.due_on
        waiting = milestone.waiting_for() if is_next else []
        steps.append(Step(milestone.title, milestone.due_on, done_on, late, waiting))
    return steps


def _milestones(year: Year) -> list[_Milestone]:
    y = year.year
    final = Round(y, Stage.FINAL)
    parties = sorted(memberships(y))
    forecast, actual = (
        [Slot(y, Kind.LOSS_PRICE, party, basis) for party in parties]
        for basis in (Basis.FORECAST, Basis.ACTUAL)
    )
    terms = _approved("Terms approved", date(y - 1, 9, 30), [Slot(y, Kind.TERMS)])
    runs = Run.objects.filter(year=y).exclude(posted_seq=None).order_by("-posted_seq")
    # The first posting of each month, and under None that of the year.
    posted = dict(runs.values_list("month", "posted_seq"))
    months = {*filter(None, posted), *(unsettled_months(year) if terms.done_seq else MONTHS)}
    return [
        terms,
        _approved("Forecast loss prices approved", date(y - 1, 9, 30), forecast),
        _Milestone(
            "Indicative run and leave to operate",
            date(y - 1, 11, 30),
            year.leave_seq,
            partial(_holding_up, year, Round(y, Stage.INDICATIVE)),
        ),
        *(
            _Milestone(
                f"{month_name(y, month)} invoiced",
                _end_of_next_month(y, month),
                posted.get(month),
                partial(_holding_up, year, Round(y, Stage.PROVISIONAL, month)),
            )
            for month in sorted(months)
        ),
        _approved("Actual loss prices approved", date(y + 1, 4, 30), actual),
        _Milestone(
            "Data cut-off", date(y + 1, 4, 30), cutoff_seq(final), partial(_holding_up, year, final)
        ),
        _Milestone(
            "Final run and decision",
            date(y + 1, 6, 30),
            year.decision_seq,
            partial(_holding_up, year, final),
        ),
        _Milestone(
            "Reconciliation invoiced",
            date(y + 1, 7, 31),
            posted.get(None),
            lambda: [f"{ADMINISTRATOR}, to issue the invoices"],
        ),
    ]


def _approved(title: str, due_on: date, slots: list[Slot]) -> _Milestone:
    """Done when the last of the slots first had a version in force."""
    firsts = [first_approved_seq(slot.topic) for slot in slots]
    missing = [slot for slot, seq in zip(slots, firsts, strict=True) if seq is None]
    return _Milestone(
        title,
        due_on,
        None if missing else max(filter(None, firsts), default=None),
        lambda: [_who_owes(slot) for slot in missing] or [f"{ADMINISTRATOR}, to admit parties"],
    )


def _who_owes(slot: Slot) -> str:
    last = latest_on(slot.topic)
    if last and last.state == State.OPEN:
        return f"{listed(waiting_for(last))}, to answer submission {last.id} ({slot.title})"
    if last and last.state == State.APPROVED:
        return f"the Commission, to substitute the {slot.title}, which came after the cut-off"
    return f"{Role.TSO.named(slot.party) if slot.party else ADMINISTRATOR}, for the {slot.title}"


def _holding_up(year: Year, round_: Round) -> list[str]:
    run = latest_run(round_)
    if run and run.state in UNFINISHED:
        return [f"a worker, for run {run.id}"]
    if run and run.subject and not changed_since(run):
        if run.subject.state == State.OPEN:
            return [f"{who}, on run {run.id}" for who in waiting_for(run.subject)]
        if run.subject.state == State.APPROVED:
            return [f"{ADMINISTRATOR}, to issue the invoices of run {run.id}"]
    inputs = select_inputs(year, round_)
    if inputs.missing:
        return [_who_owes(slot) for slot in inputs.missing]
    if gaps := unfilled_gaps(inputs):
        return [f"data or a gap rule for {gap}" for gap in gaps]
    if round_.stage == Stage.FINAL and cutoff_seq(round_) is None:
        return [f"{ADMINISTRATOR}, to record the cut-off"]
    return [f"{ADMINISTRATOR}, to request a {'new ' if run else ''}run"]


def _end_of_next_month(year: int, month: int) -> date:
    return date(year + (month + 1) // 12, (month + 1) % 12 + 1, 1) - timedelta(days=1)

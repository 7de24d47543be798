"""The ledger as it stood after an earlier event.

Every projected row carries the numbers of the events that made and closed it, so the past is a
filter on today's tables. What a later event overwrites is read from the events.
"""

import json
from collections import Counter, defaultdict
from dataclasses import dataclass
from datetime import UTC, date, datetime, time
from typing import Any

from django.db.models import Max, Q, Sum

from auditing.chain import stamp
from auditing.models import Event
from settlements.administration.undoing.models import LapsedSubmission
from settlements.clearing.accounts.entries import FUND
from settlements.clearing.accounts.models import Invoice, Posting
from settlements.clearing.runs.models import JobState, Run
from settlements.core.access.models import Grant
from settlements.core.approvals.models import ApprovalRequest, Approver, State
from settlements.core.refusals import BadInput, NotFound
from settlements.core.wording import day_name
from settlements.oversight.permissions.people import People
from settlements.oversight.permissions.viewer import OVERSEERS, Viewer, found
from settlements.oversight.schedule.phases import phases


@dataclass(frozen=True)
class PastThing:
    id: int
    title: str
    state: str


@dataclass(frozen=True)
class PastParty:
    code: str
    name: str
    # Each membership's first day, and the day after its last.
    memberships: list[tuple[date, date | None]]
    # What was posted for the year by then. A positive amount is received.
    balance_cents: int


@dataclass(frozen=True)
class PastRole:
    user: str
    name: str
    role: str


@dataclass(frozen=True)
class Past:
    seq: int
    hash: str
    at: datetime
    # How far each year that was open had come.
    years: dict[int, str]
    roles: list[PastRole]
    # What follows is about this one year.
    year: int | None
    parties: list[PastParty]
    runs: list[PastThing]
    submissions: list[PastThing]
    invoices: int


def point_in_time(seq: int | None, day: date | None) -> Event:
    """The last event of that day in UTC, or of the command that recorded event `seq`."""
    events = Event.objects.order_by("seq")
    if seq is not None and day is not None:
        raise BadInput("Give an event or a date, not both.")
    if seq is not None:
        command_seq = found(events, "event", seq).command_seq
        later = events.filter(seq__gt=seq).exclude(command_seq=command_seq).first()
        events = events.filter(seq__lt=later.seq) if later else events
    elif day is not None:
        events = events.filter(at__lte=stamp(datetime.combine(day, time.max, UTC)))
        if not events.exists():
            raise NotFound(f"The ledger was opened after {day_name(day)}.")
    return events.latest("seq")


def past(viewer: Viewer, *, seq: int | None, day: date | None, year: int | None) -> Past:
    """The ledger at an event or a day. By default, `year` is the last that was open then."""
    viewer.require(*OVERSEERS)
    point = point_in_time(seq, day)
    until = point.seq
    years = phases(until)
    if year is not None and year not in years:
        raise NotFound(f"{year} had not been opened by event {until}.")
    year = year or max(years, default=None)
    held = Q(revoked_seq=None) | Q(revoked_seq__gt=until)
    grants = list(Grant.objects.filter(held, id__lte=until).order_by("id"))
    people = People(viewer, (grant.user for grant in grants))
    return Past(
        seq=until,
        hash=point.hash,
        at=datetime.fromisoformat(point.at),
        years=years,
        roles=[PastRole(each.user, people.name(each.user), each.title) for each in grants],
        year=year,
        parties=_parties(until, year or 0),
        runs=_runs(until, year or 0),
        submissions=_submissions(until, year or 0),
        invoices=Invoice.objects.filter(year=year or 0, id__lte=until).count(),
    )


def _payloads(until: int, *types: str) -> list[dict[str, Any]]:
    events = Event.objects.filter(type__in=types, seq__lte=until).order_by("seq")
    return [json.loads(text) for text in events.values_list("payload", flat=True)]


def _parties(until: int, year: int) -> list[PastParty]:
    names: dict[str, str] = {}
    spans: dict[str, dict[int, tuple[date, date | None]]] = defaultdict(dict)
    types = [
        f"party.{each}" for each in ("registered", "amended", "admitted", "withdrawn", "retired")
    ]
    events = Event.objects.filter(type__in=types, seq__lte=until).order_by("seq")
    for seq, kind, text in events.values_list("seq", "type", "payload"):
        code = (each := json.loads(text))["party"]
        if kind == "party.retired":
            del names[code]
            spans[code].clear()
        elif kind == "party.admitted":
            spans[code][seq] = date.fromisoformat(each["start"]), None
        elif kind == "party.withdrawn":
            start, _ = spans[code][each["membership"]]
            spans[code][each["membership"]] = start, date.fromisoformat(each["end"])
        else:
            names[code] = each["identity"]["name"]
    postings = Posting.objects.filter(settlement__year=year, settlement__id__lte=until)
    totals = postings.exclude(account=FUND).values_list("account").annotate(Sum("amount_cents"))
    cents, parties = dict(totals), []
    for code, name in sorted(names.items()):
        own = sorted(spans[code].values(), key=lambda span: span[0])
        parties.append(PastParty(code, name, own, int(cents.get(code, 0))))
    return parties


def _runs(until: int, year: int) -> list[PastThing]:
    runs = Run.objects.filter(year=year, id__lte=until).select_related("approval").order_by("id")
    steps = {
        "run.started": JobState.RUNNING,
        "run.completed": JobState.COMPLETED,
        "run.failed": JobState.FAILED,
    }
    streams = [f"run/{run.id}" for run in runs]
    events = Event.objects.filter(stream__in=streams, type__in=steps, seq__lte=until)
    reached = dict(events.order_by("seq").values_list("stream", "type"))
    things = []
    for run, stream in zip(runs, streams, strict=True):
        state: str = steps.get(reached.get(stream, ""), JobState.QUEUED)
        if run.posted_seq and run.posted_seq <= until:
            state = "invoiced"
        elif state == JobState.COMPLETED and run.approval and run.approvers:
            state = _state_at(until, run.approval.state, run.approval.closed_seq)
        things.append(PastThing(run.id, run.round.title, state))
    return things


def _submissions(until: int, year: int) -> list[PastThing]:
    since_cancelled = LapsedSubmission.objects.filter(year=year, cancelled_seq__gt=until)
    of_year = Q(submission__year=year) | Q(pk__in=since_cancelled.values("pk"))
    rows = ApprovalRequest.objects.filter(of_year, pk__lte=until).order_by("pk")
    # Setting aside or lapsing overwrites the event of approval, so the last answer stands for it.
    later_drops = Event.objects.filter(type="correction.dropped", seq__gt=until)
    drops = [json.loads(text) for text in later_drops.values_list("payload", flat=True)]
    lapsed = Q(id__in=[pk for each in drops for pk in each.get("lapsed", ())])
    overwritten = ApprovalRequest.objects.filter(
        Q(state=State.SET_ASIDE) | lapsed, submission__year=year, closed_seq__gt=until
    )
    unanswered = Approver.objects.filter(approval__in=overwritten, consents=None).values("approval")
    answered = overwritten.exclude(id__in=unanswered).values_list("id")
    approved = dict(answered.annotate(Max("approvers__answered_seq")))
    aside = Counter(each["subject"] for each in _payloads(until, "submission.set_aside"))
    for each in _payloads(until, "correction.dropped"):
        aside.subtract(each.get("lapsed", ()))
        aside.subtract(reinstated["subject"] for reinstated in each.get("reinstated", ()))
    things = []
    columns = rows.values_list("pk", "title", "state", "closed_seq")
    for pk, title, state, closed_seq in columns:
        if pk in approved:
            state, closed_seq = State.APPROVED, approved[pk] or pk
        then = State.SET_ASIDE if aside[pk] > 0 else _state_at(until, state, closed_seq)
        things.append(PastThing(pk, title, then))
    return things


def _state_at(until: int, state: str, closed_seq: int | None) -> str:
    return state if closed_seq and closed_seq <= until else State.OPEN

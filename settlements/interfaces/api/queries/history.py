from dataclasses import dataclass
from datetime import date, datetime
from typing import Annotated

from django.urls import reverse
from msgspec import Meta
from rest_framework.request import Request

from auditing.models import Event
from auditing.store import last_seq
from settlements.clearing.runs.models import JobState
from settlements.interfaces import downloads
from settlements.interfaces.api.routing import DEFAULT_LIMIT, MAX_LIMIT, Listing, RouteGroup
from settlements.interfaces.api.schema import IDEMPOTENCY_KEY
from settlements.interfaces.downloads import Download
from settlements.oversight.audits.checks import checks_for
from settlements.oversight.audits.job import request_verification
from settlements.oversight.audits.models import Verification
from settlements.oversight.history.past import Past, past
from settlements.oversight.history.records import EventRecord, event_records
from settlements.oversight.history.search import EventFilter, find_events
from settlements.oversight.permissions.viewer import OVERSEERS, Viewer, found

api = RouteGroup("History")


@dataclass(frozen=True)
class Feed:
    results: list[EventRecord]
    # Give this as `after` to go on, now or later.
    cursor: int
    more: bool


@dataclass(frozen=True)
class CheckReport:
    claim: str
    findings: list[str]


@dataclass(frozen=True)
class VerificationRecord:
    id: int
    url: str
    requested_at: datetime
    recompute: bool
    state: JobState
    # Null until it completes.
    passed: bool | None
    head_seq: int | None
    head_hash: str
    checks: int
    report: list[CheckReport]
    # Who controls the ledger, how many approvals are signed, and which uploads were misread.
    remarks: list[str]


def _record(each: Verification) -> VerificationRecord:
    return VerificationRecord(
        id=each.pk,
        url=reverse("api:get_verification", args=[each.pk]),
        requested_at=each.requested_at,
        recompute=each.recompute,
        state=JobState(each.state),
        passed=each.passed,
        remarks=each.remarks,
        head_seq=each.head_seq,
        head_hash=each.head_hash,
        checks=len(checks_for(each.recompute)),
        report=[CheckReport(*row) for row in each.report],
    )


@api.get("events/")
def list_events(
    viewer: Viewer,
    after: Annotated[int, Meta(ge=0)] = 0,
    limit: Annotated[int, Meta(ge=1, le=MAX_LIMIT)] = DEFAULT_LIMIT,
    type: str = "",
    stream: str = "",
    since: date | None = None,
    until: date | None = None,
    party: str = "",
    year: int | None = None,
    search: str = "",
) -> Feed:
    """The event feed, in order, from a cursor.

    Everyone gets each envelope, and the payloads that they may see. Numbers follow commit order,
    so a cursor misses nothing. `party`, `year` and `search` are for those who see everything.
    """
    head = last_seq()
    events = find_events(viewer, EventFilter(type, stream, since, until, party, year, search))
    page = list(events.filter(seq__gt=after, seq__lte=head).order_by("seq")[: limit + 1])
    more = len(page) > limit
    cursor = page[limit - 1].seq if more else max(head, after)
    return Feed(event_records(viewer, page[:limit]), cursor, more)


@api.get("events/<number:seq>/")
def get_event(viewer: Viewer, seq: int) -> EventRecord:
    """An event by its number, with its payload and sentence if you may read them."""
    return event_records(viewer, [found(Event.objects.all(), "event", seq)])[0]


@api.get("as-of/", *OVERSEERS)
def get_past(
    viewer: Viewer, event: int | None = None, day: date | None = None, year: int | None = None
) -> Past:
    """The ledger as it stood after an event, or at the end of a day in UTC."""
    return past(viewer, seq=event, day=day, year=year)


@api.get("files/<digest:digest>/", *OVERSEERS)
def get_stored_file(viewer: Viewer, digest: str) -> Download:
    """A stored file that an event refers to."""
    return downloads.stored_file(viewer, digest)


@api.get("verifications/", *OVERSEERS)
def list_verifications() -> Listing[VerificationRecord]:
    """Verifications, the newest first."""
    return Listing(Verification.objects.order_by("-id"), lambda page: [*map(_record, page)])


@api.add("post", "verifications/", *OVERSEERS, status=202, headers=(IDEMPOTENCY_KEY,))
def start_verification(
    viewer: Viewer, request: Request, recompute: bool = False
) -> VerificationRecord:
    """Check the history, files, tables and accounts; with `recompute`, every upload and run too."""
    key = request.headers.get(IDEMPOTENCY_KEY, "")
    return _record(request_verification(viewer, recompute=recompute, key=key))


@api.get("verifications/<number:verification_id>/", *OVERSEERS)
def get_verification(verification_id: int) -> VerificationRecord:
    """A verification's status and findings."""
    return _record(found(Verification.objects.all(), "verification", verification_id))

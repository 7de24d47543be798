"""Starting a fetch within a login's limits, and what its requester gets from it."""

import os
from datetime import timedelta

from django.db.models import QuerySet
from django.utils import timezone

from auditing.locking import locked
from calculations.compensation.total_load import FETCHED_NOTE
from settlements.clearing.runs.models import UNFINISHED, JobState
from settlements.core.jobs import enqueue
from settlements.core.refusals import BadInput, OutOfOrder
from settlements.core.roles import Role
from settlements.inputs.submissions.intake import scope_owing
from settlements.inputs.submissions.recording import year_to_send_for
from settlements.inputs.submissions.slots import Slot, SubmissionKind
from settlements.inputs.transparency.queries import KINDS
from settlements.inputs.transparency.service import TOKEN_SETTING
from settlements.interfaces.fetches.job import fetch_next
from settlements.interfaces.fetches.models import Fetch
from settlements.interfaces.fetches.sources import plan_for
from settlements.oversight.permissions.viewer import Viewer

FETCH_LIFE = timedelta(days=1)
MAX_WAITING = 3
MAX_A_DAY = 100
# Within this time, a second request for the same month is taken as a repeat of the first.
REPEAT = timedelta(minutes=1)
NOT_SET_UP = (
    "This ledger has no token for ENTSO-E's Transparency Platform. Its operator can get one from "
    f"ENTSO-E, and set it as {TOKEN_SETTING} for the server and its workers."
)


def is_set_up() -> bool:
    return bool(os.environ.get(TOKEN_SETTING, "").strip())


def is_published(slot: Slot) -> bool:
    """Whether a slot is of the sort that a fetch can fill."""
    return slot.month is not None and slot.kind.value in KINDS


def fetches_of(viewer: Viewer) -> QuerySet[Fetch]:
    """The viewer's own fetches, while it still is that party's TSO."""
    living = Fetch.objects.filter(requested_at__gte=timezone.now() - FETCH_LIFE)
    own = living.filter(requester=viewer.login, party=viewer.organisation)
    return own.order_by("-id") if viewer.role == Role.TSO else own.none()


def last_fetch(viewer: Viewer, slot: Slot) -> Fetch | None:
    return fetches_of(viewer).filter(**_fields(slot)).first()


def _fields(slot: Slot) -> dict[str, object]:
    return {"year": slot.year, "party": slot.party, "kind": slot.kind.value, "month": slot.month}


def request_fetch(viewer: Viewer, slot: Slot) -> Fetch:
    viewer.require(Role.TSO)
    year = year_to_send_for(viewer.id, slot)
    if not is_published(slot):
        raise BadInput("Only a month's flows, schedules or load can be fetched. Upload a file.")
    scope = scope_owing(year, slot)
    if not is_set_up():
        raise OutOfOrder(NOT_SET_UP)
    plan = plan_for(scope, slot)
    with locked():
        own = fetches_of(viewer)
        if last := last_fetch(viewer, slot):
            is_fresh = timezone.now() - last.requested_at < REPEAT
            if last.state in UNFINISHED or (last.state == JobState.COMPLETED and is_fresh):
                return last
        if own.filter(state__in=UNFINISHED).count() >= MAX_WAITING:
            raise OutOfOrder(f"{MAX_WAITING} of your fetches are still waiting. Let those finish.")
        if own.count() >= MAX_A_DAY:
            raise OutOfOrder(
                f"You have fetched {MAX_A_DAY} times in 24 hours, which is the limit. Upload a "
                "file, or fetch tomorrow."
            )
        remarks = [FETCHED_NOTE] if slot.kind == SubmissionKind.LOAD else []
        fetch = Fetch.objects.create(
            requester=viewer.login, **_fields(slot), plan=plan, remarks=remarks
        )
        enqueue(fetch_next, fetch.pk)
    return fetch

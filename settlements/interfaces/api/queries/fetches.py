from dataclasses import dataclass
from datetime import datetime

from django.urls import reverse

from calculations.base.series import SeriesKind
from settlements.clearing.runs.models import JobState
from settlements.core.refusals import OutOfOrder
from settlements.core.roles import Role
from settlements.inputs.submissions.previews import Summary
from settlements.inputs.submissions.slots import Slot, series_slot
from settlements.interfaces.api.routing import RouteGroup
from settlements.interfaces.downloads import MEDIA_TYPES, Download
from settlements.interfaces.fetches import results
from settlements.interfaces.fetches.asking import fetches_of, request_fetch
from settlements.interfaces.fetches.models import Fetch
from settlements.oversight.permissions.viewer import Viewer, found

api = RouteGroup("Submissions")


@dataclass(frozen=True)
class FetchRecord:
    id: int
    url: str
    slot: Slot
    requested_at: datetime
    state: JobState
    series_done: int
    series_count: int
    # The platform's last fault, while the fetch waits to ask again.
    hitch: str
    remarks: list[str]
    failure: str
    # Null until it completes.
    preview: Summary | None


def _record(fetch: Fetch) -> FetchRecord:
    return FetchRecord(
        id=fetch.pk,
        url=reverse("api:get_fetch", args=[fetch.pk]),
        slot=fetch.slot,
        requested_at=fetch.requested_at,
        state=JobState(fetch.state),
        series_done=fetch.series_done,
        series_count=len(fetch.plan),
        hitch=fetch.hitch,
        remarks=fetch.remarks,
        failure=fetch.failure,
        preview=results.summary_of(fetch) if fetch.state == JobState.COMPLETED else None,
    )


@api.add("post", "submissions/series/fetches/", Role.TSO, status=202)
def start_fetch(viewer: Viewer, year: int, party: str, kind: SeriesKind, month: int) -> FetchRecord:
    """Fetch a month from ENTSO-E's Transparency Platform. Nothing is recorded.

    While that month's fetch runs, and within a minute of its start, a repeat gives the same one.
    """
    return _record(request_fetch(viewer, series_slot(year, kind, party, month)))


@api.get("submissions/series/fetches/<number:fetch_id>/", Role.TSO)
def get_fetch(viewer: Viewer, fetch_id: int) -> FetchRecord:
    """Your fetch's progress, and then how its file would be understood. It is kept for a day."""
    return _record(found(fetches_of(viewer), "fetch", fetch_id))


@api.get("submissions/series/fetches/<number:fetch_id>/file/", Role.TSO)
def get_fetch_file(viewer: Viewer, fetch_id: int) -> Download:
    """The platform's raw answers as a zip. Submit it as a series, with the option `trim`."""
    fetch = found(fetches_of(viewer), "fetch", fetch_id)
    if fetch.state != JobState.COMPLETED:
        raise OutOfOrder(f"Fetch {fetch_id} has no file, since its state is {fetch.state}.")
    return Download(*results.file_of(fetch), MEDIA_TYPES["zip"])

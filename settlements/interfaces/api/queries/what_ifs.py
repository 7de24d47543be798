from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal

from django.urls import reverse
from rest_framework.request import Request

from calculations.compensation.case import Caps
from calculations.compensation.result import Result
from settlements.clearing.runs.models import JobState
from settlements.clearing.runs.queries import get_run, result_of
from settlements.core.wording import checked_text
from settlements.interfaces.api.routing import Listing, RouteGroup
from settlements.interfaces.api.schema import IDEMPOTENCY_KEY
from settlements.oversight.explanations.comparison import Shift, shifts
from settlements.oversight.permissions.viewer import Viewer, found
from settlements.oversight.what_ifs import job
from settlements.oversight.what_ifs.assumptions import Assumptions
from settlements.oversight.what_ifs.models import WhatIf
from settlements.oversight.what_ifs.outlooks import OutlookAnswer

api = RouteGroup("What-ifs")


@dataclass(frozen=True)
class WhatIfRecord:
    id: int
    url: str
    year: int
    # The decided run that it is compared with, or else the newest run that its outlook takes.
    run: int
    requested_at: datetime
    assumptions: Assumptions
    state: JobState
    failure: str


@dataclass(frozen=True)
class WhatIfDetail(WhatIfRecord):
    # Null, and empty, until it completes. A year in progress has `outlook` in place of `result`.
    result: Result | None
    parties: list[Shift]
    outlook: OutlookAnswer | None = None


def _record(viewer: Viewer, each: WhatIf) -> WhatIfRecord:
    return WhatIfRecord(
        id=each.pk,
        url=reverse("api:get_what_if", args=[each.pk]),
        year=each.year,
        run=each.run,
        requested_at=each.requested_at,
        assumptions=job.assumptions_of(each),
        state=JobState(each.state),
        failure=job.failure_of(viewer, each),
    )


@api.get("what-ifs/")
def list_what_ifs(viewer: Viewer) -> Listing[WhatIfRecord]:
    """Your own what-ifs, the newest first."""
    rows = job.what_ifs_of(viewer).defer("result")
    return Listing(rows, lambda page: [_record(viewer, each) for each in page])


@api.add("post", "what-ifs/", status=202, headers=(IDEMPOTENCY_KEY,))
def start_what_if(
    viewer: Viewer,
    request: Request,
    year: int,
    method: str | None = None,
    parameters: dict[str, Decimal] | None = None,
    loss_prices_eur_per_mwh: dict[str, Decimal] | None = None,
    caps: Caps | None = None,
) -> WhatIfRecord:
    """Settle a decided year, or a year's outlook, on other assumptions. Nothing is recorded."""
    key = checked_text(request.headers.get(IDEMPOTENCY_KEY, ""), IDEMPOTENCY_KEY, required=False)
    assumed = Assumptions(method, parameters or {}, loss_prices_eur_per_mwh or {}, caps)
    return _record(viewer, job.request_what_if(viewer, year, assumed, key))


@api.get("what-ifs/<number:what_if_id>/")
def get_what_if(viewer: Viewer, what_if_id: int) -> WhatIfDetail:
    """A what-if's status, its result, and each party's change from the decision or the outlook.

    Where its method takes inputs that the decision did not, a party that you may not see has no
    facts, and one line for each component.
    """
    what_if = found(job.what_ifs_of(viewer), "what-if", what_if_id)
    record = vars(_record(viewer, what_if))
    if outlook := job.outlook_answer_of(viewer, what_if):
        return WhatIfDetail(**record, result=None, parties=outlook.shifts(), outlook=outlook)
    result = job.answer_of(viewer, what_if)
    parties = shifts(result_of(get_run(what_if.run)), result) if result else []
    return WhatIfDetail(**record, result=result, parties=parties)

"""Requesting a what-if, and the job that answers it."""

import logging
from dataclasses import dataclass, replace

import msgspec
from django.db import InterfaceError, OperationalError
from django.db.models import F, QuerySet

from auditing.locking import locked
from calculations.compensation.methods import settle
from calculations.compensation.result import Result
from calculations.errors import InputError
from settlements.clearing.outlook.cases import figures_of
from settlements.clearing.outlook.inputs import OutlookInputs, outlook_inputs
from settlements.clearing.runs.inputs import RunInputs
from settlements.clearing.runs.models import UNFINISHED, JobState, Run
from settlements.clearing.runs.queries import decided_run, get_run, inputs_of
from settlements.core.jobs import MAX_ATTEMPTS, TOOK_TOO_LONG, WORKER_KEPT_STOPPING, enqueue, job
from settlements.core.refusals import BadInput, OutOfOrder, Refusal
from settlements.core.years.queries import get_year
from settlements.oversight.permissions.viewer import Viewer
from settlements.oversight.what_ifs.assumptions import Assumptions, case_of, checked
from settlements.oversight.what_ifs.disclosure import check_no_probing, failure_shown, result_shown
from settlements.oversight.what_ifs.models import WhatIf
from settlements.oversight.what_ifs.outlooks import OutlookAnswer, answer_on

logger = logging.getLogger(__name__)

MAX_WAITING = 3
MAX_KEPT = 100


@dataclass(frozen=True)
class Baseline:
    """What a year's what-ifs start from: its decision, or until then its outlook."""

    # The result that has made the year's inputs common, and those inputs.
    run: Run
    inputs: RunInputs
    outlook: OutlookInputs | None = None


def baseline_of(year: int) -> Baseline:
    if (open_year := get_year(year)).decision_seq:
        return Baseline(run := decided_run(year), inputs_of(run))
    outlook = outlook_inputs(open_year)
    return Baseline(get_run(outlook.runs[-1].id), figures_of(outlook), outlook)


def what_ifs_of(viewer: Viewer) -> QuerySet[WhatIf]:
    return WhatIf.objects.filter(requester=viewer.login).order_by("-id")


def request_what_if(viewer: Viewer, year: int, assumed: Assumptions, key: str = "") -> WhatIf:
    baseline, own = baseline_of(year), what_ifs_of(viewer)
    assumed = checked(assumed, baseline.inputs)
    check_no_probing(viewer, baseline.run, assumed)
    text = msgspec.json.encode(assumed).decode()
    with locked():
        if key and (first := own.filter(idempotency_key=key).first()):
            if (first.year, first.assumptions) != (year, text):
                raise BadInput(f'The idempotency key "{key}" was used with another input.')
            return first
        if own.filter(state__in=UNFINISHED).count() >= MAX_WAITING:
            raise OutOfOrder(f"{MAX_WAITING} of your what-ifs are still waiting. Let those finish.")
        own.filter(pk__in=list(own.values_list("pk", flat=True)[MAX_KEPT - 1 :])).delete()
        what_if = own.create(
            requester=viewer.login,
            year=year,
            run=baseline.run.id,
            outlook_inputs=msgspec.json.encode(baseline.outlook).decode()
            if baseline.outlook
            else "",
            assumptions=text,
            idempotency_key=key,
        )
        enqueue(answer_what_if, what_if.pk)
    return what_if


def assumptions_of(what_if: WhatIf) -> Assumptions:
    return msgspec.json.decode(what_if.assumptions, type=Assumptions)


def answer_of(viewer: Viewer, what_if: WhatIf) -> Result | None:
    if not what_if.result or what_if.outlook_inputs:
        return None
    result = msgspec.json.decode(what_if.result, type=Result)
    return result_shown(viewer, get_run(what_if.run), result)


def outlook_answer_of(viewer: Viewer, what_if: WhatIf) -> OutlookAnswer | None:
    if not (what_if.result and what_if.outlook_inputs):
        return None
    return msgspec.json.decode(what_if.result, type=OutlookAnswer).shown_to(viewer, what_if.year)


def failure_of(viewer: Viewer, what_if: WhatIf) -> str:
    if not what_if.failure:
        return ""
    method = assumptions_of(what_if).method
    return failure_shown(viewer, get_run(what_if.run), method, what_if.failure)


def _fail(what_if_id: str, reason: str) -> None:
    unfinished = WhatIf.objects.filter(pk=what_if_id, state__in=UNFINISHED)
    unfinished.update(state=JobState.FAILED, failure=reason)


@job(
    "what_if",
    "What-if {}",
    remedy="Ask it again.",
    fail=_fail,
    excuse=lambda what_if_id: WhatIf.objects.filter(pk=what_if_id).update(attempts=0),
    formerly="settlements.whatif.job.answer_what_if",
)
def answer_what_if(what_if_id: int) -> None:
    row = WhatIf.objects.filter(pk=what_if_id, state__in=UNFINISHED)
    if (what_if := row.first()) is None:
        return
    row.update(state=JobState.RUNNING, attempts=F("attempts") + 1)
    try:
        if what_if.attempts >= MAX_ATTEMPTS:
            raise Refusal(WORKER_KEPT_STOPPING)
        answer = _answer(what_if)
    except (InputError, Refusal) as error:
        row.update(state=JobState.FAILED, failure=str(error))
    except (InterfaceError, OperationalError):
        raise
    except SystemExit:
        # This is how django-q2 ends a job that has run out of time.
        row.update(state=JobState.FAILED, failure=TOOK_TOO_LONG)
        raise
    except Exception as error:
        logger.exception("What-if %s failed", what_if_id)
        row.update(state=JobState.FAILED, failure=f"{type(error).__name__}: {error}")
    else:
        row.update(state=JobState.COMPLETED, result=msgspec.json.encode(answer).decode())


def _answer(what_if: WhatIf) -> Result | OutlookAnswer:
    assumed = assumptions_of(what_if)
    if what_if.outlook_inputs:
        return answer_on(msgspec.json.decode(what_if.outlook_inputs, type=OutlookInputs), assumed)
    run = get_run(what_if.run)
    result = settle(
        case_of(assumed, inputs_of(run)), None if assumed.method else run.method_version
    )
    # Which hours were filled is not every party's to see.
    return replace(result, filled=())

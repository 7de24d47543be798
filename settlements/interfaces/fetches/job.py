"""The job that fetches. It asks the platform for one source, and queues itself again for the next.

So a worker never sleeps through a ban or a back-off, and takes other jobs between two requests.
All fetches of a ledger take turns, which keeps its one token within the platform's rate limit.
"""

import logging
import threading
from concurrent.futures import Future
from datetime import timedelta
from typing import NoReturn

from django.db import transaction
from django.db.models import F, Max, QuerySet
from django.utils import timezone

from auditing.locking import locked
from calculations.base.periods import Period
from calculations.base.series import GAP, SeriesKind
from calculations.errors import InputError
from settlements.clearing.runs.models import UNFINISHED, JobState
from settlements.core.jobs import MAX_ATTEMPTS, WORKER_KEPT_STOPPING, enqueue, job
from settlements.core.refusals import Refusal
from settlements.core.years.queries import get_year
from settlements.inputs.submissions.intake import scope_owing
from settlements.inputs.transparency.gathering import Gathered, gather
from settlements.inputs.transparency.queries import AreaSeries, Query, query_named
from settlements.inputs.transparency.service import BAN_WAITS_S, RETRY_WAITS_S, Platform, RawAnswer
from settlements.interfaces.fetches.models import Fetch, FetchedAnswer
from settlements.interfaces.fetches.results import summary_of
from settlements.interfaces.fetches.sources import ways_of

logger = logging.getLogger(__name__)

# This makes 100 requests a minute. The rest of the 400 are left to `itc-ledger fetch`.
BETWEEN_TURNS = timedelta(seconds=0.6)
# The longest that a worker waits for the platform, and so the longest that a run waits behind it.
ANSWER_WITHIN = timedelta(seconds=30)
# A turn whose worker was killed ends by itself after this time.
LONGEST_TURN = timedelta(seconds=40)
LOOK_AGAIN = timedelta(seconds=5)
NO_AREA = (
    "No area on the platform is known to make it up. The administrator can map areas to parties."
)


class _NotAskedYet(Exception):
    def __init__(self, source: AreaSeries) -> None:
        self.source = source


class _AskLater(Exception):
    def __init__(self, seconds: float, why: str) -> None:
        self.seconds, self.why = seconds, why


def _unfinished(fetch_id: int | str) -> QuerySet[Fetch]:
    return Fetch.objects.filter(pk=fetch_id, state__in=UNFINISHED)


def _fail(fetch_id: int | str, reason: str) -> None:
    with transaction.atomic():
        if _unfinished(fetch_id).update(state=JobState.FAILED, failure=reason, hitch=""):
            FetchedAnswer.objects.filter(fetch_id=int(fetch_id)).delete()


@job(
    "fetch",
    "Fetch {}",
    remedy="The TSO can fetch the month again.",
    fail=_fail,
    excuse=lambda fetch_id: _unfinished(fetch_id).update(attempts=0),
)
def fetch_next(fetch_id: int) -> None:
    if (fetch := _take_turn(fetch_id)) is None:
        return
    pause = BETWEEN_TURNS
    try:
        # The queue cannot count these, since a fetch that waits its turn is queued anew.
        if fetch.attempts > MAX_ATTEMPTS:
            raise Refusal(WORKER_KEPT_STOPPING)
        _advance(fetch)
    except _AskLater as fault:
        pause = _back_off(fetch, fault)
    except (InputError, Refusal) as error:
        _fail(fetch_id, str(error))
    with transaction.atomic():
        Fetch.objects.filter(pk=fetch_id).update(attempts=0, quiet_until=timezone.now() + pause)
        if _unfinished(fetch_id).exists():
            enqueue(fetch_next, fetch_id, after=pause)


def _take_turn(fetch_id: int) -> Fetch | None:
    """Keep every other fetch from the platform, or else queue this one for when it may be free."""
    row = _unfinished(fetch_id)
    # Without the lock, two workers could both find the platform free.
    with locked():
        if not row.exists():
            return None
        now = timezone.now()
        if (wait := Fetch.objects.aggregate(at=Max("quiet_until"))["at"] - now) > timedelta():
            enqueue(fetch_next, fetch_id, after=min(wait, LOOK_AGAIN))
            return None
        row.update(
            state=JobState.RUNNING, attempts=F("attempts") + 1, quiet_until=now + LONGEST_TURN
        )
        return row.get()


def _advance(fetch: Fetch) -> None:
    """Go through the series until a second request is needed, or else complete the fetch."""
    period = scope_owing(get_year(fetch.year), fetch.slot).period(fetch.month)
    has_asked = False
    while fetch.series_done < len(fetch.plan):
        ways = ways_of(SeriesKind(fetch.kind), fetch.plan[fetch.series_done])
        try:
            _note(fetch, gather(ways, period, lambda source: _kept(fetch, source)))
        except _NotAskedYet as lacking:
            if has_asked:
                return
            _keep(fetch, _ask(lacking.source, period))
            has_asked = True
    if not fetch.has_readings:
        raise Refusal("\n".join(["No series has a reading for this month.", *fetch.remarks]))
    # If the file would be refused, the fetch fails with that reason.
    summary_of(fetch)
    _unfinished(fetch.pk).update(state=JobState.COMPLETED)


def _kept(fetch: Fetch, source: AreaSeries) -> list[RawAnswer]:
    rows = fetch.answers.filter(file_name__startswith=f"{source.file_prefix}.").order_by("id")
    named = ((query_named(source, row.file_name), row.content) for row in rows)
    if answers := [RawAnswer(query, bytes(content)) for query, content in named if query]:
        return answers
    raise _NotAskedYet(source)


def _keep(fetch: Fetch, answers: list[RawAnswer]) -> None:
    with locked():
        for each in answers:
            content = {"content": each.content}
            fetch.answers.update_or_create(file_name=each.query.file_name, defaults=content)
        _unfinished(fetch.pk).update(faults=0, hitch="")


def _note(fetch: Fetch, found: Gathered) -> None:
    """Take a series' answers into the file, and say why it lacks hours."""
    name, is_empty = fetch.plan[fetch.series_done][0], (found.wh == GAP).all()
    reasons = list(dict.fromkeys(found.reasons)) if found.sources else [NO_AREA]
    if is_empty or reasons:
        lack = "has no reading" if is_empty else "lacks some hours"
        fetch.remarks.append(" ".join([f"{name} {lack}.", *reasons]))
    # Where one part of a border has no data, the upload would take the others for the whole.
    taken = [e.query.file_name for e in found.answers if e.reason is not None or not is_empty]
    fetch.series_done += 1
    fetch.has_readings |= not is_empty
    with transaction.atomic():
        fetch.answers.filter(file_name__in=taken).update(is_in_file=True)
        _unfinished(fetch.pk).update(
            series_done=fetch.series_done, has_readings=fetch.has_readings, remarks=fetch.remarks
        )


def _ask(source: AreaSeries, period: Period) -> list[RawAnswer]:
    """Ask in a thread that can be left behind, since an answer may trickle in for any time."""

    def hand_back(seconds: float, why: str) -> NoReturn:
        raise _AskLater(seconds, why)

    def ask() -> None:
        try:
            outcome.set_result(list(Platform.from_settings(hand_back).answers(query)))
        except Exception as error:
            outcome.set_exception(error)

    query, outcome = Query(source, period), Future[list[RawAnswer]]()
    threading.Thread(target=ask, daemon=True).start()
    try:
        return outcome.result(seconds := ANSWER_WITHIN.total_seconds())
    except TimeoutError:
        raise _AskLater(0, f"it gave no answer within {seconds:.0f} seconds") from None
    except InputError as error:
        logger.error("The Transparency Platform cannot be asked. %s", error)
        raise Refusal(f"{error} That is for the operator of this ledger to mend.") from None


def _back_off(fetch: Fetch, fault: _AskLater) -> timedelta:
    """Say how long to leave the platform alone. A fetch that has tried often enough fails."""
    # Each turn has a new client, which names only the first of its waits. A long one is a ban.
    waits_s = BAN_WAITS_S if fault.seconds >= BAN_WAITS_S[0] else RETRY_WAITS_S
    if fetch.faults >= len(waits_s):
        tries = f"The platform gave no answer in {fetch.faults + 1} tries."
        _fail(fetch.pk, f"{tries} The last time, {fault.why}. Fetch later, or upload a file.")
        return max(BETWEEN_TURNS, timedelta(seconds=fault.seconds))
    _unfinished(fetch.pk).update(faults=F("faults") + 1, hitch=fault.why)
    return timedelta(seconds=max(fault.seconds, waits_s[fetch.faults]))

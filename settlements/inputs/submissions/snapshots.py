"""The common snapshot times."""

from datetime import UTC
from typing import Annotated

from auditing import files
from calculations.base.parameters import exact_number
from calculations.base.periods import check_year
from calculations.errors import InputError
from calculations.grid.snapshot_hours import pattern_named, times_in
from calculations.grid.snapshots import MAX_SNAPSHOTS
from settlements.core.commands import command, form, route
from settlements.core.form_fields import FormField, ReasonText
from settlements.core.parties.queries import memberships
from settlements.core.refusals import BadInput
from settlements.core.roles import Role
from settlements.core.years.models import Year
from settlements.inputs.submissions import recording
from settlements.inputs.submissions.contents import SnapshotPlan, SnapshotTime
from settlements.inputs.submissions.slots import Slot, SubmissionKind


@recording.submits(SubmissionKind.SNAPSHOT_TIMES)
@route("Submissions", "submissions/snapshot-times/")
@form("Propose snapshot times", "Proposed", about=("year",))
@command("propose snapshot times", Role.TSO, Role.COMMISSION)
def propose_snapshot_times(
    *,
    actor: str,
    year: int,
    times: list[SnapshotTime] | None = None,
    pattern: Annotated[str, FormField("Pattern")] = "",
    merged_by: str = "",
    reason: ReasonText = "",
) -> None:
    """Propose the times of the year's snapshots, for every regulator to agree.

    List the times, or name a pattern: "every hour", "every N hours" for N of 2, 3, 4, 6, 8 or 12,
    or "six a month". One party sends merged models, or else each sends its own.
    """
    open_year = recording.year_to_propose_for(actor, year)
    if merged_by and merged_by not in memberships(year):
        raise BadInput(f"{merged_by:.20} does not take part in {year}.", field="merged_by")
    if pattern and times:
        raise BadInput("give a pattern or a list of times, and not both.", field="pattern")
    if pattern:
        plan = _of_pattern(pattern, open_year, merged_by)
    else:
        plan = SnapshotPlan(_checked(times or []), merged_by)
    slot, content = (
        Slot(year, SubmissionKind.SNAPSHOT_TIMES),
        files.as_json_without_empty(plan, "pattern"),
    )
    recording.record(actor, open_year, slot, content, reason=reason)


def _of_pattern(pattern: str, year: Year, merged_by: str) -> SnapshotPlan:
    try:
        name = pattern_named(pattern)
    except InputError as error:
        raise BadInput(error.cause, field="pattern") from None
    times = times_in(name, year.year, year.timezone)
    return SnapshotPlan(tuple(map(SnapshotTime, times)), merged_by, name)


def _checked(times: list[SnapshotTime]) -> tuple[SnapshotTime, ...]:
    checked = {}
    for each in times:
        check_year(each.time.year, "times")
        if each.time.tzinfo is None:
            raise BadInput(
                f"{each.time.isoformat()} needs its offset, such as +01:00.", field="times"
            )
        if (time := each.time.astimezone(UTC)) in checked:
            raise BadInput(f"{each.time.isoformat()} is listed twice.", field="times")
        hours = each.hours
        if hours is not None:
            hours = exact_number(hours, "times, hours", least=0, most=8784, places=6)
        checked[time] = SnapshotTime(time, hours)
    if not 0 < len(checked) <= MAX_SNAPSHOTS:
        raise BadInput(f"give 1 to {MAX_SNAPSHOTS:,}, or a pattern.", field="times")
    if all(each.hours == 0 for each in checked.values()):
        raise BadInput("every one is stated to stand for 0 hours.", field="times")
    return tuple(checked[time] for time in sorted(checked))

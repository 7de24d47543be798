"""The common snapshot times, and the grid models for them."""

from datetime import UTC

from auditing import files
from auditing.attempts import outside_lock
from calculations.base.parameters import exact_number
from calculations.base.periods import check_year
from calculations.compensation.methods import find_method
from calculations.compensation.weighted_snapshots import OHM_PER_KM
from calculations.grid.snapshots import MAX_SNAPSHOTS
from calculations.grid.study_data import Aspect, StudySpecification
from calculations.readers.bundles import Wanted, members_of, read_bundle
from settlements.core.commands import command, form, route
from settlements.core.form_fields import ReasonText
from settlements.core.parties.queries import memberships
from settlements.core.reading_version import current_reader_version
from settlements.core.refusals import BadInput, OutOfOrder
from settlements.core.roles import Role
from settlements.core.wording import bare_name
from settlements.core.years.models import Year
from settlements.core.years.stages import Basis
from settlements.inputs.submissions import recording
from settlements.inputs.submissions.contents import SnapshotPlan, SnapshotTime
from settlements.inputs.submissions.needs import needs_of
from settlements.inputs.submissions.obligations import reporting_scope
from settlements.inputs.submissions.slots import Slot, SubmissionKind
from settlements.inputs.submissions.versions import terms_of


@recording.submits(SubmissionKind.SNAPSHOT_TIMES)
@route("Submissions", "submissions/snapshot-times/")
@form("Propose snapshot times", "Proposed", about=("year",))
@command("propose snapshot times", Role.TSO, Role.COMMISSION)
def propose_snapshot_times(
    *,
    actor: str,
    year: int,
    times: list[SnapshotTime],
    merged_by: str = "",
    reason: ReasonText = "",
) -> None:
    """Propose the times of the year's snapshots, for every regulator to agree.

    One party sends merged models, or else each sends its own.
    """
    open_year = recording.year_to_propose_for(actor, year)
    if merged_by and merged_by not in memberships(year):
        raise BadInput(f"{merged_by:.20} does not take part in {year}.", field="merged_by")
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
        raise BadInput(f"give 1 to {MAX_SNAPSHOTS:,}.", field="times")
    if all(each.hours == 0 for each in checked.values()):
        raise BadInput("every one is stated to stand for 0 hours.", field="times")
    plan = SnapshotPlan(tuple(checked[time] for time in sorted(checked)), merged_by)
    slot = Slot(year, SubmissionKind.SNAPSHOT_TIMES)
    recording.record(actor, open_year, slot, plan, reason=reason)


def _wanted(year: Year, slot: Slot) -> Wanted:
    if (slot.basis == Basis.ACTUAL) == (slot.month is None):
        raise BadInput(
            "actual snapshots come by the month, and a forecast for a whole year.", field="month"
        )
    needs, scope, terms = needs_of(year), reporting_scope(year, slot.basis), terms_of(year)[1]
    if needs.plan is None:
        raise OutOfOrder(f"The regulators have not agreed the snapshot times for {year.year}.")
    if slot not in needs.snapshot_slots(scope, slot.month):
        raise BadInput(
            f"No {slot.title} are needed: no time is agreed then, or another party merges."
        )
    weighs_km = find_method(year.method).needs_snapshots or (
        needs.takes_snapshots and not needs.measures_losses
    )
    parties = scope.participants(scope.period(slot.month)) if needs.plan.merged_by else [slot.party]
    aspects = (Aspect.FACTORS,) if weighs_km else ()
    return Wanted(
        times=tuple(each.time for each in needs.plan.within(slot.month, year.timezone)),
        timezone=year.timezone,
        stand_in_year=None if slot.month else year.reference_year,
        parties=tuple(parties),
        specification=StudySpecification(
            aspects, terms.zones, (), terms.parameters.get(OHM_PER_KM), current_reader_version()
        ),
    )


def _read(name: str, content: bytes, wanted: Wanted) -> tuple[bytes, list[bytes]]:
    """The bundle as JSON, and each file by itself, so that a snapshot's job loads only its own."""
    bundle = files.as_json(read_bundle(name, content, wanted))
    return bundle, [member for _, member in members_of(name, content)]


@recording.submits(SubmissionKind.SNAPSHOTS)
@route("Submissions", "submissions/snapshots/")
@form("Submit snapshots", "Submitted", about=("year", "party"))
@command("submit snapshots", Role.TSO, Role.COMMISSION)
def submit_snapshots(
    *,
    actor: str,
    year: int,
    party: str,
    basis: Basis,
    month: int | None = None,
    file_name: str,
    content: bytes,
    reason: ReasonText = "",
) -> None:
    """Submit a zip of the grid models for a month's agreed times, or for all as a forecast."""
    slot = Slot(year, SubmissionKind.SNAPSHOTS, party, basis, month)
    open_year = recording.year_to_send_for(actor, slot)
    wanted, name = _wanted(open_year, slot), bare_name(file_name)
    bundle, members = outside_lock(_read, name, content, wanted)
    sent = (name, content)
    recording.record(actor, open_year, slot, bundle, reason=reason, sent=sent, members=members)

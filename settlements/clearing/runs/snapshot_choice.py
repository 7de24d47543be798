"""Which snapshots a round takes."""

from dataclasses import dataclass, field

from auditing import files
from calculations.base.periods import MONTHS, describe_hour
from calculations.readers.bundles import Bundle
from settlements.core.years.stages import Basis, Round, Stage
from settlements.inputs.submissions.needs import Needs, read_plan
from settlements.inputs.submissions.obligations import reporting_scope
from settlements.inputs.submissions.slots import Slot, SubmissionKind
from settlements.inputs.submissions.versions import Version, in_force


@dataclass(frozen=True)
class Chosen:
    slots: list[Slot] = field(default_factory=list)
    # The agreed times, where the round takes any.
    plan: list[Version] = field(default_factory=list)
    missing: list[Slot] = field(default_factory=list)


def chosen_snapshots(needs: Needs, round_: Round, until_seq: int | None) -> Chosen:
    """A month takes its own snapshots once all of them are in, and until then the forecast's."""
    if not needs.takes_snapshots:
        return Chosen()
    if needs.planned is None:
        return Chosen(missing=[needs.plan_slot])
    actual = reporting_scope(needs.year, Basis.ACTUAL)
    forecast = reporting_scope(needs.year, Basis.FORECAST)
    months = MONTHS if round_.stage == Stage.FINAL else [round_.month] if round_.month else []
    slots = [slot for month in months for slot in needs.snapshots_owed(actual, month)]
    if round_.stage != Stage.FINAL and (not slots or len(in_force(slots, until_seq)) != len(slots)):
        slots = needs.snapshots_owed(forecast, None)
    return Chosen(slots, [needs.planned] if slots else [])


def lacking_models(versions: tuple[Version, ...], timezone: str) -> list[str]:
    """Say which uploads lack an agreed time. The times can change after the models are sent."""
    sent = [each for each in versions if each.slot.kind == SubmissionKind.SNAPSHOTS]
    if not sent:
        return []
    agreed = next(each for each in versions if each.slot.kind == SubmissionKind.SNAPSHOT_TIMES)
    plan = read_plan(agreed.digest)
    problems = []
    for version in sent:
        bundle = files.get_json(version.digest, Bundle)
        times = {each.time for each in bundle.snapshots} | {each.time for each in bundle.missing}
        if lacking := [e for e in plan.within(version.slot.month, timezone) if e.time not in times]:
            problems.append(
                f"The {version.slot.title} lack {len(lacking):,} of the agreed times, first "
                f"{describe_hour(lacking[0].time, timezone)}."
            )
    return problems

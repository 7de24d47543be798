"""What a proposed border value or standing rule would change, in MWh and roughly in euros."""

from collections import Counter
from dataclasses import dataclass
from decimal import Decimal

from calculations.base.series import SeriesKind, ends, mwh_of
from calculations.compensation.methods import settle
from calculations.errors import InputError
from settlements.clearing.runs.assembly import assemble
from settlements.clearing.runs.border_hours import hours_of
from settlements.clearing.runs.inputs import select_inputs
from settlements.core.years.models import Year
from settlements.core.years.queries import get_year
from settlements.core.years.stages import Round, Stage
from settlements.inputs.borders.comparison import AgreedHours, border_of
from settlements.inputs.borders.disagreements import Disagreement, disagreements_in
from settlements.inputs.borders.events import BorderValue
from settlements.inputs.borders.models import AgreedValue
from settlements.inputs.submissions.slots import SubmissionKind


@dataclass(frozen=True)
class DirectionEffect:
    """One direction, summed over the differing hours."""

    series: str
    exporter_mwh: Decimal
    importer_mwh: Decimal
    # By the value or rule in force, or else by the exporter's reading.
    now_mwh: Decimal
    proposed_mwh: Decimal


def affected_by(proposal: AgreedValue) -> list[Disagreement]:
    """The differences of today that a proposal would settle, or that the end of a rule reopens."""
    found = disagreements_in(get_year(proposal.year), party=ends(proposal.series)[0])
    if not proposal.standing:
        return [each for each in found if each.proposal == proposal.pk]
    return [
        each
        for each in found
        if border_of(each.series) == proposal.series and each.month >= proposal.month
        if each.standing or not each.accord
    ]


def effects_of(proposal: AgreedValue) -> list[DirectionEffect]:
    affected = affected_by(proposal)
    in_force = AgreedValue.objects.in_bulk([each.accord for each in affected if each.accord])
    wh: dict[str, Counter[str]] = {}
    for each in affected:
        now = _settled(each, in_force[each.accord]).by_direction if each.accord else {}
        for series, hours in _settled(each, proposal).by_direction.items():
            sent = sum(hour.exporter_wh for hour in hours)
            wh.setdefault(series, Counter()).update(
                exporter_mwh=sent,
                importer_mwh=sum(hour.importer_wh for hour in hours),
                now_mwh=sum(hour.wh for hour in now[series]) if now else sent,
                proposed_mwh=sum(hour.wh for hour in hours),
            )
    return [
        DirectionEffect(series, **{name: mwh_of(total) for name, total in sums.items()})
        for series, sums in wh.items()
    ]


def estimated_cents(year: Year, proposal: AgreedValue, found: Disagreement) -> dict[str, int]:
    """How far each side's net position for a month would move, on today's data.

    It is empty until the month could be run, and where that takes load flows.
    """
    inputs = select_inputs(year, Round(year.year, Stage.PROVISIONAL, found.month))
    if inputs.missing or inputs.of(SubmissionKind.SNAPSHOTS):
        return {}
    try:
        case = assemble(inputs)
        before = {each.code: each.net_cents for each in settle(case).parties}
        for hours in hours_of(_settled(found, proposal), case.period):
            if (column := case.series[SeriesKind.FLOWS].wh.get(hours.series)) is not None:
                column[hours.positions] = hours.wh
        after = settle(case).parties
    except InputError:
        return {}
    return {e.code: e.net_cents - before[e.code] for e in after if e.code in ends(found.series)}


def _settled(found: Disagreement, value: AgreedValue) -> AgreedHours:
    return found.difference.settled_on(BorderValue(value.value), value.series)

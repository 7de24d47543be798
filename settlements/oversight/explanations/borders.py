"""What crossed the borders: totals for a run, and both neighbours' readings of one border."""

from collections import Counter
from dataclasses import dataclass
from decimal import Decimal

from auditing import files
from calculations.base.periods import MONTHS, Period
from calculations.base.series import GAP, Energy, SeriesKind, ends, mwh_of
from calculations.compensation.border_flows import BorderFlow
from settlements.clearing.runs.assembly import obligations_met
from settlements.clearing.runs.border_hours import border_hours
from settlements.clearing.runs.inputs import RunInputs
from settlements.core.refusals import NotFound
from settlements.core.years.models import Year
from settlements.core.years.stages import Basis
from settlements.inputs.borders.comparison import reverse
from settlements.inputs.submissions.contents import Reading
from settlements.inputs.submissions.models import Submission
from settlements.inputs.submissions.obligations import reporting_scope
from settlements.inputs.submissions.slots import Slot, SubmissionKind
from settlements.inputs.submissions.versions import closing_seq, in_force
from settlements.oversight.explanations.neighbours import Contact, contacts_of_neighbours
from settlements.oversight.permissions.viewer import Viewer


@dataclass(frozen=True)
class BorderReading:
    series: str
    reported_by: str
    # Whether its reporter owes it. The other side's counts only where it is lesser, or agreed.
    counts: bool
    period: Period
    total_mwh: Decimal
    wh: list[int | None]
    # The people of the TSO on the other side of this border.
    contacts: list[Contact]


def border_flows(viewer: Viewer, inputs: RunInputs) -> list[BorderFlow]:
    """Total a run's flows over each border of the parties that the viewer sees."""
    year = inputs.round.year
    met = {v: o for v, o in obligations_met(inputs).items() if v.slot.kind == SubmissionKind.FLOWS}
    rows = Submission.objects.filter(pk__in=[version.submission for version in met])
    coverage = {pk: each or {} for pk, each in rows.values_list("pk", "coverage")}
    # The stored totals serve, except where a party joins or leaves within the period.
    in_part = {v for v, owed in met.items() if not all(hours.all() for hours in owed.values())}
    readings = files.get_many_json({version.digest for version in in_part}, Reading)
    wh: Counter[str] = Counter()
    for version, obligation in met.items():
        for name, hours in obligation.items():
            if version in in_part:
                column = readings[version.digest].column(name)
                wh[name] += int(column[hours & (column != GAP)].sum())
            elif name in coverage[version.submission]:
                wh[name] += coverage[version.submission][name]["total_wh"]
    for settled in border_hours(inputs):
        wh[settled.series] += settled.more_wh
    return [
        BorderFlow(border.a, border.b, *(mwh_of(wh[name]) for name in border.directions))
        for border in inputs.area.borders
        if viewer.sees(border.a, year) or viewer.sees(border.b, year)
        if any(name in wh for name in border.directions)
    ]


def border_readings(
    viewer: Viewer, year: Year, party: str, month: int | None
) -> list[BorderReading]:
    """The flows in force on a party's borders, from either side. With no month, the forecast."""
    viewer.party(party, year.year)
    basis = Basis.FORECAST if month is None else Basis.ACTUAL
    scope = reporting_scope(year, basis)
    period = scope.period(month)
    sides = {code for b in scope.borders if party in (b.a, b.b) for code in (b.a, b.b)}
    slots = [Slot(year.year, SubmissionKind.FLOWS, code, basis, month) for code in sorted(sides)]
    versions = in_force(slots, closing_seq(year, slots[0])) if slots else {}
    readings = files.get_many_json({version.digest for version in versions.values()}, Reading)
    contacts = contacts_of_neighbours(viewer, year, party)
    found = [
        BorderReading(
            series=name,
            reported_by=slot.party,
            counts=name in scope.obligations(period).get((SeriesKind.FLOWS, slot.party), {}),
            period=period,
            total_mwh=mwh_of(sum(filter(None, wh))),
            wh=wh,
            contacts=[each for each in contacts if each.party in ends(name)],
        )
        for slot, version in versions.items()
        for name, wh in readings[version.digest].wh.items()
        if party in ends(name)
    ]
    return sorted(found, key=lambda each: (each.series, each.reported_by))


def both_readings(
    viewer: Viewer, year: Year, month: int, series: str
) -> tuple[Period, dict[str, dict[str, Energy]]]:
    """Each side's reading in a month, of a direction and then of its opposite."""
    sides, scope = ends(viewer.border(series, year.year)), reporting_scope(year, Basis.ACTUAL)
    if month not in MONTHS or not any(series in each.directions for each in scope.borders):
        raise NotFound(f"The terms for {year.year} have no border {series:.40}, or no such month.")
    own = next(code for code in sides if viewer.sees(code, year.year))
    period, directions = scope.period(month), (series, reverse(series))
    read = {
        (each.series, each.reported_by): Reading(period, {"": each.wh}).column("")
        for each in border_readings(viewer, year, own, month)
        if each.series in directions
    }
    return period, {n: {c: read[n, c] for c in sides if (n, c) in read} for n in directions}

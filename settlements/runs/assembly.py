"""Turning a run's recorded inputs into a case. It reads stored files and no projection."""

from auditing import files
from calculations.case import Case, GapRule, Party
from calculations.gaps import GapError, fill_gaps, spans_of
from calculations.series import Energy, SeriesKind, SeriesTable, all_gaps, hours_in
from settlements.runs.inputs import RunInputs
from settlements.submissions.contents import Figure, GapFills, Reading
from settlements.submissions.slots import FIGURES, Kind

SERIES = tuple(Kind(kind) for kind in SeriesKind)


def assemble(inputs: RunInputs) -> Case:
    """Take from each party's readings exactly the hours for which its word counts."""
    area = inputs.area
    period = area.period(inputs.round.month)
    series = [version for version in inputs.versions if version.slot.kind in SERIES]
    duties = {month: area.duties(area.period(month)) for month in {v.slot.month for v in series}}
    fills = {
        version.slot.applies_to: files.get_json(version.digest, GapFills).gaps
        for version in inputs.versions
        if version.slot.kind == Kind.GAP_RULE
    }
    columns: dict[SeriesKind, dict[str, Energy]] = {kind: {} for kind in SeriesKind}
    rules = []
    for version in series:
        kind = SeriesKind(version.slot.kind)
        table = files.get_json(version.digest, Reading).table()
        duty = duties[version.slot.month][kind, version.slot.party]
        for name, hours in duty.items():
            if name not in columns[kind]:
                columns[kind][name] = all_gaps(period)
            columns[kind][name][period.positions(table.period)][hours] = table.column(name)[hours]
        for gap in fills.get(version.submission, ()):
            if gap.fill and gap.series in duty:
                ruled = duty[gap.series] & hours_in(gap.spans, table.period)
                spans = spans_of(ruled, table.period)
                rules += [GapRule(kind, gap.series, span, gap.fill) for span in spans]

    figures = {
        (version.slot.kind, version.slot.party): files.get_json(version.digest, Figure).value
        for version in inputs.versions
        if version.slot.kind in FIGURES
    }
    parties = tuple(
        Party(
            code=code,
            name=code,
            membership=spans,
            loss_price_eur_per_mwh=figures.get((Kind.LOSS_PRICE, code)),
            transit_losses_mwh=figures.get((Kind.TRANSIT_LOSSES, code)),
        )
        for code, spans in area.membership.items()
    )
    return Case(
        method=inputs.method,
        parameters=inputs.parameters,
        timezone=area.timezone,
        year=area.period(),
        period=period,
        parties=parties,
        borders=area.borders,
        series={kind: SeriesTable(period, wh) for kind, wh in columns.items()},
        gap_rules=tuple(rules),
    )


def unfilled_gaps(inputs: RunInputs) -> list[str]:
    """In words, the missing hours for which a run on these inputs would be refused."""
    try:
        fill_gaps(assemble(inputs))
    except GapError as error:
        return list(error.problems)
    return []

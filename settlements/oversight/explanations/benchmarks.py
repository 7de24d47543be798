"""A submission beside its history and its peers, as far as the viewer may see them."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from decimal import Decimal
from statistics import median

from calculations.base.series import direction, ends
from calculations.compensation.plausibility import band_of
from calculations.compensation.result import Result
from settlements.clearing.runs.models import Run
from settlements.clearing.runs.queries import result_of
from settlements.core.approvals.models import State
from settlements.core.request_cache import request_cached
from settlements.core.wording import counted, listed, sentence_case
from settlements.core.years.queries import get_year
from settlements.core.years.stages import Basis
from settlements.inputs.borders.comparison import border_of, compare
from settlements.inputs.submissions.comparables import YARDSTICKS, Comparables, shown
from settlements.inputs.submissions.models import Submission
from settlements.inputs.submissions.obligations import reporting_scope
from settlements.inputs.submissions.sizes import STANDING, standing_series, totals_read
from settlements.inputs.submissions.slots import SERIES, Slot, SubmissionKind
from settlements.inputs.submissions.versions import Version, terms_of
from settlements.oversight.permissions.viewer import Viewer

# With fewer, even a wide band would say too much about one of them.
LEAST_PEERS_FOR_A_BAND = 3


@dataclass(frozen=True)
class Benchmark:
    label: str
    # One for each column, and null where nothing is known.
    values: list[Decimal | None]
    submission: int | None = None

    def rounded(self) -> "Benchmark":
        return replace(self, values=[each and round(each, 6) for each in self.values])


@dataclass(frozen=True)
class Benchmarks:
    columns: list[str]
    rows: list[Benchmark]
    note: str
    # For a month's flows that wait: each border on which they would really differ.
    differences: tuple[str, ...] = ()


@request_cached
def last_result(year: int) -> tuple[str, Result] | None:
    """Give the title and result of the newest completed run of this year, or of an earlier one."""
    runs = Run.objects.filter(year__lte=year).exclude(approval=None).select_related("approval")
    run = runs.order_by("year", "id").last()
    return (run.round.title, result_of(run)) if run else None


def benchmarks_of(viewer: Viewer, submission: Submission) -> Benchmarks | None:
    if submission.kind in YARDSTICKS:
        return _of_figure(viewer, submission)
    return _of_series(viewer, submission) if submission.kind in SERIES else None


def _of_figure(viewer: Viewer, figure: Submission) -> Benchmarks:
    yardstick, others = YARDSTICKS[figure.slot.kind], Comparables([figure])

    def row(label: str, each: Submission) -> Benchmark:
        relative = [others.relative(each)] if yardstick.size else []
        return Benchmark(
            label, [others.value(each), *relative], None if each == figure else each.pk
        )

    history = [each for each in others.history(figure) if viewer.sees(each.party, each.year)]
    rows = [row("This submission", figure), *(row(_title(each), each) for each in history)]
    peers = others.peers(figure) if figure.party else []
    seen = [row(each.party, each) for each in peers if viewer.sees(each.party, each.year)]
    rows += _spread(seen, "Other parties" if len(seen) == len(peers) else "Your other parties")
    least, most = (shown("{}", each) for each in (yardstick.usual.least, yardstick.usual.most))
    note = f"Usual: {yardstick.relative.format(f'{least} to {most}')}."
    if len(seen) < len(peers):
        rows += _spread(*_in_the_last_run(figure))
        note += " You may not see the other parties' submissions, but this is checked against them."
        if len(usual := others.usual_among(peers)) >= LEAST_PEERS_FOR_A_BAND:
            band = " to ".join(shown("{}", each) for each in band_of(usual))
            note += f" Their median lies within {yardstick.relative.format(band)}."
    elif figure.party and not peers:
        note += " No other party has sent this figure yet."
    units = (yardstick.amount, yardstick.relative) if yardstick.size else (yardstick.amount,)
    return Benchmarks(
        [each.format("").strip() for each in units], [e.rounded() for e in rows], note
    )


def _title(submission: Submission) -> str:
    return sentence_case(submission.approval.title)


def _spread(peers: list[Benchmark], whose: str) -> Iterator[Benchmark]:
    """Give a few peers one by one, and many by their lowest, median and highest."""
    known = sorted((e for e in peers if e.values[-1] is not None), key=lambda e: e.values[-1] or 0)
    if len(known) <= LEAST_PEERS_FOR_A_BAND:
        yield from (replace(each, label=f"{whose}: {each.label}") for each in known)
        return
    middle = [
        *[None] * (len(known[0].values) - 1),
        median(e.values[-1] or Decimal(0) for e in known),
    ]
    yield replace(known[0], label=f"{whose}: the lowest, {known[0].label}")
    yield Benchmark(f"{whose}: the median of {len(known)}", middle)
    yield replace(known[-1], label=f"{whose}: the highest, {known[-1].label}")


def _in_the_last_run(figure: Submission) -> tuple[list[Benchmark], str]:
    """Give the other parties' prices or losses from a run's result, which everyone may see."""
    if (last := last_result(figure.year)) is None:
        return [], ""
    (title, result), rows = last, []
    for each in (each for each in result.parties if each.code != figure.party):
        losses = each.line("transit_losses")
        if figure.kind == SubmissionKind.LOSS_PRICE:
            rows.append(Benchmark(each.code, [losses.rate_eur_per_mwh]))
        elif figure.kind == SubmissionKind.TRANSIT_LOSSES and each.transit_mwh:
            rows.append(Benchmark(each.code, [None, losses.quantity_mwh / each.transit_mwh * 100]))
    return rows, f"In {title}"


def _of_series(viewer: Viewer, series: Submission) -> Benchmarks | None:
    slot, own = series.slot, _mean_mw(series)
    earlier = {"A year earlier": replace(slot, year=slot.year - 1)}
    if slot.month:
        earlier["The forecast"] = replace(slot, basis=Basis.FORECAST, month=None)
    if slot.month and slot.month > 1:
        earlier = {"The month before": replace(slot, month=slot.month - 1), **earlier}
    earlier = {k: v for k, v in earlier.items() if viewer.sees(v.party, v.year)}
    # Both readings of a border are open to either side.
    across = {name: code for name in own for code in ends(name) if code != slot.party}
    neighbours = {code: replace(slot, party=code) for code in across.values()}
    means = _standing_means([*earlier.values(), *neighbours.values()])
    columns = {
        "This file": own,
        "The neighbour": {
            name: mw
            for name, code in across.items()
            if (mw := means.get(neighbours[code], {}).get(name)) is not None
        },
        **{label: means.get(each, {}) for label, each in earlier.items()},
    }
    known = {label: each for label, each in columns.items() if each}
    rows = [Benchmark(name, [each.get(name) for each in known.values()]) for name in sorted(own)]
    note = "Mean MW of the hours that are read."
    return Benchmarks(list(known), rows, note, _differences(series)) if len(known) > 1 else None


def _differences(series: Submission) -> tuple[str, ...]:
    slot, year = series.slot, get_year(series.year)
    if slot.kind != SubmissionKind.FLOWS or not slot.month or series.approval.state != State.OPEN:
        return ()
    scope = reporting_scope(year, Basis.ACTUAL)
    sent = standing_series(slot.year, slot.kind, slot.basis)[slot.month] | {slot.party: series}
    versions = [Version(each.slot, each.pk, each.approval.digest) for each in sent.values()]
    others = scope.neighbours.get(slot.party, ())
    places = [(slot.month, border_of(direction(slot.party, other))) for other in others]
    compared = compare(places, versions, scope, terms_of(year)[1].tolerance)
    return tuple(
        f"The readings of {listed(ends(border))} really differ in "
        f"{counted(len(each.difference.starts), 'hour')}, which must then be settled."
        for (_, border), each in compared.items()
        if each.difference
    )


def _standing_means(slots: list[Slot]) -> dict[Slot, dict[str, Decimal]]:
    rows = Submission.objects.filter(
        approval__topic__in=[each.topic for each in slots], approval__state__in=STANDING
    )
    newest = {each.slot: each for each in rows.order_by("pk")}
    return {slot: _mean_mw(each) for slot, each in newest.items()}


def _mean_mw(series: Submission) -> dict[str, Decimal]:
    scope = reporting_scope(get_year(series.year), series.slot.basis)
    totals = totals_read(series, scope.period(series.month).hours)
    return {name: round(mwh / hours, 1) for name, (hours, mwh) in totals.items() if hours > 0}

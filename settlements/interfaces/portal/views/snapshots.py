"""A party's transit losses in a run: by hour, month and day, and in one snapshot."""

from calendar import monthrange
from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from decimal import Decimal

from django.http import HttpRequest
from markupsafe import Markup

from calculations.base.money import euros, to_decimal
from calculations.base.periods import MONTHS, Period, days_period, describe_hour, month_period, zone
from calculations.compensation.snapshot_losses import LOSSES_ITEM, unpacked
from calculations.reports.losses_chart import MAX_DOTS, SnapshotDot, losses_chart
from settlements.clearing.runs.queries import get_run
from settlements.core.refusals import NotFound
from settlements.core.wording import day_name, month_name
from settlements.interfaces.portal import cells
from settlements.interfaces.portal.answer_tables import sources_table
from settlements.interfaces.portal.cells import Cell
from settlements.interfaces.portal.links import to
from settlements.interfaces.portal.pages import Page, asked, page
from settlements.interfaces.portal.run_words import run_trail
from settlements.interfaces.portal.snapshot_tables import replaced_table
from settlements.interfaces.portal.tables import ROWS_A_PAGE, Table, is_download, paged
from settlements.oversight.explanations.snapshots import (
    PLACES,
    ExplainedSnapshot,
    PartySnapshots,
    SnapshotModel,
)
from settlements.oversight.permissions.viewer import Viewer

# A figure's symbol, its meaning, how it follows from those above it, its value and its unit.
Step = tuple[str, str, str, Decimal, str]


@page()
def party_snapshots(request: HttpRequest, viewer: Viewer, run_id: int, code: str) -> Page:
    run = get_run(run_id)
    own = PartySnapshots(viewer, run, code)
    month, day = asked(request, "month", int) or _only_month(own), asked(request, "day", int)
    positions = own.positions(month, day)
    period, name = _period(own, month, day)
    # A few snapshots are quicker to read in one list than by day.
    has_groups = not day and len(positions) > (ROWS_A_PAGE if month else len(MONTHS))
    context = {
        "own": own,
        "sums": own.summed(positions),
        "is_part": len(positions) < len(own.losses.times),
        "line": to("line", run_id, code, LOSSES_ITEM),
        "chart": _chart(own, period, positions),
        "groups": _groups(own, month) if has_groups else None,
        "snapshots": _snapshots(request, own, positions),
    }
    if day:
        context["days"] = [
            (each, to("party_snapshots", run_id, code, month=month, day=each), each == day)
            for each in own.grouped(month)
        ]
    trail = _trail(own, month, day)[:-1]
    title = f"Transit losses of {code} {'on' if day else 'in'} {name}"
    return Page("party_snapshots", title, context, "runs", run.year, trail)


def _only_month(own: PartySnapshots) -> int | None:
    """The run's month, unless the whole year's forecast stands in for it."""
    return None if own.grid.stand_in else own.run.month


def _period(own: PartySnapshots, month: int | None, day: int | None) -> tuple[Period, str]:
    year = own.run.year
    if month is None:
        return own.losses.span, f"the forecast for {year}" if own.grid.stand_in else str(year)
    if month not in MONTHS or _only_month(own) not in (None, month):
        raise NotFound(f"This run does not cover month {month}.")
    if day is None:
        return month_period(year, month, own.timezone), month_name(year, month)
    if not 1 <= day <= monthrange(year, month)[1]:
        raise NotFound(f"{month_name(year, month)} has no day {day}.")
    first = date(year, month, day)
    return days_period(first, first + timedelta(1), own.timezone), day_name(first)


def _trail(own: PartySnapshots, month: int | None, day: int | None) -> list[tuple[str, str]]:
    """The pages from the run down to this month or day."""
    run = own.run
    place = "party_snapshots", run.id, own.code
    trail = [
        *run_trail(run),
        ("Snapshots", to("run_grid", run.id)),
        (f"Transit losses of {own.code}", to(*place)),
    ]
    if month and not _only_month(own):
        trail.append((month_name(run.year, month), to(*place, month=month)))
    if day:
        trail.append((f"Day {day}", to(*place, month=month, day=day)))
    return trail


def _link(own: PartySnapshots, position: int) -> str:
    return to("party_snapshot", own.run.id, own.code, position + 1)


def _chart(own: PartySnapshots, period: Period, positions: Sequence[int]) -> Markup:
    losses, place = own.losses, own.losses.span.positions(period)
    dotted = [each for each in positions if own.hours[each]] if len(positions) <= MAX_DOTS else []
    dots = [SnapshotDot(losses.times[each], own.mw[each], _link(own, each)) for each in dotted]
    mw, is_fallen = own.by_hour_mw()[place], unpacked(losses.is_fallen)[place] > 0
    return losses_chart("Transit losses by hour", mw, is_fallen, dots, period, own.timezone)


def _groups(own: PartySnapshots, month: int | None) -> Table:
    def figures(positions: Sequence[int], link: str | None = None) -> list[Cell]:
        sums = own.summed(positions)
        mean_mw = round(sums.transit_losses_mwh / sums.hours, 3) if sums.hours else None
        return [
            cells.number(sums.snapshots),
            cells.number(sums.hours),
            cells.number(mean_mw, places=3),
            cells.number(sums.transit_losses_mwh, link, places=3),
            *([cells.position(sums.amount_cents)] if own.terms else []),
        ]

    rows, run = [], own.run
    for key, positions in own.grouped(month).items():
        narrowed = {"month": month, "day": key} if month else {"month": key}
        link = to("party_snapshots", run.id, own.code, **narrowed)
        whole_month = month_name(run.year, month or key)
        label = cells.text(f"{key} {whole_month}" if month else whole_month, link)
        rows.append([label, *figures(positions, link)])
    part = "day" if month else "month"
    headings = [part.capitalize(), "Snapshots", "Hours", "Mean (MW)", "Transit losses (MWh)"]
    if own.terms:
        headings.append("Worth (€)")
    note = f"A snapshot counts in the {part} of its time. Each row is rounded by itself."
    total = [cells.text("Total"), *figures(own.positions(month))]
    return Table(f"By {part}", headings, rows, note=note, total=total)


def _snapshots(request: HttpRequest, own: PartySnapshots, positions: list[int]) -> Table:
    shown, pager = paged(request, "snapshots", positions)
    has_links, fallen = not is_download(request, "snapshots"), unpacked(own.losses.fallen_hours)
    rows = []
    for position in shown:
        each = own.figures(position)
        time = cells.hour(each.time, own.timezone, _link(own, position) if has_links else None)
        mw = each.transit_mw, each.losses_mw, each.losses_without_transit_mw, each.transit_losses_mw
        hours = cells.number(each.hours, places=3)
        rows.append(
            [
                time,
                *(cells.number(value, places=3) for value in mw),
                cells.marked(hours) if fallen[position] else hours,
                cells.number(each.transit_losses_mwh, places=3),
            ]
        )
    sums = own.summed(positions)
    summed = (cells.number(each, places=3) for each in (sums.hours, sums.transit_losses_mwh))
    note = "Click a time for its explanation. The download has every row and more decimals."
    if fallen[shown].any():
        note += " Marked hours include some that fell to it from a missing snapshot."
    return Table(
        "The snapshots",
        [
            "Time",
            "Transit (MW)",
            "Losses (MW)",
            "Without transit (MW)",
            "Transit losses (MW)",
            "Hours",
            "Transit losses (MWh)",
        ],
        rows,
        "No snapshot that counts was taken then.",
        note,
        [cells.text("Total of all pages" if pager else "Total"), *[cells.BLANK] * 4, *summed],
        pager,
    )


@page()
def party_snapshot(
    request: HttpRequest, viewer: Viewer, run_id: int, code: str, number: int
) -> Page:
    run = get_run(run_id)
    own = PartySnapshots(viewer, run, code)
    shown = own.explained(number)
    rows = [
        [cells.symbol(symbol), *map(cells.text, (what, how)), cells.number(value), cells.text(unit)]
        for symbol, what, how, value, unit in (*_energy(own, shown), *_money(shown))
    ]
    headings = ["Symbol", "Meaning", "Comes from", "Value", "Unit"]
    context = {
        "own": own,
        "shown": shown,
        "line": to("line", run_id, code, LOSSES_ITEM),
        "steps": Table("The numbers", headings, rows),
        "models": Table("Its models", ["Party", "File", "SHA-256"], [*map(_model, shown.models)]),
        "sources": sources_table("Who sent and who confirmed them", shown.sources),
    }
    if shown.replaces:
        caption = "The missing snapshots whose place it takes"
        context["replaced"] = replaced_table(request, caption, shown.replaces, own.timezone)
    neighbours = {"Earlier": number - 2, "Later": number}
    links = [(k, _link(own, n)) for k, n in neighbours.items() if 0 <= n < len(own.losses.times)]
    time = shown.figures.time
    local = time.astimezone(zone(own.timezone))
    trail = _trail(own, local.month, local.day if local.year == run.year else None)
    title = f"{code} in the snapshot of {describe_hour(time, own.timezone)}"
    return Page("party_snapshot", title, context, "runs", run.year, trail, links)


def _energy(own: PartySnapshots, shown: ExplainedSnapshot) -> Iterator[Step]:
    each, hours, flow = shown.figures, shown.hours, "The load flow"
    yield "F", "Transit through the grid", flow, each.transit_mw, "MW"
    yield "L", "Losses with transit", flow, each.losses_mw, "MW"
    yield "L₀", "Losses without transit", flow, each.losses_without_transit_mw, "MW"
    yield "ΔL", "Transit losses", "L − L₀", each.transit_losses_mw, "MW"
    calendar, agreed = "The calendar", "The agreed times"
    stated = f"{agreed}, scaled to the month" if _only_month(own) else agreed
    reasons: list[Step] = [
        ("h₁", "The hour in which it was taken", calendar, hours.own, "h"),
        ("h₂", "Hours with no snapshot, to which it is nearest", calendar, hours.nearest, "h"),
        ("h₃", "Its stated hours", stated, hours.stated, "h"),
        ("h₄", "Hours that fell to it from missing snapshots", "The gap rule", hours.fallen, "h"),
    ]
    of_year = f"{own.period.hours:,} h / {own.losses.span.hours:,} h"
    taking_part = f"The share of these hours in which {own.code} takes part"
    shares: list[Step] = [
        ("m", "The month's share of the forecast's year", of_year, hours.share_of_year, ""),
        ("s", taking_part, "The register", hours.share_taking_part, ""),
    ]
    reasons, shares = [e for e in reasons if e[3]], [e for e in shares if e[3] != 1]
    yield from (*reasons, *shares)
    summed = " + ".join(step[0] for step in reasons) or "0"
    if shares and len(reasons) > 1:
        summed = f"({summed})"
    formula = " × ".join([summed, *(step[0] for step in shares)])
    yield "h", "The hours that it stands for", formula, each.hours, "h"
    yield "W", "Transit losses in those hours", "ΔL × h", each.transit_losses_mwh, "MWh"


def _money(shown: ExplainedSnapshot) -> Iterator[Step]:
    terms, mwh, energy = shown.terms, shown.figures.transit_losses_mwh, "W"
    if terms is None:
        return
    if terms.transit_mwh != terms.unreduced_transit_mwh:
        flows, energy = "The hourly flows of the whole run", "Q"
        yield "T", "Transit after reductions", flows, terms.transit_mwh, "MWh"
        yield "T₀", "Transit before reductions", flows, terms.unreduced_transit_mwh, "MWh"
        counted_mwh = to_decimal(terms.counted_mwh(mwh), PLACES)
        yield "Q", "Losses that count", "W × T / T₀", counted_mwh, "MWh"
    yield "p", "Loss price", "The losses line", terms.price_eur_per_mwh, "€/MWh"
    yield "A", "Compensation, to the cent", f"{energy} × p", euros(terms.cents(mwh)), "€"


def _model(model: SnapshotModel) -> list[Cell]:
    name = cells.text(model.file_name, to("submission", model.submission))
    hidden = cells.text(None, note=f"kept by {model.party}")
    return [
        cells.text(model.party),
        name if model.file_name else hidden,
        cells.digest(model.sha256),
    ]

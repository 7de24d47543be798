"""What a fetch got and what is missing, and what to do next."""

import shlex
from collections.abc import Iterator, Sequence

from auditing.disk import write_whole
from calculations.base.periods import describe_hour
from calculations.base.series import GAP, SeriesKind
from calculations.compensation.gaps import Gap, spans_of
from calculations.readers.total_load import FETCHED_TABLE
from calculations.reports.text_table import text_table
from settlements.inputs.transparency.case_folder import LATE_FOR, FetchedYear, missing_hours
from settlements.inputs.transparency.gathering import Gathered
from settlements.inputs.transparency.queries import KINDS

REPORT = "fetched.md"
_MAX_REASONS = 2


def summary(years: Sequence[FetchedYear]) -> str:
    return "\n\n".join([*map(_of_year, years), "\n".join(_next_steps(years[0]))]) + "\n"


def write_details(years: Sequence[FetchedYear]) -> None:
    for year in years:
        write_whole(year.folder / REPORT, [_details(year).encode()])


def _details(year: FetchedYear) -> str:
    """The summary of one year, with each series' sources and missing hours."""
    rows = [
        [wanted.kind, wanted.name, " + ".join(each.name for each in found.sources)]
        for wanted, found in year.series
        if (found.wh != GAP).any()
    ]
    timezone = year.plan.settings.timezone
    gaps = [
        " ".join([f"- {gap.describe(timezone)}", *found.reasons[:_MAX_REASONS]])
        for gap, found in _gaps(year)
    ]
    table = text_table(("Kind", "Series", "Areas on the platform"), rows, right=())
    parts = [_of_year(year), "## Missing hours", "\n".join(gaps) or "None.", "## Sources"]
    return "\n\n".join(["# Fetched", *parts, f"```\n{table}\n```\n"])


def _gaps(year: FetchedYear) -> Iterator[tuple[Gap, Gathered]]:
    for wanted, found in year.series:
        if spans := spans_of(missing_hours(wanted, found, year.period), year.period):
            yield Gap(wanted.kind, wanted.name, spans), found


def _of_year(year: FetchedYear) -> str:
    settings, period = year.plan.settings, year.period
    if not period.hours:
        return f"{settings.year}: no month is over yet, so its tables are empty."
    start, end = (describe_hour(at, settings.timezone) for at in (period.start, period.end))
    lines = [
        f"{settings.year}: {len(year.series):,} series from {start} to {end}. "
        f"New answers: {year.received:,}. Kept from before: {year.reused:,}."
    ]
    gaps = list(_gaps(year))
    empty = [gap for gap, found in gaps if (found.wh == GAP).all()]
    for kind in KINDS:
        if names := [gap.series for gap in empty if gap.kind == kind]:
            lines.append(f"- No data for the {kind} of {', '.join(names)}.")
    if holes := [gap.hours for gap, _ in gaps if gap not in empty]:
        lines.append(f"- Series with gaps: {len(holes):,}. Hours that they lack: {sum(holes):,}.")
    lines += [f"- {gap.kind} {gap.series}: {e}" for gap, found in gaps for e in found.faults[:1]]
    dated = {e.name for e, _ in year.series if e.in_service.overlap(period) != period}
    if dated:
        lines.append(
            "- Outside their dates in borders.csv, these are 0 where they have no reading: "
            f"{', '.join(sorted(dated))}."
        )
    return "\n".join(lines)


def _next_steps(year: FetchedYear) -> Iterator[str]:
    settings = year.plan.settings
    assumed, members = settings.assumed, [e for e in year.plan.parties if e.membership]
    no_price = assumed.loss_price_eur_per_mwh is None and any(
        each.loss_price_eur_per_mwh is None for each in members
    )
    no_losses = assumed.transit_losses_percent is None and any(
        each.transit_losses_mwh is None for each in members
    )
    if no_price or no_losses:
        yield (
            "Loss prices and transit losses are not on the platform. Fill them in, in parties.csv, "
            "or fetch again with --loss-price and --transit-losses-percent to assume them."
        )
    if any(_gaps(year)):
        yield f"{year.folder / REPORT} lists the missing hours. The tables leave them empty."
        yield (
            f"Each run asks again for those of the last {LATE_FOR.days} days. For older ones, add "
            "--refresh."
        )
        if settings.fill:
            yield f'The rule "{settings.fill}" of case.toml fills them, and each result says so.'
        else:
            yield (
                f"To fill them, put a file that has them beside {FETCHED_TABLE}, or choose a "
                "rule: fetch again with --gaps zero, or, if every series has some data, --gaps "
                "interpolate."
            )
    for wanted, found in year.series:
        is_unread = wanted.kind == SeriesKind.LOAD and (found.wh == GAP).all() and len(found.wh)
        if is_unread and wanted.name not in assumed.load_mw:
            yield (
                f"{wanted.name} has no load. As zero, that would raise its share of the fund. "
                f"Give a file of it, or assume one: --load {wanted.name}=MW."
            )
    if len(members) == 1:
        yield (
            f"These are the data of {members[0].code}. One party alone cannot be settled: for its "
            "position, fetch all of Europe into a new folder, with no --party."
        )
        return
    yield "If you edit case.toml, parties.csv or borders.csv, run this command again."
    command = "calculate" if year.period == year.plan.year else "outlook"
    yield f"Next: itc-ledger {command} {shlex.quote(str(year.folder))}"

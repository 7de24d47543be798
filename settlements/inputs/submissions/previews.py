"""Before a series is submitted: a file to fill in, and how a file would be understood."""

from dataclasses import dataclass
from decimal import Decimal

from calculations.base.periods import Period
from calculations.base.series import SeriesKind, mwh_of
from calculations.compensation.gaps import Gap
from calculations.tables.options import ReadingOptions
from calculations.tables.wide_table import TIME_COLUMN, hourly_stamps
from settlements.core.years.models import Year
from settlements.inputs.submissions.contents import Intake, Reading
from settlements.inputs.submissions.coverage import coverage_of, gaps_against
from settlements.inputs.submissions.intake import read_upload, scope_owing
from settlements.inputs.submissions.obligations import ReportingScope
from settlements.inputs.submissions.recording import year_to_send_for
from settlements.inputs.submissions.slots import Slot, SubmissionKind


@dataclass(frozen=True)
class SeriesSummary:
    name: str
    # Whether a run takes it. The importer's reading of a flow checks the exporter's.
    counts: bool
    hours_read: int
    total_mwh: Decimal
    # Null for a series with no value at all.
    least_mw: Decimal | None
    most_mw: Decimal | None


@dataclass(frozen=True)
class Summary:
    period: Period
    series: list[SeriesSummary]
    gaps: list[Gap]
    # In words, each with its place: what was assumed or left out, the gaps, and what looks wrong.
    notes: tuple[str, ...]
    gap_places: tuple[str, ...]
    doubts: tuple[str, ...]
    # For a load: whether any hour of it is total load, in place of vertical load.
    total_load: bool = False


def summarise(
    scope: ReportingScope, slot: Slot, reading: Reading, intake: Intake | None
) -> Summary:
    obligation, series = scope.obligation(slot), []
    for name in sorted({*reading.wh, *obligation}):
        wh = [each for each in reading.wh.get(name, ()) if each is not None]
        least, most = (mwh_of(min(wh)), mwh_of(max(wh))) if wh else (None, None)
        counts = name in obligation
        series.append(SeriesSummary(name, counts, len(wh), mwh_of(sum(wh)), least, most))
    gaps = gaps_against(coverage_of(reading.wh), SeriesKind(slot.kind), obligation, reading.period)
    told = (intake.notes, intake.gaps, intake.doubts) if intake else ((), (), ())
    return Summary(reading.period, series, gaps, *told, reading.total_load)


def preview(
    actor: str, slot: Slot, file_name: str, content: bytes, options: ReadingOptions
) -> tuple[Reading, Summary]:
    """Check and read a file as `submit_series` does, but record nothing."""
    year = year_to_send_for(actor, slot)
    upload = read_upload(year, slot, file_name, content, options)
    return upload.reading, summarise(scope_owing(year, slot), slot, upload.reading, upload.intake)


def series_asked_for(scope: ReportingScope, slot: Slot) -> list[str]:
    if slot.kind == SubmissionKind.FLOWS:
        # Both neighbours report both directions, so that each checks the other.
        own = (border for border in scope.borders if slot.party in (border.a, border.b))
        return [name for border in own for name in border.directions]
    return list(scope.obligation(slot))


def blank_table(year: Year, slot: Slot) -> list[list[str]]:
    """The header, and a row for each hour, of the file that fills a slot."""
    scope = scope_owing(year, slot)
    names = series_asked_for(scope, slot)
    stamps = hourly_stamps(scope.period(slot.month))
    return [[TIME_COLUMN, *names], *([stamp, *[""] * len(names)] for stamp in stamps)]

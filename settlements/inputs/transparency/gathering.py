"""Making a party's or a direction's hourly series out of the platform's answers."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from calculations.base.periods import Period
from calculations.base.series import GAP, Energy, all_gaps
from calculations.errors import InputError
from calculations.readers.booking import summed
from calculations.readers.series import Setting, understand
from calculations.tables.options import ReadingOptions
from settlements.inputs.transparency.borders import Way
from settlements.inputs.transparency.queries import AreaSeries
from settlements.inputs.transparency.service import RawAnswer


@dataclass(frozen=True, eq=False)
class Gathered:
    wh: Energy
    # The sources that were added up, and their answers. With no reading, those of every way.
    sources: tuple[AreaSeries, ...]
    answers: tuple[RawAnswer, ...]
    # What the platform said where it has no data.
    absences: tuple[str, ...] = ()
    # The other causes of missing hours: a query that was refused, or an answer that cannot be read.
    faults: tuple[str, ...] = ()

    @property
    def reasons(self) -> tuple[str, ...]:
        return (*self.faults, *self.absences)


def gather(
    ways: Sequence[Way], period: Period, answers_for: Callable[[AreaSeries], Iterable[RawAnswer]]
) -> Gathered:
    """Add up the sources of the first way that has any reading.

    A gap in one source is a gap in the sum. A later way is asked for only when it is needed.
    """
    tried: list[Gathered] = []
    for way in ways:
        parts = [_read(source, list(answers_for(source)), period) for source in way]
        always = np.ones(period.hours, np.bool_)
        found = _joined(summed([(part.wh, always) for part in parts], period), parts)
        if (found.wh != GAP).any():
            return found
        tried.append(found)
    return _joined(all_gaps(period), tried)


def _joined(wh: Energy, parts: Sequence[Gathered]) -> Gathered:
    return Gathered(
        wh,
        tuple(each for part in parts for each in part.sources),
        tuple(each for part in parts for each in part.answers),
        tuple(each for part in parts for each in part.absences),
        tuple(each for part in parts for each in part.faults),
    )


def _read(source: AreaSeries, answers: Sequence[RawAnswer], period: Period) -> Gathered:
    """Read a source's answers. Each counts only for the hours that it was asked for."""
    wh, absences, faults = all_gaps(period), [], []
    for answer in answers:
        if answer.is_refusal:
            faults.append(f"The platform refuses the query: {answer.reason}.")
        elif answer.reason:
            absences.append(f"The platform says: {answer.reason}.")
        elif asked := answer.query.period.overlap(period):
            try:
                wh[period.positions(asked)] = _hours(answer, asked)
            except InputError as error:
                faults.append(f"An answer cannot be read, and is left out. {error.problems[0]}")
    return Gathered(wh, (source,), tuple(answers), tuple(absences), tuple(faults))


def _hours(answer: RawAnswer, period: Period) -> Energy:
    source = answer.query.source
    read = understand(
        [(answer.query.file_name, answer.content)],
        kind=source.kind,
        period=period,
        refuse_name=partial(_not_asked_for, source),
        # Each area stands for itself here. The platform answers with whole days.
        setting=Setting(ReadingOptions(trim=True), parties=source.areas),
    )
    return read.checked().column(source.name)


def _not_asked_for(source: AreaSeries, name: str) -> str | None:
    return None if name == source.name else f"this is {name}, but {source.name} was asked for."

"""Where a file would fit, after it was refused for one slot."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import product

from calculations.base.periods import MONTHS
from calculations.base.series import SeriesKind
from calculations.readers.sources import Part, Sources, hours_with_values
from calculations.tables.options import ReadingOptions
from settlements.core.years.models import Year
from settlements.core.years.queries import get_year
from settlements.core.years.stages import Basis
from settlements.inputs.batches.destinations import destination
from settlements.inputs.batches.sorting import MAX_STRAY_HOURS
from settlements.inputs.submissions.intake import setting_for
from settlements.inputs.submissions.slots import Slot, series_slot


@dataclass(frozen=True)
class Fit:
    # The slots that can be filled now, and for which it has more than stray hours.
    slots: list[Slot]
    # What its reader assumed.
    notes: list[str]


def fit_of(actor: str, slot: Slot, name: str, content: bytes, options: ReadingOptions) -> Fit:
    """Find the slots that a file has values for. It is of the slot's kind, unless it says not."""
    timezone, asked = get_year(slot.year).timezone, SeriesKind(slot.kind)
    sources = Sources(name, content, setting_for(slot.party, options, timezone))
    by_kind: dict[SeriesKind, list[Part]] = {}
    for part in sources.parts(sources.names, timezone):
        usual = SeriesKind.FLOWS if part.is_directed else SeriesKind.LOAD
        assumed = asked if part.is_directed == asked.is_directed else part.named_kind or usual
        by_kind.setdefault(part.kind or assumed, []).append(part)
    slots = []
    for year, basis in product(Year.objects.order_by("year"), Basis):
        if scope := destination(actor, slot.party, year, basis).scope:
            months: Iterable[int | None] = MONTHS if basis == Basis.ACTUAL else [None]
            for month, (kind, parts) in product(months, by_kind.items()):
                each = series_slot(year.year, kind, slot.party, month)
                hours = hours_with_values(parts, scope.period(month))
                if hours[MAX_STRAY_HOURS:-MAX_STRAY_HOURS].any() and scope.obligation(each):
                    slots.append(each)
    return Fit(slots, [note for e in sources.names for note in sources.source(e, timezone).notes])

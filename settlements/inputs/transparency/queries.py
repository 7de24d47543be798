"""What is asked of the platform: one series between two areas, or of one, over a period."""

from dataclasses import dataclass, replace
from datetime import UTC, datetime
from itertools import pairwise

from calculations.base.periods import Period, add_months, midnight
from calculations.base.series import SeriesKind
from calculations.readers.areas import find_area

_STAMP = "%Y%m%d%H%M"
# By the articles of Regulation (EU) 543/2013: physical flows are 12.1.G, the total commercial
# schedules 12.1.F, and the actual total load 6.1.A.
_DATA_ITEMS = {
    SeriesKind.FLOWS: {"documentType": "A11"},
    SeriesKind.SCHEDULES: {"documentType": "A09", "contract_MarketAgreement.Type": "A05"},
    SeriesKind.LOAD: {"documentType": "A65", "processType": "A16"},
}
KINDS = tuple(_DATA_ITEMS)


@dataclass(frozen=True)
class AreaSeries:
    """One series on the platform. Areas go by their short codes, or unlisted ones by EIC codes."""

    kind: SeriesKind
    # The exporting area and the importing one; or, for a load, the one area.
    areas: tuple[str, ...]

    @property
    def name(self) -> str:
        return ">".join(self.areas)

    @property
    def file_prefix(self) -> str:
        return ".".join((self.kind, *self.areas))


@dataclass(frozen=True)
class Query:
    source: AreaSeries
    period: Period

    @property
    def parameters(self) -> dict[str, str]:
        is_directed = self.source.kind.is_directed
        keys = ("out_Domain", "in_Domain") if is_directed else ("outBiddingZone_Domain",)
        eics = (find_area(code).eic or code for code in self.source.areas)
        return {
            **_DATA_ITEMS[self.source.kind],
            **dict(zip(keys, eics, strict=True)),
            "periodStart": f"{self.period.start:{_STAMP}}",
            "periodEnd": f"{self.period.end:{_STAMP}}",
        }

    @property
    def file_name(self) -> str:
        start, end = (f"{each:{_STAMP}}" for each in (self.period.start, self.period.end))
        return f"{self.source.file_prefix}.{start}-{end}.xml"

    def by_month(self) -> list["Query"]:
        """The query cut where months begin in UTC, which is how the platform counts a month."""
        cuts, month = [], self.period.start.date().replace(day=1)
        while (cut := midnight(month := add_months(month, 1), "UTC")) < self.period.end:
            cuts.append(cut)
        return self._cut_at(cuts)

    def in_halves(self) -> list["Query"]:
        return self._cut_at([self.period.hour(self.period.hours // 2)])

    def _cut_at(self, cuts: list[datetime]) -> list["Query"]:
        edges = pairwise([self.period.start, *cuts, self.period.end])
        return [replace(self, period=Period(start, end)) for start, end in edges]


def query_named(source: AreaSeries, file_name: str) -> Query | None:
    """The query of a source whose answer has this file name, if there is one."""
    stamps = file_name.removeprefix(f"{source.file_prefix}.").removesuffix(".xml")
    try:
        start, end = (datetime.strptime(e, _STAMP).replace(tzinfo=UTC) for e in stamps.split("-"))
    except ValueError:
        return None
    query = Query(source, Period(start, end))
    return query if query.file_name == file_name else None

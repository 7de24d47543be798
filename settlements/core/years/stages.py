from dataclasses import dataclass
from enum import StrEnum

from calculations.base.periods import MONTHS
from settlements.core.refusals import BadInput
from settlements.core.wording import period_name


class Stage(StrEnum):
    INDICATIVE = "indicative"
    PROVISIONAL = "provisional"
    FINAL = "final"


class Basis(StrEnum):
    FORECAST = "forecast"
    ACTUAL = "actual"


@dataclass(frozen=True)
class Round:
    """One of a year's 14 occasions for a run."""

    year: int
    stage: Stage
    month: int | None = None

    def __post_init__(self) -> None:
        if self.stage == Stage.PROVISIONAL and self.month not in MONTHS:
            raise BadInput(
                f"a provisional run needs a month from 1 to 12, not {self.month}.", field="month"
            )
        if self.stage != Stage.PROVISIONAL and self.month is not None:
            raise BadInput(
                f"the {self.stage} run is for the whole year. Give no month.", field="month"
            )

    @property
    def key(self) -> str:
        return f"{self.year}/{self.stage}" + (f"/{self.month:02}" if self.month else "")

    @property
    def period_name(self) -> str:
        return period_name(self.year, self.month)

    @property
    def title(self) -> str:
        return f"the {self.stage} run for {self.period_name}"

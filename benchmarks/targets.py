"""The figures that the benchmarks are held to, gathered across their processes."""

import json
import os
from dataclasses import asdict, dataclass
from pathlib import Path

from calculations.reports.text_table import text_table

GATHERED_IN = "ITC_BENCHMARK_FIGURES"


@dataclass(frozen=True)
class Figure:
    work: str
    value: float
    unit: str
    at_most: float | None = None
    at_least: float | None = None

    @property
    def is_missed(self) -> bool:
        too_high = self.at_most is not None and self.value > self.at_most
        return too_high or (self.at_least is not None and self.value < self.at_least)

    def report(self) -> None:
        if path := os.environ.get(GATHERED_IN):
            with Path(path).open("a") as file:
                print(json.dumps(asdict(self)), file=file)


def gathered(path: Path) -> list[Figure]:
    return [Figure(**json.loads(line)) for line in path.read_text().splitlines()]


def summary(figures: list[Figure]) -> str:
    def row(each: Figure) -> list[str]:
        bounds = {"at most": each.at_most, "at least": each.at_least}
        target = "".join(f"{side} {n:,g}" for side, n in bounds.items() if n is not None)
        verdict = "MISSED" if each.is_missed else "holds" if target else ""
        return [
            each.work,
            f"{each.value:,.{0 if each.value >= 100 else 2}f}",
            each.unit,
            target,
            verdict,
        ]

    return text_table(["Work", "Figure", "", "Target", ""], [*map(row, figures)], right=[1])

"""The outlook after each month, against the year's final positions and beside plain pro-rating.

python benchmarks/outlook_backtest.py [FOLDER]

A whole real year tests the outlook with no reference year. Synthetic years test it with one.
"""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import SupportsFloat

import numpy as np
from numpy.typing import NDArray
from processes import EUROPE, given_or
from targets import Figure

from calculations.base.periods import MONTHS
from calculations.base.series import GAP, SeriesKind, SeriesTable, ends
from calculations.compensation.case import Case
from calculations.compensation.outlook import Outlook, outlook
from calculations.compensation.year_months import calendar_year, period_of
from calculations.readers.case_folder import read_case
from calculations.reports.text_table import text_table
from settlements.interfaces.demo.synthetic import synthetic_europe

Floats = NDArray[np.float64]
CUTS = range(1, 12)
# Each gives the hourly rate of a month to come from the rates so far, as parties × months.
CANDIDATES: dict[str, Callable[[Floats, int], Floats]] = {
    "All months": lambda known, _: known.mean(1),
    "The last month": lambda known, _: known[:, -1],
    "The last three months": lambda known, _: known[:, -3:].mean(1),
    "The nearest month": lambda known, month: nearest(known, month),
    "Half all, half the last": lambda known, _: (known.mean(1) + known[:, -1]) / 2,
    "Half all, half the nearest": lambda known, month: (known.mean(1) + nearest(known, month)) / 2,
}


@dataclass(frozen=True)
class Errors:
    """Each figure is by cut and party. Amounts are in euros."""

    outlook: Floats
    prorated: Floats
    margin: Floats
    held: Floats
    reconciliation: Floats
    true_reconciliation: Floats
    reconciliation_held: Floats


def nearest(known: Floats, month: int) -> Floats:
    return known[:, -1] if month - known.shape[1] <= 13 - month else known[:, 0]


def eur(found: Outlook, field: str) -> Floats:
    return np.array([getattr(party, f"{field}_cents") for party in found.parties]) / 100


def backtest(case: Case, reference: Case | None) -> Errors:
    whole = outlook(case, months_in=MONTHS)
    final, reconciliation = eur(whole, "net"), eur(whole, "reconciliation")
    rows = []
    for cut in CUTS:
        found = outlook(case, months_in=range(1, cut + 1), reference=reference)
        hours = sum(period_of(case, month).hours for month in found.months_in)
        low, high = eur(found, "reconciliation_low"), eur(found, "reconciliation_high")
        rows.append(
            [
                abs(eur(found, "net") - final),
                abs(eur(found, "provisional") * case.year.hours / hours - final),
                eur(found, "high") - eur(found, "net"),
                (eur(found, "low") <= final) & (final <= eur(found, "high")),
                abs(eur(found, "reconciliation") - reconciliation),
                abs(reconciliation),
                (low <= reconciliation) & (reconciliation <= high),
            ]
        )
    return Errors(*np.array(rows).swapaxes(0, 1))


def show(title: str, header: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    print(f"{title}\n\n{text_table(header, rows, right=range(1, len(header)))}\n", flush=True)


def rounded(amount: SupportsFloat) -> str:
    return f"{round(float(amount), -3):,.0f}"


def show_errors(title: str, errors: Errors) -> None:
    def row(label: str, cuts: slice) -> list[str]:
        own = Errors(*(each[cuts] for each in vars(errors).values()))
        return [
            label,
            *(rounded(f(e)) for f in (np.mean, np.max) for e in (own.outlook, own.prorated)),
            rounded(own.margin.mean()),
            f"{own.held.sum():.0f} of {own.held.size}",
            rounded(own.reconciliation.mean()),
            f"{own.reconciliation_held.sum():.0f} of {own.held.size}",
        ]

    header = ["Months in", "Mean error", "pro-rated", "Worst error", "pro-rated", "Range ±"]
    rows = [*(row(str(cut), slice(cut - 1, cut)) for cut in CUTS), row("All", slice(None))]
    show(f"{title} (€)", [*header, "Held", "Reconciliation's error", "Held"], rows)
    print(f"The mean reconciliation is €{rounded(errors.true_reconciliation.mean())} in size.\n")


def show_candidates(case: Case) -> None:
    """Compares stand-ins by the months' amounts alone, which is quick and samples no days."""
    parties = outlook(case, months_in=MONTHS).parties
    amounts = np.array([[each.net_cents for each in party.path] for party in parties]) / 100
    hours = np.array([period_of(case, month).hours for month in MONTHS])

    def errors(candidate: Callable[[Floats, int], Floats], first: int) -> Floats:
        own, lengths = np.roll(amounts, -first, axis=1), np.roll(hours, -first)
        rates = own / lengths
        return np.abs(
            [
                sum(
                    candidate(rates[:, :cut], m) * lengths[m - 1] - own[:, m - 1]
                    for m in MONTHS[cut:]
                )
                for cut in CUTS
            ]
        )

    rows = []
    for name, candidate in CANDIDATES.items():
        turned = [errors(candidate, first) for first in range(len(MONTHS))]
        figures = turned[0].mean(), turned[0].max(1).mean(), np.mean(turned)
        rows.append([name, *map(rounded, figures)])
    header = ["Stand-in", "Mean error", "Mean of the worst", "Mean, starting in any month"]
    show("Stand-ins where there is no reference year (€)", header, rows)


def seasonal(case: Case) -> Case:
    """Gives each border a season of ±40% that every year shares, and a level of ±10% of its own."""
    angle = 2 * np.pi * np.arange(case.year.hours) / case.year.hours
    flows = {}
    for name, wh in case.series[SeriesKind.FLOWS].wh.items():
        border = list("".join(sorted(ends(name))).encode())
        phase = np.random.default_rng(border).uniform(0, 2 * np.pi)
        level = np.random.default_rng([*border, calendar_year(case)]).uniform(0.9, 1.1)
        scaled = wh * level * (1 + 0.4 * np.cos(angle + phase))
        flows[name] = np.where(wh == GAP, GAP, scaled.astype(np.int64))
    return replace(case, series={**case.series, SeriesKind.FLOWS: SeriesTable(case.year, flows)})


def main(folder: Path) -> None:
    case, _ = read_case(folder)
    start = time.perf_counter()
    outlook(case, months_in=range(1, 7))
    seconds = time.perf_counter() - start
    real = backtest(case, None)
    show_errors(f"{folder.name}, real flows, with no reference year", real)
    show_candidates(case)

    demo = synthetic_europe().settled
    actual, forecast = replace(demo.actual, grids=None), demo.forecast
    show_errors("The demo's synthetic year, with a reference year", backtest(actual, forecast))
    with_seasons = backtest(seasonal(actual), seasonal(forecast))
    show_errors("The same with seasons added, with a reference year", with_seasons)

    print(f"One outlook of {folder.name} takes {seconds:.2f} s.")
    Figure("An outlook", seconds, "s", at_most=2).report()
    ratio = real.outlook.mean() / real.prorated.mean()
    Figure("The outlook's mean error", ratio, "× pro-rating's", at_most=1).report()
    Figure("Ranges that held", 100 * real.held.mean(), "%", at_least=85).report()


if __name__ == "__main__":
    main(given_or(EUROPE))

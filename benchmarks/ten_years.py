"""Makes a ledger in ITC_HOME in which a case is settled for ten years, with an eleventh open."""

import os
import sys
from dataclasses import replace
from pathlib import Path

import django
import numpy as np

from calculations.base.periods import year_period
from calculations.base.series import SeriesTable
from calculations.compensation.case import Case
from calculations.reports import calculate

FIRST_YEAR, SETTLED_YEARS = 2015, 10


def moved(case: Case, year: int) -> Case:
    """The same hours in another year, turned by some days so that no two files are equal."""
    period = year_period(year, case.timezone)

    def turned(table: SeriesTable) -> SeriesTable:
        days = year - FIRST_YEAR
        wh = {name: np.roll(column, 24 * days) for name, column in table.wh.items()}
        return SeriesTable(period, {name: np.resize(c, period.hours) for name, c in wh.items()})

    return replace(
        case,
        year=period,
        period=period,
        parties=tuple(
            replace(p, membership=(period,) if p.membership else ()) for p in case.parties
        ),
        series={kind: turned(table) for kind, table in case.series.items()},
        gap_rules=tuple(replace(rule, period=period) for rule in case.gap_rules),
    )


def main(folder: Path) -> None:
    os.environ["DJANGO_SETTINGS_MODULE"] = "itc_ledger.settings"
    django.setup()

    from django.conf import settings

    from settlements.interfaces.demo.play import play
    from settlements.interfaces.demo.scenario import Scenario, YearData, digest_of
    from settlements.management.base import migrate

    case, _ = calculate(folder)
    cases = (moved(case, FIRST_YEAR + n) for n in range(SETTLED_YEARS + 1))
    first, *others, last = (YearData(each, each) for each in cases)
    migrate()
    scenario = Scenario("ten years", digest_of(first.actual), first, last, tuple(others))
    play(scenario, settings.ITC_HOME / "demo-users.json", lambda line: print(line, file=sys.stderr))


if __name__ == "__main__":
    main(Path(sys.argv[1]))

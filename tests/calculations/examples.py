"""Small cases and files for the tests of this package."""

import io
from dataclasses import replace
from datetime import UTC, datetime
from decimal import Decimal
from functools import partial

import numpy as np
import pytest
import xlsxwriter
from hypothesis import settings

from calculations.base.periods import HOUR, Period
from calculations.base.series import GAP, WH_PER_MWH, SeriesKind, SeriesTable, ends
from calculations.compensation.case import Border, Case, CaseParty, GridCost
from calculations.errors import InputError
from calculations.grid.snapshots import Grids, Snapshot
from calculations.grid.solving import solve_all
from calculations.readers.bundle_lists import filed

START = datetime(2024, 3, 1, tzinfo=UTC)
ALWAYS = Period(datetime(2000, 1, 1, tzinfo=UTC), datetime(2100, 1, 1, tzinfo=UTC))
seeded = settings(derandomize=True, database=None, deadline=None, max_examples=100)

FOLDER = {
    "case.toml": 'year = 2024\ntimezone = "UTC"\ngaps = "zero"\n[eu-838]\nfund_eur = 1000\n',
    "parties.csv": (
        "code,name,kind,loss_price_eur_per_mwh,transit_losses_mwh\n"
        "A,Alpha,participant,50,0\n"
        "B,Beta,participant,50.5,2\n"
        "C,Gamma,participant,50,0\n"
        "X,Outside,perimeter,,\n"
    ),
    "flows.csv": "start_utc,A>B,B>C\n2024-03-01T00:00Z,100,60\n2024-03-01T01:00Z,50,40\n",
    "load.csv": "start_utc,A,B,C\n2024-03-01T00:00Z,10,20,30\n",
}


def hours(count, first=0):
    return Period(START + first * HOUR, START + (first + count) * HOUR)


def participant(code, *, price=0, losses=0, during=ALWAYS):
    return CaseParty(code, code, (during,), Decimal(price), Decimal(losses))


def case_of(
    flows,
    *,
    parties=(),
    load=None,
    schedules=None,
    reductions=None,
    period=None,
    year=None,
    gap_rules=(),
    **parameters,
):
    """A case from MW by series: a list by hour, with None for a gap, or one figure for all hours.

    Series that are left out are zero, and a code that starts with X is a perimeter country.
    """
    period = period or hours(max(np.size(mw) for mw in flows.values()))
    pairs = sorted({tuple(sorted(ends(name))) for name in flows})
    borders = [Border(a, b, Decimal((reductions or {}).get((a, b), 0))) for a, b in pairs]
    by_code = {
        code: CaseParty(code, code) if code.startswith("X") else participant(code)
        for pair in pairs
        for code in pair
    } | {party.code: party for party in parties}
    directions = [name for border in borders for name in border.directions]

    def table(names, given):
        return SeriesTable(period, {name: wh((given or {}).get(name, 0)) for name in names})

    def wh(mw):
        if not isinstance(mw, list):
            return np.full(period.hours, mw * WH_PER_MWH)
        return np.array([GAP if each is None else int(each * WH_PER_MWH) for each in mw])

    return Case(
        method="eu-838",
        parameters={name: Decimal(value) for name, value in parameters.items()},
        timezone="UTC",
        year=year or period,
        period=period,
        parties=tuple(by_code.values()),
        borders=tuple(borders),
        series={
            SeriesKind.FLOWS: table(directions, flows),
            SeriesKind.SCHEDULES: table(directions, schedules),
            SeriesKind.LOAD: table(by_code, load),
        },
        gap_rules=tuple(gap_rules),
    )


def write_folder(folder, changes=None):
    """FOLDER with some files added, replaced or (as None) left out."""
    for name, content in (FOLDER | (changes or {})).items():
        if content is not None:
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return folder


def workbook(*sheets):
    content = io.BytesIO()
    options = {
        "in_memory": True,
        "default_date_format": "yyyy-mm-dd hh:mm",
        "remove_timezone": True,
    }
    with xlsxwriter.Workbook(content, options) as book:
        for rows in sheets:
            sheet = book.add_worksheet()
            for line, row in rows.items() if isinstance(rows, dict) else enumerate(rows):
                for column, cell in enumerate(row):
                    if cell == "#REF!":
                        sheet.write_formula(line, column, "=#REF!", None, cell)
                    else:
                        sheet.write(line, column, cell)
    return content.getvalue()


def refusal(function, *args, **kwargs):
    """Every problem for which the call is refused, a line each."""
    with pytest.raises(InputError) as caught:
        function(*args, **kwargs)
    return "\n".join(caught.value.problems)


def with_grids(case, *models, table=None, method="ergeg-2006", stated=None, **more):
    """Each of `models` is one snapshot's files, an hour after the last. Zone 1 is A, and so on."""
    contents = dict(file for each in (*models, [table] if table else []) for file in each)

    def content(file):
        return contents[file.name]

    snapshots = tuple(
        Snapshot(
            START + n * HOUR + HOUR / 2,
            tuple(filed(*file) for file in each),
            (filed(*table),) if table else (),
            stated and Decimal(stated[n]),
        )
        for n, each in enumerate(models)
    )
    zones = more.pop("zones", {"1": "A", "2": "B", "3": "C", "4": "D"})
    grids = Grids(snapshots, content, partial(solve_all, content), zones, **more)
    return replace(case, method=method, grids=grids)


def costing(code, eur=0, *, price=0, network_losses=0, **more):
    cost = eur if isinstance(eur, GridCost) else GridCost(Decimal(eur))
    party = participant(code, price=price, **more)
    return replace(party, grid_cost=cost, network_losses_mwh=Decimal(network_losses))


def amounts(result, item=None):
    """In cents, by party: the net positions, or one line."""
    return {p.code: p.line(item).amount_cents if item else p.net_cents for p in result.parties}

"""Snapshots and costs for the synthetic Europe: three nodes a country, and a tie on each border."""

from dataclasses import replace
from datetime import UTC, date, datetime, time, timedelta
from decimal import Decimal
from functools import partial

from calculations.base.periods import HOUR, MONTHS, zone
from calculations.base.series import WH_PER_MWH, SeriesKind
from calculations.compensation.case import Caps, Case, CaseParty, GridCost
from calculations.compensation.costs.cost_base import AssetClass, CostBase
from calculations.compensation.costs.horizontal import Asset, Band, Holding, HorizontalCost
from calculations.grid.snapshots import GridFile, Grids, Snapshot
from calculations.grid.solving import solve_all
from calculations.readers.bundle_lists import filed

NODES = 3
# Where a country's generation lies, and its load.
GENERATION_SHARES, LOAD_SHARES = (0.42, 0.33, 0.25), (0.28, 0.34, 0.38)
TIE_KM = 140
# Per unit on 100 MVA, for a km of a double circuit at 380 kV.
REACTANCE_A_KM, RESISTANCE_A_KM = 1e-4, 8e-6
PAYMENT_CAPS = Caps(payments_eur={"IT": Decimal(30_000_000)})


def with_grids(case: Case, year: int) -> Case:
    """Add snapshots, which give the losses, and costs, for what-ifs under other methods."""
    load_wh = case.series[SeriesKind.LOAD].wh
    size_mw = {code: float(wh.mean()) / WH_PER_MWH for code, wh in load_wh.items()}
    first = {party.code: NODES * n + 1 for n, party in enumerate(case.parties)}
    # From, to, km, and how many double circuits run side by side.
    lines = [
        (first[code] + n, first[code] + (n + 1) % NODES, round(60 + 1.3 * mw**0.5), 1 + mw // 9000)
        for code, mw in size_mw.items()
        for n in range(NODES)
    ]
    lines += [
        (first[b.a] + n % NODES, first[b.b] + n // NODES % NODES, TIE_KM, 1)
        for n, b in enumerate(case.borders)
    ]
    lengths = "from,to,circuit,km\n" + "".join(f"{a},{b},1,{km}\n" for a, b, km, _ in lines)
    branches = "".join(
        f"{a} {b} {km * RESISTANCE_A_KM / n:.6f} {km * REACTANCE_A_KM / n:.6f} 0 0 0 0 0 0 1;\n"
        for a, b, km, n in lines
    )
    contents = {"lengths.csv": lengths.encode()}
    lengths_file, snapshots = filed("lengths.csv", contents["lengths.csv"]), []
    for moment in _times(year, case.timezone):
        name = f"{moment:%Y%m%d_%H%M}_synthetic.m"
        contents[name] = _model(case, (moment - case.year.start) // HOUR, first, branches).encode()
        model_file = filed(name, contents[name])
        snapshots.append(Snapshot(moment.astimezone(UTC), (model_file,), (lengths_file,)))

    def content(file: GridFile) -> bytes:
        return contents[file.name]

    zones = {str(node): code for code, node in first.items()}
    return replace(
        case,
        parties=tuple(_with_costs(party, size_mw[party.code]) for party in case.parties),
        grids=Grids(tuple(snapshots), content, partial(solve_all, content), zones),
        caps=PAYMENT_CAPS,
    )


def _times(year: int, timezone: str) -> list[datetime]:
    """In each month, the third Wednesday by day and the Sunday before it by night."""
    times = []
    for month in MONTHS:
        middle = date(year, month, 15)
        wednesday = middle + timedelta(days=(2 - middle.weekday()) % 7)
        times.append(datetime.combine(wednesday - timedelta(days=3), time(3, 30), zone(timezone)))
        times.append(datetime.combine(wednesday, time(11, 30), zone(timezone)))
    return times


def _model(case: Case, hour: int, first: dict[str, int], branches: str) -> str:
    net_mw = dict.fromkeys(first, 0.0)
    for name, wh in case.series[SeriesKind.FLOWS].wh.items():
        for code, sign in zip(name.split(">"), (1, -1), strict=True):
            net_mw[code] += sign * max(int(wh[hour]), 0) / WH_PER_MWH
    buses, generators = list[str](), []
    for code, node in first.items():
        load_mw = int(case.series[SeriesKind.LOAD].wh[code][hour]) / WH_PER_MWH
        for n in range(NODES):
            kind, own_mw = 2 if buses else 3, load_mw * LOAD_SHARES[n]
            buses.append(f"{node + n} {kind} {own_mw:.2f} 0 0 0 1 1 0 380 {node} 1.1 0.9;\n")
            output_mw = (load_mw + net_mw[code]) * GENERATION_SHARES[n]
            generators.append(f"{node + n} {output_mw:.2f} 0 0 0 1 100 1 99999 0;\n")
    tables = {"bus": "".join(buses), "gen": "".join(generators), "branch": branches}
    head = "function mpc = synthetic\nmpc.version = '2';\nmpc.baseMVA = 100;\n"
    return head + "".join(f"mpc.{name} = [\n{rows}];\n" for name, rows in tables.items())


def _with_costs(party: CaseParty, size_mw: float) -> CaseParty:
    km = 10 * round(size_mw / 30)
    quantities = {AssetClass.A: km, AssetClass.B: km // 2, AssetClass.E: km * 6}
    base = CostBase(
        revenue_eur=Decimal(km * 75_000),
        congestion_income_eur=Decimal(km * 6_000),
        quantities={name: Decimal(each) for name, each in quantities.items()},
        weights={AssetClass.B: Decimal("0.6"), AssetClass.E: Decimal("0.02")},
        capital_eur_per_km=Decimal(700_000),
        interest=Decimal("0.05"),
    )
    holding = Holding(Asset.DOUBLE_380, Decimal(450_000), Decimal(km))
    cost = GridCost(base=base, horizontal=HorizontalCost(Band.HIGH, Decimal("0.06"), (holding,)))
    return replace(party, grid_cost=cost, network_losses_mwh=Decimal(round(size_mw * 90)))

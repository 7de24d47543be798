"""A case as the files of a case folder, which `read_case` reads back to the same case."""

import json
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from datetime import datetime
from decimal import Decimal
from pathlib import PurePosixPath

import numpy as np

from calculations.base.periods import zone
from calculations.base.reader_versions import GRID_READER_VERSION
from calculations.base.series import GAP, SeriesKind, SeriesTable
from calculations.compensation.case import FIGURE_COLUMNS, Case, CaseParty, GridCost
from calculations.compensation.fees import FEE_FROM
from calculations.compensation.gaps import GapError, fill_gaps, needed_hours
from calculations.compensation.methods import find_method
from calculations.compensation.reductions import as_rows
from calculations.grid.snapshots import GridFile, Grids
from calculations.grid.study_data import File
from calculations.readers.case_settings import NEAREST, SNAPSHOT_GAPS
from calculations.reports.wide_csv import wide_csv
from calculations.tables.writing import Value, csv_of

Row = Mapping[str, Value]


def write_case(case: Case) -> Iterator[File]:
    """Yields a case's files one at a time. Gaps that a rule fills are written as filled."""
    with suppress(GapError):
        case = fill_gaps(case)[0]
    needed = needed_hours(case.parties, case.borders, case.period, case.counting)
    yield "case.toml", _settings(case).encode()
    yield from _table("parties", list(_parties(case)))
    for kind in SeriesKind:
        wh = {
            name: np.where(hours, case.series[kind].column(name), GAP)
            for (of_kind, name), hours in needed.items()
            if of_kind == kind
        }
        if wh:
            yield f"{kind}.csv", wide_csv(SeriesTable(case.period, wh), wh, case.period)
    reduced = (b for b in case.borders if (SeriesKind.FLOWS, b.directions[0]) in needed)
    shares: list[Row] = [
        {"a": border.a, "b": border.b, "share": share, "direction": way, "month": months}
        if border.reductions
        else {"a": border.a, "b": border.b, "share": share}
        for border in reduced
        for share, way, months in as_rows(border)
    ]
    yield from _table("reductions", shares)
    yield from _costs(case)
    if case.grids:
        yield from _grids(case.grids)


def _table(name: str, rows: Sequence[Row]) -> Iterator[File]:
    if rows:
        columns = list(dict.fromkeys(column for row in rows for column in row))
        yield f"{name}.csv", csv_of([columns, *([row.get(c) for c in columns] for row in rows)])


def _toml(value: object) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{_toml(k)} = {_toml(v)}" for k, v in value.items()) + " }"
    return f"{value:f}" if isinstance(value, Decimal) else json.dumps(value, ensure_ascii=False)


def _settings(case: Case) -> str:
    start = case.period.start.astimezone(zone(case.timezone))
    dated_fees = {each.first_day.isoformat(): each.eur_per_mwh for each in case.fee_changes}
    tables: dict[str, Mapping[str, object]] = {
        "": {
            "method": case.method,
            "method_version": case.method_version,
            "year": start.year,
            "month": None if case.period == case.year else start.month,
            "timezone": case.timezone,
            "forecast_snapshots": (case.grids and case.grids.stand_in) or None,
            SNAPSHOT_GAPS: NEAREST if case.grids and case.grids.missing else None,
        },
        case.method: {**case.parameters, FEE_FROM: dated_fees},
        "reading": {"decimal": "point", "total_load": case.total_load or None},
        "caps": vars(case.caps),
        "zones": {_toml(k): v for k, v in case.grids.zones.items()} if case.grids else {},
        **{
            f"pools.{_toml(e.name)}": {"parties": e.parties, "perimeter_fee": e.perimeter_fee}
            for e in case.pools
        },
    }
    parts = []
    for name, table in tables.items():
        if lines := [f"{k} = {_toml(v)}\n" for k, v in table.items() if v not in (None, {})]:
            heading = f"[{name}]\n" if name else ""
            parts.append(heading + "".join(lines))
    return "\n".join(parts)


def _parties(case: Case) -> Iterator[Row]:
    """The rows of parties.csv, which must include every code that caps, pools or grids name."""
    grids, caps = case.grids, case.caps
    named = {*caps.receipts_eur, *caps.payments_eur, *(c for e in case.pools for c in e.parties)}
    if grids:
        named |= {*grids.zones.values(), *(e.owner for e in grids.links if e.regulated_share)}
    parties = {code: CaseParty(code, code) for code in named} | {p.code: p for p in case.parties}

    def day(moment: datetime) -> str:
        return moment.astimezone(zone(case.timezone)).date().isoformat()

    for code, party in sorted(parties.items()):
        row: Row = {"code": code, "name": party.name, "kind": "perimeter"}
        figures = vars(party) | {"grid_cost_eur": party.grid_cost and party.grid_cost.annual_eur}
        if not party.membership:
            yield row
        for span in party.membership:
            yield {
                **row,
                "kind": "participant",
                **{column: figures.get(column) for column, *_ in FIGURE_COLUMNS.values()},
                "member_from": day(span.start),
                "member_until": day(span.end),
            }


def _bases(costs: Mapping[str, GridCost | None]) -> list[Row]:
    rows: list[Row] = []
    for code, base in ((code, cost.base) for code, cost in costs.items() if cost and cost.base):
        rows.append(
            {"party": code, **{k: v for k, v in vars(base).items() if not isinstance(v, dict)}}
            | {f"quantity_{k.lower()}": v for k, v in base.quantities.items()}
            | {f"weight_{k.lower()}": v for k, v in base.weights.items()}
        )
    return rows


def _costs(case: Case) -> Iterator[File]:
    parties = case.participants
    if not find_method(case.method, case.method_version).has_pools:
        yield from _table("costs", _bases({p.code: p.grid_cost for p in parties}))
        differing = {p.code: p.forecast_cost for p in parties if p.forecast_cost != p.grid_cost}
        yield from _table("forecast_costs", _bases(differing))
        return
    networks = ((p.code, p.grid_cost.horizontal) for p in parties if p.grid_cost)
    rows: list[Row] = [
        {"party": code, "band": network.band, "interest": network.interest, **vars(holding)}
        for code, network in networks
        if network
        for holding in network.holdings
    ]
    yield from _table("horizontal", rows)


def _path(file: GridFile) -> str:
    """A grid file's path in the folder. Its sender chose the name, so that is made harmless."""
    name = re.sub(r"[^A-Za-z0-9._-]", "_", PurePosixPath(file.name).name)[-100:]
    return f"grids/{file.sha256[:16]}-{name}"


def _grids(grids: Grids) -> Iterator[File]:
    rows: list[Row] = []
    is_older = grids.reader_version != GRID_READER_VERSION
    read_by: Row = {"reader_version": grids.reader_version} if is_older else {}
    for each in grids.snapshots:
        when: Row = {"time": each.time.isoformat(), "hours": each.hours, **read_by}
        rows += [{"file": _path(model), **when} for model in each.models]
        first = _path(each.models[0])
        rows += [{"file": first, **when, "lengths": _path(table)} for table in each.lengths]
    rows += [{"time": e.time.isoformat(), "hours": e.hours, **read_by} for e in grids.missing]
    yield from _table("snapshots", rows)
    columns = ("link", "owner", "from", "to", "km", "cost_eur", "regulated_share")
    links: list[Row] = [dict(zip(columns, vars(e).values(), strict=True)) for e in grids.links]
    yield from _table("dc_links", links)
    held = {_path(file): file for e in grids.snapshots for file in (*e.models, *e.lengths)}
    # In the order of time, so that each upload is read through once.
    for path, file in held.items():
        yield path, grids.content(file)

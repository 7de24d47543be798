"""Settling a case folder, and the result as a table, JSON, CSV or a workbook."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

from calculations.base.money import direction_of, euros, round_half_away
from calculations.base.periods import Period, describe_hour, utc_stamp
from calculations.compensation import assumed, methods
from calculations.compensation.case import Case
from calculations.compensation.fewer_snapshots import with_fewer
from calculations.compensation.gaps import GapError
from calculations.compensation.months_in import early_end_warnings
from calculations.compensation.result import PartyResult, Result
from calculations.grid.snapshots import UnsolvableSnapshotError
from calculations.readers.case_folder import read_case
from calculations.readers.case_grids import SNAPSHOT_RULE
from calculations.reports.cautions import beyond_assumptions, leading_warnings, refuse_one_alone
from calculations.reports.fewer_words import fewer_title, how_far_off, which_subset
from calculations.reports.settlement_page import as_page
from calculations.reports.table_report import json_of
from calculations.reports.text_table import text_table
from calculations.tables.writing import csv_of, shown, workbook_of

# The fields of a PartyResult that every format shows, with their headings.
_VOLUMES = {"transit_mwh": "Transit (MWh)", "net_flow_mwh": "Net flow (MWh)"}
_AMOUNTS = {
    "infrastructure_cents": "Infrastructure (€)",
    "losses_cents": "Losses (€)",
    "perimeter_cents": "Perimeter (€)",
    "contribution_cents": "Contribution (€)",
    "net_cents": "Net (€)",
}
_HEADER = ("Party", "Name", *_VOLUMES.values(), *_AMOUNTS.values(), "Position")
_FIGURE_COLUMNS = range(2, len(_HEADER) - 1)

Row = list[str | Decimal]


def calculate(folder: Path, *, method: str | None = None) -> tuple[Case, Result]:
    case, remarks = read_case(folder, method=method)
    refuse_one_alone(case)
    remarks = beyond_assumptions(case, remarks)
    try:
        result = methods.settle(case)
        return case, replace(
            result, warnings=(*leading_warnings(case, result), *remarks, *result.warnings)
        )
    except GapError as error:
        rules = '"zero"' if case.gap_rules else '"zero" or "interpolate"'
        advice = f"Supply them, or set gaps = {rules} at the top of case.toml."
        # First, since a long list is cut at its end.
        first = " ".join(
            ["The year cannot be settled: hours are missing.", *early_end_warnings(case), advice]
        )
        raise GapError(first, *error.problems) from None
    except UnsolvableSnapshotError as error:
        if case.grids and len(case.grids.snapshots) == 1:
            raise
        advice = f"To let the nearest snapshot take its hours instead, {SNAPSHOT_RULE}."
        raise error.with_advice(advice) from None


def notes(case: Case, result: Result, *, lists_gaps: bool = True) -> list[str]:
    filled = [gap.describe(case.timezone) for gap in result.filled]
    if filled and not lists_gaps:
        filled = [f"A gap rule filled hours of {len(filled):,} series, which the result lists."]
    caps = (each.describe() for each in result.caps)
    first = leading_warnings(case, result)
    others = (each for each in result.warnings if each not in first)
    return [*first, *filled, *caps, *others, *assumed.stated(case)]


def as_table(case: Case, result: Result) -> bytes:
    rows = _rows(case, result)
    # The word carries the sign of the net position.
    cells = [
        [*map(shown, row[:-2]), shown(row[-2]).removeprefix("-"), shown(row[-1])]
        for row in (*rows, _total(rows))
    ]
    facts = "\n".join(f"{label}: {shown(value)}" for label, value in _facts(case, result))
    if fewer := with_fewer(case, result):
        facts += f"\n{fewer_title(fewer)}: {how_far_off(fewer)}\n{which_subset(fewer)}"
    return f"{facts}\n\n{text_table(_HEADER, cells, right=_FIGURE_COLUMNS)}\n".encode()


def as_json(case: Case, result: Result) -> bytes:
    report = {
        "method": result.method,
        **_span(result.period),
        "fund_cents": result.fund_cents,
        "parameters": {name: f"{value:f}" for name, value in result.parameters.items()},
        "proposed_perimeter_fee_eur_per_mwh": f"{result.proposed_perimeter_fee_eur_per_mwh:f}",
        **fees_for_json(result),
        "parties": [
            {
                "code": party.code,
                **{field: getattr(party, field) for field in _VOLUMES},
                **{field: getattr(party, field) for field in _AMOUNTS},
            }
            for party in result.parties
        ],
        "filled": filled_for_json(result),
        "caps": result.caps,
        "grid": result.grid,
        **({"fewer_snapshots": fewer} if (fewer := with_fewer(case, result)) else {}),
        "warnings": result.warnings,
        "assumptions": assumed.stated(case),
    }
    return json_of(report)


def fees_for_json(result: Result) -> dict[str, object]:
    return {"perimeter_fees": result.perimeter_fees} if result.perimeter_fees else {}


def filled_for_json(result: Result) -> list[dict[str, object]]:
    return [
        {
            "kind": gap.kind,
            "series": gap.series,
            "rule": gap.fill,
            "hours": gap.hours,
            "spans": [_span(span) for span in gap.spans],
        }
        for gap in result.filled
    ]


def as_csv(case: Case, result: Result) -> bytes:
    amounts = (field.replace("_cents", "_eur") for field in _AMOUNTS)
    rows: list[Row] = [["code", "name", *_VOLUMES, *amounts, "position"], *_rows(case, result)]
    if stated := assumed.stated(case):
        said = " ".join([*leading_warnings(case, result), *stated])
        rows = [[*rows[0], "assumptions"], *([*row, said] for row in rows[1:])]
    return csv_of(rows)


def as_workbook(case: Case, result: Result) -> bytes:
    rows = _rows(case, result)
    remarks: list[Row] = [[note] for note in notes(case, result)]
    positions: list[Row] = [list(_HEADER), *rows, _total(rows)]
    if assumed.stated(case):
        positions.append(["", "These rest on assumptions: see Notes.", *[""] * len(_HEADER[2:])])
    sheets: dict[str, list[Row]] = {
        "Positions": positions,
        "Calculation": [["Item", "Value"], *map(list, _facts(case, result))],
        "Notes": [["Note"], *remarks],
    }
    return workbook_of(sheets)


FORMATS: Mapping[str, Callable[[Case, Result], bytes]] = {
    "table": as_table,
    "json": as_json,
    "csv": as_csv,
    "xlsx": as_workbook,
    "html": as_page,
}


def _rows(case: Case, result: Result) -> list[Row]:
    names = {party.code: party.name for party in case.parties}
    return [
        [
            party.code,
            names[party.code],
            *(_mwh(party, field) for field in _VOLUMES),
            *(euros(getattr(party, field)) for field in _AMOUNTS),
            direction_of(party.net_cents),
        ]
        for party in result.parties
    ]


def _total(rows: list[Row]) -> Row:
    sums = (sum((Decimal(row[column]) for row in rows), Decimal(0)) for column in _FIGURE_COLUMNS)
    return ["Total", "", *sums, ""]


def _facts(case: Case, result: Result) -> list[tuple[str, str | Decimal]]:
    method = methods.find_method(result.method)
    start, end = (describe_hour(at, case.timezone) for at in (case.period.start, case.period.end))
    proposed_fee = "Proposed perimeter fee (€/MWh)", result.proposed_perimeter_fee_eur_per_mwh
    filled_hours = sum(gap.hours for gap in result.filled)
    return [
        *(("Warning", each) for each in leading_warnings(case, result)),
        ("Method", f"{method.name} ({method.title})"),
        ("Period", f"{start} to {end}, {result.period.hours:,} hours"),
        *method.parameters_in(result).items(),
        ("Infrastructure plus losses (€)", euros(result.fund_cents)),
        *([proposed_fee] if method.proposes_fee else ()),
        *([("Snapshots", Decimal(result.grid.snapshots))] if result.grid else ()),
        ("Hours filled by a gap rule, over all series", Decimal(filled_hours)),
        *(("Assumption", each) for each in assumed.stated(case)),
    ]


def _mwh(party: PartyResult, field: str) -> Decimal:
    return Decimal(f"{round_half_away(Fraction(getattr(party, field)) * 1000)}E-3")


def _span(period: Period) -> dict[str, str]:
    return {"start_utc": utc_stamp(period.start), "end_utc": utc_stamp(period.end)}

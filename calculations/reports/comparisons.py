"""Reports across a case folder: net positions under every method, and its loop flows."""

from decimal import Decimal
from pathlib import Path

from calculations.base.money import euros
from calculations.compensation import assumed
from calculations.compensation.breakdown import nets_of
from calculations.compensation.loop_flows import loop_flows
from calculations.compensation.methods import METHODS
from calculations.compensation.weighted_snapshots import snapshot_report, specification_for
from calculations.errors import InputError
from calculations.readers.case_folder import read_case
from calculations.reports.settlement import calculate, notes
from calculations.reports.table_report import TableReport
from calculations.tables.writing import Value


def compare(folder: Path) -> TableReport:
    """Net positions under every method that the inputs allow, and why any other is left out."""
    nets, said, refused, stated = {}, [], {}, dict[str, None]()
    for name in dict.fromkeys(each.name for each in METHODS):
        try:
            case, result = calculate(folder, method=name)
        except InputError as error:
            refused[name] = error.problems
        else:
            nets[name] = nets_of(result)
            said += notes(case, result)
            stated |= dict.fromkeys(assumed.stated(case))
    if not nets:
        own = (f"{name}: {each}" for name, problems in refused.items() for each in problems[:4])
        raise InputError("No method can settle this case.", *own)
    codes = sorted({code for each in nets.values() for code in each})
    columns = {"code": "Party", **{name: f"{name} (€)" for name in nets}}
    rows: list[list[Value]] = [[c, *(euros(each[c]) for each in nets.values())] for c in codes]
    if stated:
        columns["rests_on"] = "Rests on"
        rows = [[*row, "assumptions"] for row in rows]
    return TableReport(
        columns,
        rows,
        [
            *dict.fromkeys(said),
            *(f"{name} is left out. {' '.join(each[:2])}" for name, each in refused.items()),
            "A positive amount is received.",
        ],
        {"net_cents": nets, "refused": refused, "assumptions": list(stated)},
    )


def loops(folder: Path) -> TableReport:
    case, said = read_case(folder, any_grids=True)
    grid, warnings = snapshot_report(case, specification_for(case)) if case.grids else (None, ())
    found = loop_flows(case, grid)
    if not found:
        raise InputError("No party takes part in this year, so there is nothing to report.")
    columns = {
        "code": "Party",
        "transit_mwh": "Transit (MWh)",
        "circulating_mwh": "Circulating (MWh)",
    }
    rows: list[list[Value]] = [
        [e.party, round(e.transit_mwh, 3), round(e.circulating_mwh, 3)] for e in found
    ]
    if grid:
        columns |= {"hosted_mwh": "Loop flow hosted (MWh)", "caused_mwh": "Loop flow caused (MWh)"}
        for row, each in zip(rows, found, strict=True):
            caused = sum((each.caused_mwh or {}).values(), Decimal(0))
            row += [round(each.hosted_mwh or Decimal(0), 3), round(caused, 3)]
    return TableReport(columns, rows, [*said, *warnings], found)


REPORTS = {"compare": compare, "loops": loops}

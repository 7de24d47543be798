from collections.abc import Callable
from dataclasses import astuple
from decimal import Decimal
from pathlib import Path

from calculations.grid.formats.files import read_grid
from calculations.grid.load_flow import LoadFlow, load_flow, notes
from calculations.grid.subnetworks import cut
from calculations.grid.wwt import losses
from calculations.readers.case_files import read_file
from calculations.reports.table_report import TableReport


def flows_report(path: Path) -> TableReport:
    """The flow on every branch, in the file's order. One out of service carries 0."""
    solved = _solved(path)
    names, branches = solved.grid.nodes.name, solved.grid.branches
    labels = (
        each.tolist() for each in (names[branches.start], names[branches.end], branches.circuit)
    )
    return TableReport(
        {"from": "From", "to": "To", "circuit": "Circuit", "flow_mw": "Flow MW"},
        list(zip(*labels, map(_mw, solved.flow_mw.tolist()), strict=True)),
        list(notes(solved)),
    )


def losses_report(path: Path) -> TableReport:
    solved = _solved(path)
    found = losses(solved, cut(solved))
    # Zones that are numbers go in the order of numbers.
    parties = sorted(found, key=lambda party: (len(party) if party.isdigit() else 0, party))
    return TableReport(
        {
            "party": "Party",
            "transit_mw": "Transit MW",
            "losses_mw": "Losses MW",
            "losses_without_transit_mw": "Without transit MW",
        },
        [[party, *map(_mw, astuple(found[party]))] for party in parties],
        list(notes(solved)),
    )


def _solved(path: Path) -> LoadFlow:
    return load_flow(read_grid(*read_file(path)))


def _mw(value: float) -> Decimal:
    # Adding zero takes the sign from a negative zero.
    return Decimal(f"{round(value, 4) + 0.0:.4f}")


REPORTS: dict[str, Callable[[Path], TableReport]] = {
    "loadflow": flows_report,
    "losses": losses_report,
}

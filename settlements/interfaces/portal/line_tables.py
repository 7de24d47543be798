"""The lines of a position or an invoice, as quantity × rate."""

from calculations.compensation.result import ResultLine
from settlements.interfaces.portal import cells
from settlements.interfaces.portal.cells import Cell

LINE_HEADINGS = ("Line", "Quantity", "Unit", "× Rate (€ for each)", "Amount (€)")


def line_row(line: ResultLine, title: str, link: str) -> list[Cell]:
    """Show a line as quantity × rate. A line with no unit, such as a cap, has only an amount."""
    quantity, rate = (line.quantity_mwh, line.rate_eur_per_mwh) if line.unit else (None, None)
    return [
        cells.text(title, link),
        cells.number(quantity, link),
        cells.text(line.unit),
        cells.number(rate, link),
        cells.position(line.amount_cents, link),
    ]


def sum_row(label: Cell, amount: Cell) -> list[Cell]:
    return [label, *[cells.BLANK] * (len(LINE_HEADINGS) - 2), amount]

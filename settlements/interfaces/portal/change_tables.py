"""What differs between two versions, as rows or as one cell."""

from collections.abc import Sequence
from decimal import Decimal

from settlements.interfaces.portal import cells
from settlements.interfaces.portal.cells import Cell
from settlements.oversight.explanations.changes import ChangedValue

CHANGE_HEADINGS = ("Value", "Before", "Now", "Change (%)")
CHANGES_SHOWN = 4


def percent(value: Decimal | None) -> Cell:
    cell = cells.number(value, places=1)
    return cell._replace(html=f"+{cell.html}") if value and value > 0 else cell


def change_row(each: ChangedValue, note: str = "") -> list[Cell]:
    return [
        cells.text(each.label, note=note),
        cells.number(each.before),
        cells.number(each.after),
        percent(each.percent),
    ]


def changes_cell(changes: Sequence[ChangedValue], note: str = "") -> Cell:
    """Show the first few changes in one cell. A download has all of them."""
    html, plain = [], []
    for each in changes:
        label, before, after, share = change_row(each)
        is_new = each.before is None
        figures = after.html if is_new else f"{before.html} → {after.html}"
        relative = "" if each.percent is None else f" ({share.html}%)"
        html.append(f"<div>{label.html}: <b>{figures}</b>{relative}</div>")
        plain.append(f"{each.label}: {'' if is_new else f'{each.before} to '}{each.after}")
    if (more := len(changes) - CHANGES_SHOWN) > 0:
        note = f"And {more} more. {note}"
    return Cell("; ".join(plain), "".join(html[:CHANGES_SHOWN]) + cells.text(None, note=note).html)

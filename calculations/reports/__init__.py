"""What the commands with no ledger write: a table, JSON, CSV, a workbook or a page.

The portal draws its charts and its map with `charts` and `europe` too.
"""

from calculations.reports.settlement import calculate

__all__ = ["calculate"]

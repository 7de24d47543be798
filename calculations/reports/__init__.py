"""What the commands that need no ledger print and write, as a table, JSON, CSV or a workbook."""

from calculations.reports.settlement import calculate

__all__ = ["calculate"]

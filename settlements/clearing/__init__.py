"""From approved inputs to money owed: runs, postings, invoices and the yearly decision.

Disputes and corrections lead back to a new run. `documents` issues every PDF, and `reports`
publishes a decided year. `outlook` forecasts a year in progress from its runs.
"""

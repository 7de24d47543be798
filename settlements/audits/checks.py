"""Everything that `verify` checks."""

from collections.abc import Callable, Iterator
from itertools import islice

from auditing import verification as store
from settlements.accounts.checks import check_invoice_numbers, check_postings
from settlements.runs.recompute import check_readings, check_runs

Check = Callable[[], Iterator[str]]
MAX_FINDINGS_SHOWN = 10

CHECKS: dict[str, Check] = {
    "The events form an unbroken chain": store.check_events,
    "Every stored file is there and matches its digest": store.check_files,
    "The database refuses changes to events and files": store.check_triggers,
    "Every derived table equals a replay of the events": store.check_projections,
    "Every settlement sums to zero, and matches its run and its invoices": check_postings,
    "Invoice numbers have no gaps": check_invoice_numbers,
}
RECOMPUTING: dict[str, Check] = {
    "Every upload gives its recorded reading": check_readings,
    "Every run gives its recorded result": check_runs,
}


def findings_of(check: Check) -> Iterator[str]:
    """Damage can take any shape. Whatever stops a check is a finding, and the others still run."""
    try:
        yield from check()
    except Exception as error:
        yield f"The check could not be finished: {type(error).__name__}: {error}"


def checks_for(recompute: bool) -> dict[str, Check]:
    return CHECKS | RECOMPUTING if recompute else CHECKS


def first_findings(check: Check) -> list[str]:
    findings = list(islice(findings_of(check), MAX_FINDINGS_SHOWN + 1))
    if len(findings) > MAX_FINDINGS_SHOWN:
        findings[-1] = "... and more."
    return findings

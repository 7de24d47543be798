"""Everything that `verify` checks in a ledger."""

from collections.abc import Iterator

from django.db.models import Min

from auditing import verification as store
from auditing.checkpoints import Reason
from auditing.models import Event, StoredCheckpoint
from auditing.projections import links
from settlements.accounts.checks import check_invoice_numbers, check_postings
from settlements.audits import findings
from settlements.audits.authority import check_authority
from settlements.audits.findings import Check
from settlements.runs.recompute import check_readings, check_runs


def check_signatures() -> Iterator[str]:
    """Since the first checkpoint, each settlement has its own: so none can be dropped unseen."""
    yield from store.check_signatures()
    first = StoredCheckpoint.objects.aggregate(first=Min("seq"))["first"]
    signed = StoredCheckpoint.objects.filter(reason=Reason.SETTLEMENT).values("seq")
    commands = Event.objects.filter(seq__in=signed).values("command_seq")
    posted = Event.objects.filter(type="settlement.posted").exclude(command_seq__in=commands)
    for seq in posted.filter(seq__gt=first).values_list("seq", flat=True) if first else ():
        yield f"Event {seq}: this settlement's checkpoint is gone."


CHECKS: dict[str, Check] = {
    findings.CHAIN: store.check_events,
    findings.SIGNATURES: check_signatures,
    findings.FILES: store.check_files,
    findings.AUTHORITY: lambda: check_authority(links()),
    "The database refuses changes to events, files and checkpoints": store.check_triggers,
    "Every derived table equals a replay of the events": store.check_projections,
    "Every settlement sums to zero, and matches its run and its invoices": check_postings,
    "Invoice numbers have no gaps": check_invoice_numbers,
}
RECOMPUTING: dict[str, Check] = {
    "Every upload gives its recorded reading": check_readings,
    "Every run gives its recorded result": check_runs,
}


def checks_for(recompute: bool) -> dict[str, Check]:
    return CHECKS | RECOMPUTING if recompute else CHECKS

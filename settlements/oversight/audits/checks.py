"""Everything that `verify` checks in a ledger."""

from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

from django.conf import settings
from django.db.models import Min

from auditing import files
from auditing import verification as store
from auditing.checkpoints import Reason
from auditing.connections import read_snapshot
from auditing.models import Event, StoredCheckpoint
from auditing.projections import links
from auditing.store import last_seq
from settlements.clearing.accounts.checks import check_invoice_numbers, check_postings
from settlements.clearing.runs.recompute import check_readings, check_runs
from settlements.inputs.grids.stored_models import HeldModels, check_models
from settlements.national.congestion.checks import check_auctions, check_income
from settlements.national.tariffs.checks import check_bills, check_tariffs
from settlements.oversight.audits import findings
from settlements.oversight.audits.authority import check_authority
from settlements.oversight.audits.findings import Check
from settlements.oversight.audits.older_uploads import notes_on_older_uploads
from settlements.oversight.audits.scrutiny import Scrutiny
from settlements.oversight.audits.seals import OF_SEALS, OF_STAMPS, SealAudit
from settlements.treasury.payments.checks import check_transfers

_SIGNED = {
    "submission.made": Reason.RECEIPT,
    "settlement.posted": Reason.SETTLEMENT,
    "billing.posted": Reason.SETTLEMENT,
    "decision.signed": Reason.DECISION,
}


def _first_signed_seq() -> int:
    return StoredCheckpoint.objects.aggregate(first=Min("seq"))["first"] or last_seq() + 1


def check_signatures() -> Iterator[str]:
    """Check the signatures, and that no event in `_SIGNED` has lost its own checkpoint."""
    yield from store.check_signatures()
    for event_type, reason in _SIGNED.items():
        signed = StoredCheckpoint.objects.filter(reason=reason).values("seq")
        commands = Event.objects.filter(seq__in=signed).values("command_seq")
        bare = Event.objects.filter(type=event_type, seq__gt=_first_signed_seq())
        for seq in bare.exclude(command_seq__in=commands).values_list("seq", flat=True):
            yield f"Event {seq}: its checkpoint is gone."


def unsigned_start() -> list[str]:
    """Warn of early unsigned events. It is no finding, as a ledger can be older than its key."""
    first = Event.objects.filter(seq__lte=_first_signed_seq()).order_by("seq").last()
    is_signed = StoredCheckpoint.objects.exists()
    signed_from = first.command_seq if first and is_signed else last_seq() + 1
    if not (count := Event.objects.filter(type__in=_SIGNED, seq__lt=signed_from).count()):
        return []
    return [
        f"Warning: {count:,} submissions, settlements and decisions were not signed at the time. "
        "The ledger is older than its first key, or its earlier checkpoints were deleted."
    ]


CHECKS: dict[str, Check] = {
    findings.CHAIN: store.check_events,
    findings.SIGNATURES: check_signatures,
    findings.FILES: store.check_files,
    findings.AUTHORITY: lambda: check_authority(links()),
    "The database refuses changes to events, files and checkpoints": store.check_triggers,
    "Every derived table equals a replay of the events": store.check_projections,
    "Every settlement sums to zero, and matches its run and its invoices": check_postings,
    "Transfers add up to their invoices, and payments to what stands as paid": check_transfers,
    "Invoice numbers have no gaps": check_invoice_numbers,
    "Bills match their postings and results, and their numbers have no gaps": check_bills,
    "Congestion income is shared to the cent, and each report added up when made": check_income,
}
_RUNS = "Every run gives its recorded result"
_MODELS = "Every upload of snapshots holds its recorded models"
RECOMPUTING: dict[str, Check] = {
    "Every upload gives its recorded reading": check_readings,
    _RUNS: check_runs,
    _MODELS: check_models,
    "Every tariff and bill follows from its files": check_tariffs,
    "Every auction and its income follow from their files": check_auctions,
}


def new_scrutiny() -> Scrutiny:
    return Scrutiny(links, files.get)


def new_seal_audit(authorities: Sequence[Path] = ()) -> SealAudit:
    """Trust these files' authorities, or else those of the settings."""
    events = Event.objects.filter(type__in=OF_SEALS + OF_STAMPS).order_by("seq")
    checkpoints = StoredCheckpoint.objects.order_by("number")
    return SealAudit(
        lambda: (each.link for each in events.iterator()),
        files.get,
        lambda: (each.checkpoint for each in checkpoints.iterator()),
        authorities or [*filter(None, [settings.ITC_TIMESTAMP_CERTIFICATES])],
    )


def checks_for(
    recompute: bool, scrutiny: Scrutiny | None = None, seals: SealAudit | None = None
) -> dict[str, Check]:
    """List the checks. Give `scrutiny` and `seals` to have their remarks once they have run."""
    checks = CHECKS | (scrutiny or new_scrutiny()).checks() | (seals or new_seal_audit()).checks()
    if recompute:
        # Unpacking a year's models takes long, so those that the runs have read are not read again.
        held = HeldModels()
        checks |= RECOMPUTING | {
            _RUNS: partial(check_runs, held),
            _MODELS: partial(check_models, held),
        }
    return {claim: partial(_at_one_moment, check) for claim, check in checks.items()}


def recomputing_notes() -> list[str]:
    """What recomputing has to say that fails no check. Every note is listed."""
    with read_snapshot():
        return list(findings.findings_of(notes_on_older_uploads))


def _at_one_moment(check: Check) -> Iterator[str]:
    """Run a check on one snapshot, or others' commits could make two tables seem to disagree."""
    with read_snapshot():
        found = findings.first_findings(check)
    return iter(found)

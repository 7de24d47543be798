"""Asking for a verification, and the job that does it."""

from auditing.locking import locked
from auditing.models import Event
from settlements.clearing.runs.models import UNFINISHED, JobState
from settlements.core.jobs import enqueue, job
from settlements.core.refusals import BadInput
from settlements.oversight.audits.checks import (
    checks_for,
    new_scrutiny,
    new_seal_audit,
    recomputing_notes,
)
from settlements.oversight.audits.findings import first_findings
from settlements.oversight.audits.models import Verification
from settlements.oversight.permissions.viewer import OVERSEERS, Viewer


def request_verification(viewer: Viewer, *, recompute: bool, key: str = "") -> Verification:
    """Queue a verification, or answer with the same one if that is still waiting."""
    viewer.require(*OVERSEERS)
    own = Verification.objects.filter(requester=viewer.login)
    with locked():
        if key and (first := own.filter(idempotency_key=key).first()):
            if first.recompute != recompute:
                raise BadInput(f'The idempotency key "{key}" was used with another input.')
            return first
        if not key and (waiting := own.filter(state=JobState.QUEUED, recompute=recompute).first()):
            return waiting
        verification = own.create(requester=viewer.login, recompute=recompute, idempotency_key=key)
        enqueue(verify, verification.pk)
    return verification


def _fail(verification_id: str, reason: str) -> None:
    unfinished = Verification.objects.filter(pk=verification_id, state__in=UNFINISHED)
    unfinished.update(state=JobState.FAILED)


@job(
    "verification",
    "Verification {}",
    remedy="Ask for another.",
    fail=_fail,
    formerly="settlements.audits.job.verify",
)
def verify(verification_id: int) -> None:
    """Run a verification's checks. If the job is delivered again, it skips those done."""
    row = Verification.objects.filter(pk=verification_id, state__in=UNFINISHED)
    if (verification := row.first()) is None:
        return
    if verification.head_seq is None:
        head = Event.objects.latest("seq")
        row.update(state=JobState.RUNNING, head_seq=head.seq, head_hash=head.hash)
    report, scrutiny, seals = verification.report, new_scrutiny(), new_seal_audit()

    def remarks() -> list[str]:
        """Those of this attempt's checks, after those that an earlier attempt left."""
        return list(dict.fromkeys([*verification.remarks, *scrutiny.remarks(), *seals.remarks()]))

    try:
        for claim, check in checks_for(verification.recompute, scrutiny, seals).items():
            if claim not in dict(report):
                report.append([claim, first_findings(check)])
                row.update(report=report, remarks=remarks())
        notes = recomputing_notes() if verification.recompute else []
    except SystemExit:
        # This is how django-q2 ends a job that has run out of time.
        row.update(state=JobState.FAILED)
        raise
    row.update(state=JobState.COMPLETED, remarks=[*remarks(), *notes])

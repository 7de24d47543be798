"""For each kind of job: its name for an operator, and what becomes of its subject if it fails."""

from collections.abc import Callable
from dataclasses import dataclass

from settlements.clearing.documents.rendering import render_document
from settlements.clearing.runs.job import execute_run, fail_run
from settlements.clearing.runs.models import UNFINISHED, JobState
from settlements.clearing.runs.snapshot_jobs import fail_snapshot, solve_snapshot
from settlements.core.access.recovery import mail_reset_link
from settlements.core.jobs import path_of
from settlements.oversight.audits.job import verify
from settlements.oversight.audits.models import Verification
from settlements.oversight.what_ifs.job import answer_what_if
from settlements.oversight.what_ifs.models import WhatIf
from settlements.treasury.banking.booking import book_the_rest


@dataclass(frozen=True)
class Kind:
    # With a place for the job's subject.
    title: str
    # How to ask again for a job that was given up.
    remedy: str = "It is tried again at its next time."
    # Marks a subject as failed, with the reason.
    fail: Callable[[str, str], object] = lambda subject, reason: None
    # Takes an attempt that met an outage off a subject's own count.
    excuse: Callable[[str], object] = lambda subject: None


def _fail_run(run_id: str, reason: str) -> None:
    fail_run(int(run_id), reason)


def _fail_what_if(what_if_id: str, reason: str) -> None:
    unfinished = WhatIf.objects.filter(pk=what_if_id, state__in=UNFINISHED)
    unfinished.update(state=JobState.FAILED, failure=reason)


def _excuse_what_if(what_if_id: str) -> None:
    WhatIf.objects.filter(pk=what_if_id).update(attempts=0)


def _fail_verification(verification_id: str, reason: str) -> None:
    unfinished = Verification.objects.filter(pk=verification_id, state__in=UNFINISHED)
    unfinished.update(state=JobState.FAILED)


_KINDS = {
    path_of(execute_run): Kind("Run {}", "Request the run again.", _fail_run),
    path_of(solve_snapshot): Kind("Snapshot job {}", "Request the run again.", fail_snapshot),
    path_of(answer_what_if): Kind("What-if {}", "Ask it again.", _fail_what_if, _excuse_what_if),
    path_of(verify): Kind("Verification {}", "Ask for another.", _fail_verification),
    path_of(render_document): Kind("PDF of document {}", "`itc-ledger retry` queues it again."),
    path_of(mail_reset_link): Kind("Reset link of user {}", "Its mail stays in the outbox."),
    path_of(book_the_rest): Kind("Bank statement {}", "Its entries wait for review."),
}


def kind_of(func: str) -> Kind:
    """Scheduled jobs have no subject, and go by their function's name."""
    return _KINDS.get(func) or Kind(func.rpartition(".")[2])

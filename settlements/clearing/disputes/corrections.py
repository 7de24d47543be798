"""Opening and dropping corrections. A correction is a new run, whose difference is invoiced."""

from dataclasses import replace

from auditing.store import append
from settlements.clearing.accounts.queries import is_reconciled
from settlements.clearing.disputes import events, undoing
from settlements.clearing.runs.models import UNFINISHED, Run
from settlements.core.commands import command, form, route
from settlements.core.form_fields import ReasonText
from settlements.core.parties.spans import record_spans
from settlements.core.refusals import NotFound, OutOfOrder
from settlements.core.roles import Role
from settlements.core.wording import checked_reason
from settlements.core.years.commands import reopen
from settlements.core.years.models import Correction, Year
from settlements.core.years.queries import cutoff_seq, get_year
from settlements.core.years.stages import Round, Stage


def start_correction(year: Year, month: int | None, reason: str) -> int:
    """Open a correction and return its id. If a decided year has one open, return that instead."""
    if year.correction_seq:
        return year.correction_seq
    if year.decision_seq and not is_reconciled(year.year):
        raise OutOfOrder(f"The decision for {year.year} must be invoiced before it is corrected.")
    opened = events.CorrectionOpened(
        year=year.year,
        month=None if cutoff_seq(Round(year.year, Stage.FINAL)) else month,
        decision=year.decision_seq,
        reason=reason,
    )
    seq = append(f"year/{year.year}", opened).seq
    reopen(year.year)
    return seq


@route("Disputes", "corrections/")
@form("Open a correction", "The correction is open", about=("year",))
@command("open a correction", Role.COMMISSION)
def open_correction(*, actor: str, year: int, reason: ReasonText) -> None:
    """Open a decided year for new data, a new final run, new answers and an amending decision."""
    decided = get_year(year)
    if not decided.decision_seq:
        raise OutOfOrder(f"{year} is not decided. A month is corrected by running it again.")
    if decided.correction_seq:
        raise OutOfOrder(f"{year} is being corrected, since event {decided.correction_seq}.")
    start_correction(decided, None, checked_reason(reason))


@route("Disputes", "corrections/{correction_id}/drop/")
@form("Drop the correction", "Dropped", about=("correction_id",), says_no=True)
@command("drop a correction", Role.COMMISSION)
def drop_correction(*, actor: str, correction_id: int, reason: ReasonText) -> None:
    """End a correction with no new result. What was decided and invoiced stands.

    Memberships, jurisdictions and inputs of a decided year go back to what was decided.
    """
    if (correction := Correction.objects.filter(id=correction_id).first()) is None:
        raise NotFound(f"There is no correction {correction_id}.")
    if seq := correction.decision_seq or correction.posted_seq or correction.dropped_seq:
        advice = undoing.way_back(get_year(correction.year))
        raise OutOfOrder(f"Correction {correction_id} ended at event {seq}. {advice}".strip())
    if run := Run.objects.filter(year=correction.year, state__in=UNFINISHED).first():
        raise OutOfOrder(f"{run.label} is still being calculated. Wait for it.")
    dropped = events.CorrectionDropped(
        correction=correction_id, year=correction.year, reason=checked_reason(reason)
    )
    year, spans = get_year(correction.year), {}
    if correction.amends_seq:
        spans = undoing.spans_to_restore(year)
        lapsed = (*undoing.approvals_to_lapse(year), *undoing.collectives_to_lapse(year, spans))
        reinstated = tuple(undoing.inputs_to_reinstate(year))
        dropped = replace(dropped, lapsed=lapsed, reinstated=reinstated)
    append(f"year/{correction.year}", dropped)
    for tie, wanted in spans.items():
        record_spans(tie, wanted)

"""Submitting hourly series, and rules for their gaps."""

from dataclasses import replace

from auditing import files
from calculations.base.series import GAP, SeriesKind, ends, hours_in
from calculations.compensation.case import Fill
from calculations.compensation.gaps import Gap
from calculations.tables.options import NOTHING_STATED, ReadingOptions
from settlements.core.approvals.models import State
from settlements.core.commands import command, form, route
from settlements.core.form_fields import ReasonText
from settlements.core.refusals import BadInput, OutOfOrder
from settlements.core.roles import Role
from settlements.core.wording import checked_reason
from settlements.core.years.models import Year
from settlements.core.years.stages import Basis
from settlements.inputs.submissions.contents import GapFills, Reading
from settlements.inputs.submissions.intake import read_upload
from settlements.inputs.submissions.models import Submission
from settlements.inputs.submissions.queries import gaps_of, get_submission, state_of
from settlements.inputs.submissions.recording import record, submits, year_to_send_for
from settlements.inputs.submissions.slots import SERIES, Slot, SubmissionKind
from settlements.inputs.submissions.versions import closing_seq, in_force, rule_slot


@submits(*SERIES)
@route("Submissions", "submissions/series/")
@form("Submit", "Submitted")
@command("submit a series", Role.TSO, Role.COMMISSION)
def submit_series(
    *,
    actor: str,
    year: int,
    party: str,
    kind: SeriesKind,
    basis: Basis,
    month: int | None = None,
    file_name: str,
    content: bytes,
    reason: ReasonText = "",
    options: ReadingOptions = NOTHING_STATED,
) -> None:
    """Submit a month's actual series, or the reference year's as a forecast, with any gaps."""
    slot = Slot(year, SubmissionKind(kind), party, basis, month)
    open_year = year_to_send_for(actor, slot)
    upload = read_upload(open_year, slot, file_name, content, options)
    sent, stored = (upload.name, upload.content), upload.reading.stored()
    record(actor, open_year, slot, stored, reason=reason, sent=sent, intake=upload.intake)


@submits(SubmissionKind.GAP_RULE)
@route("Submissions", "submissions/{submission_id}/gap-rule/")
@form("Propose a gap rule", "Proposed", about=("submission_id",))
@command("propose a gap rule", Role.TSO, Role.COMMISSION)
def propose_gap_rule(
    *, actor: str, submission_id: int, fills: dict[str, Fill], reason: ReasonText
) -> None:
    """Propose how to fill each series that has gaps in one version of a submission.

    The rule holds for those hours of that version alone, so it fills nothing unseen.
    """
    series = get_submission(submission_id)
    if series.kind not in SERIES:
        raise BadInput(f"Submission {submission_id} is not a series, so it has no gaps.")
    slot = rule_slot(series.slot, submission_id)
    year = year_to_send_for(actor, slot)
    check_still_counts(year, series)
    label = series.approval.label
    gaps = gaps_of(year, series)
    gapped = [gap.series for gap in gaps]
    if not gapped:
        raise BadInput(f"{label} has no gap to fill.")
    if set(fills) != set(gapped):
        raise BadInput(
            f"{label} needs a rule for exactly these: {', '.join(gapped)}.", field="fills"
        )
    borrowing = [gap for gap in gaps if fills[gap.series] == Fill.NEIGHBOUR]
    borrowed = neighbours_readings(year, series, borrowing)
    if lacking := [gap.series for gap in borrowing if gap.series not in borrowed]:
        raise BadInput(
            f"the neighbour has no reading in force for each gap in {lacking[0]}.", field="fills"
        )
    ruled = GapFills(tuple(replace(gap, fill=fills[gap.series]) for gap in gaps), borrowed)
    record(actor, year, slot, ruled, reason=checked_reason(reason))


def check_still_counts(year: Year, series: Submission) -> None:
    """Refuse a gap rule for a version of a series that no longer counts."""
    state = state_of(year, series)
    if state in (State.REJECTED, State.WITHDRAWN, State.SUPERSEDED, State.SET_ASIDE):
        raise OutOfOrder(f"{series.approval.label} is {state}, so a gap rule for it is stale.")


def neighbours_readings(year: Year, series: Submission, gaps: list[Gap]) -> dict[str, list[int]]:
    """For each series whose every missing hour the other side has read: those readings."""
    others = {gap.series: code for gap in gaps for code in ends(gap.series) if code != series.party}
    slots = {name: replace(series.slot, party=code) for name, code in others.items()}
    versions = in_force(slots.values(), closing_seq(year, series.slot))
    readings = files.get_many_json({each.digest for each in versions.values()}, Reading)
    found: dict[str, list[int]] = {}
    for gap in gaps:
        if version := versions.get(slots.get(gap.series, series.slot)):
            reading = readings[version.digest]
            wh = reading.column(gap.series)[hours_in(gap.spans, reading.period)].tolist()
            if GAP not in wh:
                found[gap.series] = wh
    return found

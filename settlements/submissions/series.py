"""Submitting hourly series, and rules for their gaps."""

from dataclasses import replace
from functools import partial
from pathlib import PureWindowsPath

from calculations.case import Fill
from calculations.readers.series import read_series
from calculations.series import SeriesKind, ends
from settlements.access.command import command
from settlements.access.roles import Role
from settlements.approvals.models import State
from settlements.parties.models import Party
from settlements.refusals import BadInput, OutOfOrder
from settlements.submissions.contents import GapFills, Reading
from settlements.submissions.duties import Area, area_of
from settlements.submissions.models import Submission
from settlements.submissions.queries import gaps_of, get_submission, state_of
from settlements.submissions.recording import record, year_to_send_for
from settlements.submissions.slots import Kind, Slot
from settlements.submissions.versions import rule_slot
from settlements.wording import checked_reason, checked_text
from settlements.years.models import Year
from settlements.years.stages import Basis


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
    reason: str = "",
) -> None:
    """Submit a month's actual series, or the reference year's as a forecast, with any gaps."""
    slot = Slot(year, Kind(kind), party, basis, month)
    open_year = year_to_send_for(actor, slot)
    name, reading = read_upload(open_year, slot, file_name, content)
    record(actor, open_year, slot, reading, reason=reason, upload=(name, content))


def area_owing(year: Year, slot: Slot) -> Area:
    """The area in which the slot's party owes that series."""
    if (slot.basis == Basis.ACTUAL) == (slot.month is None):
        raise BadInput("month: actual series come by the month, and a forecast for a whole year.")
    area = area_of(year, slot.basis)
    if not area.duty(slot):
        raise BadInput(f"No {slot.title} is needed: the party has no such border or hours then.")
    return area


def read_upload(year: Year, slot: Slot, file_name: str, content: bytes) -> tuple[str, Reading]:
    """The name under which a file would be recorded, and how it is understood."""
    area = area_owing(year, slot)
    # A folder can hold its owner's name, which does not belong in an event.
    name = checked_text(PureWindowsPath(file_name).name, "file_name")
    table = read_series(
        name,
        content,
        kind=SeriesKind(slot.kind),
        period=area.period(slot.month),
        refuse_name=partial(_foreign, area, slot),
    )
    return name, Reading.of(table)


@command("propose a gap rule", Role.TSO, Role.COMMISSION)
def propose_gap_rule(
    *, actor: str, submission_id: int, fills: dict[str, Fill], reason: str
) -> None:
    """Propose how to fill each series that has gaps in one version of a submission.

    The rule holds for those hours of that version alone, so it fills nothing unseen.
    """
    series = get_submission(submission_id)
    if series.upload_file is None:
        raise BadInput(f"Submission {submission_id} is not a series, so it has no gaps.")
    slot = rule_slot(series.slot, submission_id)
    year = year_to_send_for(actor, slot)
    check_still_counts(year, series)
    label = series.subject.label
    gaps = gaps_of(year, series)
    gapped = [gap.series for gap in gaps]
    if not gapped:
        raise BadInput(f"{label} has no gap to fill.")
    if set(fills) != set(gapped):
        raise BadInput(f"fills: {label} needs a rule for exactly these: {', '.join(gapped)}.")
    ruled = GapFills(tuple(replace(gap, fill=fills[gap.series]) for gap in gaps))
    record(actor, year, slot, ruled, reason=checked_reason(reason))


def check_still_counts(year: Year, series: Submission) -> None:
    """A gap rule is stale once the version that it was made for is out."""
    state = state_of(year, series)
    if state in (State.REJECTED, State.SUPERSEDED, State.SET_ASIDE):
        raise OutOfOrder(f"{series.subject.label} is {state}, so a gap rule for it is stale.")


def _foreign(area: Area, slot: Slot, name: str) -> str | None:
    """Why a column is not this party's to report, if it is not."""
    if slot.kind == Kind.LOAD:
        if name == slot.party:
            return None
    elif slot.party in ends(name) and any(name in each.directions for each in area.borders):
        return None
    for code in ends(name):
        if not Party.objects.filter(code=code).exists():
            return f'"{code}" is not a registered party.'
    if slot.kind == Kind.LOAD:
        return f"{slot.party} reports only its own load."
    return f"this is not a border of {slot.party} in the terms for {slot.year}."

"""The completeness board: the state of each party's data, by month and kind."""

from collections.abc import Collection
from dataclasses import dataclass
from enum import StrEnum

from calculations.base.series import ends
from settlements.core.approvals.models import State
from settlements.core.years.models import Year
from settlements.inputs.borders.disagreements import disagreements_in
from settlements.inputs.submissions.slots import Slot, SubmissionKind
from settlements.inputs.submissions.versions import has_terms
from settlements.oversight.schedule.inputs import Input, inputs_of_parties


class Standing(StrEnum):
    COMPLETE = "complete"
    # A confirmed rule fills some of its hours.
    ESTIMATED = "estimated"
    # A version or a gap rule is still to be confirmed.
    WAITING = "waiting"
    # It differs from the neighbour's reading, and no value is agreed yet.
    DIFFERS = "differs"
    GAPS = "gaps"
    MISSING = "missing"


@dataclass(frozen=True)
class Square:
    slot: Slot
    state: Standing
    submission: int | None
    # A month's flows that lack an import, so that a neighbour's reading goes unchecked.
    one_sided: bool


def board(year: Year, parties: Collection[str]) -> list[Square]:
    if not has_terms(year):
        return []
    # A year is decided only once every border is settled.
    unsettled = [] if year.is_sealed else [e for e in disagreements_in(year) if not e.accord]
    differing = {(code, each.month) for each in unsettled for code in ends(each.series)}

    def state(each: Input) -> Standing:
        slot = each.slot
        if each.state == State.OPEN or each.open_rule:
            return Standing.WAITING
        if each.in_force is None:
            return Standing.MISSING
        if each.gaps:
            return Standing.GAPS
        if slot.kind == SubmissionKind.FLOWS and (slot.party, slot.month) in differing:
            return Standing.DIFFERS
        return Standing.ESTIMATED if each.estimated else Standing.COMPLETE

    return [
        Square(e.slot, state(e), e.newest if e.state == State.OPEN else e.in_force, e.one_sided)
        for e in inputs_of_parties(year, parties)
    ]

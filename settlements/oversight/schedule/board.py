"""The completeness board: the state of each party's data, by month and kind."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from enum import StrEnum

from calculations.base.series import ends
from settlements.core.approvals.models import State
from settlements.core.years.models import Year
from settlements.inputs.borders.disagreements import disagreements_in
from settlements.inputs.submissions.slots import Slot, SubmissionKind
from settlements.inputs.submissions.versions import has_terms
from settlements.oversight.schedule.inputs import InputRow, input_rows, inputs_from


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
    return squares(year, standings(year, parties))


def standings(year: Year, parties: Collection[str]) -> list[tuple[InputRow, Standing]]:
    """Give the state of all that the parties owe, which is much quicker than making its squares."""
    if not has_terms(year):
        return []
    # A year is decided only once every border is settled.
    unsettled = [] if year.is_sealed else [e for e in disagreements_in(year) if not e.accord]
    differing = {(code, each.month) for each in unsettled for code in ends(each.series)}

    def state(each: InputRow) -> Standing:
        if each.state == State.OPEN or each.open_rule:
            return Standing.WAITING
        if each.in_force is None:
            return Standing.MISSING
        if each.gaps:
            return Standing.GAPS
        if (each.party, each.month) in differing and each.kind == SubmissionKind.FLOWS:
            return Standing.DIFFERS
        return Standing.ESTIMATED if each.estimated else Standing.COMPLETE

    return [(each, state(each)) for each in input_rows(year, parties)]


def squares(year: Year, found: Sequence[tuple[InputRow, Standing]]) -> list[Square]:
    inputs = inputs_from(year, (row for row, _ in found)) if found else []
    return [
        Square(e.slot, state, e.newest if e.state == State.OPEN else e.in_force, e.one_sided)
        for e, (_, state) in zip(inputs, found, strict=True)
    ]

"""Runs by an earlier version of their method. One is stale only if the newest moves a figure."""

from dataclasses import replace
from functools import lru_cache

from auditing import files
from auditing.attempts import outside_lock
from calculations.compensation.case import CaseParty
from calculations.compensation.gaps import fill_gaps
from calculations.compensation.methods import find_method
from calculations.compensation.reductions import at_the_perimeter
from calculations.compensation.snapshot_weights import weigh
from calculations.compensation.volumes import HourlyVolumes
from calculations.compensation.weighted_snapshots import grids_of
from calculations.grid.study_data import Aspect
from settlements.clearing.runs.assembly import assemble
from settlements.clearing.runs.inputs import RunInputs
from settlements.clearing.runs.models import Run
from settlements.clearing.runs.outline import outline
from settlements.core.approvals.models import State
from settlements.core.wording import listed
from settlements.core.years.models import Year
from settlements.inputs.submissions.slots import SubmissionKind


def change_of_method(year: Year, run: Run, inputs: RunInputs) -> list[str]:
    """Name each change of the method that would move a figure of this run.

    What the Commission has authorised or decided stands.
    """
    own, newest = find_method(inputs.method, run.method_version), find_method(inputs.method)
    if own is newest:
        return []
    if year.decision_seq if run.month else run.approval and run.approval.state == State.APPROVED:
        return []
    changes = []
    if own.reduces_perimeter != newest.reduces_perimeter:
        changes += _change_at_the_perimeter(run, inputs)
    differs = own.own_hours != newest.own_hours and bool(inputs.of(SubmissionKind.SNAPSHOTS))
    if differs and outside_lock(_weighs_otherwise, run.inputs_file):
        changes.append("the method, which now gives an hour to the snapshot taken in it")
    return changes


@lru_cache(maxsize=256)
def _weighs_otherwise(inputs_file: str) -> bool:
    case = outline(files.get_json(inputs_file, RunInputs))
    grids = grids_of(case)
    old, new = (weigh(case, replace(grids, own_hours=each)) for each in (False, True))
    # Reference exchanges are found hour by hour, each on its own snapshot.
    if Aspect.FACTORS in find_method(case.method).aspects and (old.owners != new.owners).any():
        return True
    members = (party.takes_part(case.period) for party in case.participants)
    return any((old.loss_hours_in(each) != new.loss_hours_in(each)).any() for each in members)


def _change_at_the_perimeter(run: Run, inputs: RunInputs) -> list[str]:
    area = inputs.area
    parties = [CaseParty(code, code, spans) for code, spans in area.membership.items()]
    reduced = at_the_perimeter(area.borders, parties, area.period(run.month), area.timezone)
    codes = {code for border, *_ in reduced for code in (border.a, border.b)}
    edge = tuple(code for code in inputs.participants if code in codes)
    if not edge or not (moved := outside_lock(_with_more_transit, run.inputs_file, edge)):
        return []
    return [f"the method, which now counts the perimeter borders of {listed(moved)} in full"]


@lru_cache(maxsize=256)
def _with_more_transit(inputs_file: str, codes: tuple[str, ...]) -> tuple[str, ...]:
    inputs, moved = files.get_json(inputs_file, RunInputs), []
    for code in codes:
        case = fill_gaps(assemble(inputs, code), code)[0]
        reduced = HourlyVolumes(case, code, reduces_perimeter=True)
        if reduced.summed() != HourlyVolumes(case, code).summed():
            moved.append(code)
    return tuple(moved)

"""Runs by an earlier version of their method. One is stale only if the newest moves a figure."""

from functools import lru_cache

from auditing import files
from auditing.attempts import outside_lock
from calculations.compensation.case import CaseParty
from calculations.compensation.gaps import fill_gaps
from calculations.compensation.methods import find_method
from calculations.compensation.reductions import at_the_perimeter
from calculations.compensation.volumes import HourlyVolumes
from settlements.clearing.runs.assembly import assemble
from settlements.clearing.runs.inputs import RunInputs
from settlements.clearing.runs.models import Run
from settlements.core.approvals.models import State
from settlements.core.wording import listed
from settlements.core.years.models import Year


def change_of_method(year: Year, run: Run, inputs: RunInputs) -> list[str]:
    """Name the change, if a new run would count a perimeter border that this one reduced.

    What the Commission has authorised or decided stands.
    """
    own, newest = find_method(inputs.method, run.method_version), find_method(inputs.method)
    if own.reduces_perimeter == newest.reduces_perimeter:
        return []
    if year.decision_seq if run.month else run.approval and run.approval.state == State.APPROVED:
        return []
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

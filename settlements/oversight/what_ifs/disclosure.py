"""What of a what-if's answer its reader may see.

A run's result is common to all. But another method can take inputs that no run has made common,
such as grid costs. Those stay with their party and its regulators. The rule is applied when an
answer is read, so it follows the reader's role of today.
"""

from dataclasses import replace
from decimal import Decimal

from calculations.compensation.caps import CAPS_CANNOT_HOLD
from calculations.compensation.case import RequiredFigure
from calculations.compensation.eu838 import PERIMETER_FEE
from calculations.compensation.lines import NOBODY_IS_LIABLE
from calculations.compensation.methods import find_method
from calculations.compensation.result import Component, PartyResult, Result, ResultLine
from calculations.compensation.weighted_snapshots import OHM_PER_KM
from settlements.clearing.runs.models import Run
from settlements.clearing.runs.queries import result_of
from settlements.core.jobs import TOOK_TOO_LONG, WORKER_KEPT_STOPPING
from settlements.core.parties.queries import memberships
from settlements.core.refusals import NotAllowed
from settlements.oversight.permissions.viewer import Viewer
from settlements.oversight.what_ifs.assumptions import Assumptions

WITHHELD = (
    "This method takes inputs that the decision did not. So of other parties only the amounts are "
    "shown, without the figures and warnings behind them."
)
_WITHHELD_FAILURE = (
    "The method cannot use one of the year's inputs. The Commission, an auditor or the "
    "administrator can ask the same, and see which."
)
# The failures that are known to quote no input.
_COMMON_FAILURES = {CAPS_CANNOT_HOLD, NOBODY_IS_LIABLE, TOOK_TOO_LONG, WORKER_KEPT_STOPPING}
# What a party pays each host. Beside the use, that gives the host's unit cost.
_FACTS_OF_HOSTS = ("used:", "perimeter_use:")


def unseen_parties(viewer: Viewer, run: Run, method_name: str | None) -> set[str]:
    """Finds the parties of which the method may take inputs that the viewer must not see."""
    if viewer.sees_everything or not method_name:
        return set()
    decided, method = result_of(run), find_method(method_name)
    common = set(find_method(decided.method, run.method_version).figures)
    if decided.grid:
        common.add(RequiredFigure.TRANSIT_LOSSES)
    if common.issuperset(method.figures) and (decided.grid or not method.needs_snapshots):
        return set()
    # An outlook covers the whole year, and its newest run may be of a month that lacks a party.
    parties = {each.code for each in decided.parties} | set(memberships(run.year))
    return {code for code in parties if not viewer.sees(code, run.year)}


def check_no_probing(viewer: Viewer, run: Run, assumed: Assumptions) -> None:
    """Refuse a changed parameter or unit-cost cap, if comparing answers would reveal costs."""
    if not (assumed.method and hides_costs(viewer, run, assumed.method)):
        return
    usual = find_method(assumed.method).parameters
    changed = [k for k, v in assumed.parameters.items() if probes(k) and v != usual[k].default]
    if changed:
        what = f"parameters: under {assumed.method}, another {changed[0]}"
    elif assumed.caps and assumed.caps.unit_costs_eur:
        what = f"caps: under {assumed.method}, a cap on unit costs"
    else:
        return
    raise NotAllowed(
        f"{what} would reveal other parties' costs. Leave it out, or ask the Commission."
    )


def probes(parameter: str) -> bool:
    """Whether changing a parameter could reveal other parties' costs.

    The fee changes no party's cost. Ohms per km are allowed, as a grid with no lengths needs them.
    """
    return parameter not in (PERIMETER_FEE, OHM_PER_KM)


def hides_costs(viewer: Viewer, run: Run, method_name: str | None) -> bool:
    decided = find_method(result_of(run).method, run.method_version)
    are_common = RequiredFigure.GRID_COST in decided.figures
    return not are_common and bool(unseen_parties(viewer, run, method_name))


def result_shown(viewer: Viewer, run: Run, result: Result) -> Result:
    if not (unseen := unseen_parties(viewer, run, result.method)):
        return result
    decided, grid = result_of(run), result.grid
    if grid:
        grid = replace(grid, parties={k: v for k, v in grid.parties.items() if k not in unseen})
    return replace(
        result,
        parties=tuple(
            _amounts_of(each) if each.code in unseen else _without_hosts(each)
            for each in result.parties
        ),
        warnings=(WITHHELD, *(each for each in result.warnings if each in decided.warnings)),
        grid=grid,
    )


def failure_shown(viewer: Viewer, run: Run, method_name: str | None, failure: str) -> str:
    if failure in _COMMON_FAILURES or not unseen_parties(viewer, run, method_name):
        return failure
    return _WITHHELD_FAILURE


def _amounts_of(party: PartyResult) -> PartyResult:
    """Keeps one line for each component, with no quantity and no rate."""
    cents = dict.fromkeys(Component, 0)
    for each in party.lines:
        cents[each.component] += each.amount_cents
    lines = (ResultLine(k, k.value, Decimal(0), Decimal(0), own, "") for k, own in cents.items())
    return replace(party, lines=tuple(lines), facts={})


def _without_hosts(party: PartyResult) -> PartyResult:
    facts = {k: v for k, v in party.facts.items() if not k.startswith(_FACTS_OF_HOSTS)}
    return replace(party, facts=facts)

"""`average-participations`: each flow is traced to the generators and loads behind it.

Recorded runs recompute with this module: a change that moves a figure is a new version beside it.
"""

from calculations.compensation import by_use
from calculations.compensation.case import Case
from calculations.compensation.positions import Lineup, Positions
from calculations.compensation.result import Result
from calculations.compensation.weighted_snapshots import (
    WeightedSnapshot,
    WeightedSnapshots,
    specification_for,
)
from calculations.grid.study_data import Aspect, StudySpecification

ASPECTS = (Aspect.TRACING,)


def specification(case: Case) -> StudySpecification:
    return specification_for(case, *ASPECTS)


def settle(case: Case) -> Result:
    return by_use.settle(case, specification(case), _uses)


def _uses(
    each: WeightedSnapshot, lineup: Lineup, positions: Positions, weighted: WeightedSnapshots
) -> by_use.Uses:
    weight = each.weight_in(lineup.hours)
    for payer, hosts in each.study.traced_mw_km.items():
        foreign = {host: mw_km for host, mw_km in hosts.items() if host != payer and mw_km}
        if foreign and weight and payer not in lineup.members and payer not in lineup.edges:
            weighted.warn(
                f"The zone {payer} is no party's and borders none, so nobody pays for it."
            )
        yield from ((payer, host, mw_km * weight) for host, mw_km in foreign.items())

"""Losses with and without transit (WWT): annex A2 of ERGEG's 2006 guidelines.

A subnetwork that imports M and exports X over its ties has the transit T = min(M, X). Without
transit, each importing tie carries 1 − T/M of its flow, and each exporting tie 1 − T/X. Both states
lose Σ r · flow², where a tie with no X-node counts half of its r on each side.
"""

import numpy as np

from calculations.grid.load_flow import LoadFlow
from calculations.grid.model import Floats, figures, ratio, summed
from calculations.grid.study_data import Losses
from calculations.grid.subnetworks import Subnetworks


def losses(solved: LoadFlow, subnetworks: Subnetworks) -> dict[str, Losses]:
    entities, loss_per_mw = solved.grid.entities, solved.grid.branches.loss_per_mw
    size = subnetworks.network.size
    subnetwork, import_mw = subnetworks.tie_subnetwork, subnetworks.import_mw
    imports_mw = summed(subnetwork, np.maximum(import_mw, 0), size)[subnetwork]
    exports_mw = summed(subnetwork, np.maximum(-import_mw, 0), size)[subnetwork]
    same_way_mw = np.where(import_mw > 0, imports_mw, exports_mw)
    transit_mw = import_mw * ratio(np.minimum(imports_mw, exports_mw), same_way_mw)
    # Flows are linear, so subtracting those of transit keeps other injections and phase shifts.
    injection_mw = summed(subnetworks.tie_node, transit_mw, size)
    without_mw = solved.flow_mw - subnetworks.network.flows(injection_mw)

    inner, halves = np.flatnonzero(subnetworks.is_inner), slice(len(subnetworks.halved))
    owner = np.append(subnetworks.entity[subnetworks.start[inner]], subnetworks.tie_entity[halves])
    per_mw = np.append(loss_per_mw[inner], loss_per_mw[subnetworks.halved] / 2)

    def lost(flow_mw: Floats, tie_mw: Floats) -> dict[str, float]:
        lost_mw = per_mw * np.append(flow_mw[inner], tie_mw[halves]) ** 2
        return figures(entities, summed(owner, lost_mw, len(entities)))

    entering_mw = summed(subnetworks.tie_entity, np.maximum(transit_mw, 0), len(entities))
    transit = figures(entities, entering_mw)
    actual, without = lost(solved.flow_mw, import_mw), lost(without_mw, import_mw - transit_mw)
    return {each: Losses(transit[each], actual[each], without[each]) for each in entities}

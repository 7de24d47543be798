"""The horizontal network: 2.4 of the Commission's 2004 draft guidelines."""

import numpy as np

from calculations.errors import InputError
from calculations.grid.model import NOISE_MW, BranchKind, Floats, Grid, ranks, summed
from calculations.grid.study_data import Horizontal
from calculations.grid.subnetworks import Subnetworks

TRANSIT_MW = 100.0
MOVED_MW = 1.0
LEAST_KV = 220.0
# From here up, a line counts as one of 380 kV.
UPPER_KV = 300.0
_CASES_AT_ONCE = 32


def check_voltages(grid: Grid) -> None:
    if len(unknown := np.flatnonzero(grid.nodes.kv <= 0)):
        raise InputError(
            f"{grid.at_node(unknown[0])}: the node has no voltage, which the horizontal network "
            "needs. Give every node its kV."
        )


def horizontal(grid: Grid, subnetworks: Subnetworks, km: Floats) -> dict[str, Horizontal]:
    """The lines and transformers of each entity that belong to the horizontal network.

    Each subnetwork is taken by itself. A branch of at least 220 kV belongs if a transit of 100 MW
    between some two ties changes its flow by more than 1 MW.
    """
    branches, count = grid.branches, len(grid.entities)
    is_moved = _greatest_change_mw(subnetworks) > MOVED_MW + NOISE_MW
    inner = np.flatnonzero(subnetworks.is_inner & is_moved)
    has_partner = np.bincount(subnetworks.tie_subnetwork)[subnetworks.tie_subnetwork] > 1
    halves = np.flatnonzero(has_partner[: len(subnetworks.halved)])
    rows = np.append(inner, subnetworks.halved[halves])
    owner = np.append(subnetworks.entity[subnetworks.start[inner]], subnetworks.tie_entity[halves])
    moved_km = np.append(km[inner], km[subnetworks.halved[halves]] / 2)
    kv = np.minimum(grid.nodes.kv[branches.start[rows]], grid.nodes.kv[branches.end[rows]])
    # A transformer that is a tie counts once, where it starts.
    counts = np.append(np.ones(len(inner), bool), halves < len(subnetworks.halved) // 2)
    counts &= (branches.kind[rows] == BranchKind.TRANSFORMER) & (kv >= LEAST_KV)
    upper_km = summed(owner, moved_km * (kv >= UPPER_KV), count)
    lower_km = summed(owner, moved_km * ((kv >= LEAST_KV) & (kv < UPPER_KV)), count)
    transformers = np.bincount(owner[counts], minlength=count)
    return {
        entity: Horizontal(float(upper_km[i]), float(lower_km[i]), int(transformers[i]))
        for i, entity in enumerate(grid.entities)
    }


def _greatest_change_mw(subnetworks: Subnetworks) -> Floats:
    """The most that a transit between two ties changes each branch's flow.

    Let f(t) be the flow of a transit from tie t to one fixed tie. A transit from tie a to tie b
    then gives f(a) − f(b), which is at most max f − min f: one solve for each tie, not each pair.
    """
    nodes = np.unique(subnetworks.tie_node)
    subnetwork = subnetworks.network.island[nodes]
    # Subnetworks are not connected, so one column of injections serves a tie of each.
    rank = ranks(subnetwork)
    origin = np.zeros(subnetworks.network.size, np.intp)
    origin[subnetwork[rank == 0]] = nodes[rank == 0]
    least_mw, most_mw = np.zeros((2, len(subnetworks.is_inner)))
    cases = rank.max(initial=0) + 1
    for first in range(1, cases, _CASES_AT_ONCE):
        ties = (rank >= first) & (rank < first + _CASES_AT_ONCE)
        injection_mw = np.zeros((subnetworks.network.size, min(_CASES_AT_ONCE, cases - first)))
        injection_mw[nodes[ties], rank[ties] - first] = TRANSIT_MW
        injection_mw[origin[subnetwork[ties]], rank[ties] - first] = -TRANSIT_MW
        flow_mw = subnetworks.network.flows(injection_mw)
        least_mw = np.minimum(least_mw, flow_mw.min(1))
        most_mw = np.maximum(most_mw, flow_mw.max(1))
    return np.asarray(most_mw - least_mw)

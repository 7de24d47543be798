"""Reverse MW-mile: a generator pays for the flow that it adds, and is paid for what it offsets.

    price[c] = annual cost[c] / capacity[c] · sign(total flow[c])
    locational[g] = Σc price[c] · (flow on circuit c of 1 MW from g's bus to all load, pro rata)

A circuit used below `least_use` of its capacity has no price. With s = PTDFᵀ · price, the sum is
s[g's bus] − Σn load share[n] · s[n], so one solve gives every generator's tariff.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal

import numpy as np

from calculations.base.slow_work import slow_work
from calculations.grid.load_flow import LoadFlow, load_flow
from calculations.grid.model import NOISE_MW, BranchKind, Floats, Grid, Indices, node_key, ratio
from calculations.tables.problems import quoted
from calculations.tables.row_types import refuse_any, repeats
from calculations.tariffs.setting import Circuit, Generator, TariffCase

KW_PER_MW = 1000
# Rounding to these decimals drops a load flow's noise, so that every later step can be exact.
PLACES = 9


@dataclass(frozen=True)
class Use:
    """One circuit's part in a tariff. Flows run from its first node to its second."""

    from_node: str
    to_node: str
    circuit: str
    capacity_mw: Decimal
    annual_cost_eur: Decimal
    total_mw: Decimal
    # The flow that the generator causes at its full export capacity.
    own_mw: Decimal
    # False where it is used too little to cost anything.
    counts: bool
    eur_per_kw: Decimal


@dataclass(frozen=True, eq=False)
class Priced:
    case: TariffCase
    solved: LoadFlow
    # By branch: its circuit, and the euros for each MW in the direction in which it is written.
    circuits: Sequence[Circuit | None]
    eur_per_mw: Floats
    # The node of each generator.
    node: Indices
    # By node: its share of its island's load.
    load_share: Floats

    def locational(self) -> list[Decimal]:
        """Each generator's locational tariff, in €/kW."""
        network = self.solved.network
        at_node = network.sensitivities(self.eur_per_mw)
        at_load = network.island_sums(at_node * self.load_share)
        eur_per_mw = at_node[self.node] - at_load[network.island[self.node]]
        return [_decimal(each, PLACES) for each in (eur_per_mw / KW_PER_MW).tolist()]

    def uses(self, number: int) -> list[Use]:
        """The circuits that a generator's power flows on, by their effect on its tariff."""
        network, node = self.solved.network, self.node[number]
        injection = -self.load_share * (network.island == network.island[node])
        injection[node] += 1
        per_mw = network.flows(injection)
        eur_per_kw = per_mw * self.eur_per_mw / KW_PER_MW
        order = np.lexsort((-np.abs(per_mw).round(PLACES), -np.abs(eur_per_kw).round(PLACES)))
        names, branches = self.case.grid.nodes.name, self.case.grid.branches
        return [
            Use(
                str(names[branches.start[row]]),
                str(names[branches.end[row]]),
                own.circuit,
                own.capacity_mw,
                own.annual_cost_eur,
                _decimal(self.solved.flow_mw[row], 4),
                _decimal(per_mw[row] * float(self.case.generators[number].mec_mw), 4),
                bool(self.eur_per_mw[row]),
                _decimal(eur_per_kw[row], PLACES),
            )
            for row in order[np.abs(per_mw[order]) > 10**-PLACES].tolist()
            if (own := self.circuits[row])
        ]


@slow_work
def priced(case: TariffCase) -> Priced:
    circuits, solved = _by_branch(case.grid, case.circuits), load_flow(case.grid)
    capacity_mw = np.array([float(each.capacity_mw) if each else 0 for each in circuits])
    cost_eur = np.array([float(each.annual_cost_eur) if each else 0 for each in circuits])
    least_mw = float(case.setting.parameters["least_use"]) * capacity_mw - NOISE_MW
    counts = np.abs(solved.flow_mw) >= np.maximum(least_mw, NOISE_MW)
    eur_per_mw = ratio(cost_eur, capacity_mw) * np.sign(solved.flow_mw) * counts
    island_mw = solved.network.island_sums(case.grid.nodes.load_mw)[solved.network.island]
    node = _nodes_of(case.grid, case.generators, island_mw)
    load_share = ratio(case.grid.nodes.load_mw, island_mw)
    return Priced(case, solved, circuits, eur_per_mw, node, load_share)


def _decimal(value: float, places: int) -> Decimal:
    # Adding zero takes the sign from a negative zero.
    return Decimal(f"{round(value, places) + 0.0:.{places}f}")


def _key(one: str, other: str, circuit: str) -> tuple[str, str, str]:
    return min(one, other), max(one, other), circuit


def _by_branch(grid: Grid, circuits: Sequence[Circuit]) -> list[Circuit | None]:
    names, branches = [node_key(each) for each in grid.nodes.name.tolist()], grid.branches
    ends = zip(
        branches.start.tolist(), branches.end.tolist(), branches.circuit.tolist(), strict=True
    )
    keys = [_key(names[start], names[end], circuit) for start, end, circuit in ends]
    keyed = [(_key(each.from_, each.to, each.circuit), each) for each in circuits]
    listed, known = dict(keyed), set(keys)
    needs_cost = (branches.is_closed & (branches.kind != BranchKind.COUPLER)).tolist()
    problems = repeats(keyed, "circuit")
    problems += [
        f"{each.place}: {grid.name} has no circuit {quoted(each.circuit)} between "
        f"{quoted(each.from_)} and {quoted(each.to)}."
        for key, each in keyed
        if key not in known
    ]
    problems += [f"{e.place}: give a capacity above zero." for e in circuits if not e.capacity_mw]
    problems += [
        f"{grid.at_branch(row)}: the table of circuits lacks it. Give its capacity and "
        "cost, which may be 0."
        for row, key in enumerate(keys)
        if needs_cost[row] and key not in listed
    ]
    refuse_any(problems)
    return [listed.get(key) for key in keys]


def _nodes_of(grid: Grid, generators: Sequence[Generator], island_mw: Floats) -> Indices:
    nodes = {node_key(name): node for node, name in enumerate(grid.nodes.name.tolist())}
    problems = repeats(((each.code.upper(), each) for each in generators), "generator")
    for each in generators:
        where = f"{each.place}: the generator {quoted(each.code)}"
        if each.bus not in nodes:
            problems.append(f"{where} is on no bus: {grid.name} has none named {quoted(each.bus)}.")
        elif island_mw[nodes[each.bus]] <= NOISE_MW:
            problems.append(f"{where} is on the bus {quoted(each.bus)}, which reaches no load.")
    refuse_any(problems)
    return np.array([nodes[each.bus] for each in generators], np.intp)

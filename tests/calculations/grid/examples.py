"""Writers of small grid files, and grids that can be worked on paper."""

import random
from collections import Counter
from dataclasses import asdict, is_dataclass

import pytest

from calculations.grid.formats.files import read_grid
from calculations.grid.load_flow import load_flow


def bus(number, zone, *, gen=0, load=0, kind=1, kv=380, shunt=0):
    return {
        "bus": [number, kind, load, 0, shunt, 0, 1, 1, 0, kv, zone, 1.1, 0.9],
        "gen": [number, gen, 0, 0, 0, 1, 100, 1, 0, 0] if gen else None,
    }


def branch(start, end, *, x=0.01, r=0, ratio=0, shift=0, status=1):
    """Per unit on 100 MVA, and in degrees."""
    return [start, end, r, x, 0, 0, 0, 0, ratio, shift, status, -360, 360]


def dcline(start, end, mw, *, lost=0):
    return [start, end, 1, mw, mw - lost, 0, 0, 1, 1, 0, 0, 0, 0, 0, 0, lost, 0]


def matpower(buses, branches, dclines=(), name="grid.m"):
    """A file's name and content. Its first bus is on line 5."""
    tables = {
        "bus": [each["bus"] for each in buses],
        "gen": [each["gen"] for each in buses if each["gen"]],
        "branch": branches,
        **({"dcline": dclines} if dclines else {}),
    }
    lines = ["function mpc = grid", "mpc.version = '2';", "mpc.baseMVA = 100;"]
    for title, rows in tables.items():
        lines += [f"mpc.{title} = [", *("\t".join(map(str, row)) + ";" for row in rows), "];"]
    return name, "\n".join([*lines, ""]).encode()


def _fit(value, width):
    return f"{value:.{width}f}"[:width]


def node(code, *, gen=0, load=0, kind=0):
    """A code is a country's letter, five characters, a voltage code and a busbar."""
    return f"{code:8} {'':12} 0 {kind} {'':6} {_fit(load, 7)} 0.00000 {_fit(-gen, 7)} 0.00000"


def line(start, end, *, x=10, r=0, order=1, status=0):
    """In ohms."""
    return f"{start:8} {end:8} {order} {status} {_fit(r, 6)} {_fit(x, 6)} 0.000000   5000"


def transformer(start, end, *, kv=(380, 380), x=10, r=0, order=1, status=0):
    rated = " ".join(_fit(each, 5) for each in kv)
    return f"{start:8} {end:8} {order} {status} {rated} 1000. {_fit(r, 6)} {_fit(x, 6)}"


def regulation(start, end, *, order=1, step=1, tap=0, theta=90, kind="SYMM"):
    angle = f"{_fit(step, 5)} {_fit(theta, 5)} 20 {tap:3} {'':5} {kind}"
    return f"{start:8} {end:8} {order} {'':18} {angle}"


def ucte(nodes, lines, transformers=(), regulations=(), name="grid.uct"):
    """A file's name and content. Its first node is on line 3."""
    blocks = ["##C 2007.05.01", "##N", *nodes, "##L", *lines, "##T", *transformers, "##R"]
    return name, "\n".join([*blocks, *regulations, ""]).encode()


def lengths(rows, name="lengths.csv"):
    """Of rows (from, to, km), which count parallel circuits from 1."""
    seen, lines = Counter(), ["from,to,circuit,km"]
    for start, end, km in rows:
        seen[frozenset((start, end))] += 1
        lines.append(f"{start},{end},{seen[frozenset((start, end))]},{km}")
    return name, "\n".join([*lines, ""]).encode()


def flows(file):
    return load_flow(read_grid(*file)).flow_mw.tolist()


def chain():
    """Zone 1 sends 100 MW through zone 2, which takes 40, to zone 3. Lines are 10, 20, 30 km."""
    buses = [bus(1, 1, gen=100, kind=3), bus(2, 2), bus(3, 2, load=40), bus(4, 3, load=60)]
    branches = [branch(1, 2, r=0.01), branch(2, 3, r=0.02), branch(3, 4, r=0.01)]
    return matpower(buses, branches), lengths([(1, 2, 10), (2, 3, 20), (3, 4, 30)])


def meshed(seed, *, split=False):
    """Rings of four nodes in BE, DE and FR, tied at X-nodes: its models, and its lengths."""
    draw = random.Random(seed)
    codes = {letter: [f"{letter}NODE{n}11" for n in range(4)] for letter in "BDF"}
    gen = {code: draw.randint(0, 400) for ring in codes.values() for code in ring}
    load = {code: draw.randint(1, 400) for code in gen}
    gen["BNODE011"] += sum(load.values()) - sum(gen.values())
    ends = [(ring[n - 1], ring[n]) for ring in codes.values() for n in range(4)]
    x_nodes = []
    for n, pair in enumerate(("BD", "BD", "DF", "DF", "FB")):
        x_nodes.append(f"XTIE_{n}11")
        ends += [(draw.choice(codes[letter]), x_nodes[-1]) for letter in pair]
    lines = [line(a, b, x=draw.randint(5, 40), r=draw.randint(1, 4)) for a, b in ends]
    table = lengths([(a, b, draw.randint(5, 200)) for a, b in ends])
    nodes = {code: node(code, gen=gen[code], load=load[code]) for code in gen}
    whole = ucte([*nodes.values(), *map(node, x_nodes)], lines)
    if not split:
        return [whole], table
    models, flow_mw = [], flows(whole)
    for letter, ring in codes.items():
        own = [n for n, (start, _) in enumerate(ends) if start in ring]
        border = [node(ends[n][1], load=flow_mw[n]) for n in own if ends[n][1] in x_nodes]
        rows = [*(nodes[code] for code in ring), *border]
        models.append(ucte(rows, [lines[n] for n in own], name=f"{letter}.uct"))
    return models, table


def flat(value, path=()):
    """Every figure of a study by its path, for pytest.approx."""
    value = asdict(value) if is_dataclass(value) else value
    if isinstance(value, dict):
        return {k: v for key, each in value.items() for k, v in flat(each, (*path, key)).items()}
    return {path: value} if isinstance(value, int | float) else {}


def near(value, within=1e-9):
    return pytest.approx(value, abs=within)

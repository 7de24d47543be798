"""Limits on the size of a grid file. docs/grids.md states the same figures."""

from calculations.errors import InputError

MAX_TEXT_BYTES = 64 * 2**20
MAX_CGMES_BYTES = 512 * 2**20
MAX_NODES = 100_000
MAX_BRANCHES = 200_000
MAX_ZONES = 200
MAX_LENGTHS_BYTES = 16 * 2**20
MAX_KM = 5_000
# This bounds every figure in a grid file, so that no product of them overflows.
MAX_MAGNITUDE = 1e9


def check_size(name: str, *, nodes: int = 0, branches: int = 0, zones: int = 0) -> None:
    for what, count, most in (
        ("nodes", nodes, MAX_NODES),
        ("branches", branches, MAX_BRANCHES),
        ("zones", zones, MAX_ZONES),
    ):
        if count > most:
            raise InputError(f"{name}: the grid has over {most:,} {what}. Reduce the model.")

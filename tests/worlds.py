"""Worlds that many tests start from. Each is built once in a process, and then copied in.

Call them on an empty ledger, before any patch and outside `backdated`, since a copy runs no
command. Anything else starts from `World()`.
"""

from copy import deepcopy
from functools import wraps

from django.db import connection

from tests.world import World


def _rows():
    """By table, in the order of the first column, which is how events must come."""
    found = {}
    with connection.cursor() as cursor:
        for table in connection.introspection.table_names():
            cursor.execute(f'SELECT * FROM "{table}" ORDER BY 1')
            if rows := cursor.fetchall():
                found[table] = rows
    return found


def _insert(tables):
    with connection.cursor() as cursor:
        for table, rows in tables.items():
            places = ", ".join(["%s"] * len(rows[0]))
            cursor.executemany(f'INSERT INTO "{table}" VALUES ({places})', rows)


def built_once(build):
    kept = None

    @wraps(build)
    def copy():
        nonlocal kept
        if kept is None:
            filled_by_migrations = _rows().keys()
            world = build()
            kept = world, {k: v for k, v in _rows().items() if k not in filled_by_migrations}
        else:
            _insert(kept[1])
        return deepcopy(kept[0])

    return copy


@built_once
def with_forecast():
    return World().opened().forecast()


@built_once
def authorised():
    return with_forecast().authorised()


@built_once
def with_january():
    return authorised().months([1])


@built_once
def with_twelve_months():
    return with_january().months(range(2, 13))


@built_once
def with_a_fee_and_twelve_months():
    world = authorised()
    world.fee("0.5")
    return world.months()


@built_once
def with_snapshots_and_twelve_months():
    """The terms ask for snapshots, and none has been sent."""
    return World().opened(snapshots=True).forecast().authorised().months()

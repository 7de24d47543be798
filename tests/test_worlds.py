import pytest

from settlements.oversight.audits.checks import CHECKS, RECOMPUTING
from tests import worlds
from tests.database import rolled_back
from tests.leaks import tables


def cells():
    return {table: sorted(content.split(b"\n")) for table, content in tables().items()}


@pytest.mark.django_db
def test_a_copy_is_the_world_as_it_was_built_and_goes_on():
    january = worlds.built_once(lambda: worlds.authorised().months([1]))
    with rolled_back():
        world, built = january(), cells()
        world.hire("late", "auditor")
    world = january()
    assert cells() == built
    assert "late" not in world.user
    world.months([2])
    assert [each for check in (CHECKS | RECOMPUTING).values() for each in check()] == []

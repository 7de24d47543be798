from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from calculations.grid import factorisation
from calculations.grid.network import Network
from calculations.grid.study import study
from calculations.grid.study_data import Aspect, StudySpecification
from tests.calculations.grid.examples import line, meshed, near, node, ucte

LOOP_FLOWS = StudySpecification((Aspect.LOOP_FLOWS,))


def with_outage(file, number):
    rows = file[1].decode().split("\n")
    row = rows.index("##L") + 1 + number
    rows[row] = f"{rows[row][:20]}8{rows[row][21:]}"
    return file[0], "\n".join(rows).encode()


def hours(seed=1):
    """One grid, with each of its branches out of service in turn."""
    (whole,), _ = meshed(seed)
    return [[with_outage(whole, number)] for number in range(22)]


def studied(models):
    return study(models, [], LOOP_FLOWS)


def test_a_study_is_the_same_to_the_last_bit_whatever_was_solved_before():
    first_in_a_process = []
    for models in hours():
        factorisation._pattern.cache_clear()
        first_in_a_process.append(studied(models))
    assert [studied(models) for models in hours()[::-1]] == first_in_a_process[::-1]
    with ThreadPoolExecutor(4) as threads:
        assert list(threads.map(studied, hours() * 3)) == first_in_a_process * 3


def test_outages_need_no_new_order_of_elimination():
    factorisation._pattern.cache_clear()
    for models in hours():
        studied(models)
    # One is of the whole grid, and one of the grid cut at its X-nodes.
    assert factorisation._pattern.cache_info().misses == 2


def test_two_grids_of_one_pattern_keep_their_own_flows():
    ends, injection_mw = (np.array([0, 0]), np.array([1, 1])), np.array([90.0, -90.0])
    first, second = (Network(2, *ends, np.array([1.0, b]), str) for b in (2.0, 8.0))
    assert first.flows(injection_mw).tolist() == near([30, 60])
    assert second.flows(injection_mw).tolist() == near([10, 80])
    assert first.flows(injection_mw).tolist() == near([30, 60])


@pytest.mark.parametrize("left", [0, 1e-12, 1e-7, 0.25])
def test_susceptances_that_cancel_at_each_bus_but_not_in_all_are_solved(left):
    # Whichever bus is eliminated first, its pivot is what is left.
    start, end, mw_per_rad = np.array([0, 0, 1]), np.array([1, 2, 2]), np.array([1, 1, left - 1])
    injection_mw = np.array([-40.0, 10.0, 30.0])
    angle_rad = np.append(0, np.linalg.solve([[left, 1 - left], [1 - left, left]], [10, 30]))
    found = Network(3, start, end, mw_per_rad.astype(float), str).flows(injection_mw)
    assert found == pytest.approx(mw_per_rad * (angle_rad[start] - angle_rad[end]), rel=1e-10)


def test_loop_flows_cross_a_coupler_between_parties():
    a, b, c = "BONE__11", "BTWO__11", "FTRE__11"
    nodes = [node(a, gen=90), node(b, load=90), node(c)]
    grid = ucte(nodes, [line(a, b), line(a, c, status=2), line(c, b, x=20)])
    assert studied([grid]).loop_mw["BE"] == near({"FR": 30})

"""What goes round closed rings of borders, against a plain search of each hour by itself."""

from collections import Counter
from itertools import permutations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from calculations.compensation.circulation import HOURS_AT_ONCE, circulation


def one_hour(flows):
    """Take the rings out one by one, and give what that takes off each direction."""
    network, taken, finished = {}, Counter(), set()
    for (a, b), wh in flows.items():
        network.setdefault(a, {})[b] = wh
    for start in list(network):
        path = [start]
        while path:
            onward = network.get(path[-1], {})
            following = next(iter(onward), None)
            if following is None:
                finished.add(path.pop())
            elif following in finished or not onward[following]:
                del onward[following]
            elif following in path:
                ring = path[path.index(following) :]
                steps = list(zip(ring, [*ring[1:], following], strict=True))
                least = min(network[a][b] for a, b in steps)
                for a, b in steps:
                    network[a][b] -= least
                    taken[a, b] += least
                del path[len(path) - len(ring) + 1 :]
            else:
                path.append(following)
    return [taken[each] for each in flows]


def hour_by_hour(directions, flows_wh):
    return [one_hour(dict(zip(directions, hour, strict=True))) for hour in flows_wh.T.tolist()]


@pytest.mark.parametrize(
    ("flows", "circulating"),
    [
        ({}, []),
        ({"AB": 5, "BC": 5}, [0, 0]),
        ({"AB": 9, "BC": 7, "BD": 2, "CA": 4}, [4, 4, 0, 4]),
        ({"AB": 5, "BA": 2, "BC": 3, "CA": 9}, [5, 2, 3, 3]),
        # Two rings share A>B, and the one that is listed first takes it all.
        ({"AB": 5, "BC": 5, "BD": 5, "CA": 5, "DA": 5}, [5, 5, 0, 5, 0]),
    ],
)
def test_only_what_comes_back_round_a_ring_circulates(flows, circulating):
    flows_wh = np.array(list(flows.values()), np.int64).reshape(-1, 1)
    assert circulation(list(flows), flows_wh)[:, 0].tolist() == circulating


@given(
    st.sets(st.sampled_from(list(permutations("ABCDEFG", 2))), min_size=1).map(sorted),
    st.sampled_from([2, 4, 10**12]),
    st.integers(0, 2**32),
)
def test_hours_that_are_searched_together_give_what_each_gives_alone(directions, most_wh, seed):
    random, shape = np.random.default_rng(seed), (len(directions), 20)
    flows_wh = random.integers(most_wh, size=shape) * (random.random(shape) < random.random(20))
    assert circulation(directions, flows_wh).T.tolist() == hour_by_hour(directions, flows_wh)


def test_no_hour_is_lost_between_the_stretches_that_are_searched_at_once():
    directions = list(permutations("ABCD", 2))
    flows_wh = np.random.default_rng(1).integers(5, size=(12, 3 * HOURS_AT_ONCE + 1))
    flows_wh[:, HOURS_AT_ONCE : 2 * HOURS_AT_ONCE] = 0
    assert circulation(directions, flows_wh).T.tolist() == hour_by_hour(directions, flows_wh)

from itertools import product

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

from calculations.compensation import exchanges, transport
from calculations.compensation.exchanges import reference_exchanges

seeds = st.integers(0, 2**32).map(np.random.default_rng)
examples = settings(max_examples=25, deadline=None)


def meshed(random, parties):
    return random.uniform(0, 900, (parties, parties))


def few_values(random, parties):
    return random.integers(0, 3, (parties, parties)) * 0.1


def line(random, parties):
    """Neighbours cost nothing, and sums of unlike costs tie."""
    km, place = random.uniform(50, 600, parties), random.permutation(parties)
    return np.array([[km[min(a, b) + 1 : max(a, b)].sum() for b in place] for a in place])


def ring(random, parties):
    apart = abs(np.arange(parties)[:, None] - np.arange(parties))
    return np.minimum(apart, parties - apart) * 100 / 3


def near_ties(random, parties):
    """Differences on either side of the margin, where the choice of potentials would show."""
    return 1 + random.integers(0, 5, (parties, parties)) * 1e-10


grids = st.sampled_from([meshed, few_values, line, ring, near_ties])
sizes_wh = st.sampled_from([2, 1_000, 10**12])


def positions(random, hours, parties, size_wh):
    net_wh = random.integers(-size_wh, size_wh + 1, (hours, parties))
    return net_wh - np.roll(net_wh, 1, axis=1)


def least_cost(cost, net_wh):
    out, into = net_wh > 0, net_wh < 0
    if not out.any():
        return 0
    rows = np.eye(out.sum()).repeat(into.sum(), 1), np.tile(np.eye(into.sum()), out.sum())
    scale = abs(net_wh).max()
    return scale * (
        linprog(
            cost[out][:, into].ravel(),
            A_eq=np.vstack(rows)[:-1],
            b_eq=np.r_[net_wh[out], -net_wh[into]][:-1] / scale,
            options={"dual_feasibility_tolerance": 1e-10},
        ).fun
    )


def every_solution(exports, imports):
    if not exports:
        yield ()
        return
    for row in product(*(range(min(wh, exports[0]) + 1) for wh in imports)):
        if sum(row) == exports[0]:
            left = [wh - sent for wh, sent in zip(imports, row, strict=True)]
            yield from (row + rest for rest in every_solution(exports[1:], left))


def assert_balanced(sent_wh, net_wh):
    assert sent_wh.dtype == np.int64
    assert sent_wh.min() >= 0
    assert sent_wh.sum(axis=1).tolist() == np.maximum(net_wh, 0).sum(axis=0).tolist()
    assert sent_wh.sum(axis=0).tolist() == np.maximum(-net_wh, 0).sum(axis=0).tolist()


def test_annex_c_comes_out():
    cost = np.zeros((4, 4))
    cost[:2, 2:] = [[110, 120], [20, 40]]
    sent = reference_exchanges(cost, np.array([[450, 300, -150, -600]]))
    assert sent.tolist() == [[0, 0, 0, 450], [0, 0, 150, 150], [0] * 4, [0] * 4]
    assert (sent * cost).sum() == 63_000


@examples
@given(seeds, grids, st.integers(2, 30), sizes_wh)
def test_hours_balance_exactly_at_the_cost_that_linprog_finds(random, grid, parties, size_wh):
    cost, net_wh = grid(random, parties), positions(random, 12, parties, size_wh)
    sent_wh = reference_exchanges(cost, net_wh)
    assert_balanced(sent_wh, net_wh)
    least = sum(least_cost(cost, hour_wh) for hour_wh in net_wh)
    assert abs((sent_wh * cost).sum() - least) <= 2.4e-10 * cost.max() * sent_wh.sum()


@examples
@given(seeds, grids, st.integers(2, 35), sizes_wh)
def test_the_order_and_grouping_of_hours_do_not_matter(random, grid, parties, size_wh):
    cost, net_wh = grid(random, parties), positions(random, 24, parties, size_wh)
    together_wh = reference_exchanges(cost, net_wh)
    assert (sum(reference_exchanges(cost, hour[None]) for hour in net_wh) == together_wh).all()
    assert (reference_exchanges(cost, random.permutation(net_wh)) == together_wh).all()
    repeated_wh = reference_exchanges(cost, np.concatenate([net_wh, net_wh[:5]]))
    assert (repeated_wh == together_wh + reference_exchanges(cost, net_wh[:5])).all()


def test_hours_beyond_one_batch_all_count():
    random = np.random.default_rng(1)
    cost, net_wh = meshed(random, 60), positions(random, 100, 60, 10**12)
    assert_balanced(reference_exchanges(cost, net_wh), net_wh)


@settings(examples, max_examples=200)
@given(seeds, st.integers(2, 4), st.integers(2, 4), st.integers(1, 3))
def test_ties_go_to_the_first_pairs_as_brute_force_finds(random, exporters, importers, values):
    exports = random.multinomial(6, [1 / exporters] * exporters)
    imports = random.multinomial(6, [1 / importers] * importers)
    place = random.permutation(exporters + importers)
    out, into = np.sort(place[:exporters]), np.sort(place[exporters:])
    net_wh = np.zeros(len(place), dtype=np.int64)
    net_wh[out], net_wh[into] = exports, -imports
    # What an end adds to all its pairs changes no optimum, but makes ties of unlike sums.
    cost = random.integers(0, values, (len(place),) * 2)
    cost += random.integers(0, 7, (len(place), 1)) + random.integers(0, 7, len(place))
    pair_costs = cost[np.ix_(out, into)].ravel()
    best = max(every_solution(list(exports), list(imports)), key=lambda x: (-(pair_costs @ x), x))
    sent_wh = reference_exchanges(cost * 0.1, net_wh[None])
    assert tuple(sent_wh[np.ix_(out, into)].ravel()) == best


@examples
@given(seeds, st.sampled_from([meshed, few_values, line, ring]), st.integers(4, 35), sizes_wh)
def test_float_noise_in_the_costs_changes_nothing(random, grid, parties, size_wh):
    cost, net_wh = grid(random, parties), positions(random, 12, parties, size_wh)
    noisy = abs(cost + cost.max() * random.uniform(-1e-12, 1e-12, cost.shape))
    assume((cost - np.diag(cost.diagonal())).any())
    assert (reference_exchanges(noisy, net_wh) == reference_exchanges(cost, net_wh)).all()


@pytest.mark.parametrize("grid", [meshed, few_values, line, ring, near_ties])
@pytest.mark.parametrize("size_wh", [2, 10**9])
def test_the_solvers_path_does_not_matter(grid, size_wh, monkeypatch):
    random = np.random.default_rng(2)
    cost, net_wh = grid(random, 16), positions(random, 80, 16, size_wh)
    usual_wh = reference_exchanges(cost, net_wh)
    cheapest_first = transport._cheapest_first
    monkeypatch.setattr(
        transport, "_cheapest_first", lambda _, *rest: cheapest_first(meshed(random, 16), *rest)
    )
    assert (reference_exchanges(cost, net_wh) == usual_wh).all()
    # With so few bits, most exporters have their ties settled in a round of their own.
    monkeypatch.setattr(exchanges, "_BITS_A_ROUND", 4)
    assert (reference_exchanges(cost, net_wh) == usual_wh).all()


@pytest.mark.parametrize("size_wh", [2, 1_000])
def test_ties_among_many_parties_go_as_linprog_finds_pair_by_pair(size_wh):
    random = np.random.default_rng(4)
    cost, (net_wh,) = random.random((50, 50)) < 0.4, positions(random, 1, 50, size_wh)
    out, into = net_wh > 0, net_wh < 0
    rows = np.eye(out.sum()).repeat(into.sum(), 1), np.tile(np.eye(into.sum()), out.sum())
    balances = {"A_eq": np.vstack(rows), "b_eq": np.r_[net_wh[out], -net_wh[into]]}
    pair_costs = cost[out][:, into].ravel()
    # At this price, a Wh more over the pair in turn never pays for a dearer set of exchanges.
    prices = 2.0 * pair_costs - np.eye(len(pair_costs))
    bounds = [(0, None)] * len(pair_costs)
    for pair, price in enumerate(prices):
        most_wh = round(linprog(price, bounds=bounds, **balances).x[pair])
        bounds[pair] = most_wh, most_wh
    sent_wh = reference_exchanges(cost * 1.0, net_wh[None])
    assert sent_wh[out][:, into].ravel().tolist() == [wh for wh, _ in bounds]


def test_a_saving_of_one_part_in_a_billion_is_no_tie():
    cost = np.ones((4, 4))
    cost[0, 3] -= 1e-9
    sent_wh = reference_exchanges(cost, np.array([[5, 5, -5, -5]]))
    assert sent_wh[:2, 2:].tolist() == [[0, 5], [5, 0]]


@pytest.mark.parametrize(
    ("dearer_steps", "first_pair_wh"), [((256, 256), 5), ((257, 0), 0), ((0, 257), 0)]
)
def test_the_greatest_potentials_decide_a_near_tie_between_separate_exchanges(
    dearer_steps, first_pair_wh
):
    """They leave each dearer pair its own excess, where a tree's would put both on one pair."""
    cost = np.full((4, 4), exchanges.COST_STEPS - 512.0)
    cost[3, 0] = exchanges.COST_STEPS
    cost[[0, 1], [2, 3]] += dearer_steps
    assert reference_exchanges(cost, np.array([[5, 5, -5, -5]]))[0, 2] == first_pair_wh


def test_a_large_diagonal_does_not_coarsen_the_costs():
    cost = np.eye(4) * 1e30
    cost[0, 2] = 1
    assert reference_exchanges(cost, np.array([[5, 5, -5, -5]]))[0].tolist() == [0, 0, 0, 5]


@pytest.mark.parametrize("hours", [0, 3])
def test_hours_without_exchange_give_nothing(hours):
    sent_wh = reference_exchanges(np.ones((2, 2)), np.zeros((hours, 2), dtype=np.int64))
    assert sent_wh.tolist() == [[0, 0], [0, 0]]


def test_opposite_hours_are_not_netted():
    net_wh = np.array([[7, -7], [0, 0], [-4, 4]])
    assert reference_exchanges(np.zeros((2, 2)), net_wh).tolist() == [[0, 7], [4, 0]]


@pytest.mark.parametrize("large_wh", [10**12, exchanges.MAX_HOURLY_WH - 1])
def test_one_wh_is_kept_beside_a_large_exchange(large_wh):
    cost = np.zeros((4, 4))
    cost[:2, 2:] = [[110, 120], [20, 40]]
    sent_wh = reference_exchanges(cost, np.array([[large_wh, 1, -2, 1 - large_wh]]))
    assert sent_wh[:2, 2:].tolist() == [[1, large_wh - 1], [1, 0]]


@pytest.mark.parametrize("grid", [meshed, ring])
def test_five_hundred_parties_balance(grid):
    random = np.random.default_rng(3)
    net_wh = positions(random, 1, 500, 10**12)
    assert_balanced(reference_exchanges(grid(random, 500), net_wh), net_wh)


@pytest.mark.parametrize(
    ("cost", "net_wh", "message"),
    [
        (1.0, [[1, -1, 0]], "do not fit"),
        (np.nan, [[1, -1]], "finite"),
        (np.inf, [[1, -1]], "finite"),
        (-1.0, [[1, -1]], "not negative"),
        (1.0, [[2, -1]], "sum to zero"),
        (1.0, [[2**53, -(2**53)]], "must not exceed"),
    ],
)
def test_unusable_arguments_are_refused(cost, net_wh, message):
    with pytest.raises(ValueError, match=message):
        reference_exchanges(np.full((2, 2), cost), np.array(net_wh))


def test_an_exchange_too_large_to_count_among_very_many_parties_is_refused():
    net_wh = np.zeros((1, 1_100), dtype=np.int64)
    net_wh[0, :2] = exchanges.MAX_HOURLY_WH, -exchanges.MAX_HOURLY_WH
    with pytest.raises(ValueError, match="must not exceed"):
        reference_exchanges(np.ones((1_100, 1_100)), net_wh)


@pytest.mark.parametrize(
    ("sent_wh", "message"), [([[0, 5], [5, 0]], "least cost"), ([[4, 0], [0, 5]], "net positions")]
)
def test_a_wrong_answer_from_the_solver_is_not_passed_on(sent_wh, message, monkeypatch):
    cost, wrong_wh = np.zeros((4, 4)), np.zeros((1, 4, 4), dtype=np.int64)
    cost[:2, 2:], wrong_wh[0, :2, 2:] = [[0, 1], [1, 0]], sent_wh
    monkeypatch.setattr(transport.BasicTrees, "sent_wh", lambda _: wrong_wh)
    monkeypatch.setattr(transport.BasicTrees, "minimise", lambda *_: np.zeros((1, 4), dtype=int))
    with pytest.raises(ArithmeticError, match=message):
        reference_exchanges(cost, np.array([[5, 5, -5, -5]]))

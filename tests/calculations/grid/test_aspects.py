from dataclasses import astuple, replace
from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from calculations.errors import InputError
from calculations.grid.formats.files import read_grid
from calculations.grid.load_flow import load_flow
from calculations.grid.study import check_model, study
from calculations.grid.study_data import Aspect, DcLink, StudySpecification
from tests.calculations.grid.examples import (
    branch,
    bus,
    chain,
    dcline,
    flat,
    lengths,
    line,
    matpower,
    meshed,
    near,
    node,
    ucte,
)

ALL = StudySpecification(tuple(Aspect))
for_any_grid = given(st.integers(0, 10**6))
a_few = settings(max_examples=15, deadline=None)


def studied(grid, table, **specification):
    return study([grid], [table], replace(ALL, **specification))


def net(found, i, j, k):
    return found.factors.generation[i][k] - found.factors.load[j][k]


def link(start, end, **km):
    return tuple(
        DcLink("DC", owner, start, end, Decimal(each), Decimal(0), Decimal(1))
        for owner, each in km.items()
    )


def test_factors_count_third_parties_and_half_of_each_tie():
    found = studied(*chain())
    assert found.use_mw_km == near({"1": 500, "2": 500 + 2000 + 900, "3": 900})
    assert found.factors.absolute["1"] == near({"2": 0, "3": 5 + 20 + 15})
    assert (net(found, "1", "3", "2"), net(found, "3", "1", "2")) == near((40, -40))
    assert "grid.m: 3 has no generation. Its exchanges are spread over its load." in found.warnings


def test_tracing_is_half_to_generation_and_half_to_load():
    traced = studied(*chain()).traced_mw_km
    # Of the 2,500 MW·km before its load, zone 2 takes 40%.
    assert {payer: hosts["2"] for payer, hosts in traced.items()} == near(
        {"1": 1700, "2": 500, "3": 750 + 450}
    )


def test_what_is_traced_to_the_outside_goes_to_the_entity_at_that_tie():
    a, b, x = "BONE  11", "FTWO__1 ", "XOUT__11"
    grid = ucte([node(a, gen=10), node(b), node(x, load=10)], [line(a, b), line(b, x)])
    found = studied(grid, lengths([(a, b, 20), (x, b, 6)]))
    assert found.use_mw_km == near({"BE": 100, "FR": 160})
    assert found.traced_mw_km["FR"] == near({"BE": 50, "FR": 80})


@pytest.mark.parametrize("mw", [0, 1])
def test_a_flow_in_a_ring_is_traced_to_what_feeds_it_or_else_to_its_host(mw):
    buses = [bus(1, 1, gen=mw, load=mw), bus(2, 2), bus(3, 2)]
    grid = matpower(buses, [branch(1, 2, shift=5), branch(2, 3), branch(3, 1)])
    found = studied(grid, lengths([(2, 3, 10), (3, 1, 10)]))
    assert found.use_mw_km["2"] > 1000
    assert found.traced_mw_km["1" if mw else "2"]["2"] == pytest.approx(found.use_mw_km["2"])


def test_internal_trade_drives_a_loop_flow_and_needs_no_lengths():
    buses = [bus(1, 1, gen=120, kind=3), bus(2, 1, load=90), bus(3, 2, load=30)]
    grid = matpower(buses, [branch(1, 2), branch(1, 3), branch(3, 2)])
    found = study([grid], [], StudySpecification((Aspect.LOOP_FLOWS,)))
    assert found.loop_mw == {"1": {"2": near(30)}, "2": {"1": 0}}


def test_the_horizontal_network_is_what_transit_moves_at_220_kv_and_above():
    kv = {4: 220, 5: 220, 6: 110, 7: 110}
    buses = [bus(1, 1), *(bus(n, 2, kv=kv.get(n, 380)) for n in range(2, 9)), bus(9, 3)]
    lines = [(1, 2, 10), (2, 3, 20), (4, 5, 40), (6, 7, 80), (3, 8, 160), (3, 9, 30), (2, 3, 7)]
    ends = [(a, b) for a, b, _ in lines[:-1]] + [(2, 4), (5, 3), (4, 6), (7, 5)]
    grid = matpower(buses, [*(branch(*each) for each in ends), branch(2, 3, x=1)])
    found = studied(grid, lengths(lines)).horizontal
    # Neither the spur of 160 km nor the weak circuit of 7 km moves by 1 MW.
    assert astuple(found["2"]) == (5 + 20 + 15, 40, 2)
    assert astuple(found["1"]) == (0, 0, 0)


ISLANDS = [branch(1, 2), branch(3, 4)], lengths([(1, 2, 10), (3, 4, 30)])
BY_DC_LINE = matpower(
    [bus(1, 1, gen=50), bus(2, 2), bus(3, 3), bus(4, 3, load=50)], ISLANDS[0], [dcline(3, 2, -50)]
)
BY_INJECTIONS = matpower(
    [bus(1, 1, gen=50), bus(2, 2, load=50), bus(3, 3, gen=50), bus(4, 3, load=50)], ISLANDS[0]
)


@pytest.mark.parametrize("grid", [BY_DC_LINE, BY_INJECTIONS], ids=["dcline", "injections"])
def test_a_link_is_an_entity_for_each_owner_and_a_path_between_islands(grid):
    found = studied(grid, ISLANDS[1], links=link("2", "3", NO=100, NL=60))
    assert found.losses["2"].transit_mw == near(50)
    assert (found.use_mw_km["DC/NO"], found.use_mw_km["DC/NL"]) == near((5000, 3000))
    assert found.factors.absolute["1"]["3"] == near(5 + 160)
    assert net(found, "1", "3", "DC/NO") == near(100)
    assert [found.traced_mw_km[each]["DC/NO"] for each in "123"] == near([2500, 0, 2500])


def test_without_a_link_islands_have_no_path():
    found = studied(BY_DC_LINE, ISLANDS[1])
    assert found.factors.absolute == {"1": {"2": 0}, "2": {"1": 0}, "3": {}}
    assert any("no DC link names this DC line" in each for each in found.warnings)


def test_a_link_joins_the_x_nodes_of_two_models():
    a, b, xa, xb = "NONE__11", "9TWO__11", "XDC_A_11", "XDC_B_11"
    models = [
        ucte([node(a, gen=70), node(xa, load=70)], [line(a, xa)], name="a.uct"),
        ucte([node(b, load=68), node(xb, load=-68)], [line(b, xb)], name="b.uct"),
    ]
    table, specification = (
        lengths([(a, xa, 1), (b, xb, 1)]),
        replace(ALL, links=link(xa, xb, NO=500)),
    )
    assert list(check_model(models[0], [table], specification).losses) == ["NL"]
    found = study(models, [table], specification)
    assert found.use_mw_km["DC/NO"] == near(35_000)
    assert found.factors.absolute["NL"] == near({"NO": 500})


def test_a_link_to_an_absent_node_is_refused():
    with pytest.raises(InputError, match='the DC link "DC" ends at node "77"'):
        studied(*chain(), links=link("2", "77", NO=1))


def test_an_entity_in_two_islands_exchanges_from_its_main_one():
    buses = [bus(1, 1, gen=50), bus(2, 2, load=50), bus(3, 1, gen=4), bus(4, 3, load=4)]
    found = studied(matpower(buses, ISLANDS[0]), ISLANDS[1])
    assert list(found.factors.absolute["1"]) == ["2"]
    assert any("1 lies in several islands" in each for each in found.warnings)


def test_a_missing_length_is_refused_or_on_request_estimated():
    grid, table = chain()[0], lengths([(1, 2, 10), (4, 3, 30)])
    with pytest.raises(InputError, match=r'^grid.m, line 15, from "2" to "3", circuit 1: .*length'):
        check_model(grid, [table], ALL)
    found = studied(grid, table, ohm_per_km=Decimal("0.3"))
    assert found.factors.absolute["1"]["3"] == near(20 + 0.01 * 380**2 / 100 / 0.3)
    assert "1 of 3 lines are estimated" in found.warnings[0]


@a_few
@for_any_grid
def test_flows_balance_at_every_node_and_all_use_is_traced(seed):
    models, table = meshed(seed)
    solved = load_flow(read_grid(*models[0]))
    left_mw, branches = (
        solved.grid.nodes.generation_mw - solved.grid.nodes.load_mw,
        solved.grid.branches,
    )
    for start, end, mw in zip(branches.start, branches.end, solved.flow_mw, strict=True):
        left_mw[[start, end]] += -mw, mw
    assert abs(left_mw).max() < 1e-6
    found = study(models, [table], ALL)
    for host, use_mw_km in found.use_mw_km.items():
        traced = [hosts[host] for hosts in found.traced_mw_km.values()]
        assert min(traced) >= 0
        assert sum(traced) == pytest.approx(use_mw_km)


@a_few
@given(st.integers(0, 10**6), st.randoms())
def test_the_order_of_records_does_not_matter(seed, draw):
    ((name, content),), table = meshed(seed)
    rows = content.decode().splitlines()
    nodes, lines = rows[2 : rows.index("##L")], rows[rows.index("##L") + 1 : rows.index("##T")]
    other = ucte(draw.sample(nodes, len(nodes)), draw.sample(lines, len(lines)))
    assert flat(studied(other, table)) == near(flat(studied((name, content), table)), 1e-5)


@a_few
@for_any_grid
def test_split_models_in_any_order_give_the_merged_result(seed):
    (whole, table), (parts, _) = meshed(seed), meshed(seed, split=True)
    found = study(parts, [table], ALL)
    assert found == study(parts[::-1], [table], ALL)
    assert found.excessive_percent == {"BE": 0, "DE": 0, "FR": 0}
    # An X-node's seven columns hold its injection to 0.01 MW. Each of the five is in two models.
    assert flat(replace(found, excessive_percent={}, nodes=found.nodes - 5)) == pytest.approx(
        flat(study(whole, [table], ALL)), rel=1e-3, abs=0.5
    )

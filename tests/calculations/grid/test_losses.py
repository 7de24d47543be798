from dataclasses import astuple

import pytest

from calculations.errors import InputError
from calculations.grid.study import check_model, study
from calculations.grid.study_data import Deviation, StudySpecification
from calculations.grid.ties import attributed
from tests.calculations.grid.examples import (
    branch,
    bus,
    chain,
    dcline,
    line,
    matpower,
    meshed,
    near,
    node,
    ucte,
)


def losses(file, **specification):
    return {
        k: astuple(v)
        for k, v in study([file], [], StudySpecification(**specification)).losses.items()
    }


def test_transit_is_taken_from_the_ties_and_their_halves():
    found = losses(chain()[0])
    # With: 0.5 + 2 + 0.18. Without, 40 MW come in and none go on: 0.08 + 0.32.
    assert found["2"] == near((60, 2.68, 0.4))
    assert found["1"] == near((0, 0.5, 0.5))


def test_zones_of_one_party_have_no_tie_between_them():
    found = losses(chain()[0], zones={"2": "AT", "3": "AT"})
    assert found == {"1": near((0, 0.5, 0.5)), "AT": near((0, 2.86, 2.86))}


def test_an_import_in_one_piece_and_an_export_from_another_are_no_transit():
    buses = [bus(1, 1, load=50), bus(2, 2, kind=3), bus(3, 1, gen=50)]
    found = losses(matpower(buses, [branch(1, 2), branch(2, 3)]))
    assert (found["1"][0], found["2"][0]) == near((0, 50))


def test_a_dc_line_to_another_party_is_a_tie():
    buses = [bus(1, 1, kind=3), bus(2, 2), bus(3, 2), bus(4, 3, load=100)]
    grid = matpower(buses, [branch(1, 2), branch(2, 3, r=0.01)], [dcline(3, 4, 100)])
    assert losses(grid)["2"] == near((100, 1, 0))


def test_a_coupler_between_parties_is_a_tie():
    a, b, c = "BONE__11", "DTWO__11", "FTRE__11"
    nodes = [node(a, gen=70), node(b), node(c, load=70)]
    assert losses(ucte(nodes, [line(a, b, status=2), line(b, c)]))["DE"] == near((70, 0, 0))


def test_a_tie_is_cut_at_its_x_node():
    a, x, b = "BONE__11", "XMID__11", "FTWO__11"
    grid = ucte([node(a, gen=380), node(x), node(b, load=380)], [line(a, x, r=1), line(x, b, r=3)])
    assert losses(grid) == {"BE": near((0, 1, 1)), "FR": near((0, 3, 3))}
    assert losses(grid, zones={"BE": "FR"}) == {"FR": near((0, 4, 4))}


def test_a_negative_resistance_counts_with_a_warning():
    grid = matpower([bus(1, 1, gen=100), bus(2, 1, load=100)], [branch(1, 2, r=-0.01)])
    checked = check_model(grid, [], StudySpecification())
    assert (checked.nodes, checked.branches, checked.losses["1"].losses_mw) == near((2, 1, -1))
    assert "resistance is negative" in checked.warnings[0]


def model(letter, status=0, **export_mw):
    own = f"{letter}NODE_11"
    ties = {f"X{name:_<5}11": mw for name, mw in export_mw.items()}
    nodes = [node(own, kind=3), *(node(code, load=mw) for code, mw in ties.items())]
    return ucte(nodes, [line(own, code, r=1, status=status) for code in ties], name=f"{letter}.uct")


@pytest.mark.parametrize(
    ("sent", "received", "is_excessive"),
    [
        (102.5, 97.5, False),
        (102.6, 97.5, True),
        (50, -50, True),
        (0.9, -0.2, False),
        (1.2, 1, True),
    ],
)
def test_flows_that_differ_by_over_5_percent_of_their_mean_deviate(sent, received, is_excessive):
    found = study([model("F", T=-received), model("B", T=sent, OUT=5)], [], StudySpecification())
    expected = [("XT____11", "BE", "FR", near(sent), near(received))] * is_excessive
    assert [astuple(each) for each in found.deviations] == expected
    assert found.excessive_percent == {"BE": 25 * is_excessive, "FR": 50 * is_excessive}


def test_a_tie_that_one_side_has_out_of_service_deviates():
    found = study([model("B", T=80), model("F", status=8, T=0)], [], StudySpecification())
    assert [(each.a_mw, each.b_mw) for each in found.deviations] == [(near(80), 0)]
    assert found.excessive_percent == {"BE": 50, "FR": 50}


@pytest.mark.parametrize(
    ("borders", "expected"),
    [
        ("AB AB", {"A": 1, "B": 1}),
        ("AB AC AC", {"A": 3}),
        ("AB AC CD", {"A": 1, "B": 0.5, "C": 1, "D": 0.5}),
        ("AB BC DE", {"B": 2, "D": 0.5, "E": 0.5}),
    ],
)
def test_deviations_go_to_one_party_only_if_its_neighbours_have_no_others(borders, expected):
    assert attributed([Deviation("X", a, b, 1, 2) for a, b in borders.split()]) == expected


def test_each_partys_losses_come_from_its_own_model():
    found = study([model("B", T=380), model("F", T=-760)], [], StudySpecification())
    assert found.losses["BE"].losses_mw == near(1)
    assert found.losses["FR"].losses_mw == near(4)


@pytest.mark.parametrize(
    ("models", "zones", "message"),
    [
        ([model("B", T=1), model("F", T=-1)], {"FR": "BE"}, "F.uct, line 3, .* also in B.uct"),
        ([model("B", T=1), chain()[0]], {}, "grid.m: the model has no X-node"),
        ([model(letter, T=1) for letter in "BDF"], {}, "BE, DE, FR all end at this X-node"),
        ([], {}, "has 0 models"),
    ],
)
def test_models_that_do_not_fit_together_are_refused(models, zones, message):
    with pytest.raises(InputError, match=message):
        study(models, [], StudySpecification(zones=zones))


def test_a_study_counts_the_nodes_and_branches_of_all_its_models():
    whole, parts = (study(meshed(1, split=s)[0], [], StudySpecification()) for s in (False, True))
    assert (whole.nodes, whole.branches) == (17, 22)
    assert (parts.nodes, parts.branches) == (22, 22)


def test_models_solved_together_have_the_losses_and_warnings_of_each_alone():
    models = [model("B", T=380, OUT=5), model("D", U=-20, status=8), model("F", T=-760, U=20)]
    found = study(models, [], StudySpecification())
    alone = [study([each], [], StudySpecification()) for each in models]
    assert found.warnings == tuple(warning for each in alone for warning in each.warnings)
    assert len(found.warnings) == 4
    for each in alone:
        ((entity, own),) = each.losses.items()
        assert astuple(found.losses[entity]) == near(astuple(own))


def test_the_first_singular_model_is_refused_as_it_would_be_alone():
    def singular(letter, x):
        own, tie = f"{letter}NODE_11", "XT____11"
        lines = [line(own, tie, x=x), line(own, tie, x=-x, order=2)]
        return ucte([node(own), node(tie)], lines, name=f"{letter}.uct")

    for x in (1, 50):
        with pytest.raises(InputError, match=r"^B.uct, line 7, .* circuit 2: the grid is singular"):
            study([singular("F", 10), singular("B", x)], [], StudySpecification())


@pytest.mark.parametrize("shared", ["ZSAME_11", "ZSĄME_11"])
def test_an_inner_node_in_two_models_is_refused(shared):
    def with_shared(zone):
        nodes = [f"##Z{zone}", node(shared), node("XT____11")]
        return ucte(nodes, [line(shared, "XT____11")], name=f"{zone}.uct")

    with pytest.raises(InputError, match=f'^PL.uct, line 4, node "{shared}": .* also in CZ.uct'):
        study([with_shared("PL"), with_shared("CZ")], [], StudySpecification())

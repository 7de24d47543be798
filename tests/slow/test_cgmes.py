"""CGMES needs pypowsybl, which only the requirements of the slow tests hold."""

import io
import zipfile

import numpy as np
import pypowsybl
import pytest

from calculations.errors import InputError
from calculations.grid.formats.cgmes import grid_of
from calculations.grid.formats.files import read_grid
from calculations.grid.load_flow import load_flow
from calculations.grid.study import check_model, study
from calculations.grid.study_data import StudySpecification
from tests.shared import shared


def microgrid(*, without=None, changed=lambda text: text):
    packed = io.BytesIO()
    with (
        zipfile.ZipFile(shared("data/cgmes/microgrid.zip")) as source,
        zipfile.ZipFile(packed, "w") as target,
    ):
        for name in source.namelist():
            if not without or not any(part in name for part in without):
                target.writestr(name, changed(source.read(name)))
    return f"without {without}.zip", packed.getvalue()


def assert_flows_are_pypowsybls(network):
    solved = load_flow(grid_of("grid", network))
    names, branches = solved.grid.nodes.name, solved.grid.branches
    buses = network.get_bus_breaker_view_buses()["bus_id"]
    slack = buses[names[np.argmax(np.abs(solved.balancing_mw))]]
    choice = {"slackBusSelectionMode": "NAME", "slackBusesIds": slack}
    parameters = pypowsybl.loadflow.Parameters(
        distributed_slack=False, read_slack_bus=False, provider_parameters=choice
    )
    pypowsybl.loadflow.run_dc(network, parameters)
    expected = [
        (row.bus_breaker_bus1_id, row.p1)
        for table in (network.get_lines, network.get_2_windings_transformers)
        for row in table(all_attributes=True).sort_index().itertuples()
    ]
    expected += [
        (row[f"bus_breaker_bus{side}_id"], row[f"p{side}"])
        for row in network.get_3_windings_transformers(all_attributes=True).to_dict("records")
        for side in "123"
    ]
    expected += [
        (row.bus_breaker_bus_id, row.p)
        for row in network.get_boundary_lines(all_attributes=True).sort_index().itertuples()
    ]
    rows = branches.kind != 2
    assert names[branches.start[rows]].tolist() == [node for node, _ in expected]
    assert solved.flow_mw[rows] == pytest.approx([mw for _, mw in expected], abs=0.01)


@pytest.mark.parametrize("without", [None, ["_NL_", "_SV_"]])
def test_the_microgrid_has_the_flows_that_pypowsybl_finds(without):
    content = io.BytesIO(microgrid(without=without)[1])
    assert_flows_are_pypowsybls(pypowsybl.network.load_from_binary_buffer(content))


def test_a_merged_model_has_losses_for_each_country():
    checked = check_model(microgrid(), [], StudySpecification())
    assert list(checked.losses) == ["BE", "NL"]
    assert all(each.losses_mw > 0 for each in checked.losses.values())


def test_the_two_countries_own_models_agree_on_their_ties():
    models = [microgrid(without=[other, "_SV_"]) for other in ("_NL_", "_BE_")]
    found = study(models, [], StudySpecification())
    assert found.excessive_percent == {"BE": 0, "NL": 0}


def test_switches_and_dc_lines_are_read():
    network = pypowsybl.network.create_four_substations_node_breaker_network()
    substations = network.get_substations().index
    assert grid_of("grid", network).entities == ["UNNAMED"]
    network.update_substations(id=substations, country=["FR"] * len(substations))
    solved = load_flow(grid_of("grid", network))
    assert solved.grid.dc_lines.sent_mw.tolist() == [10, 80]
    assert len(np.unique(solved.network.island)) == 2


@pytest.mark.parametrize(
    "damage",
    [
        {"without": ["_EQ_"]},
        {"changed": lambda text: text[: len(text) // 2]},
        {"changed": lambda text: text.replace(b"<rdf:RDF", b"<!DOCTYPE a><rdf:RDF")},
    ],
)
def test_a_damaged_model_is_refused_by_name(damage):
    with pytest.raises(InputError, match=r"^without .*\.zip"):
        read_grid(*microgrid(**damage))

"""Any run, downloaded as a case folder, settles to the recorded result."""

import io
import json
import zipfile
from dataclasses import replace
from datetime import date
from unittest.mock import patch

import pytest

from calculations.compensation import methods
from calculations.errors import InputError
from calculations.reports.settlement import as_json, calculate
from settlements import ledger
from settlements.clearing.runs.models import Run
from tests import worlds
from tests.settlements.oversight.test_replay import dearer
from tests.web import Api, Portal
from tests.world import BORDERS, YEAR, World

pytestmark = pytest.mark.django_db


def downloaded(world, run, tmp_path, who="auditor"):
    response = Api(world, who).get(f"/api/v1/runs/{run}/case/")
    assert response.status_code == 200
    zipfile.ZipFile(io.BytesIO(response.getvalue())).extractall(tmp_path)
    return tmp_path / f"run_{run}"


def check_every_run(world, tmp_path):
    """Every line and figure, but for what only says how the inputs came to be."""
    runs = Run.objects.values_list("id", flat=True)
    for run in runs:
        case, result = calculate(folder := downloaded(world, run, tmp_path))
        recorded = ledger.run_status(run).result
        assert replace(result, filled=recorded.filled, warnings=recorded.warnings) == recorded
        expected = json.loads((folder / "expected.json").read_text())
        assert json.loads(as_json(case, result))["parties"] == expected["parties"]
    return len(runs)


def test_with_gaps_an_agreed_value_a_reduction_caps_and_a_party_that_leaves_and_returns(tmp_path):
    world = World()
    ledger.withdraw_party(actor=world.admin, party="CZ", end=date(YEAR, 3, 10))
    ledger.admit_party(actor=world.admin, party="CZ", start=date(YEAR, 3, 20))
    borders = [BORDERS[0], BORDERS[1] | {"reduction": "0.333333333333333333"}, BORDERS[2]]
    world.opened(borders=borders)
    rejoining = {"CZ>HU": 250, "HU>CZ": 0}
    world.figures("forecast")
    caps = ledger.propose_payment_caps(
        actor=world["NORTH"], year=YEAR, payments_eur={"CZ": 1_000_000}, reason="Too much."
    )
    world.answer(ledger.approve_submission, "SOUTH", caps.seq)

    def series(month):
        world.series(month, skip=[("HU", "flows"), ("GR", "load")])
        mw = {"HU>CZ": 0, "HU>GR": 200, "CZ>HU": 300}
        world.confirm("HU", world.submit("HU", "flows", month, mw=mw))
        gappy = world.confirm("GR", world.submit("GR", "load", month, without=[7, 8]))
        world.confirm("GR", world.rule("GR", gappy, {"GR": "zero"}))
        if month in (None, 3):
            world.confirm("HU", world.submit("HU", "schedules", month, mw=rejoining))

    series(None)
    world.authorised()
    for month in (1, 2, 3):
        series(month)
        if month == 2:
            world.misread(2)
            world.agreed_value("admin", 2, "importer")
        world.issue(world.run("provisional", month))
    assert check_every_run(world, tmp_path) == 4


def test_a_folder_names_its_version_of_the_method(tmp_path):
    world = worlds.authorised()
    folder = downloaded(world, world.indicative, tmp_path)
    newer = replace(methods.METHODS[0], version=4, settle=dearer)
    with patch.object(methods, "METHODS", [*methods.METHODS, newer]):
        assert calculate(folder)[1].parties == ledger.run_status(world.indicative).result.parties
    settings = (folder / "case.toml").read_text()
    for wrong, words in (("method_version = 9", "version 9"), ("month = 13", "month: Expected")):
        (folder / "case.toml").write_text(settings.replace("method_version = 3", wrong))
        with pytest.raises(InputError, match=words):
            calculate(folder)


@pytest.mark.parametrize("is_open", [False, True])
def test_a_party_gets_the_others_inputs_only_if_the_terms_say_so(is_open):
    world = World().opened(open_cases=is_open).forecast().authorised()
    world.hire("outsider", "tso", "TR")
    page = f"/runs/{world.indicative}/"
    for who, may in (("CZ", is_open), ("SOUTH", is_open), ("outsider", False), ("auditor", True)):
        portal = Portal(world, who)
        assert ("Download as a case" in portal.text(page)) == may
        assert portal.get(f"{page}case/").status_code == (200 if may else 403)

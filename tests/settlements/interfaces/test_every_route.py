"""Every route of the API, with every role and the ids of CZ. The pages are in the slow tests."""

import re
from io import BytesIO

import pytest

from auditing.models import Event
from settlements import ledger
from settlements.core.commands import Command
from settlements.interfaces.api.urls import ROUTES
from tests.database import rolled_back
from tests.routes import (
    ANYONE,
    NOT_ASKED,
    OPERATIONS,
    PAGES,
    PORTAL_PATHS,
    body_of,
    check_kept,
    filled,
    is_let_in,
    patterns,
    with_a_row_for_every_route,
)
from tests.web import PASSWORD, Api, with_password
from tests.world import YEAR, csv

pytestmark = pytest.mark.django_db


@pytest.fixture(scope="module")
def world(module_database):
    return with_a_row_for_every_route()


def test_the_tables_know_every_route_and_every_command_has_its_page_and_route():
    assert set(PORTAL_PATHS) == set(PAGES)
    assert len(PORTAL_PATHS) == sum(not path.startswith("api/v1/") for _, path in patterns())
    assert sorted(route.name for route in ROUTES) == sorted(OPERATIONS)
    served = {path.removeprefix("api/v1/") for _, path in patterns() if path.startswith("api/v1/")}
    assert served == {route.path for route in ROUTES} | {"schema/", ""}
    commands = {
        each for name in ledger.__all__ if isinstance(each := getattr(ledger, name), Command)
    }
    names = {each.name for each in commands}
    assert names <= {route.name for route in ROUTES}
    assert names - set(PORTAL_PATHS) == {"submit_series"}


@pytest.mark.parametrize("who", sorted(ANYONE, key=str))
def test_a_route_answers_those_whom_the_table_names_and_tells_others_nothing_of_cz(world, who):
    api, answered = Api(world, who, proved=who is not None, token=world.tokens.get(who)), set()
    valid = world.ids | {"eur_per_mwh": "1", "mwh": "1", "reason": "x", "fills": {}, "code": "1"}
    valid["digest"] = ledger.digest_of(world.ids["submission_id"])
    for route in ROUTES:
        own = world.ids_of.get(route.name, {})
        path = filled(f"api/v1/{route.path}", world.ids | own)
        # A subject that is CZ's is named in full, so that nothing but the rule can refuse it.
        wanted = [name for name, each in route.parameters.items() if each.default is each.empty]
        is_of_cz = route.method == "get" or re.match(
            "submission|accord|transfer|payment|bank-|dispute|contest|years/.*/parties"
            "|joint-act|access-request",
            route.path,
        )
        given = {
            name: valid[name] for name in wanted if name in valid and name not in route.in_path
        }
        given |= {name: own[name] for name in wanted if name in own and name not in route.in_path}
        if OPERATIONS[route.name] == {"CZ2"}:
            lacking = set(wanted) - {*given, *route.in_path, "file"}
            assert not lacking, f"{route.name} needs {lacking} in `world.ids`."
        with rolled_back():
            before = Event.objects.count()
            if route.is_upload:
                given |= {"month": 12} if "month" in route.parameters else {}
                response = api.post(path, given | {"file": BytesIO(csv({"CZ": 1}, 12))})
            elif route.method == "get":
                response = api.get(path, given | ({"limit": 1000} if route.is_paged else {}))
            else:
                send = getattr(api, route.method)
                response = send(path, given if is_of_cz else {}, "application/json")
            check_kept(world, who, response)
            is_not_asked = NOT_ASKED.search(body_of(response)) and "accord" not in route.path
            if is_let_in(response) or is_not_asked:
                answered.add(route.name)
                assert route.method != "get" or response.status_code == 200, route.name
            else:
                assert Event.objects.count() == before
    assert answered == {name for name, audience in OPERATIONS.items() if who in audience}


def test_the_secrets_do_show_to_their_owner_and_the_whole_feed_keeps_them_from_others(world):
    def feed(who):
        api, pages, cursor = Api(world, who), [], {"cursor": 0, "more": True}
        while cursor["more"]:
            pages.append(cursor := api.read("events/", after=cursor["cursor"], limit=1000))
        return str(pages)

    for who in ("CZ2", "NORTH", "auditor"):
        assert [each for each in world.secrets if each in feed(who)] == list(world.secrets)
    for who in ("GR", "SOUTH", "PAST"):
        # Who answered a run is common, but only by organisation.
        assert not [each for each in world.secrets if each in feed(who)]


def test_a_login_that_waits_is_told_so_and_gets_no_new_token_with_its_password(world):
    with_password(world, "waiting")
    api = Api(token=world.tokens["waiting"])
    assert api.read("me/")["waits_for_approval"] is True
    refused = api.write("me/tokens/", 403, password=PASSWORD, name="Another")
    assert "Make a token afterwards" in str(refused)


def test_a_neighbour_sees_its_own_border_and_neither_the_file_nor_other_borders(world):
    api, run = Api(world, "CZ"), world.final
    files = api.read(f"runs/{run}/parties/CZ/volumes/", month=3)["files"]
    theirs = next(each for each in files if each["source"]["slot"]["party"] == "HU")
    assert (theirs["series"], theirs["source"]["file_name"]) == (["HU>CZ"], "")
    assert theirs["source"]["sent"]["by"] == "the TSO HU"
    api.read(f"submissions/{theirs['source']['submission']}/file/", 404)
    readings = api.read(f"years/{YEAR}/parties/CZ/borders/", month=3)["results"]
    assert [(each["series"], each["reported_by"]) for each in readings] == [
        ("CZ>HU", "CZ"),
        ("HU>CZ", "HU"),
    ]
    assert [(each["a"], each["b"]) for each in api.read(f"runs/{run}/flows/")["results"]] == [
        ("CZ", "HU")
    ]
    assert [each["party"] for each in api.read(f"years/{YEAR}/balances/")["results"]] == ["CZ"]
    api.read("events/", 403, search="flows")

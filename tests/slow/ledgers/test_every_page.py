"""Every page and its downloads, with every role and the ids of CZ."""

import re

import pytest

from auditing.models import Event
from settlements import ledger
from settlements.interfaces.workers.life import beat
from tests.routes import (
    ANYONE,
    COMMANDS,
    PAGES,
    PORTAL_PATHS,
    ROLES,
    WAITING,
    body_of,
    check_kept,
    filled,
    is_let_in,
    with_a_row_for_every_route,
)
from tests.web import Portal

pytestmark = [pytest.mark.django_db, pytest.mark.postgresql_is_enough]


@pytest.fixture(scope="module")
def world(module_database):
    return with_a_row_for_every_route()


@pytest.mark.parametrize("who", sorted(ANYONE, key=str))
def test_a_page_opens_to_those_whom_the_table_names_and_shows_others_nothing_of_cz(world, who):
    portal, opened = Portal(world, who), set()
    for name, path in PORTAL_PATHS.items():
        fields = ["month"] * (name in ("upload", "start_fetch", "template", "volume", "borders"))
        if name in COMMANDS:
            fields = getattr(ledger, name).form.about
        ids = world.ids | world.ids_of.get(name, {})
        query = {field: ids[field] for field in fields}
        beat("a worker")
        response = portal.get(filled(path, ids), query, follow=who in ROLES | WAITING)
        check_kept(world, who, response)
        if is_let_in(response):
            opened.add(name)
            assert response.status_code == (405 if name == "logout" else 200), name
            for link in re.findall(
                r'href="([^"]*table=[^"]*csv)"', body_of(response).decode("latin-1")
            ):
                download = portal.get(link.replace("&amp;", "&"))
                assert download["Content-Type"].startswith("text/csv"), link
                check_kept(world, who, download)
        else:
            before = Event.objects.count()
            posted = portal.post(filled(path, ids), ids | {"reason": "x"}, query_params=query)
            assert not is_let_in(posted) or posted.status_code == 405, name
            assert Event.objects.count() == before
    assert opened == {name for name, audience in PAGES.items() if who in audience}


def test_a_login_that_waits_is_led_to_its_settings_and_sees_no_link_that_it_may_not_follow(world):
    portal = Portal(world, "waiting")
    assert portal.get("/").url == "/me/"
    for link in set(re.findall(r'<a [^>]*?href="(/[^"#]*)', portal.get("/me/").content.decode())):
        assert portal.get(link.replace("&amp;", "&"), follow=True).status_code == 200, link

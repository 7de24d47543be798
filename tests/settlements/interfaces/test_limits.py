"""What a stranger may do, how often, and that it shuts nobody else out."""

import time
from unittest.mock import patch

import pytest
from django.db import OperationalError, connection
from django.test import RequestFactory
from django.test.utils import CaptureQueriesContext
from drf_spectacular.generators import SchemaGenerator

from settlements.core.access import limits, recovery
from settlements.core.access.addresses import client_address
from settlements.core.access.models import RequestCount
from settlements.interfaces.api.urls import ROUTES
from tests.web import PASSWORD, Api, Portal, next_code, with_password, words
from tests.world import World

pytestmark = pytest.mark.django_db

STRANGER, OWNER, PROXY = "203.0.113.9", "198.51.100.7", "127.0.0.1"
THREE = limits.Limit("tries", 3, 60)


@pytest.fixture(scope="module")
def world(module_database):
    world = World()
    with_password(world, "CZ", email="cz@example.org")
    return world


@pytest.fixture(autouse=True)
def behind_a_proxy(settings):
    settings.ITC_PROXIES = 1


def via(forwarded):
    return {"headers": {"x-forwarded-for": forwarded} if forwarded else {}}


def log_in(forwarded, password=PASSWORD, username="CZ", portal=None):
    given = {"username": username, "password": password}
    return (portal or Portal()).post("/login/", given, **via(forwarded))


def statuses(client, path, times, forwarded=STRANGER):
    return [client.get(path, **via(forwarded)).status_code for _ in range(times)]


def later(seconds):
    return patch("time.time", return_value=time.time() + seconds)


@pytest.mark.parametrize(
    ("proxies", "forwarded", "address"),
    [
        (0, OWNER, PROXY),
        (1, OWNER, OWNER),
        (1, f"{OWNER}, {STRANGER}", STRANGER),
        (2, f"{OWNER},{STRANGER}, 10.0.0.1", STRANGER),
        (2, OWNER, PROXY),
        (1, "", PROXY),
        (1, f"{OWNER}, unknown", PROXY),
        (1, f"{OWNER}:51234", OWNER),
        (1, f"::ffff:{OWNER}", OWNER),
        (1, "2001:DB8:0:7:1:2:3:4", "2001:db8:0:7::"),
        (1, "[2001:db8:0:7::9]:443", "2001:db8:0:7::"),
    ],
)
def test_the_client_is_the_one_that_the_outermost_proxy_saw(settings, proxies, forwarded, address):
    settings.ITC_PROXIES = proxies
    assert client_address(RequestFactory().get("/", **via(forwarded))) == address


@pytest.mark.parametrize("stranger", [STRANGER, "2001:db8::{}"])
def test_a_stranger_locks_only_their_own_address_whatever_they_forge(world, stranger):
    forged = [OWNER] * 5 + ["192.0.2.1"]
    answers = [log_in(f"{left}, {stranger.format(n)}", "wrong") for n, left in enumerate(forged)]
    assert [each.status_code for each in answers] == [200] * 4 + [429] * 2
    assert answers[-1]["Retry-After"] == "900"
    assert log_in(OWNER).status_code == 302
    assert log_in(stranger.format(9)).status_code == 429


@pytest.mark.parametrize("shared", [STRANGER, None])
def test_a_stranger_at_the_same_address_cannot_lock_out_a_browser_that_has_logged_in(world, shared):
    own, other = Portal(), Portal()
    log_in(shared, portal=own)
    own.post("/logout/")
    log_in(shared, username=with_password(world, "GR").username, portal=other)
    for _ in range(limits.FAILED_LOGINS.most):
        log_in(shared, "wrong", portal=other)
    assert log_in(shared, portal=other).status_code == 429
    assert log_in(shared, portal=own).status_code == 302


def test_a_known_browser_is_locked_by_its_own_wrong_passwords_until_a_reset(world):
    log_in(OWNER, portal=(own := Portal()))
    assert [log_in(OWNER, "wrong", portal=own).status_code for _ in range(5)][-2:] == [200, 429]
    assert log_in(OWNER, portal=own).status_code == 429
    recovery.recovered(with_password(world, "CZ"))
    assert log_in(OWNER, portal=own).status_code == 302


def test_failed_logins_over_many_usernames_are_limited_before_any_password_is_checked(world):
    tried = [log_in(STRANGER, username=f"u{n}") for n in range(limits.FAILED_LOGINS.most)]
    assert {each.status_code for each in tried} == {200}
    with patch("django.contrib.auth.forms.authenticate", side_effect=AssertionError):
        for process in (limits.counter, limits.Counter()):
            with patch.object(limits, "counter", process):
                refused = log_in(STRANGER)
            assert "Too many failed logins came from your address" in words(refused)
    assert log_in(OWNER).status_code == 302
    with later(int(refused["Retry-After"])):
        assert log_in(STRANGER).status_code == 302


def test_wrong_tokens_are_limited_and_a_valid_one_from_the_same_address_is_not(world):
    guesser, most = Api(token="itc_wrong"), limits.WRONG_TOKENS.most
    assert statuses(guesser, "/api/v1/me/", most + 1) == [401] * most + [429]
    refused = guesser.get("/api/v1/no/such/route/", **via(STRANGER))
    assert refused.json()["error"]["code"] == "too_many_requests"
    assert 0 < int(refused["Retry-After"]) <= 60
    assert statuses(Api(world, "CZ"), "/api/v1/me/", 1) == [200]
    assert statuses(guesser, "/api/v1/me/", 1, OWNER) == [401]
    with later(int(refused["Retry-After"])):
        assert statuses(guesser, "/api/v1/me/", 2) == [401, 401]


def test_the_schema_is_built_once_and_limited_and_says_so_for_every_route(world):
    document, most = Api().read("schema/"), limits.SCHEMA_READS.most
    with patch.object(SchemaGenerator, "get_schema", side_effect=AssertionError):
        assert statuses(Api(), "/api/v1/schema/", most + 1) == [200] * most + [429]
        for known in (Api(world, "CZ"), Portal(world, "CZ")):
            assert statuses(known, "/api/v1/schema/", 1) == [200]
    operations = [each for path in document["paths"].values() for each in path.values()]
    assert len(operations) == len(ROUTES)
    for status in ("429", "503"):
        assert all("Retry-After" in each["responses"][status]["headers"] for each in operations)


def test_a_server_that_cannot_serve_says_when_to_try_again(world):
    api = Api(world, "CZ")
    api.raise_request_exception = False
    with patch("settlements.interfaces.api.me.find_grant", side_effect=OperationalError):
        answer = api.get("/api/v1/me/")
    assert (answer.status_code, answer["Retry-After"]) == (503, "5")


def test_all_that_is_public_shares_one_limit_which_spares_those_who_are_logged_in(world):
    most = limits.PUBLIC_READS.most
    assert statuses(Api(), "/api/v1/public/", most) == [200] * most
    reports = Portal().link("/login/", "Public reports")
    for path in ("/api/v1/public/reports/2025/pdf/", reports, f"{reports}2025/", "/password/a/b/"):
        assert statuses(Portal(), path, 1) == [429], path
    assert statuses(Portal(world, "CZ"), reports, 1) == [200]
    assert statuses(Api(world, "CZ"), "/api/v1/public/", 1) == [200]
    assert statuses(Portal(), "/login/", 1) == [200]


def test_a_stranger_spoils_neither_a_password_link_nor_the_second_factor(world, settings):
    settings.ITC_MAILS, most = True, limits.RESET_REQUESTS.most
    api = Api(world, "CZ")
    link, code = recovery.password_link(api.user), next_code(api.user)
    asked = [Portal().post("/forgotten/", {"name": "CZ"}, **via(STRANGER)) for _ in range(most + 1)]
    assert [each.status_code for each in asked] == [200] * most + [429]
    assert Portal().post("/forgotten/", {"name": "CZ"}, **via(OWNER)).status_code == 200
    assert Portal().get(link.removeprefix(settings.ITC_URL)).status_code == 302
    Api(token="itc_wrong").write("me/passes/", 401, code="000000")
    assert Portal().post("/me/authenticator/", {"code": "000000"}).url.startswith("/login/")
    api.write("me/passes/", 200, code=code)


def test_processes_share_a_count_and_refuse_from_memory_once_it_is_used_up():
    first, second = limits.Counter(), limits.Counter()
    for each in (first, second, first):
        each.count(THREE, STRANGER)
    with pytest.raises(limits.OverLimit):
        second.count(THREE, STRANGER)
    with CaptureQueriesContext(connection) as queries:
        for each in (first, second):
            with pytest.raises(limits.OverLimit):
                each.count(THREE, STRANGER)
    assert not queries.captured_queries


def test_many_addresses_cause_only_so_many_writes_and_old_counts_are_deleted():
    with patch("time.monotonic", return_value=0):
        counter = limits.Counter()
        for number in range(limits.MAX_CACHED + 50):
            counter.count(THREE, str(number))
    assert RequestCount.objects.count() == limits.WRITES_AT_ONCE
    assert len(counter._windows) == limits.MAX_CACHED
    with later(2 * THREE.window_s):
        counter.count(THREE, STRANGER)
    assert RequestCount.objects.count() == 1


def test_a_count_that_cannot_be_written_is_added_to_the_next():
    counter = limits.Counter()
    with patch.object(limits, "fetch_one", side_effect=OperationalError):
        counter.count(THREE, STRANGER)
    counter.count(THREE, STRANGER)
    assert RequestCount.objects.get().count == 2

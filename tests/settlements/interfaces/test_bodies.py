"""Bodies that are refused. tests/slow/ledgers/test_requests.py sends them to the real server."""

from io import BytesIO

import pytest

from itc_ledger.bodies import SMALL_BYTES
from tests.web import Api, Portal, words
from tests.world import World

pytestmark = pytest.mark.django_db

READ = "/api/v1/me/notices/read/"


@pytest.fixture(scope="module")
def world(module_database):
    return World()


def chunked(client, body, *, is_terminated=True):
    """As a web server hands it on: with no length, and the chunks joined."""
    environ = {"wsgi.input": BytesIO(body), "wsgi.input_terminated": is_terminated}
    return client.generic(
        "POST", READ, CONTENT_TYPE="application/json", HTTP_TRANSFER_ENCODING="chunked", **environ
    )


def test_a_chunked_body_is_read_up_to_the_limit_if_the_server_finds_its_end(world, settings):
    api, body = Api(world, "CZ"), b'{"seq": 3}'.rjust(2 * SMALL_BYTES)
    settings.ITC_MAX_UPLOAD_BYTES = len(body)
    assert chunked(api, body).json()["notices_read_seq"] == 3
    assert chunked(api, body + b" ").json()["error"]["code"] == "too_large"
    assert chunked(api, body, is_terminated=False).json()["error"]["code"] == "length_required"


def test_a_large_body_is_not_taken_from_a_stranger(world):
    answer = chunked(Api(token="itc_wrong"), b" " * 3 * SMALL_BYTES)
    assert answer.status_code == 401
    assert answer.wsgi_request.META["wsgi.input"].tell() < 2 * SMALL_BYTES
    large = {"file": BytesIO(b" " * SMALL_BYTES)}
    assert "Log in, and send the file again" in words(Portal().post("/login/", large))


def test_arguments_where_nothing_would_read_them_are_refused(world):
    api = Api(world, "CZ")
    assert api.generic("GET", "/api/v1/parties/", b'{"limit": 1}').status_code == 400
    assert api.generic("GET", "/api/v1/parties/", b"{}").status_code == 200
    assert (
        "none in the address" in api.write("me/notices/read/?seq=2", 400, seq=1)["error"]["message"]
    )
    assert Portal(world, "CZ").post("/notices/", {"seq": 1}, "application/json").status_code == 415


@pytest.mark.parametrize(
    ("files", "cause"),
    [({"file": 2}, "file: this is given more than once"), ({"file": 1, "month": 1}, "month: only")],
)
def test_an_upload_with_a_second_file_is_refused(world, files, cause):
    parts = {name: [BytesIO(b"1") for _ in range(count)] for name, count in files.items()}
    answer = Api(world, "CZ").post("/api/v1/submissions/series/", parts)
    assert cause in answer.json()["error"]["message"]

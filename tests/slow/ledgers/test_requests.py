"""Bodies and limits on the real server, behind what an https address takes to be one proxy."""

import gzip
import json
import socket
from contextlib import contextmanager
from http.client import HTTPResponse
from types import SimpleNamespace
from urllib.parse import urlencode

import pytest

from tests.installation import PATIENCE_S
from tests.slow.server import free_port, until
from tests.web import PASSWORD
from tests.world import YEAR, csv

HOST = "itc.example.org"
JSON, FORM = "application/json", "application/x-www-form-urlencoded"
MULTIPART = "multipart/form-data; boundary=edge"
CSRF = "x" * 32
SET_UP = """
    import json
    from datetime import UTC, datetime, timedelta
    from auditing.store import backdated
    from settlements.core.access import second_factor, tokens
    from tests.web import next_code, with_password
    from tests.world import YEAR, World

    with backdated(issued := datetime.now(UTC) - timedelta(days=20)):
        world = World().opened().forecast().authorised().months([1])
    transfer, day = ledger.transfers(YEAR)[0], issued.date() + timedelta(days=5)
    reported = {"reference": transfer.reference, "amount_cents": 100, "paid_on": day}
    payee = with_password(world, transfer.payee)
    print(json.dumps({
        "payment": ledger.report_payment(actor=world[transfer.payer], **reported).seq,
        "arrived": str(day + timedelta(days=3)),
        "token": tokens.create_token(payee, name="Test")[1],
        "second_factor": second_factor.redeem(payee, next_code(payee)),
    }))
"""


@contextmanager
def web_server(place):
    """One process, so that a test chooses which process a request reaches."""
    port = free_port()
    words = ("-m", "itc_ledger", "serve", "--no-worker", "--processes", 1, "--port", port)
    with (place.folder / "log").open("a") as log, place.start(*words, stderr=log) as process:
        try:
            assert "The portal is at" in process.stdout.readline()
            yield port
        finally:
            process.terminate()
            process.wait(PATIENCE_S)


@pytest.fixture(scope="module")
def site(install, migrated):
    place = install(migrated)
    known = json.loads(place.script(SET_UP))
    place.environment |= {"ITC_URL": f"https://{HOST}", "ITC_LOG_FORMAT": "json"}
    with web_server(place) as port:
        yield SimpleNamespace(place=place, port=port, **known)
    assert "Traceback" not in (place.folder / "log").read_text()


def exchange(port, line, body=b"", **headers):
    """Send exactly these bytes, and then no more."""
    headers = {"host": HOST, "x_forwarded_proto": "https", "x_forwarded_for": "192.0.2.1"} | headers
    head = "".join(f"{name.replace('_', '-')}: {value}\r\n" for name, value in headers.items())
    with socket.create_connection(("127.0.0.1", port), timeout=60) as connection:
        connection.sendall(f"{line} HTTP/1.1\r\n{head}\r\n".encode() + body)
        connection.shutdown(socket.SHUT_WR)
        response = HTTPResponse(connection)
        response.begin()
        response.text = response.read().decode()
    return response


def api(site, line, body=b"", **headers):
    known = {"authorization": f"Bearer {site.token}", "second_factor": site.second_factor}
    return exchange(site.port, line.replace(" ", " /api/v1/"), body, **known | headers)


def whole(body, content_type=JSON):
    return {"body": body, "content_length": len(body), "content_type": content_type}


def chunked(body, content_type=JSON, size=7, end=b"0\r\n\r\n"):
    parts = (body[at : at + size] for at in range(0, len(body), size))
    framed = b"".join(b"%x\r\n%b\r\n" % (len(each), each) for each in parts) + end
    return {"body": framed, "transfer_encoding": "chunked", "content_type": content_type}


def upload(content, month):
    part = '--edge\r\nContent-Disposition: form-data; name="{}"{}\r\n\r\n{}\r\n'.format
    fields = {"year": YEAR, "party": "HU", "kind": "load", "basis": "actual", "month": month}
    parts = [part(name, "", value) for name, value in fields.items()]
    parts.insert(0, part("file", '; filename="load.csv"', content.decode()))
    return "".join(parts).encode() + b"--edge--\r\n"


def log_in(port, password, send=whole, **headers):
    form = urlencode({"username": "HU", "password": password, "csrfmiddlewaretoken": CSRF})
    browser = {"cookie": f"csrftoken={CSRF}", "origin": f"https://{HOST}"}
    return exchange(port, "POST /login/", **send(form.encode(), FORM) | browser | headers).status


def test_a_payment_is_confirmed_on_the_day_that_was_sent_or_not_at_all(site):
    line, body = (
        f"POST payments/{site.payment}/confirm/",
        b'{"paid_on": "%b"}' % site.arrived.encode(),
    )
    zipped = gzip.compress(body)
    for status, cause, given in [
        (400, "ends after 0 of", whole(body) | {"body": b""}),
        (400, "ends after 2 of", whole(body) | {"body": b"{}"}),
        (400, "breaks off", chunked(body, end=b"")),
        (400, "broken chunk", chunked(body, end=b"zz\r\n")),
        (400, "broken chunk", chunked(body) | {"body": b"2\r\n" + body + b"\r\n0\r\n\r\n"}),
        (400, "more than once", whole(body[:-1] + b', "paid_on": null}')),
        (411, "Transfer-Encoding", chunked(zipped) | {"transfer_encoding": "gzip, chunked"}),
        (415, "Content-Encoding", whole(zipped) | {"content_encoding": "gzip"}),
        (415, "media type", chunked(body, "text/plain")),
        (415, "media type", whole(f"paid_on={site.arrived}".encode(), FORM)),
        (415, "media type", {"body": body, "content_length": len(body)}),
    ]:
        answer = api(site, line, **given)
        assert answer.status == status, (cause, answer.text)
        assert cause in json.loads(answer.text)["error"]["message"]
    assert "none in the address" in api(site, f"{line}?paid_on={site.arrived}").text
    assert api(site, line, **chunked(body)).status == 201
    (payment,) = json.loads(api(site, "GET payments/").text)["results"]
    assert payment["paid_on"] == site.arrived


def test_a_chunked_upload_is_stored_whole_and_one_that_is_cut_short_is_refused(site):
    line, content = "POST submissions/series/", csv({"HU": 800}, 12)
    body = upload(content, 12)
    cut = body[: body.rindex(b"\r\n--edge--")]
    for given in (whole(cut, MULTIPART), whole(body, MULTIPART) | {"body": cut}):
        assert api(site, line, **given).status == 400
    answer = api(site, line, **chunked(body, MULTIPART, 5000))
    assert answer.status == 201, answer.text
    seq = json.loads(answer.text)["receipt"]["seq"]
    assert api(site, f"GET submissions/{seq}/file/").text == content.decode()


def test_a_chunked_form_of_the_portal_is_read(site):
    assert log_in(site.port, PASSWORD, chunked) == 302


def test_behind_the_proxy_a_stranger_locks_out_only_their_own_address(site):
    owner, stranger = "198.51.100.7", "203.0.113.9"
    tries = [log_in(site.port, "wrong", x_forwarded_for=f"{owner}, {stranger}") for _ in range(5)]
    assert tries == [200] * 4 + [429]
    assert log_in(site.port, PASSWORD, x_forwarded_for=f"192.0.2.5, {stranger}") == 429
    assert log_in(site.port, PASSWORD, x_forwarded_for=owner) == 302


def guess(port, address):
    wrong = {"authorization": "Bearer itc_wrong", "x_forwarded_for": address}
    return exchange(port, "GET /api/v1/me/", **wrong).status


def test_two_servers_share_the_limit_on_wrong_tokens(site):
    with web_server(site.place) as other:
        tries = [guess(port, "203.0.113.20") for port in [site.port, other] * 11]
    assert tries == [401] * 20 + [429] * 2
    assert api(site, "GET me/", x_forwarded_for="203.0.113.20").status == 200


def test_wrong_tokens_are_answered_and_limited_while_a_command_holds_the_lock(site):
    holding = """
        from auditing.locking import locked
        with locked():
            print("held", flush=True)
            open(0).read()
    """
    with site.place.start_script(holding, stdin=-1) as holder:
        assert holder.stdout.readline() == "held\n"
        assert [guess(site.port, "203.0.113.21") for _ in range(21)] == [401] * 20 + [429]


def test_the_web_server_logs_nothing_of_a_request_that_it_cannot_parse(site):
    assert exchange(site.port, "GET /login/?password=hunter two").status == 400
    log = site.place.folder / "log"
    until(lambda: "Invalid request" in log.read_text())
    assert "two" not in log.read_text()

"""The server as an operator runs it."""

import urllib.request
from email import message_from_bytes

import pytest
from aiosmtpd.controller import Controller

from tests.slow.server import free_port, served, until


def answers(url):
    try:
        urllib.request.urlopen(f"{url}/healthz").close()
    except OSError:
        return False
    return True


@pytest.fixture
def place(install, migrated):
    place = install(migrated)
    place.itc("init")
    return place


def test_a_port_that_is_taken_is_refused_and_a_killed_server_leaves_nothing_behind(place):
    with served(place, "serve") as server:
        port = server.url.rpartition(":")[2]
        assert (
            f"--port: {port} cannot be used" in place.itc("serve", "--port", port, status=2).stderr
        )
        assert answers(server.url)
        server.process.kill()
        until(lambda: not answers(server.url))


def test_a_server_that_is_told_to_stop_while_it_starts_its_children_stops(place):
    printed = place.script("""
        import os, signal
        from itc_ledger.cli import main
        os.register_at_fork(after_in_parent=lambda: signal.raise_signal(signal.SIGTERM))
        signal.alarm(60)
        main(["serve", "--no-worker", "--port", "0"])
        print("stopped")
    """)
    assert printed.endswith("stopped")


def test_the_worker_mails_notices_through_a_real_mail_server(place):
    inbox = []

    class Postbox:
        async def handle_DATA(self, server, session, envelope):
            inbox.append(message_from_bytes(envelope.content))
            return "250 OK"

    mail_server = Controller(Postbox(), hostname="127.0.0.1", port=free_port())
    mail_server.start()
    place.environment |= {
        "ITC_EMAIL_URL": f"smtp://127.0.0.1:{mail_server.port}",
        "ITC_EMAIL_FROM": "ledger@example.org",
    }
    place.script("""
        admin = {"actor": ledger.user_id("admin")}
        login = {"username": "c", "name": "Desk", "email": "c@example.org"}
        ledger.invite_user(**admin, **login, role="commission")
        for code in "AB":
            ledger.register_party(**admin, party=code, name=code)
        ledger.open_year(**admin, year=2027)
        ledger.propose_terms(**admin, year=2027, parameters={}, borders=[{"a": "A", "b": "B"}])
    """)
    try:
        with served(place, "serve") as server:
            until(lambda: inbox)
    finally:
        mail_server.stop()
    assert (inbox[0]["From"], inbox[0]["To"]) == ("ledger@example.org", "c@example.org")
    assert "terms for 2027" in inbox[0].get_payload()
    assert f"{server.url}/me/" in inbox[0].get_payload()

"""Mail through a real SMTP server on loopback that fails at each stage in turn."""

import re
import socket
import threading
from contextlib import suppress
from datetime import timedelta
from email import message_from_bytes
from io import StringIO
from unittest.mock import patch

import pytest
from aiosmtpd.controller import Controller
from aiosmtpd.smtp import AuthResult
from django.core.management import call_command
from django.db import OperationalError, connection
from django.utils import timezone
from django_q.models import OrmQ

from auditing.store import last_seq
from settlements import ledger
from settlements.core.access import recovery
from settlements.core.access.models import User
from settlements.core.access.outbox_models import OutgoingMail
from settlements.oversight.history import notices
from tests.slow.server import free_port
from tests.world import World

pytestmark = pytest.mark.django_db

EVERYONE = ["a@example.org", "b@example.org", "c@example.org"]
FIRST, *OTHERS = EVERYONE
HANG_UP = "hang up"


class Postbox:
    """Answers with `replies[stage, address]` or `replies[stage]`, and otherwise takes the mail."""

    def __init__(self):
        self.replies, self.inbox, self.greetings = {}, [], 0

    @property
    def recipients(self):
        return sorted(each["To"] for each in self.inbox)

    def reply(self, server, stage, address=None):
        reply = self.replies.get((stage, address)) or self.replies.get(stage)
        if reply == HANG_UP:
            server.transport.abort()
        return reply

    def log_in(self, *_):
        return AuthResult(success=False, handled=False, message=self.replies["login"])

    async def handle_EHLO(self, server, session, envelope, hostname, responses):
        self.greetings += 1
        session.host_name = hostname
        return [reply] if (reply := self.reply(server, "hello")) else responses

    async def handle_HELO(self, server, session, envelope, hostname):
        return self.reply(server, "hello")

    async def handle_MAIL(self, server, session, envelope, address, options):
        envelope.mail_from = address
        return self.reply(server, "sender") or "250 OK"

    async def handle_RCPT(self, server, session, envelope, address, options):
        envelope.rcpt_tos.append(address)
        return self.reply(server, "recipient", address) or "250 OK"

    async def handle_DATA(self, server, session, envelope):
        message = message_from_bytes(envelope.content)
        if reply := self.reply(server, "data", message["To"]):
            return reply.format(link=link_in(message))
        self.inbox.append(message)
        return "250 OK"

    async def handle_QUIT(self, server, session, envelope):
        return self.reply(server, "goodbye") or "221 Bye"


def link_in(message):
    return re.search(r"http\S+", message.get_payload())[0]


@pytest.fixture(scope="module")
def world(module_database):
    """Three people have one notice each."""
    world = World().opened()
    for address in EVERYONE:
        login = {"username": address[0], "name": address[0], "email": address}
        ledger.invite_user(actor=world.admin, **login, role="regulator", organisation="SOUTH")
    User.objects.update(notices_mailed_seq=last_seq())
    world.price("HU", "forecast")
    return world


@pytest.fixture
def postbox(world, settings):
    box = Postbox()
    login = {"authenticator": box.log_in, "auth_require_tls": False}
    server = Controller(box, hostname="127.0.0.1", port=free_port(), **login)
    server.start()
    settings.ITC_MAILS = True
    settings.EMAIL_BACKEND = "django.core.mail.backends.smtp.EmailBackend"
    settings.EMAIL_HOST, settings.EMAIL_PORT = "127.0.0.1", server.port
    settings.EMAIL_TIMEOUT = 20
    yield box
    server.stop()


def later(**duration):
    return patch.object(timezone, "now", return_value=timezone.now() + timedelta(**duration))


def status():
    call_command("status", stdout=(printed := StringIO()))
    return printed.getvalue()


def ask_for_a_link(name="a"):
    recovery.request_reset(name)
    recovery.mail_reset_link(*OrmQ.objects.latest("id").args())


@pytest.mark.parametrize(
    ("stage", "reply"),
    [
        ("data", "554 5.7.1 Message refused"),
        ("recipient", "550 5.1.1 User unknown in relay recipient table"),
        ("recipient", "554 <sender@example.org>: no such user"),
    ],
)
def test_a_mail_that_is_refused_for_good_is_shown_and_holds_nobody_up(postbox, stage, reply):
    postbox.replies[stage, FIRST] = reply
    notices.mail_notices()
    assert postbox.recipients == OTHERS
    postbox.replies.clear()
    notices.mail_notices()
    assert postbox.recipients == OTHERS
    assert re.search(f"Notices to a, .* refused .*{reply}", status())


@pytest.mark.parametrize(
    ("stage", "reply"),
    [
        ("recipient", "450 4.2.0 Greylisted"),
        ("recipient", "421 Closing"),
        ("recipient", HANG_UP),
        ("recipient", "554 5.7.1 Relay access denied"),
        ("recipient", "553 5.7.1 Sender address rejected"),
        ("recipient", "530 5.7.0 Log in first"),
        ("data", "451 4.3.0 Try later"),
        ("data", HANG_UP),
    ],
)
def test_a_mail_that_is_put_off_goes_later_and_holds_nobody_up(postbox, stage, reply):
    postbox.replies[stage, FIRST] = reply
    notices.mail_notices()
    assert postbox.recipients == OTHERS
    postbox.replies.clear()
    for _ in range(2):
        notices.mail_notices()
    assert postbox.recipients == EVERYONE
    assert "Notices to" not in status()


@pytest.mark.parametrize("code", [451, 554])
@pytest.mark.parametrize("stage", ["hello", "login", "sender"])
def test_a_server_that_refuses_us_is_asked_once_a_round_and_nothing_is_lost(
    postbox, settings, stage, code
):
    postbox.replies[stage] = f"{code} Not from you"
    if stage == "login":
        settings.EMAIL_HOST_USER = settings.EMAIL_HOST_PASSWORD = "ledger"
    for _ in range(12):
        notices.mail_notices()
    assert postbox.greetings == 12
    assert len(re.findall(f"waits; .* {code} Not from you", status())) == 3
    postbox.replies.clear()
    settings.EMAIL_HOST_USER = ""
    with later(days=40):
        notices.mail_notices()
    assert postbox.recipients == EVERYONE


@pytest.mark.parametrize("greeting", [b"554 No service\r\n", b"421 Busy\r\n", b"", None])
def test_a_server_that_does_not_greet_us_loses_nothing(postbox, settings, greeting):
    def greet():
        with broken.accept()[0] as client:
            client.sendall(greeting)

    port = settings.EMAIL_PORT
    with socket.create_server(("127.0.0.1", 0)) as broken:
        settings.EMAIL_PORT, settings.EMAIL_TIMEOUT = broken.getsockname()[1], 0.3
        if greeting is not None:
            threading.Thread(target=greet).start()
        notices.mail_notices()
    assert status().count("The mail server cannot be used") == 3
    settings.EMAIL_PORT, settings.EMAIL_TIMEOUT = port, 20
    notices.mail_notices()
    assert postbox.recipients == EVERYONE


def test_a_mail_that_was_taken_is_sent_however_the_server_says_goodbye(postbox):
    postbox.replies["goodbye"] = HANG_UP
    for _ in range(2):
        notices.mail_notices()
    assert postbox.recipients == EVERYONE


def test_an_address_that_cannot_be_written_holds_nobody_up(postbox):
    User.objects.filter(username="a").update(email="a@@example.org\n")
    notices.mail_notices()
    assert postbox.recipients == OTHERS
    assert "address is not valid" in status()


def test_rounds_that_overlap_send_once_and_hold_no_transaction(postbox):
    mail, depths = notices.mail, []

    def overlapped(*given, **context):
        depths.append(len(connection.atomic_blocks))
        if len(depths) == 1:
            notices.mail_notices()
        mail(*given, **context)

    with patch.object(notices, "mail", overlapped):
        notices.mail_notices()
    assert postbox.recipients == EVERYONE
    assert set(depths) == {len(connection.atomic_blocks)}


@pytest.mark.parametrize(
    ("ending", "is_lost"), [(SystemExit, True), (KeyError, True), (OperationalError, False)]
)
def test_a_mail_that_breaks_its_worker_is_given_up_but_not_for_an_outage(postbox, ending, is_lost):
    mail, tries = notices.mail, []

    def breaking(user, *given, **context):
        if user.email == FIRST and len(tries) < 5:
            tries.append(user)
            raise ending
        mail(user, *given, **context)

    for hours in range(7):
        with later(hours=hours), patch.object(notices, "mail", breaking), suppress(SystemExit):
            notices.mail_notices()
    assert (len(tries), postbox.recipients) == ((3, OTHERS) if is_lost else (5, EVERYONE))
    assert ("given up" in status()) == is_lost


def test_a_reset_link_is_tried_ever_less_often_and_still_goes_after_two_days(postbox, client):
    postbox.replies["data"] = "451 {link} is being looked at"
    ask_for_a_link()
    OrmQ.objects.all().delete()
    tried_at = []
    for minutes in range(1, 45):
        greetings = postbox.greetings
        with later(minutes=minutes):
            recovery.mail_links()
        tried_at += [minutes] if postbox.greetings > greetings else []
    assert tried_at == [1, 2, 3, 4, 6, 9, 13, 19, 28, 38]
    assert "/password/" not in str(list(OutgoingMail.objects.values()))
    postbox.replies.clear()
    with later(days=2):
        recovery.mail_links()
        recovery.mail_reset_link(str(User.objects.get(username="a").pk))
    (sent,) = postbox.inbox
    assert client.get(link_in(sent)).url.endswith("/set-password/")


def test_a_reset_link_is_given_up_at_the_end_of_its_life(postbox):
    postbox.replies["sender"] = "451 Away"
    ask_for_a_link()
    postbox.replies.clear()
    with later(days=3):
        recovery.mail_links()
    assert not postbox.inbox
    assert re.search("Reset to a, .* given up .* not be sent in time.* 451 Away", status())


def test_a_reset_job_of_an_earlier_release_sends_its_link_once(postbox):
    for _ in range(2):
        recovery.mail_reset_link(str(User.objects.get(username="a").pk))
    assert postbox.recipients == [FIRST]


def test_an_invitation_that_does_not_go_is_shown_and_tried_until_a_password_is_chosen(
    world, postbox
):
    postbox.replies["recipient"] = "450 Greylisted"
    for name in "ab":
        reset = ledger.reset_login(actor=world.admin, user=ledger.user_id(name))
        assert recovery.invitation_after(reset).link
    User.objects.filter(username="b").update(password="chosen")
    postbox.replies.clear()
    for _ in range(2):
        recovery.mail_links()
    assert postbox.recipients == [FIRST]
    assert "Invitation to" not in status()


def test_a_reset_link_is_not_sent_once_its_owner_has_chosen_a_password(postbox):
    postbox.replies["recipient"] = "450 Greylisted"
    ask_for_a_link()
    recovery.recovered(User.objects.get(username="a"))
    postbox.replies.clear()
    recovery.mail_links()
    assert not postbox.inbox

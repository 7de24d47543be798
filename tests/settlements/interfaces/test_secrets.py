"""No secret is stored or logged in a form that gives it away."""

import json
import logging
import re
from base64 import b32decode
from unittest.mock import patch

import pytest
from axes.models import AccessAttempt
from django.contrib.sessions.backends.db import SessionStore as PlainSession
from django.db import OperationalError
from django.utils import timezone
from django_otp.oath import totp
from django_otp.plugins.otp_totp.models import TOTPDevice
from django_q.models import OrmQ, Task
from django_q.tasks import async_task

from auditing.models import Event
from settlements.core.access import backup, recovery, second_factor
from settlements.interfaces.portal.forms import PASS_KEY
from settlements.interfaces.portal.views.entrance import ChoosePassword
from tests.leaks import leaks, logged, tables
from tests.web import PASSWORD, Api, Portal, login_of, next_code, with_password, words
from tests.world import World

pytestmark = pytest.mark.django_db


@pytest.fixture(scope="module")
def world(module_database):
    return World()


class Watch:
    """Notes each secret, and keeps the tables and cookies as they are after every request."""

    def __init__(self):
        self.secrets, self.places = {}, {}

    def secret(self, name, value=None):
        self.secrets[name] = value or f"Tr0ub4dor & {name}"
        return self.secrets[name]

    def __call__(self, response, status):
        assert response.status_code == status, response.content
        cookies = dict(response.cookies)
        if (session := cookies.pop("sessionid", None)) and session.value:
            self.secret(f"session {len(self.secrets)}", session.value)
        now = tables() | {"cookies": " ".join(e.value for e in cookies.values()).encode()}
        for place, content in now.items():
            if content not in self.places.get(place, b""):
                self.places[place] = self.places.get(place, b"") + b"\n" + content
        return response


def choose_a_password(watch, link, password):
    portal, path = Portal(), re.sub(r"^http://[^/]*", "", link)
    portal.raise_request_exception = False
    watch.secret(f"link for {password}", path.split("/")[-2])
    with patch.object(ChoosePassword, "get_user", side_effect=OperationalError(f"at {link}")):
        watch(portal.get(path), 503)
    watch(portal.get(path, headers={"host": "other.example"}), 400)
    watch(portal.post(f"/login/?next={path}", {"username": "new", "password": password}), 200)
    form = watch(portal.get(path), 302).url
    slip = {"new_password1": password, "new_password2": watch.secret(f"mistyped {password}")}
    watch(portal.post(form, slip), 200)
    watch(portal.post(form, slip | {"new_password2": password}), 302)


def log_in(watch, password):
    portal = Portal()
    portal.defaults["HTTP_USER_AGENT"] = watch.secret("header")
    watch(portal.post("/login/", {"username": password, "password": "new"}), 200)
    watch(portal.post("/login/", {"username": "new", "password": watch.secret("slip")}), 200)
    watch(portal.post("/login/", {"username": "new", "password": password}), 302)
    return portal


def enrol(watch, portal, password):
    page = watch(portal.get("/me/authenticator/"), 200).content.decode()
    key = watch.secret("authenticator", b32decode(re.search(r"\b[A-Z2-7]{32}\b", page)[0]))
    given = {"code": f"{totp(key):06}", "password": watch.secrets["slip"]}
    watch.secret("code in a form", f"code={given['code']}")
    watch(portal.post("/me/authenticator/", given), 403)
    watch(portal.post("/me/authenticator/", given | {"password": password}), 302)
    watch.secret("pass in the session", portal.session[PASS_KEY])
    return key


def use_the_api(watch, portal, password, key):
    page = watch(
        portal.post("/me/tokens/new/", {"name": "x", "days": 1, "password": password}), 200
    )
    token = watch.secret("token", re.search(r"itc_[\w-]{43}", page.content.decode())[0])
    api = Api(token=token)

    def send(verb, path, status, **body):
        return watch(getattr(api, verb)(f"/api/v1/{path}", body, "application/json"), status).json()

    watch(Api(token=watch.secret("mistyped token", token[:-1])).get("/api/v1/me/"), 401)
    with patch("settlements.interfaces.api.me.find_grant", side_effect=OperationalError):
        api.raise_request_exception = False
        watch(api.get("/api/v1/me/", headers={"referer": f"/?token={token}"}), 503)
    watch.secret("pass", send("post", "me/passes/", 200, code=f"{totp(key, drift=1):06}")["value"])
    watch.secret(
        "second token", send("post", "me/tokens/", 201, password=password, name="y")["token"]
    )
    new = watch.secret("password by the API")
    send("put", "me/password/", 403, password=watch.secrets["slip"], new_password=new)
    send("put", "me/password/", 200, password=password, new_password=new)


@pytest.mark.parametrize("structured", [False, True])
def test_no_table_cookie_or_log_gives_away_a_secret_of_any_flow(
    world, settings, mailoutbox, structured
):
    watch, admin = Watch(), Portal(world, "admin", proved=True)
    first, second = watch.secret("first password"), watch.secret("second password")
    with logged(structured) as log:
        invited = {
            "username": "new",
            "name": "New",
            "email": "new@example.org",
            "acts_as": "auditor:",
        }
        page = watch(admin.post("/do/invite-user/", invited), 200).content.decode()
        choose_a_password(watch, re.search(r"http://\S+/password/[\w/-]+", page)[0], first)
        portal = log_in(watch, first)
        change = {"password": watch.secrets["slip"], "new_password": second, "again": second}
        watch(portal.post("/me/password/", change), 403)
        watch(portal.post("/me/password/", change | {"password": first}), 302)
        use_the_api(watch, portal, second, enrol(watch, portal, second))
        settings.ITC_MAILS = True
        for name in (second, "new"):
            watch(Portal().post("/forgotten/", {"name": name}), 200)
        recovery.mail_reset_link(*OrmQ.objects.latest("id").task["args"])
        link = re.search(r"http\S+", mailoutbox[-1].body)[0]
        choose_a_password(watch, link, watch.secret("third password"))
    assert "OperationalError" in log.getvalue()
    assert all(watch.places[each] for each in ("axes_accessattempt", "django_q_ormq", "cookies"))
    assert leaks(watch.secrets, watch.places | {"log": log.getvalue().encode()}) == set()
    if structured:
        lines = map(json.loads, log.getvalue().splitlines())
        assert "/password/<uidb64>/<token>/" in {e.get("route") for e in lines if "exc_info" in e}


@pytest.mark.parametrize("structured", [False, True])
def test_the_search_finds_a_secret_that_is_planted(world, structured):
    secrets = {"text": "Tr0ub4dor & planted", "key": bytes(range(100, 120))}
    session = PlainSession()
    session.update({"key": secrets["key"].hex(), "compressible": "x" * 500})
    session.save()
    async_task("print", secrets["text"])
    now = timezone.now()
    Task.objects.create(id="1", args=[secrets["text"]], started=now, stopped=now, success=False)
    AccessAttempt.objects.create(post_data="x=Tr0ub4dor+%26+planted", failures_since_start=1)
    device = TOTPDevice.objects.create(user=login_of(world, "CZ"), key=secrets["key"].hex())
    with logged(structured) as log:
        logging.getLogger("settlements").error(device.config_url)
    assert leaks(secrets, tables() | {"log": log.getvalue().encode()}) == {
        *(("key", each) for each in ("django_session", "otp_totp_totpdevice", "log")),
        *(("text", each) for each in (OrmQ._meta.db_table, "django_q_task", "axes_accessattempt")),
    }


def test_a_key_that_cannot_be_decrypted_lets_nothing_through_until_its_secret_is_back(
    world, settings
):
    login, old = with_password(world, "admin"), settings.SECRET_KEY
    code, before = next_code(login), Event.objects.count()
    settings.SECRET_KEY = "another secret key"
    api, portal = Api(world, "admin"), Portal(world, "admin")
    issuer = {"name": "x", "address": "x", "payment_days": 30}
    refused = api.write("issuer/", 403, headers={"Second-Factor": code}, **issuer)
    assert "cannot be decrypted" in refused["error"]["message"]
    for path, given in [
        ("/do/set-issuer/", issuer),
        ("/me/authenticator/", {"password": PASSWORD}),
    ]:
        assert "cannot be decrypted" in words(portal.post(path, given | {"code": code}))
    assert (Event.objects.count(), second_factor.unreadable_logins()) == (before, ["admin"])
    assert second_factor.device_of(login).key in backup.dump_logins().decode()

    settings.SECRET_KEY_FALLBACKS = [old]
    assert second_factor.unreadable_logins() == []
    second_factor.encrypt_under_current_key()
    settings.SECRET_KEY_FALLBACKS = []
    api.write("issuer/", headers={"Second-Factor": code}, **issuer)


def test_a_key_that_is_copied_to_another_login_gives_no_code(world):
    api, code = Api(world, "admin"), next_code(thief := login_of(world, "CZ"))
    TOTPDevice.objects.create(user=api.user, key=second_factor.device_of(thief).key)
    assert "cannot be decrypted" in api.write("me/passes/", 403, code=code)["error"]["message"]


def test_a_stored_sessions_id_logs_nobody_in_and_logging_out_removes_it(world):
    owner, thief, stored = Portal(world, "CZ"), Portal(), PlainSession.get_model_class().objects
    thief.cookies["sessionid"] = stored.get().pk
    assert (owner.get("/me/").status_code, thief.get("/me/").status_code) == (200, 302)
    owner.post("/logout/")
    assert not stored.exists()

"""Logging in, passwords, invitations, tokens and the second factor."""

import re
from datetime import timedelta
from unittest.mock import patch

import pytest
from axes.models import AccessAttempt
from django.utils import timezone
from django_otp.oath import totp
from django_q.models import OrmQ

from auditing.models import Event
from settlements import ledger
from settlements.core.access import recovery, second_factor
from settlements.core.access.models import Token
from settlements.interfaces.portal.views.keys import KEY_BEING_ENROLLED
from tests import worlds
from tests.web import PASSWORD, Api, Portal, login_of, next_code, with_password, words
from tests.world import YEAR

pytestmark = pytest.mark.django_db

NEW = "another long pass phrase"


@pytest.fixture(scope="module")
def world(module_database):
    world = worlds.with_forecast()
    world.indicative = world.run("indicative")
    world.open_price = world.price("CZ", "forecast", 51)
    return world


@pytest.fixture
def mails(settings, mailoutbox):
    settings.ITC_MAILS = True
    return mailoutbox


def log_in(username, password):
    portal = Portal()
    portal.answer = portal.post("/login/", {"username": username, "password": password})
    return portal


def choose_password(link, password=NEW):
    portal = Portal()
    form = portal.get(link.removeprefix("http://127.0.0.1:8000"), follow=True)
    given = {"new_password1": password, "new_password2": password}
    return words(portal.post(form.request["PATH_INFO"], given, follow=True))


def approval(world):
    return f"submissions/{world.open_price}/approve/", {
        "digest": ledger.digest_of(world.open_price)
    }


def test_five_wrong_passwords_lock_a_login_for_a_while_and_no_other(world):
    with_password(world, "CZ")
    with_password(world, "GR")
    assert [log_in("CZ", "wrong").answer.status_code for _ in range(5)] == [200] * 4 + [429]
    assert "Try again in 15 minutes" in words(log_in("CZ", PASSWORD).answer)
    assert log_in("GR", PASSWORD).answer.url == "/"
    AccessAttempt.objects.update(attempt_time=timezone.now() - timedelta(minutes=16))
    assert log_in("CZ", PASSWORD).answer.url == "/"


def test_a_token_is_no_way_to_guess_the_password(world):
    api = Api(world, with_password(world, "CZ").username)
    for status in [403] * 4 + [429]:
        answer = api.write("me/tokens/", status, password="wrong", name="x")
    assert answer["error"]["code"] == "locked_out"
    api.write("me/tokens/", 429, password=PASSWORD, name="x")


def test_a_changed_password_ends_the_other_sessions_and_a_weak_one_is_refused(world):
    with_password(world, "CZ")
    here, elsewhere = log_in("CZ", PASSWORD), log_in("CZ", PASSWORD)

    def change(password, new):
        return here.post("/me/password/", {"password": password, "new_password": new, "again": new})

    assert "This is not your password" in words(change("wrong", NEW))
    assert "too short" in words(change(PASSWORD, "short"))
    assert change(PASSWORD, NEW).url == "/me/"
    assert here.get("/").status_code == 200
    assert elsewhere.get("/").url.startswith("/login/")
    assert log_in("CZ", NEW).answer.url == "/"


def test_a_forgotten_password_is_reset_by_one_mail_whose_link_works_once(world, mails):
    login = with_password(world, "CZ", email="cz@example.org")
    api, jobs = Api(world, "CZ"), OrmQ.objects.count()
    answers = {
        words(Portal().post("/forgotten/", {"name": name})) for name in ("CZ", "CZ", "nobody")
    }
    assert len(answers) == 1
    assert OrmQ.objects.count() == jobs + 1
    recovery.mail_reset_link(*OrmQ.objects.latest("id").task["args"])
    assert mails[0].to == [login.email]
    link = re.search(r"http\S+", mails[0].body)[0]
    assert "Your password is set" in choose_password(link)
    assert "has been used" in choose_password(link, "yet another pass phrase")
    assert log_in("CZ", NEW).answer.url == "/"
    assert "revoked" in api.read("me/", 401)["error"]["message"]


def test_an_invitation_gives_its_link_only_until_a_password_is_chosen(world):
    admin = Api(world, "admin", proved=True)
    given = {"username": "new", "name": "New", "role": "tso", "organisation": "GR"}
    first = admin.write("users/", headers={"Idempotency-Key": "k"}, **given)
    assert "Log in as new" in choose_password(first["invitation"]["link"])
    assert "TSO GR" in log_in("new", NEW).text("/me/")
    again = admin.write("users/", headers={"Idempotency-Key": "k"}, **given)
    assert (again["receipt"], again["invitation"]["link"]) == (first["receipt"], None)
    assert "new" not in Event.objects.get(seq=first["receipt"]["seq"]).payload.lower()


def test_a_refused_invitation_leaves_no_login_and_a_mailed_one_shows_no_link(world, mails):
    admin = Api(world, "admin", proved=True)
    given = {"username": "new", "name": "New", "email": "new@example.org", "role": "tso"}
    admin.write("users/", 400, **given, organisation="ZZ")
    admin.write("users/", 400, **given | {"username": "north"}, organisation="GR")
    invitation = admin.write("users/", **given, organisation="GR")["invitation"]
    assert (invitation["mailed"], invitation["link"], mails[0].to) == (True, None, [given["email"]])
    with patch.object(recovery, "mail", side_effect=ConnectionRefusedError):
        assert admin.write(f"users/{invitation['user']}/reset/")["invitation"]["link"]


def test_a_mistyped_address_is_amended_and_the_invitation_sent_again(world, mails):
    admin, user = Api(world, "admin", proved=True), world["GR"]
    admin.write(f"users/{user}/amend/", 400, name="Changed", email="not an address")
    assert login_of(world, "GR").name == "Login GR"
    admin.write(f"users/{user}/amend/", name="Changed", email="gr@example.org")
    admin.write(f"users/{user}/reset/")
    assert (mails[0].to, mails[0].body[:13]) == (["gr@example.org"], "Dear Changed,")


def test_an_administrators_reset_is_an_event_and_ends_every_way_in(world):
    login = with_password(world, "NORTH")
    portal, api = Portal(world, "NORTH"), Api(world, "NORTH", proved=True)
    reset = Api(world, "admin", proved=True).write(f"users/{login.pk}/reset/", second_factor=True)
    assert Event.objects.get(seq=reset["receipt"]["seq"]).type == "login.reset"
    assert portal.get("/").status_code == 302
    api.read("me/", 401)
    assert log_in("NORTH", PASSWORD).answer.status_code == 200
    assert second_factor.device_of(login) is None


def test_a_token_is_stored_as_a_digest_and_stops_when_it_expires_or_is_revoked(world):
    owner = Api(world, with_password(world, "CZ").username)
    first, second = (owner.write("me/tokens/", password=PASSWORD, name=n, days=1) for n in "ab")
    assert first["token"] not in str(list(Token.objects.values()))
    assert Api(token=first["token"]).read("me/")["username"] == "CZ"
    owner.write(f"me/tokens/{first['id']}/", 200, verb="delete")
    assert "revoked" in Api(token=first["token"]).read("me/", 401)["error"]["message"]
    with patch.object(timezone, "now", return_value=timezone.now() + timedelta(hours=25)):
        assert "expired" in Api(token=second["token"]).read("me/", 401)["error"]["message"]
    assert Api(token=second["token"]).read("me/")["role"] == "tso"


def test_a_session_does_not_open_the_api_and_a_token_does_not_open_the_portal(world):
    assert Portal(world, "admin").get("/api/v1/me/").status_code == 401
    assert Api(world, "admin").get("/me/authenticator/").url.startswith("/login/")


def test_a_bare_token_approves_signs_and_empowers_nothing(world):
    run = {"digest": ledger.digest_of(world.indicative)}
    price = {"year": YEAR, "party": "CZ", "basis": "forecast", "eur_per_mwh": "1", "reason": "x"}
    losses = world.losses("CZ", "forecast", mwh=5)
    before = Event.objects.count()
    for who, path, body in [
        ("NORTH", *approval(world)),
        ("CZ2", f"submissions/{losses}/confirm/", {"digest": ledger.digest_of(losses)}),
        ("CZ", f"runs/{world.indicative}/agree/", run),
        ("NORTH", f"runs/{world.indicative}/approve/", run),
        ("NORTH", "collectives/1/approve/", run),
        ("commission", f"runs/{world.indicative}/leave/", run),
        ("commission", f"runs/{world.indicative}/sign/", run | {"capacity": "x"}),
        ("commission", "submissions/loss-price/", price),
        ("admin", "users/", {"username": "x", "name": "x", "role": "commission"}),
        ("admin", f"users/{world['NORTH']}/amend/", {"name": "x", "email": "x@example.org"}),
        ("admin", "regulators/SOUTH/assign/", {"party": "CZ", "start": "2025-01-01"}),
        ("admin", "regulators/NORTH/end/", {"party": "CZ", "end": "2025-01-01"}),
        ("admin", f"users/{world['commission']}/revoke/", {}),
        ("admin", "issuer/", {"name": "x", "address": "x", "note": "Pay elsewhere."}),
        ("admin", f"users/{world['CZ']}/grant/", {"role": "commission"}),
        ("admin", f"users/{world['commission']}/reset/", {"second_factor": True}),
    ]:
        api = Api(world, who)
        for _ in ("with no authenticator, if it is the first time", "with one"):
            assert api.write(path, 403, **body)["error"]["code"] == "second_factor_needed"
            next_code(api.user)
    assert Event.objects.count() == before


def test_a_code_works_once_and_wrong_ones_slow_the_next(world):
    api, (path, body) = Api(world, "NORTH"), approval(world)

    def refusal(code):
        return api.write(path, 403, headers={"Second-Factor": code}, **body)["error"]["message"]

    code = next_code(api.user)
    assert "is wrong" in refusal(f"{(int(code) + 1) % 10**6:06}")
    assert "too many were wrong" in refusal(code)
    code = next_code(api.user)
    api.write(path, headers={"Second-Factor": code}, **body)
    assert "used already" in refusal(code)


def test_a_pass_is_personal_lasts_ten_minutes_and_does_not_sign(world):
    api, (path, body) = Api(world, "NORTH"), approval(world)
    held = {"Second-Factor": api.write("me/passes/", 200, code=next_code(api.user))["value"]}
    next_code(login_of(world, "NORTH2"))
    Api(world, "NORTH2").write(path, 403, headers=held, **body)
    with patch("time.time", return_value=timezone.now().timestamp() + 601):
        api.write(path, 403, headers=held, **body)
    api.write(path, headers=held, **body)
    signing = {"digest": ledger.digest_of(world.indicative), "capacity": "x"}
    refused = Api(world, "commission", proved=True).write(
        f"runs/{world.indicative}/sign/", 403, **signing
    )
    assert refused["error"]["code"] == "second_factor_needed"


def test_the_portal_asks_for_a_code_once_and_enrols_only_with_the_password(world):
    login = with_password(world, "NORTH")
    portal, page = Portal(world, "NORTH"), f"/submissions/{world.open_price}/"
    digest = ledger.digest_of(world.open_price)
    form = f"/do/approve-submission/?submission_id={world.open_price}&digest={digest}"
    assert "Set up an authenticator or add a passkey first" in portal.text(page)
    assert portal.post(form, {"code": "123456"}).status_code == 403
    portal.get("/me/authenticator/")
    code = f"{totp(bytes.fromhex(portal.session[KEY_BEING_ENROLLED])):06}"
    assert portal.post("/me/authenticator/", {"code": code, "password": "wrong"}).status_code == 403
    assert portal.post("/me/authenticator/", {"code": "1", "password": PASSWORD}).status_code == 403
    assert second_factor.device_of(login) is None
    portal.post("/me/authenticator/", {"code": code, "password": PASSWORD})
    assert "Code from your authenticator" not in portal.text(page)

    later = Portal(world, "NORTH")
    assert "Code from your authenticator" in later.text(page)
    assert later.post(form).status_code == 400
    assert later.post(form, {"code": next_code(login)}).status_code == 302
    assert ledger.submission_status(world.open_price).state == "in force"

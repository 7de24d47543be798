"""Passkeys through the portal and the API, answered in software as a browser would."""

import json

import pytest

from auditing.models import Event
from auditing.store import last_seq
from settlements import ledger
from settlements.core.access import passkeys, second_factor
from settlements.core.access.models import EnrolledKey
from settlements.core.approvals.models import Approver
from tests.bank import IBANS
from tests.control import SoftPasskey, about, enrol_authenticator, findings, under_dual_control
from tests.database import refused
from tests.web import PASSWORD, Api, Portal, login_of, next_code, with_password, words
from tests.world import BORDERS, YEAR, World
from tests.worlds import built_once

pytestmark = pytest.mark.django_db
AS_SCRIPT = {"Accept": "application/json"}
DETAILS = {"party": "CZ", "holder": "Test", "iban": IBANS["CZ"]}


@built_once
def with_a_price():
    world = World().opened()
    world.loss_price = world.price("CZ", "forecast")
    return world


@pytest.fixture
def world(db):
    yield with_a_price()
    assert findings() == []


def options(portal, address, given=()):
    answer = portal.post(address, {**dict(given), "passkey": "ask"}, headers=AS_SCRIPT)
    assert answer["Content-Type"] == "application/json", words(answer)
    return answer.json()


def approving(world):
    return about(ledger.approve_submission, world.loss_price)


def propose_terms(world, **flags):
    given = {"year": YEAR, "parameters": {}, "borders": BORDERS}
    return about(
        ledger.approve_submission, ledger.propose_terms(actor=world.admin, **given, **flags).seq
    )


class TestEnrolling:
    def test_a_passkey_is_enrolled_by_an_event_and_then_logs_in_once_for_each_challenge(
        self, world
    ):
        with_password(world, "CZ")
        portal, key, given = Portal(world, "CZ"), SoftPasskey(), {"password": PASSWORD}
        made = key.create(options(portal, "/me/passkeys/new/", given)["create"])
        done = portal.post("/me/passkeys/new/", given | {"new_passkey": made}, follow=True)
        assert "is enrolled" in words(done)
        assert json.loads(Event.objects.latest("seq").payload)["credential"] == key.id.hex()

        stranger = Portal()
        answer = key.get(options(stranger, "/login/")["get"])
        assert stranger.post("/login/", {"passkey": answer, "next": "/years/"}).url == "/years/"
        assert Portal().post("/login/", {"passkey": answer}).url == "/login/"
        options(thief := Portal(), "/login/")
        assert "an earlier request" in words(
            thief.post("/login/", {"passkey": answer}, follow=True)
        )

    def test_a_password_alone_adds_no_key_beside_one_that_is_there(self, world):
        SoftPasskey().enrol(world["CZ"])
        with_password(world, "CZ")
        portal, given, before = Portal(world, "CZ"), {"password": PASSWORD}, last_seq()
        made = SoftPasskey().create(options(portal, "/me/passkeys/new/", given)["create"])
        assert portal.post("/me/passkeys/new/", given | {"new_passkey": made}).status_code == 403
        assert portal.post("/me/authenticator/", given | {"code": "123456"}).status_code == 403
        assert last_seq() == before

    def test_one_key_serves_one_login_and_a_reset_removes_it(self, world):
        key = SoftPasskey().enrol(world["CZ"])
        with refused(ledger.OutOfOrder, "enrolled already"):
            key.enrol(world["CZ2"])
        ledger.reset_login(actor=world.admin, user=world["CZ"], second_factor=True)
        with refused(ledger.NotAllowed, "not enrolled here"):
            passkeys.read_assertion(key.get(b"x" * 32))

    @pytest.mark.parametrize("answer", ["", "{", "[]", '{"rawId": "AA"}', "1" * 20_000], ids=len)
    def test_an_answer_that_is_none_is_refused_in_words(self, world, answer):
        with refused(ledger.BadInput, "no valid passkey"):
            passkeys.enrol(login_of(world, "CZ"), passkeys.new_challenge(), answer)
        with refused(ledger.NotAllowed, "cannot be read"):
            passkeys.read_assertion(answer)

    @pytest.mark.parametrize(
        ("address", "site"),
        [
            ("http://127.0.0.1:8000", "localhost"),
            ("https://itc.example.org", "itc.example.org"),
            ("https://192.0.2.1", ""),
        ],
    )
    def test_the_site_is_a_host_name(self, settings, address, site):
        settings.ITC_URL = address
        assert passkeys.site() == site


class TestSigning:
    def test_a_form_puts_the_signature_into_the_approvals_own_event(self, world):
        key, portal = SoftPasskey().enrol(world["NORTH"]), Portal(world, "NORTH")
        address = "/do/approve-submission/?submission_id={submission_id}&digest={digest}"
        address = address.format(**approving(world))
        before, answer = last_seq(), key.get(options(portal, address)["get"])
        assert last_seq() == before
        world.price("GR", "forecast")
        assert "Approved." in words(portal.post(address, {"passkey": answer}, follow=True))
        signature = json.loads(Event.objects.latest("seq").payload)["passkey_signature"]
        assert (signature["after"], signature["passkey"]) == (before, EnrolledKey.objects.get().id)

    def test_the_api_gives_the_options_and_a_repeat_the_first_answer(self, world):
        key, api = SoftPasskey().enrol(world["NORTH"]), Api(world, "NORTH")
        path, given = (
            f"submissions/{world.loss_price}/approve/",
            {"digest": approving(world)["digest"]},
        )
        assert api.write(path, 403, **given)["error"]["code"] == "passkey_needed"
        asked = api.write(path, 403, headers={"Passkey": "ask"}, **given)["error"][
            "passkey_options"
        ]
        headers = {"Passkey": key.get(asked), "Idempotency-Key": "k"}
        assert api.write(path, headers=headers, **given) == api.write(
            path, headers=headers, **given
        )
        api.write(path, 403, headers=headers | {"Passkey": key.get(b"1:" + b"0" * 64)}, **given)

    def test_it_stands_in_for_a_code_where_nothing_is_approved_but_that_pass_signs_nothing(
        self, world
    ):
        key, portal = SoftPasskey().enrol(world.commission), Portal(world, "commission")
        address = f"/do/set-g-range/?year={YEAR}&party=CZ"
        given = {e.name: e.value() or "" for e in portal.get(address).context["offer"].form} | {
            "reason": "Why."
        }
        answer = key.get(options(portal, address, given)["get"])
        assert portal.post(address, given | {"passkey": answer}).status_code == 302
        assert "passkey_signature" not in Event.objects.latest("seq").payload
        terms = "/do/approve-submission/?submission_id={submission_id}&digest={digest}"
        refusal = portal.post(terms.format(**propose_terms(world)))
        assert "Your only second factor is a passkey" in words(refusal)

    def test_someone_with_an_authenticator_too_may_use_that(self, world):
        code = next_code(login_of(world, "NORTH"))
        SoftPasskey().enrol(world["NORTH"])
        path, digest = f"submissions/{world.loss_price}/approve/", approving(world)["digest"]
        Api(world, "NORTH").write(path, headers={"Second-Factor": code}, digest=digest)

    @pytest.mark.parametrize(
        ("slip", "cause"),
        [
            ({"origin": "https://localhost.example.org"}, "origin"),
            ({"unlocked": False}, "User verification"),
        ],
    )
    def test_another_site_or_a_passkey_that_was_not_unlocked_is_refused(self, world, slip, cause):
        key = SoftPasskey().enrol(world["NORTH"])
        with refused(ledger.NotAllowed, cause):
            passkeys.read_assertion(key.get(b"x" * 32, **slip))

    def test_a_signature_serves_only_its_own_act_its_own_person_and_once(self, world):
        key, command = SoftPasskey().enrol(world["CZ"]), ledger.propose_bank_account
        signed = command.signed(key.assertion(command, **DETAILS))
        for other in ({"iban": IBANS["GR"]}, {"actor": world["CZ2"]}):
            with refused(ledger.NotAllowed, "signed something other"):
                signed(**{"actor": world["CZ"]} | DETAILS | other)
        world.answer(
            ledger.reject_bank_account,
            "CZ2",
            signed(actor=world["CZ"], **DETAILS).seq,
            reason="No.",
        )
        with refused(ledger.NotAllowed, "You have signed something since"):
            signed(actor=world["CZ"], **DETAILS)


class TestTermsThatRequirePasskeys:
    def test_bank_details_need_them_from_both_people_until_signed_terms_lift_that(self, world):
        terms = propose_terms(world, passkeys_for_bank_details=True)
        next_code(login_of(world, "commission"))
        with refused(ledger.NotAllowed, "These terms require passkeys"):
            ledger.approve_submission(actor=world.commission, **terms)
        (commission := SoftPasskey().enrol(world.commission)).sign(
            ledger.approve_submission, **terms
        )
        with refused(ledger.NotAllowed, "require passkeys for bank details"):
            ledger.propose_bank_account(actor=world["CZ"], **DETAILS)
        account = SoftPasskey().enrol(world["CZ"]).sign(ledger.propose_bank_account, **DETAILS)
        with refused(ledger.NotAllowed, "require passkeys for bank details"):
            world.answer(ledger.confirm_bank_account, "CZ2", account)
        terms = propose_terms(world)
        with refused(ledger.NotAllowed, "Earlier terms required passkeys"):
            ledger.approve_submission(actor=world.commission, **terms)
        commission.sign(ledger.approve_submission, **terms)
        world.answer(ledger.confirm_bank_account, "CZ2", account)

    def test_a_new_key_counts_once_someone_with_a_passkey_has_signed_for_it(self, world):
        next_code(login_of(world, "commission"))
        commission = SoftPasskey().enrol(world.commission)
        under_dual_control(world)
        commission.sign(
            ledger.approve_submission, **propose_terms(world, passkeys_for_decision=True)
        )
        key = SoftPasskey().enrol(world["CZ"])
        with refused(ledger.NotAllowed, "once another person has approved it"):
            key.sign(ledger.propose_bank_account, **DETAILS)
        request = about(ledger.approve_access, ledger.request_access(actor=world["CZ"]).seq)
        assert Approver.objects.get(approval=request["access_request_id"]).role == "commission"
        with refused(ledger.NotAllowed, "Terms have required passkeys"):
            ledger.approve_access(actor=world.commission, **request)
        commission.sign(ledger.approve_access, **request)
        key.sign(ledger.propose_bank_account, **DETAILS)


def test_under_dual_control_a_new_authenticator_and_a_reset_logins_passkey_do_not_count(world):
    key = SoftPasskey().enrol(world["CZ"])
    under_dual_control(world, passkeys=[key])
    login = login_of(world, "CZ")
    enrol_authenticator(world["CZ"])
    with refused(ledger.NotAllowed, "counts once another person approves it"):
        second_factor.redeem(login, next_code(login))
    ledger.reset_login(actor=world.admin, user=world["CZ"])
    answer = key.get(options(portal := Portal(), "/login/")["get"])
    assert "Log in with its password" in words(
        portal.post("/login/", {"passkey": answer}, follow=True)
    )

"""Starting dual control, and approving logins under it."""

from datetime import timedelta
from io import StringIO

import pytest
from django.core import mail
from django.core.management import call_command

from auditing.store import backdated, last_seq, now
from auditing.verification import check_projections
from settlements import ledger
from settlements.core.access import recovery, second_factor, tokens
from settlements.core.access.logins import change_details
from settlements.core.access.models import User
from settlements.core.access.persons import plain_address, plain_name
from settlements.core.access.queries import find_grant, has_dual_control
from settlements.core.approvals.models import Approver
from settlements.core.control.access import recover_access
from settlements.core.control.events import SOLE_CONTROL
from settlements.oversight.history.notices import mail_notices
from tests.bank import IBANS
from tests.control import (
    LONG_AGO,
    confirm_lists,
    enrol_authenticator,
    findings,
    holders,
    ready_for_dual_control,
    under_dual_control,
)
from tests.database import refused
from tests.web import PASSWORD, Api, Portal, login_of, next_code, tasks, with_password, words
from tests.world import World
from tests.worlds import built_once

pytestmark = pytest.mark.django_db
COMMISSION, AUDITOR, NORTH = ("commission", ""), ("auditor", ""), ("regulator", "NORTH")


@built_once
def ready():
    with backdated(LONG_AGO):
        return ready_for_dual_control(World())


@built_once
def started():
    world = ready()
    with backdated(LONG_AGO):
        confirm_lists()
        ledger.start_dual_control(actor=world.admin)
    return world


@pytest.fixture(autouse=True)
def verify_accepts_whatever_the_commands_allowed(db):
    yield
    assert findings() == []


def invited(world, username, role, organisation="", **more):
    given = {"name": f"Login {username}", "role": role, "organisation": organisation} | more
    ledger.invite_user(actor=world.admin, username=username, **given)
    world.user[username] = ledger.user_id(username)
    enrol_authenticator(world[username])


def ask(world, username):
    return ledger.request_access(actor=world[username]).seq


def asked_of(request):
    return set(Approver.objects.filter(approval=request).values_list("role", "organisation"))


def approve(world, request, *usernames):
    for each in usernames:
        world.answer(ledger.approve_access, each, request)


def revoke(world, *usernames):
    for each in usernames:
        ledger.revoke_role(actor=world.admin, user=world[each])


def has_power(world, username):
    return find_grant(world[username]) is not None


def notices(world, username):
    return " ".join(e["sentence"] for e in Api(world, username).read("me/notices/")["results"])


def operator_resets(world, username):
    call_command("reset", username, stdout=StringIO(), stderr=StringIO())
    enrol_authenticator(world[username])


class TestStarting:
    def test_home_and_status_say_that_one_person_controls_it_until_the_step_is_taken(self):
        def status():
            call_command("status", stdout=(printed := StringIO()))
            return printed.getvalue()

        world = ready().opened()
        assert SOLE_CONTROL in Portal(world, "CZ").text("/")
        assert SOLE_CONTROL in status()
        confirm_lists()
        ledger.start_dual_control(actor=world.commission)
        assert "One person" not in Portal(world, "CZ").text("/") + status()
        assert "under dual control" in notices(world, "GR")
        with refused(ledger.OutOfOrder, "cannot be undone"):
            ledger.start_dual_control(actor=world.admin)

    def test_a_login_that_was_slipped_in_cannot_confirm_for_its_colleagues(self):
        world = ready()
        confirm_lists()
        invited(world, "stranger", "tso", "CZ")
        confirm_lists([world["stranger"]])
        with refused(ledger.OutOfOrder, "everyone on them: TSO CZ."):
            ledger.start_dual_control(actor=world.admin)
        assert "Confirm your list of people, for dual control" in tasks(world, "CZ")
        assert "Login stranger" in Portal(world, "CZ").text("/dual-control/")
        revoke(world, "stranger")
        assert "Start dual control: every list is confirmed" in tasks(world, "admin")
        ledger.start_dual_control(actor=world.admin)

    @pytest.mark.parametrize("change", ["reset", "amend", "address"])
    def test_a_change_to_a_login_after_it_was_confirmed_must_be_confirmed_again(self, change):
        world = ready()
        confirm_lists()
        digest, own = ledger.people_digest(world["GR"]), {"actor": world.admin, "user": world["GR"]}
        if change == "reset":
            ledger.reset_login(**own)
        elif change == "amend":
            ledger.amend_login(**own, name="Another", email="")
        else:
            change_details(login_of(world, "GR"), email="new@example.org", mail_notices=True)
        with refused(ledger.OutOfOrder, "TSO GR"):
            ledger.start_dual_control(actor=world.admin)
        with refused(ledger.BadInput, "the list has changed"):
            ledger.confirm_people(actor=world["GR2"], digest=digest)

    def test_a_list_needs_names_and_second_factors_and_the_commission_two_people(self):
        world = World()
        with refused(ledger.OutOfOrder, "admin has no name", "admin has no second factor"):
            confirm_lists([world.admin])
        with refused(ledger.OutOfOrder, "The Commission needs two people."):
            ledger.start_dual_control(actor=world.admin)

    def test_it_does_not_start_while_two_logins_are_one_person(self):
        world = ready()
        invited(world, "double", "regulator", "NORTH", name="commission2, LOGIN")
        confirm_lists()
        with refused(ledger.OutOfOrder, "commission2 and double have the same name"):
            ledger.start_dual_control(actor=world.admin)

    def test_an_authenticator_that_an_earlier_release_set_up_is_recorded_with_its_list(self):
        world = World()
        next_code(login_of(world, "CZ"))
        under_dual_control(world)
        (key,) = Api(world, "CZ").read("dual-control/")["people"][0]["keys"]
        assert key["fingerprint"] == second_factor.device_of(login_of(world, "CZ")).fingerprint
        assert has_dual_control()


class TestLogins:
    def test_a_new_login_can_neither_act_nor_read_until_a_colleague_approves_it(self):
        world = started()
        invited(world, "new", "tso", "CZ", email="new@example.org")
        with refused(ledger.NotAllowed, "waits for another person's approval"):
            ledger.propose_bank_account(
                actor=world["new"], party="CZ", holder="T", iban=IBANS["CZ"]
            )
        with refused(ledger.NotAllowed, "Make a token afterwards"):
            tokens.create_token(login_of(world, "new"), name="Kept")
        portal = Portal(world, "new", proved=True)
        assert "waits for" in portal.text("/parties/", 403)
        assert "Your request will go to the TSO CZ" in portal.text("/")
        assert "You have asked the TSO CZ" in words(portal.post("/do/request-access/", follow=True))

        colleague = Portal(world, "CZ", proved=True)
        shown = colleague.text(address := colleague.link("/", "Approve Login new"))
        fingerprint = second_factor.device_of(login_of(world, "new")).fingerprint
        assert "new@example.org" in shown
        assert f"{fingerprint[:4]} {fingerprint[4:8]}" in shown
        request = int(address.split("/")[2])
        for other in ("GR", "NORTH", "commission", "admin"):
            with refused(ledger.NotAllowed, "is not an approver"):
                approve(world, request, other)
        approve(world, request, "CZ")
        assert "CZ" in portal.text("/parties/")
        for told in ("CZ2", "auditor"):
            assert "let Login new act as the TSO CZ" in notices(world, told)
            assert "approved the login of Login new" in notices(world, told)
        assert "Login new" not in notices(world, "GR") + notices(world, "commission")
        assert list(check_projections()) == []

    @pytest.mark.parametrize("change", ["reset", "name", "address", "link", "key", "role"])
    def test_each_change_takes_the_power_away_until_a_colleague_approves(self, change):
        world = started()
        own, login = {"actor": world.admin, "user": world["CZ"]}, with_password(world, "CZ")
        if change == "reset":
            ledger.reset_login(**own)
        elif change == "name":
            ledger.amend_login(**own, name="Another name", email="")
        elif change == "address":
            given = {"password": PASSWORD, "email": "new@example.org", "mail_notices": True}
            assert Api(world, "CZ").write("me/mail/", 200, verb="put", **given)[
                "waits_for_approval"
            ]
        elif change == "link":
            form = (portal := Portal()).get(recovery.password_link(login), follow=True)
            chosen = dict.fromkeys(("new_password1", "new_password2"), "another long password")
            portal.post(form.request["PATH_INFO"], chosen)
        elif change == "key":
            second_factor.remove_device(login)
            enrol_authenticator(world["CZ"])
        else:
            ledger.revoke_role(**own)
            ledger.grant_role(**own, role="tso", organisation="CZ")
        assert not has_power(world, "CZ")
        assert Api(world, "CZ2").read("me/notices/")["results"][0]["stream"].endswith(world["CZ"])
        approve(world, ask(world, "CZ"), "CZ2")
        assert has_power(world, "CZ")

    def test_whoever_takes_a_reset_link_cannot_ask_without_the_logins_key(self):
        world = started()
        ledger.reset_login(actor=world.admin, user=world["CZ"])
        portal, before = Portal(world, "CZ"), last_seq()
        assert portal.post("/do/request-access/", {"code": "123456"}).status_code == 403
        with_password(world, "CZ")
        portal = Portal(world, "CZ")
        given = {"password": PASSWORD, "passkey": "ask", "code": "654321"}
        assert portal.post("/me/passkeys/new/", given).status_code == 403
        assert last_seq() == before

    def test_a_request_lapses_when_the_login_changes_and_a_rejected_login_stays_powerless(self):
        world = started()
        invited(world, "new", "tso", "CZ")
        request = ask(world, "new")
        with refused(ledger.OutOfOrder, "waits for the TSO CZ already"):
            ask(world, "new")
        ledger.amend_login(actor=world.admin, user=world["new"], name="Other", email="")
        with refused(ledger.OutOfOrder, "lapsed"):
            approve(world, request, "CZ")
        world.answer(ledger.reject_access, "CZ", ask(world, "new"), reason="Not one of us.")
        assert not has_power(world, "new")
        assert "Not one of us." in notices(world, "admin")
        assert "Not one of us." in Portal(world, "new").text("/me/")

    @pytest.mark.parametrize(
        ("same", "shared"),
        [({"name": "cz2 Lógin"}, "name"), ({"email": "Desk+2@example.org"}, "e-mail address")],
    )
    def test_a_login_is_not_approved_beside_another_of_the_same_person(self, same, shared):
        world = started()
        User.objects.filter(pk=world["CZ2"]).update(email="desk@example.org")
        invited(world, "double", "regulator", "NORTH", **same)
        with refused(ledger.OutOfOrder, f"Another login has the same {shared}"):
            ask(world, "double")

    def test_an_administrator_cannot_lock_themselves_out_by_taking_anothers_name(self):
        world = started()
        with refused(ledger.BadInput, "would lock you out"):
            ledger.amend_login(actor=world.admin, user=world.admin, name="Login CZ", email="")

    def test_no_new_login_is_approved_while_others_have_lost_their_names_in_a_restore(self):
        world = started()
        User.objects.filter(username__in=["CZ", "CZ2"]).update(name="")
        invited(world, "new", "tso", "CZ")
        with refused(ledger.OutOfOrder, "could be the same person as CZ and CZ2"):
            ask(world, "new")
        for name, colleague in (("CZ", "CZ2"), ("CZ2", "CZ")):
            ledger.amend_login(actor=world.admin, user=world[name], name=name, email="")
            approve(world, ask(world, name), colleague)
        approve(world, ask(world, "new"), "CZ")

    def test_an_administrator_is_warned_before_amending_their_own_login_and_led_on_after(self):
        world = started()
        portal, address = (
            Portal(world, "admin", proved=True),
            f"/do/amend-login/?user={world.admin}",
        )
        assert "Your own login then has no power" in portal.text(address)
        done = portal.post(address, {"name": "Another name"}, follow=True)
        assert "Your request will go to the Commission" in words(done)

    def test_a_persons_new_login_cannot_confirm_the_work_of_their_old_one(self):
        world = started()
        given = {"party": "CZ", "holder": "Test", "iban": IBANS["CZ"]}
        account = ledger.propose_bank_account(actor=world["CZ"], **given).seq
        revoke(world, "CZ")
        invited(world, "again", "tso", "CZ", name="Login CZ")
        approve(world, ask(world, "again"), "CZ2")
        with refused(ledger.NotAllowed, "CZ and again have the same name"):
            world.answer(ledger.confirm_bank_account, "again", account)
        with refused(ledger.OutOfOrder, "its author no longer has that power"):
            world.answer(ledger.confirm_bank_account, "CZ2", account)
        world.answer(ledger.reject_bank_account, "CZ2", account, reason="Its author has left.")

    def test_someone_who_has_lost_their_power_is_mailed_that_and_nothing_else(self, settings):
        world, settings.ITC_MAILS = started(), True
        User.objects.filter(pk=world["CZ"]).update(
            email="cz@example.org", notices_mailed_seq=last_seq()
        )
        revoke(world, "CZ", "CZ2")
        mail_notices()
        (sent,) = mail.outbox
        assert "revoked the role of Login CZ." in sent.body
        assert "CZ2" not in sent.body


def test_a_regulator_is_changed_with_the_commission_and_both_sides_and_the_auditors_are_told():
    world = started()
    span = {"actor": world.admin, "party": "CZ"}
    assigned = ledger.assign_jurisdiction(**span, regulator="SOUTH", start="2020-01-01")
    ended = ledger.end_jurisdiction(**span, regulator="NORTH", end="2020-01-01")
    revoke(world, "CZ2")
    ledger.reset_login(actor=world.admin, user=world["CZ"])
    assert asked_of(ask(world, "CZ")) == {NORTH}
    for act in (assigned, ended):
        world.answer(ledger.countersign, "commission", act.seq)
    approve(world, ask(world, "CZ"), "SOUTH")
    for told in ("CZ", "NORTH", "auditor"):
        assert "ended the jurisdiction of NORTH over CZ" in notices(world, told)
    assert "put CZ under the regulator SOUTH" in notices(world, "SOUTH")
    assert "jurisdiction" not in notices(world, "GR")


class TestWhenNobodyIsLeft:
    @pytest.mark.parametrize(
        ("role", "organisation", "gone", "approvers"),
        [
            ("tso", "CZ", "CZ CZ2", {NORTH}),
            ("tso", "CZ", "CZ CZ2 NORTH NORTH2", {COMMISSION}),
            ("regulator", "NORTH", "NORTH", {NORTH}),
            ("regulator", "NORTH", "NORTH NORTH2", {COMMISSION}),
            ("auditor", "", "", {AUDITOR}),
            ("auditor", "", "auditor", {COMMISSION}),
            # The only other administrator is the one who invites.
            ("administrator", "", "", {COMMISSION}),
            ("commission", "", "commission", {COMMISSION}),
            ("commission", "", "commission commission2", {AUDITOR, NORTH}),
            (
                "commission",
                "",
                "commission commission2 auditor NORTH NORTH2",
                {("regulator", "SOUTH"), ("tso", "CZ")},
            ),
        ],
    )
    def test_the_next_organisation_approves(self, role, organisation, gone, approvers):
        world = started()
        revoke(world, *gone.split())
        invited(world, "new", role, organisation)
        request = ask(world, "new")
        assert asked_of(request) == approvers
        for held in sorted(approvers):
            assert not has_power(world, "new")
            grants = ((name, find_grant(user)) for name, user in world.user.items())
            approve(
                world, request, next(n for n, g in grants if g and (g.role, g.organisation) == held)
            )
        assert has_power(world, "new")

    def test_an_administrator_cannot_approve_a_colleague_whom_they_have_reset(self):
        world = started()
        for name in ("admin2", "admin3"):
            invited(world, name, "administrator")
            approve(world, ask(world, name), "commission" if name == "admin2" else "admin2")
        ledger.reset_login(actor=world.admin, user=world["admin2"])
        request = ask(world, "admin2")
        with refused(ledger.NotAllowed, "follows your own change"):
            approve(world, request, "admin")
        assert not [each for each in tasks(world, "admin") if "admin2" in each]
        approve(world, request, "admin3")

    def test_a_login_asks_again_when_those_whom_it_asked_are_gone(self):
        world = started()
        invited(world, "new", "tso", "CZ")
        ask(world, "new")
        revoke(world, "CZ", "CZ2")
        assert asked_of(ask(world, "new")) == {NORTH}

    def test_the_operators_reset_takes_two_organisations_since_the_operator_could_be_in_one(self):
        world = started()
        operator_resets(world, "commission")
        request = ask(world, "commission")
        assert asked_of(request) == {COMMISSION, AUDITOR}
        approve(world, request, "commission2")
        assert not has_power(world, "commission")
        with refused(ledger.OutOfOrder, "can be approved by"):
            recover_access(world["commission"])
        approve(world, request, "auditor")
        assert has_power(world, "commission")

    def test_revoking_everybody_gives_the_administrator_nothing(self):
        world = started()
        for user in holders()[1:]:
            ledger.revoke_role(actor=world.admin, user=user)
        invited(world, "new", "commission")
        with refused(ledger.OutOfOrder, "Too few people are left"):
            ask(world, "new")
        with refused(ledger.OutOfOrder, "the last resort must wait until"):
            recover_access(world["new"])

    def test_after_thirty_days_in_which_nobody_could_approve_the_operator_lets_people_back_in(self):
        world = started()
        # As after a restore with no saved logins.
        User.objects.update(name="")
        with backdated(now() - timedelta(days=30, minutes=1)):
            for username in world.user:
                operator_resets(world, username)
        for username in ("commission", "auditor"):
            call_command("reset", username, "--last-resort", stdout=StringIO())
        with refused(ledger.OutOfOrder, "can be approved by the Commission and an auditor"):
            recover_access(world["CZ"])
        approve(world, ask(world, "CZ"), "commission", "auditor")
        assert "with nobody's approval" in notices(world, "CZ")


@pytest.mark.parametrize(
    ("one", "other", "is_same"),
    [
        ("Test Person", "PERSON,  test.", True),
        ("Tést Pe\u200brson", "Test Person", True),
        ("Test Person", "Test A. Person", False),
        ("Δοκιμή Ένα", "Δοκιμή Δύο", False),
    ],
)
def test_names_are_the_same_whatever_their_case_accents_and_order(one, other, is_same):
    assert (plain_name(one) == plain_name(other)) == is_same


def test_addresses_are_the_same_whatever_their_case_and_tag():
    assert (
        plain_address("Desk+x@Example.org") == "desk@example.org" != plain_address("x@example.org")
    )

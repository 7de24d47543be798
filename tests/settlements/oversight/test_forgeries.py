"""Whoever owns the database and the ledger's key records what they like, and exports it."""

import json
import re
import subprocess
import sys
from dataclasses import replace
from datetime import date, timedelta
from unittest.mock import patch

import pytest

from auditing import payloads, projections
from auditing.models import Event
from auditing.signing import signing_key
from auditing.store import append, backdated, now, writing
from itc_ledger.cli import main
from settlements import ledger
from settlements.clearing.accounts import commands as accounts
from settlements.clearing.decisions import commands as decisions
from settlements.clearing.decisions.events import OperationAuthorised
from settlements.core.access import signed_acts
from settlements.core.access.logins import get_login
from settlements.core.access.recovery import record_reset
from settlements.core.approvals import joint_acts
from settlements.core.approvals.events import JointActProposed
from settlements.core.control import access
from settlements.core.control.events import SOLE_CONTROL, DualControlStarted
from settlements.core.roles import OPERATOR
from settlements.core.years.queries import today_in
from settlements.oversight.exports import as_party, export_for
from settlements.treasury.payments import recording
from tests.auditing.forger import Forger
from tests.bank import IBANS
from tests.control import (
    LONG_AGO,
    SoftPasskey,
    about,
    confirm_lists,
    enrol_authenticator,
    holders,
    ready_for_dual_control,
)
from tests.installation import ROOT
from tests.world import BORDERS, PARTIES, YEAR, ZONES, World
from tests.worlds import built_once

pytestmark = pytest.mark.django_db
WHY = {"reason": "A reason."}


@built_once
def before_the_decision():
    """The Commission's people have both kinds of key, and NORTH only a passkey."""
    with backdated(LONG_AGO):
        world = World(starts=dict.fromkeys(PARTIES, date(YEAR, 12, 1)))
        world.opened().forecast().authorised().months([12]).figures("actual")
        north = SoftPasskey().enrol(world["NORTH"])
        ready_for_dual_control(world)
        world.keys = [
            north,
            *(SoftPasskey().enrol(world[e]) for e in ("commission", "commission2")),
        ]
        confirm_lists(passkeys=world.keys)
        ledger.start_dual_control(actor=world.admin)
        given = {"year": YEAR, "parameters": {}, "borders": BORDERS, "zones": ZONES}
        terms = ledger.propose_terms(actor=world.admin, **given, passkeys_for_decision=True).seq
        world.keys[1].sign(ledger.approve_submission, **about(ledger.approve_submission, terms))
        world.cut_off()
        world.final = world.run("final")
        for party in PARTIES:
            world.answer(ledger.agree_to_run, party, world.final)
        world.answer(ledger.approve_run, "SOUTH", world.final)
    return world


@pytest.fixture
def world(db):
    return before_the_decision()


@pytest.fixture
def verify(tmp_path, capsys):
    """Gives the findings on an export, or with `status=0` all that is printed."""

    def run(export=None, *more, status=1):
        path = tmp_path / "export.zip"
        export.save(path) if isinstance(export, Forger) else path.write_bytes(export or exported())
        found, printed = main(["verify", str(path), *more]), capsys.readouterr().out
        assert found == status, printed
        return " ".join(re.findall(r"^ {8}(.*)", printed, re.M)) if status else printed

    return run


def exported(viewer=None):
    return b"".join(export_for(viewer)[1])


def signing(world):
    return about(ledger.sign_decision, world.final) | {"capacity": "Director"}


def decide(world, first=None, second=None):
    north, *own = world.keys
    north.sign(ledger.approve_run, **about(ledger.approve_run, world.final))
    act = (first or own[0]).sign(ledger.sign_decision, **signing(world))
    return (second or own[1]).sign(ledger.countersign, **about(ledger.countersign, act)) + 1


def with_no_check_of_signatures():
    return patch.multiple(
        signed_acts,
        check_signature=lambda *_: None,
        current_write=lambda: type("Signed", (), {"passkey_signature": True}),
    )


def with_no_second_person():
    return patch.object(joint_acts, "stop_if_joint", lambda write: None)


def rewritten(change):
    forger = Forger(exported())
    change({each["type"]: each for each in forger.events})
    forger.rehash()
    forger.sign_again(signing_key())
    return forger


def test_an_honest_decision_verifies_and_names_its_passkeys_also_in_a_partys_view(world, verify):
    decision, (north, first, second) = decide(world), world.keys
    signed_by = (
        f"decision at event {decision} is signed by {first.fingerprint} and {second.fingerprint}"
    )
    whole = verify(None, "--passkey", north.fingerprint, status=0)
    assert re.search(r"Of \d\d approvals, 7 carry their author's passkey signature", whole)
    assert signed_by in whole
    assert "under dual control since event" in whole
    assert signed_by in verify(exported(as_party("GR")), status=0)
    assert "has signed nothing in this history" in verify(None, "--passkey", "0" * 64)


def test_a_ledger_that_one_person_controls_says_so_and_warns_of_a_replaced_passkey(verify):
    world = World()
    SoftPasskey().enrol(world["CZ"])
    assert "Warning" not in verify(status=0)
    SoftPasskey().enrol(world["CZ"])
    printed = verify(status=0)
    assert SOLE_CONTROL in printed
    assert "got another key, with nobody's approval" in printed


class TestForgedApprovals:
    def test_an_unsigned_one_by_someone_with_only_a_passkey(self, world, verify):
        with with_no_check_of_signatures():
            seq = world.answer(ledger.approve_run, "NORTH", world.final)
        assert verify().startswith(f"Event {seq}, run.approved: it lacks its author's signature")

    def test_an_unsigned_decision(self, world, verify):
        world.answer(ledger.approve_run, "NORTH2", world.final)
        with with_no_check_of_signatures():
            act = ledger.sign_decision(actor=world.commission, **signing(world)).seq
            world.answer(ledger.countersign, "commission2", act)
        assert verify().count("the terms require passkeys for the decision") == 2

    def test_unsigned_terms_that_lift_the_need_for_passkeys(self, world, verify):
        with with_no_check_of_signatures():
            world.terms()
        assert "terms have required passkeys" in verify()

    def test_an_answer_of_another_kind_and_invoices_in_place_of_a_decision(self, world, verify):
        answer = {"subject": world.final, "digest": ledger.digest_of(world.final), "reason": ""}
        answer |= {"role": "commission", "organisation": "", "perimeter_fee_eur_per_mwh": "1"}
        with writing(world.commission):
            append(f"run/{world.final}", OperationAuthorised(**answer, year=YEAR))
        with patch.object(accounts, "check_fresh"):
            world.issue(world.final)
        found = verify()
        assert "leave.granted: it answers a request of another kind" in found
        assert "no decision was signed on that run" in found

    @pytest.mark.parametrize("smuggled", ["terms", "decision"])
    def test_an_unsigned_approval_that_hides_in_a_joint_act(self, world, verify, smuggled):
        """Nothing requires passkeys for a joint act on a G charge's range."""
        given = {"year": YEAR, "parameters": {}, "borders": BORDERS, "zones": ZONES}
        world.answer(ledger.approve_run, "NORTH2", world.final)
        if smuggled == "terms":
            terms = ledger.propose_terms(actor=world.admin, **given).seq
            command, arguments = ledger.approve_submission, about(ledger.approve_submission, terms)
        else:
            command, arguments = ledger.sign_decision, signing(world)
        honest_body = ledger.set_g_range._body

        def body(**own):
            if smuggled == "decision":
                honest_body(**own)
            command._body(actor=own["actor"], **arguments)

        def joint(events):
            hidden = ("g_range.set", "decision.signed", "submission.approved")
            return [each for each in events if each.type in hidden]

        with (
            with_no_check_of_signatures(),
            patch.object(ledger.set_g_range, "_body", body),
            patch.multiple(joint_acts, joint_events=joint, _title=lambda *_: "set a range"),
            patch.dict(projections._projectors, {JointActProposed: []}),
        ):
            act = ledger.set_g_range(actor=world.commission, year=YEAR, party="CZ", **WHY).seq
            world.answer(ledger.countersign, "commission2", act)
        hidden = "submission.approved" if smuggled == "terms" else "decision.signed"
        assert f"{hidden}: it lacks its author's signature" in verify()

    def test_a_signature_that_was_copied_from_another_event(self, world, verify):
        signed = Event.objects.filter(actor=world["NORTH"], type="people.confirmed").get()
        with with_no_check_of_signatures():
            world.answer(ledger.approve_run, "NORTH", world.final)
        copied = {"passkey_signature": json.loads(signed.payload)["passkey_signature"]}
        forger = rewritten(lambda last: last["run.approved"]["payload"].update(copied))
        assert "made for another moment, or was used before" in verify(forger)

    def test_a_signed_event_that_is_recorded_again(self, world, verify):
        world.keys[0].sign(ledger.approve_run, **about(ledger.approve_run, world.final))
        last = Event.objects.latest("seq")
        with writing(last.actor) as write:
            write.passkey_signature = (stored := json.loads(last.payload))["passkey_signature"]
            append(last.stream, payloads.decode(last.type, last.version, stored))
        assert "or was used before" in verify()

    @pytest.mark.parametrize(
        ("event_type", "field", "cause"),
        [
            ("decision.signed", "capacity", "no second person countersigned it"),
            ("joint_act.countersigned", "reason", "not for this act and this history"),
            ("party.registered", "identity", "not for this act and this history"),
        ],
    )
    def test_a_change_to_a_signed_act_or_to_anything_before_it(
        self, world, verify, event_type, field, cause
    ):
        decide(world)
        forger = rewritten(lambda last: last[event_type]["payload"].update({field: "Forged"}))
        assert cause in verify(forger)

    def test_a_key_of_the_forgers_that_nobody_approved(self, world, verify):
        forged = SoftPasskey().enrol(world.commission)
        with (
            patch("settlements.core.access.passkeys.passkeys_of", lambda _: _Everything()),
            patch.object(signed_acts, "check_signature"),
        ):
            decide(world, first=forged)
        assert "its passkey was removed, or not approved" in verify()

    def test_a_key_of_the_forgers_with_a_forged_approval(self, world, verify):
        forged = SoftPasskey().enrol(world.commission)
        request = ledger.request_access(actor=world.commission).seq
        with with_no_check_of_signatures():
            world.answer(ledger.approve_access, "commission2", request)
        decide(world, first=forged)
        assert "access.approved: it lacks its author's signature" in verify()

    def test_the_last_resort_fails_until_a_trusted_passkey_has_signed_since(self, world, verify):
        with backdated(now() - timedelta(days=31)), writing(OPERATOR):
            for user in holders():
                record_reset(get_login(user), second_factor=True)
        key = SoftPasskey().enrol(world["NORTH"])
        access.recover_access(world["NORTH"])
        key.sign(ledger.approve_run, **about(ledger.approve_run, world.final))
        for trusted in ((), ("--passkey", world.keys[0].fingerprint)):
            assert "the operator let a login in" in verify(None, *trusted)
        assert "as a last resort" in verify(None, "--passkey", key.fingerprint, status=0)


class _Everything:
    def __contains__(self, key):
        return True


class TestBrokenRules:
    def test_one_persons_substitute_or_overruling(self, world, verify):
        with with_no_second_person():
            world.overrule(world.final, "regulator", "NORTH")
            ledger.admit_party(actor=world.admin, party="TR", start=date(2030, 1, 1))
        assert verify().count("it needs two people") == 2

    def test_an_overpayment_that_is_not_marked_as_one(self, world, verify):
        transfer = ledger.transfers()[0]
        given = {"reference": transfer.reference, "amount_cents": 10**12, "paid_on": today_in(YEAR)}
        with patch.object(recording, "caution_on", lambda *_: None):
            ledger.record_receipt(actor=world[transfer.payee], **given)
        assert "payment.confirmed: it needs two people" in verify()

    def test_an_overruling_within_the_hearing_period(self, world, verify):
        with (
            backdated(LONG_AGO + timedelta(days=13)),
            patch.object(decisions, "hearing_refusals", lambda _: {}),
        ):
            world.overrule(world.final, "regulator", "NORTH")
            world.answer(ledger.countersign, "commission2", Event.objects.latest("seq").seq)
        assert "the hearing period had not ended" in verify()

    def test_the_work_of_a_login_that_waits(self, world, verify):
        proposed = ledger.propose_bank_account(
            actor=world["CZ"], party="CZ", holder="Test", iban=IBANS["CZ"]
        )
        event = Event.objects.get(seq=proposed.seq)
        with writing(world.hire("new", "tso", "CZ")):
            copy = payloads.decode(event.type, event.version, json.loads(event.payload))
            append("bank_account/0", replace(copy, subject=proposed.seq + 2))
        assert "its actor's login was still waiting" in verify()

    def test_a_login_that_asks_the_wrong_people(self, world, verify):
        enrol_authenticator(world.hire("new", "commission"))
        with patch.object(access, "approvers_for", lambda _: [("tso", "CZ")]):
            ledger.request_access(actor=world["new"])
        assert "it asks the wrong people" in verify()

    def test_a_last_resort_while_others_could_approve(self, world, verify):
        enrol_authenticator(world.hire("new", "commission"))
        with patch.object(access, "approvers_for", lambda _: []):
            access.recover_access(world["new"])
        assert "others could have approved that login" in verify()

    def test_a_start_without_every_list(self, verify):
        world = ready_for_dual_control(World())
        confirm_lists(holders()[:-1])
        with writing(world.admin):
            append("ledger", DualControlStarted())
        assert "not everyone had confirmed the list of the Commission" in verify()


def test_the_specifications_own_program_checks_the_signatures(world, tmp_path):
    specification = (ROOT / "docs/export-format.md").read_text("utf-8")
    program = re.findall(r"```python\n(.*?)```", specification, re.S)[1]

    def run(forger):
        path = forger.save(tmp_path / "export.zip")
        return subprocess.run([sys.executable, "-c", program, path], capture_output=True, text=True)

    decide(world)
    assert run(Forger(exported())).stdout.count("is signed by") == 7
    forged = rewritten(lambda last: last["joint_act.countersigned"]["payload"].update(reason="x"))
    assert "AssertionError" in run(forged).stderr

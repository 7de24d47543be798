"""Every role against every step, each tried at the moment when the step is due."""

from datetime import date
from unittest.mock import patch

import pytest

from auditing.models import Event
from settlements import ledger
from settlements.clearing.accounts import commands as accounts
from settlements.clearing.accounts.models import Invoice, Settlement
from settlements.core.commands import Command
from settlements.core.years.queries import today_in
from settlements.inputs.batches.queries import get_batch
from tests import national
from tests.bank import IBANS, camt, entry
from tests.control import SoftPasskey, confirm_lists, enrol_authenticator, ready_for_dual_control
from tests.database import rolled_back
from tests.setup_workbook import workbook
from tests.tso import BIDS, Operator
from tests.world import BORDERS, SERIES_MW, TIMES, YEAR, ZONES, World, csv, models

pytestmark = pytest.mark.django_db

# CZ is the party concerned and NORTH its regulator; GR and SOUTH are another party's.
ACTORS = ("CZ", "CZ2", "GR", "NORTH", "NORTH2", "SOUTH", "commission", "auditor", "admin")
OUTSIDERS = ("revoked", "no role", "unknown")
# Under dual control these have a role, but wait for approval. They try every step at the end.
WAITING = {
    "new-tso": ("tso", "CZ"),
    "new-regulator": ("regulator", "NORTH"),
    "new-commission": ("commission", ""),
    "new-auditor": ("auditor", ""),
    "new-admin": ("administrator", ""),
}
OF_CZ = {"CZ", "CZ2"}
MAY = {
    **dict.fromkeys(("propose_bank_account", "report_payment", "record_receipt"), OF_CZ),
    **dict.fromkeys(("reject_payment", "confirm_payment", "reverse_payment"), OF_CZ),
    **dict.fromkeys(("upload_bank_statement", "book_bank_entry", "dismiss_bank_entries"), OF_CZ),
    **dict.fromkeys(("raise_dispute", "withdraw_dispute"), OF_CZ),
    **dict.fromkeys(("order_payments", "end_payment_order"), OF_CZ),
    **dict.fromkeys(("contest_payment", "withdraw_contest"), OF_CZ),
    "uphold_contest": {"commission"},
    "dismiss_contest": {"commission"},
    "contest_payment of the other side": set(),
    "confirm_bank_account": {"CZ2"},
    "reject_bank_account": {"CZ2"},
    "confirm_payment of its own": set(),
    "reverse_payment of its own": set(),
    "waive_interest of its own": set(),
    "comment_on_dispute": {"NORTH", "NORTH2"},
    "uphold_dispute": {"commission"},
    "reject_dispute": {"commission"},
    "open_correction": {"commission"},
    "drop_correction": {"commission"},
    "carry_forward": {"commission"},
    "close_year": {"commission"},
    "publish_report": {"admin", "commission"},
    "plan_transfers": {"admin"},
    "send_reminders": {"admin"},
    **dict.fromkeys(("propose_revenue", "propose_tariffs", "publish_charges"), OF_CZ),
    **dict.fromkeys(("submit_table", "issue_bills", "issue_rebates", "clear_auction"), OF_CZ),
    **dict.fromkeys(("submit_nominations", "submit_curtailments", "post_congestion_income"), OF_CZ),
    "approve_submission of a revenue": {"NORTH", "NORTH2"},
    "approve_submission of tariffs": {"NORTH", "NORTH2"},
    "confirm_submission of tariffs": set(),
    "confirm_submission of an auction": {"CZ2"},
    "choose_congestion_rules": OF_CZ,
    "report_congestion_use": {"NORTH", "NORTH2"},
    "set_g_range": {"commission"},
    "register_party": {"admin"},
    "amend_party": {"admin"},
    "state_vat": {"admin"},
    "register_regulator": {"admin"},
    "assign_jurisdiction": {"admin"},
    "propose_collective": {"admin"},
    "reject_collective": {"NORTH", "NORTH2"},
    "withdraw_collective": {"admin"},
    "approve_collective": {"NORTH", "NORTH2"},
    "admit_party": {"admin"},
    "withdraw_party": {"admin"},
    "end_jurisdiction": {"admin"},
    "grant_role": {"admin"},
    "revoke_role": {"admin"},
    "invite_user": {"admin"},
    "amend_login": {"admin"},
    "reset_login": {"admin"},
    "set_issuer": {"admin"},
    "map_area": {"admin"},
    "unmap_area": {"admin"},
    "propose_border_value": {"CZ", "CZ2"},
    "reject_border_value": {"CZ2"},
    "accept_border_value": {"CZ2"},
    "impose_border_value": {"admin"},
    "withdraw_border_value": {"CZ"},
    "propose_border_rule": {"CZ", "CZ2"},
    "end_border_rule": {"CZ", "CZ2"},
    "open_year": {"admin"},
    "amend_year": {"admin"},
    **dict.fromkeys(("set_up", "change_method", "cancel_year"), frozenset({"admin"})),
    **dict.fromkeys(("retire_party", "retire_regulator"), frozenset({"admin"})),
    "propose_terms": {"admin"},
    "reject_submission of terms": {"commission"},
    "approve_submission of terms": {"commission"},
    "submit_loss_price": {"CZ", "CZ2", "NORTH", "NORTH2", "commission"},
    "approve_submission of a price from the regulator": {"NORTH2"},
    "reject_submission of a price": {"NORTH", "NORTH2"},
    "approve_submission of a price": {"NORTH", "NORTH2"},
    "confirm_submission of a price": set(),
    "submit_transit_losses": {"CZ", "CZ2", "commission"},
    "confirm_submission of losses": {"CZ2"},
    "set_aside_submission": {"commission"},
    "withdraw_submission": {"CZ"},
    "attach_evidence": OF_CZ,
    "submit_series": {"CZ", "CZ2", "commission"},
    "approve_submission of a series": set(),
    "reject_submission of a series": {"CZ2"},
    "confirm_submission of a series": {"CZ2"},
    **dict.fromkeys(("submit_batch", "reuse_series"), OF_CZ),
    **dict.fromkeys(("confirm_batch", "reject_batch"), frozenset({"CZ2"})),
    "withdraw_batch": {"CZ"},
    "propose_gap_rule": {"CZ", "CZ2", "commission"},
    "confirm_submission of a gap rule": {"CZ2"},
    "submit_grid_cost": {"CZ", "CZ2", "NORTH", "NORTH2", "commission"},
    "approve_submission of a cost": {"NORTH2"},
    "submit_network_losses": {"CZ", "CZ2", "commission"},
    "propose_snapshot_times": {"CZ", "CZ2", "GR", "commission"},
    "approve_submission of times": {"NORTH", "NORTH2", "SOUTH"},
    "submit_snapshots": {"CZ", "CZ2", "commission"},
    "submit_checked_snapshots": {"CZ", "CZ2"},
    "confirm_submission of snapshots": {"CZ2"},
    "propose_unit_cost_caps": {"NORTH", "NORTH2", "SOUTH"},
    "approve_submission of unit-cost caps": {"commission"},
    "propose_payment_caps": {"NORTH", "NORTH2", "SOUTH"},
    "approve_submission of payment caps": {"SOUTH"},
    "decide_payment_caps": {"commission"},
    "request_run, indicative": {"admin"},
    "agree_to_run, indicative": {"CZ", "CZ2", "GR"},
    "grant_leave": {"commission"},
    "propose_perimeter_fee": {"admin"},
    "approve_submission of a fee": {"commission"},
    "request_run, provisional": {"admin"},
    "agree_to_run, provisional": set(),
    "issue_invoices, provisional": {"admin"},
    "record_cutoff": {"admin"},
    "request_run, final": {"admin"},
    "object_to_run": {"CZ", "CZ2", "GR"},
    "agree_to_run, final": {"CZ", "CZ2", "GR"},
    "overrule": {"commission"},
    "reject_run": {"NORTH", "NORTH2", "SOUTH"},
    "approve_run": {"NORTH", "NORTH2", "SOUTH"},
    "return_run": {"commission"},
    "sign_decision": {"commission"},
    "issue_invoices, final": {"admin"},
    "confirm_people": set(ACTORS),
    "start_dual_control": {"admin", "commission"},
    "request_access": {*ACTORS, *WAITING},
    **dict.fromkeys(("approve_access of a TSO", "reject_access of a TSO"), OF_CZ),
    "approve_access of an auditor": {"auditor"},
    "reject_access of an auditor": {"auditor"},
    "approve_access of an administrator": {"commission"},
    "reject_access of an administrator": {"commission"},
    "approve_access of a key": {"SOUTH"},
    "reject_access of a key": {"SOUTH"},
    "countersign of a TSO": {"CZ2"},
    "reject_joint_act of a TSO": {"CZ2"},
    "withdraw_joint_act of a TSO": {"CZ"},
    "countersign of the Commission": {"commission"},
    "reject_joint_act of the Commission": {"commission"},
    "withdraw_joint_act of the Commission": set(),
    "countersign of its own": set(),
    "reject_joint_act of its own": set(),
    "withdraw_joint_act of its own": {"commission"},
    "countersign of an administrator": {"commission"},
    "reject_joint_act of an administrator": {"commission"},
    "withdraw_joint_act of an administrator": {"admin"},
}


@pytest.fixture(scope="module")
def outcomes(module_database):
    world, seen, steps = World(), {}, {}
    ledger.revoke_role(actor=world.admin, user=world.hire("revoked", "administrator"))
    world.user |= {"no role": ledger.create_login(username="no-role"), "unknown": "nobody"}

    def give(name, actor):
        given = {key: each(actor) if callable(each) else each for key, each in steps[name].items()}
        return getattr(ledger, name.replace(",", " ").split()[0])(actor=world[actor], **given).seq

    def try_as(name, actors):
        for actor in actors:
            with rolled_back():
                before = Event.objects.count()
                try:
                    give(name, actor)
                    outcome = "done"
                except ledger.Refusal as refusal:
                    outcome = type(refusal).__name__
                seen[name, actor] = (outcome, Event.objects.count() > before)

    def step(name, then=None, /, **given):
        """Try it as everyone, undoing each try. `then` is who does it for good.

        An argument that depends on who acts is a function of the actor.
        """
        steps[name] = given
        try_as(name, ACTORS + OUTSIDERS)
        return give(name, then) if then else None

    def on(kind, approval):
        return {f"{kind}_id": approval, "digest": ledger.digest_of(approval)}

    why = {"reason": "A reason."}
    step("register_party", "admin", party="XX", name="Test")
    step("amend_party", party="XX", name="Test", address="", vat_id="")
    step("state_vat", party="XX", country="FR", treatment="")
    step("retire_party", party="XX", **why)
    step("register_regulator", "admin", regulator="EAST", name="Test")
    step("retire_regulator", regulator="EAST", **why)
    step("set_up", file_name="s.xlsx", content=workbook(Regulators=[["WEST", "Test"]]))
    later, last = date(2030, 1, 1), date(2031, 1, 1)
    step("assign_jurisdiction", "admin", regulator="NORTH", party="XX", start=later)
    collective = step("propose_collective", "admin", party="XX", operators=["A", "B"], year=2030)
    step("reject_collective", **on("collective", collective), **why)
    step("withdraw_collective", **on("collective", collective), **why)
    step("approve_collective", "NORTH", **on("collective", collective))
    step("admit_party", "admin", party="XX", start=later)
    step("withdraw_party", party="XX", end=last)
    step("invite_user", username="new", name="New", role="auditor")
    step("amend_login", user=world["HU"], name="New", email="")
    step("reset_login", user=world["HU"])
    step("end_jurisdiction", regulator="NORTH", party="XX", end=last)
    step("grant_role", user=world["no role"], role="auditor")
    step("revoke_role", user=world["HU"])
    step("set_issuer", name="Test", address="Test")
    step("unmap_area", mapping_id=step("map_area", "admin", area="Atlantis", party="XX"))

    step("open_year", "admin", year=YEAR)
    step("change_method", year=YEAR, method="ec-2005")
    step("cancel_year", year=YEAR, **why)
    step("amend_year", year=YEAR, timezone="UTC", reference_year=2024)
    terms = step("propose_terms", "admin", year=YEAR, parameters={}, borders=BORDERS, zones=ZONES)
    step("reject_submission of terms", **on("submission", terms), **why)
    step("approve_submission of terms", "commission", **on("submission", terms))
    slot = {"year": YEAR, "party": "CZ", "basis": "forecast"}
    price = step("submit_loss_price", "NORTH", **slot, eur_per_mwh=49, **why)
    step("approve_submission of a price from the regulator", **on("submission", price))
    price = world.price("CZ", "forecast")
    step("confirm_submission of a price", **on("submission", price))
    step("reject_submission of a price", **on("submission", price), **why)
    step("approve_submission of a price", "NORTH", **on("submission", price))
    losses = step("submit_transit_losses", "CZ", **slot, mwh=0, **why)
    step("attach_evidence", submission_id=losses, file_name="study.pdf", content=b"x")
    step("withdraw_submission", submission_id=losses, **why)
    step("confirm_submission of losses", "CZ2", **on("submission", losses))
    step("set_aside_submission", **on("submission", losses), **why)
    upload = {"file_name": "flows.csv", "content": csv(SERIES_MW["CZ", "flows"], without=[5])}
    series = step("submit_series", "CZ", **slot, kind="flows", **upload, **why)
    step("approve_submission of a series", **on("submission", series))
    step("reject_submission of a series", **on("submission", series), **why)
    step("confirm_submission of a series", "CZ2", **on("submission", series))
    rule = step("propose_gap_rule", "CZ", submission_id=series, fills={"CZ>HU": "zero"}, **why)
    step("confirm_submission of a gap rule", "CZ2", **on("submission", rule))
    load = {"file_name": "load.csv", "content": csv({"CZ": 999})}
    batch = get_batch(step("submit_batch", "CZ", party="CZ", **load))
    step("withdraw_batch", batch_id=batch.id, **why)
    step("reject_batch", batch_id=batch.id, digest=batch.digest, **why)
    step("confirm_batch", batch_id=batch.id, digest=batch.digest)
    cost = step("submit_grid_cost", "NORTH", **slot, annual_eur=1, **why)
    step("approve_submission of a cost", **on("submission", cost))
    step("submit_network_losses", **slot, mwh=1, **why)
    times = step("propose_snapshot_times", "GR", year=YEAR, times=[{"time": TIMES[0]}], **why)
    step("approve_submission of times", **on("submission", times))
    world.times()
    sent = step("submit_snapshots", "CZ", **slot, file_name="m.zip", content=models(), **why)
    step("confirm_submission of snapshots", **on("submission", sent))
    world.times([*TIMES, "2025-01-19T03:30+01:00"])
    upload = world.checked(world.send_snapshots(in_jobs=True))
    step("submit_checked_snapshots", upload_id=upload.id, **why)
    caps = step("propose_unit_cost_caps", "NORTH", year=YEAR, unit_costs_eur={"A": 1}, **why)
    step("approve_submission of unit-cost caps", **on("submission", caps))
    caps = step("propose_payment_caps", "NORTH", year=YEAR, fund_eur=2, **why)
    step("approve_submission of payment caps", **on("submission", caps))
    step("decide_payment_caps", year=YEAR, **why)
    world.figures("forecast", skip=["CZ"])
    world.series(skip=[("CZ", "flows")])

    run = step("request_run, indicative", "admin", year=YEAR, stage="indicative")
    ledger.execute_run(run)
    step("agree_to_run, indicative", **on("run", run))
    world.hear_all(run)
    step("grant_leave", "commission", **on("run", run))
    fee = step("propose_perimeter_fee", "admin", year=YEAR, eur_per_mwh=1)
    step("approve_submission of a fee", **on("submission", fee))

    world.series(1)
    world.misread(1)
    border = world.border(1) | why | {"value": "importer"}
    agreed_value = step("propose_border_value", "CZ", **border)
    step("reject_border_value", **on("accord", agreed_value), **why)
    step("accept_border_value", **on("accord", agreed_value))
    step("withdraw_border_value", accord_id=agreed_value, **why)
    step("impose_border_value", "admin", **border)
    standing = {"year": YEAR, "series": "CZ>HU", "from_month": 2, **why}
    world.accept(step("propose_border_rule", "CZ", **standing, reading="mean"), "CZ2", "HU")
    step("end_border_rule", **standing)
    run = step("request_run, provisional", "admin", year=YEAR, stage="provisional", month=1)
    ledger.execute_run(run)
    step("agree_to_run, provisional", **on("run", run))
    step("issue_invoices, provisional", "admin", run_id=run)
    step("send_reminders", year=YEAR)
    world.months(range(2, 13)).figures("actual")

    with rolled_back():
        ledger.open_year(actor=world.admin, year=YEAR + 2)
        terms = ledger.propose_terms(
            actor=world.admin, year=YEAR + 2, parameters={}, borders=BORDERS
        )
        world.answer(ledger.approve_submission, "commission", terms.seq)
        step("reuse_series", year=YEAR + 2, party="CZ")

    step("record_cutoff", "admin", year=YEAR)
    run = step("request_run, final", "admin", year=YEAR, stage="final")
    ledger.execute_run(run)
    step("object_to_run", **on("run", run), **why)
    step("agree_to_run, final", "CZ", **on("run", run))
    world.answer(ledger.agree_to_run, "GR", run)
    step("overrule", "commission", **on("run", run), role="tso", organisation="HU", **why)
    step("reject_run", **on("run", run), **why)
    step("approve_run", "NORTH", **on("run", run))
    world.answer(ledger.approve_run, "SOUTH", run)
    step("return_run", **on("run", run), **why)
    step("sign_decision", "commission", **on("run", run), capacity="Director")
    step("issue_invoices, final", "admin", run_id=run)

    details = {"party": "CZ", "holder": "Test", "iban": IBANS["CZ"]}
    account = step("propose_bank_account", "CZ", **details)
    step("reject_bank_account", **on("bank_account", account), **why)
    step("confirm_bank_account", "CZ2", **on("bank_account", account))
    # CZ pays HU, whom no actor speaks for; and HU refunds CZ.
    reference, today = ledger.transfers()[0].reference, today_in(YEAR)
    payee = ledger.propose_bank_account(actor=world["HU"], party="HU", holder="T", iban=IBANS["HU"])
    world.answer(ledger.confirm_bank_account, "HU2", payee.seq)
    order = step("order_payments", "CZ", settlement_id=ledger.transfers()[0].settlement, party="CZ")
    step("end_payment_order", payment_order_id=order, outcome="cancelled", **why)
    money = {"reference": reference, "amount_cents": 10**12, "paid_on": today}
    payment = step("report_payment", "CZ", **money)
    step("confirm_payment of its own", payment_id=payment)
    ledger.confirm_payment(actor=world["HU"], payment_id=payment)
    step("reverse_payment of its own", payment_id=payment, **why)
    step("record_receipt", **money | {"amount_cents": 1})
    refund = ledger.report_payment(actor=world["HU"], **money | {"amount_cents": 1}).seq
    step("reject_payment", payment_id=refund, **why)
    step("confirm_payment", "CZ", payment_id=refund)
    step("reverse_payment", payment_id=refund, **why)
    step("waive_interest of its own", reference=ledger.transfers()[2].reference, **why)
    file = {"file_name": "s.xml", "content": camt("CZ", entry(1, "Unknown", today))}
    statement = {"bank_statement_id": step("upload_bank_statement", "CZ", party="CZ", **file)}
    step("book_bank_entry", **statement, entry=1, reference=reference, **why)
    step("dismiss_bank_entries", **statement, **why)
    ledger.reverse_payment(actor=world["CZ"], payment_id=refund, **why)
    evidence = {"file_name": "advice.pdf", "content": b"x", **why}
    step("contest_payment of the other side", payment_id=refund, **evidence)
    ledger.reverse_payment(actor=world["HU"], payment_id=payment, **why)
    contest = step("contest_payment", "CZ", payment_id=payment, **evidence)
    step("withdraw_contest", contest_id=contest, **why)
    step("dismiss_contest", contest_id=contest, **why)
    step("uphold_contest", "commission", contest_id=contest, **why)
    invoice = Invoice.objects.filter(party="CZ").latest("id").id
    dispute = {
        "dispute_id": step("raise_dispute", "CZ", invoice_id=invoice, item="transit", **file, **why)
    }
    step("comment_on_dispute", "NORTH", **dispute, comment="Noted.")
    step("uphold_dispute", **dispute, **why)
    step("withdraw_dispute", **dispute, **why)
    step("reject_dispute", "commission", **dispute, **why)
    correction = step("open_correction", "commission", year=YEAR, **why)
    step("drop_correction", "commission", correction_id=correction, **why)
    step("publish_report", year=YEAR)
    ledger.open_year(actor=world.admin, year=YEAR + 1)
    step("carry_forward", "commission", reference=reference, **why)
    world.paid(but=reference)
    step("close_year", year=YEAR)
    with patch.object(accounts, "unplanned", lambda year: Settlement.objects.all()[:1]):
        step("plan_transfers", year=YEAR)

    own, cz = {"year": YEAR, "party": "CZ"}, Operator(world)
    revenue = step("propose_revenue", "CZ", **own, **national.ALLOWED)
    step("approve_submission of a revenue", "NORTH", **on("submission", revenue))
    case = {"first_month": 12, "months": 1, "file_name": "p.zip", "content": national.peak_case()}
    tariffs = step("propose_tariffs", "CZ", **own, **case)
    step("confirm_submission of tariffs", **on("submission", tariffs))
    step("approve_submission of tariffs", "NORTH", **on("submission", tariffs))
    step("publish_charges", "CZ", submission_id=tariffs)

    def file(*rows):
        return {"party": "CZ", "file_name": "t.csv", "content": national.lines(*rows)}

    register = file(national.HEADER, *national.REGISTER)
    world.confirm("CZ", step("submit_table", "CZ", year=YEAR, kind="connections", **register))
    cz.meters(12)
    step("issue_bills", "CZ", **own, month=12)
    step("issue_rebates", **own)
    step("set_g_range", **own, **why)
    sale = {"importer": "HU", "product": str(YEAR), "capacity_mw": 1} | file(BIDS, "A,1,1")
    auction = step("clear_auction", "CZ", **sale)
    step("confirm_submission of an auction", "CZ2", **on("submission", auction))
    world.confirm("HU", auction)
    step("submit_nominations", importer="HU", day=date(YEAR, 1, 1), **file("bidder,start_utc,mw"))
    step("submit_curtailments", importer="HU", year=YEAR, month=1, **file("start_utc,mw"))
    step("choose_congestion_rules", **own, neighbour="HU", rules="ec-2004")
    step("post_congestion_income", "CZ", **own)
    uses = dict.fromkeys(("guaranteeing_cents", "investment_cents", "lower_tariffs_cents"), 0)
    step("report_congestion_use", **own, **uses, **why)

    ready_for_dual_control(world)
    digests = {actor: ledger.people_digest(world[actor]) for actor in ACTORS}
    step("confirm_people", digest=lambda actor: digests.get(actor, digests["admin"]))
    confirm_lists()
    step("start_dual_control", "admin")
    for name, holder in WAITING.items():
        enrol_authenticator(world.hire(name, *holder))
    # A new key gives a login that has power something to ask for.
    for actor in ACTORS:
        SoftPasskey().enrol(world[actor])
    step("request_access")
    asking = {
        "a TSO": world.hire("CZ3", "tso", "CZ"),
        "an auditor": world.hire("auditor2", "auditor"),
        "an administrator": world.hire("admin2", "administrator"),
        "a key": world["SOUTH2"],
    }
    for whose, user in asking.items():
        if whose == "a key":
            SoftPasskey().enrol(user)
        else:
            enrol_authenticator(user)
        asked = on("access_request", ledger.request_access(actor=user).seq)
        step(f"approve_access of {whose}", **asked)
        step(f"reject_access of {whose}", **asked, **why)
    refund = ledger.record_receipt(actor=world["CZ"], **money | {"amount_cents": 1}).seq
    proposals = {
        "a TSO": ledger.reverse_payment(actor=world["CZ"], payment_id=refund, **why),
        "the Commission": ledger.set_g_range(actor=world["commission2"], **own, **why),
        "its own": ledger.set_g_range(actor=world.commission, year=YEAR, party="GR", **why),
        "an administrator": ledger.set_issuer(actor=world.admin, name="Test", address="Test"),
    }
    for whose, proposed in proposals.items():
        step(f"countersign of {whose}", **on("joint_act", proposed.seq))
        step(f"reject_joint_act of {whose}", **on("joint_act", proposed.seq), **why)
        step(f"withdraw_joint_act of {whose}", **on("joint_act", proposed.seq), **why)
    for name in steps:
        try_as(name, WAITING)
    return seen


@pytest.mark.parametrize("step", MAY)
def test_a_step_is_done_by_those_who_may_and_refused_to_all_others(outcomes, step):
    everyone = (*ACTORS, *OUTSIDERS, *WAITING)
    assert {actor: outcomes[step, actor] for actor in everyone} == {
        actor: ("done", True) if actor in MAY[step] else ("NotAllowed", False) for actor in everyone
    }


def test_the_table_has_every_command(outcomes):
    commands = {name for name in ledger.__all__ if isinstance(getattr(ledger, name), Command)}
    assert {step.replace(",", " ").split()[0] for step in MAY} == commands, "Add it to MAY."
    assert {step for step, _ in outcomes} == set(MAY), "Add a `step` for it."

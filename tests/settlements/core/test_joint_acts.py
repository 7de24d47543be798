"""What needs two people under dual control. The year has one month, and CZ pays HU for it."""

from datetime import date, timedelta

import pytest

from auditing.models import Event
from auditing.store import backdated
from auditing.verification import check_projections
from settlements import ledger
from settlements.clearing.documents.queries import documents_for
from settlements.clearing.documents.rendering import pdf_of
from settlements.core.approvals.models import JointAct
from settlements.core.event_types import EVENT_TYPES
from settlements.core.years.queries import get_year, today_in
from settlements.treasury.banking.models import EntryRow
from settlements.treasury.payments.models import Payment
from tests.bank import camt, entry
from tests.control import LONG_AGO, about, findings, with_a_final_run
from tests.database import refused, rolled_back
from tests.installation import pdf_text
from tests.setup_workbook import workbook
from tests.web import Api, Portal, next_code, tasks, words
from tests.world import YEAR

pytestmark = pytest.mark.django_db
WHY = {"reason": "A reason."}
SECOND = {"admin": "commission", "commission": "commission2", "HU": "HU2"}


def standing():
    (transfer,) = (e for e in ledger.transfers() if (e.payer, e.payee) == ("CZ", "HU"))
    return transfer


@pytest.fixture(scope="module")
def world(module_database):
    world = with_a_final_run()
    world.transfer = standing()
    return world


@pytest.fixture(autouse=True)
def verify_accepts_whatever_the_commands_allowed(world, db):
    yield
    assert findings() == []


def types_since(seq):
    return list(Event.objects.filter(seq__gte=seq).order_by("seq").values_list("type", flat=True))


def jointly(world, author, command, **given):
    """Give a command, which must only be proposed, and countersign it. Gives its first event."""
    act = command(actor=world[author], **given).seq
    assert types_since(act) == ["joint_act.proposed"]
    with refused(ledger.NotAllowed):
        world.answer(ledger.countersign, author, act)
    title = JointAct.objects.get(pk=act).approval.title
    assert "None" not in title
    assert f"Countersign: {title}" in tasks(world, SECOND[author])
    assert "Countersign" in Portal(world, SECOND[author]).text(f"/joint-acts/{act}/")
    first = Event.objects.get(seq=world.answer(ledger.countersign, SECOND[author], act) + 1)
    assert first.actor == world[author]
    return first.seq


def decided(world):
    world.hear_all(world.final)
    signing = about(ledger.sign_decision, world.final) | {"capacity": "Director"}
    jointly(world, "commission", ledger.sign_decision, **signing)
    world.issue(world.final)


def received(world, cents=None, days_ago=0):
    given = {"reference": world.transfer.reference, "paid_on": today_in(YEAR) - timedelta(days_ago)}
    cents = cents or standing().outstanding_cents + standing().accrued_cents
    return ledger.record_receipt(actor=world["HU"], amount_cents=cents, **given).seq


def test_every_type_that_needs_two_people_is_only_proposed_by_one(world):
    def by(author, command, **given):
        return jointly(world, author, command, **given)

    start, later, why = Event.objects.latest("seq").seq, date(2030, 1, 1), WHY
    by("admin", ledger.register_party, party="XX", name="Test")
    by("admin", ledger.amend_party, party="XX", name="Other", address="", vat_id="")
    by("admin", ledger.register_regulator, regulator="EAST", name="Test")
    by("admin", ledger.assign_jurisdiction, regulator="EAST", party="XX", start=later)
    by("admin", ledger.end_jurisdiction, regulator="EAST", party="XX", end=later)
    by("admin", ledger.admit_party, party="XX", start=later)
    by("admin", ledger.withdraw_party, party="XX", end=later)
    by("admin", ledger.unmap_area, mapping_id=by("admin", ledger.map_area, area="Atlantis"))
    by("admin", ledger.set_issuer, name="Test", address="Test", note="Pay to another account.")
    by("admin", ledger.set_issuer, name="Test", address="Test", country="BE")
    by("admin", ledger.state_vat, party="XX", country="CH", treatment="outside_scope", **why)
    ledger.open_year(actor=world.admin, year=2030)
    by("admin", ledger.amend_year, year=2030, timezone="UTC", reference_year=2029)
    by("admin", ledger.change_method, year=2030, method="ec-2005")
    by("admin", ledger.cancel_year, year=2030, **why)
    listed = workbook(Parties=[["XY", "Test", "no"]], Regulators=[["WEST", "Test"]])
    by("admin", ledger.set_up, file_name="setup.xlsx", content=listed)
    by("admin", ledger.retire_party, party="XY", **why)
    by("admin", ledger.retire_regulator, regulator="WEST", **why)
    by("commission", ledger.set_g_range, year=YEAR, party="CZ", **why)

    reference = world.transfer.reference
    by("HU", ledger.waive_interest, reference=reference, **why)
    money = {"reference": reference, "paid_on": today_in(YEAR)}
    payment = by("HU", ledger.record_receipt, **money, amount_cents=10**12)
    by("HU", ledger.reverse_payment, payment_id=payment, **why)
    evidence = {"file_name": "advice.pdf", "content": b"The bank's advice."}
    contest = ledger.contest_payment(actor=world["CZ"], payment_id=payment, **evidence, **why).seq
    by("commission", ledger.uphold_contest, contest_id=contest, **why)

    world.answer(ledger.object_to_run, "CZ", world.final, **why)
    overruling = about(ledger.overrule, world.final) | {"role": "tso", "organisation": "CZ"}
    with rolled_back():
        by("commission", ledger.overrule, **overruling, **why)
        seen = set(types_since(start))
    decided(world)
    invoice = Api(world, "CZ").read("invoices/")["results"][0]["id"]
    dispute = ledger.raise_dispute(
        actor=world["CZ"], invoice_id=invoice, item="transit", **evidence, **why
    )
    upholding = {"dispute_id": dispute.seq, "without_comment": True}
    correction = by("commission", ledger.uphold_dispute, **upholding, **why)
    price = Api(world, "CZ").read("submissions/", kind="loss_price")["results"][0]["id"]
    by("commission", ledger.set_aside_submission, **about(ledger.confirm_submission, price), **why)
    slot = {"year": YEAR, "party": "CZ", "basis": "actual"}
    by("commission", ledger.submit_loss_price, **slot, eur_per_mwh="61.5", **why)
    world.misread(12)
    by("admin", ledger.impose_border_value, **world.border(12), value="importer", **why)
    by("admin", ledger.withdraw_party, party="GR", end=date(YEAR, 12, 15))
    by("commission", ledger.drop_correction, correction_id=correction, **why)
    by("commission", ledger.open_correction, year=YEAR, **why)

    assert seen | set(types_since(start)) >= {name for name, e in EVENT_TYPES.items() if e.joint}
    assert list(check_projections()) == []


def test_a_decision_names_both_people_and_no_longer_says_that_one_controls_the_ledger(world):
    earlier = documents_for("CZ")[0]
    assert "One person controls the ledger" in pdf_text(pdf_of(earlier.id))
    decided(world)
    text = pdf_text(pdf_of(next(e.id for e in documents_for() if e.template == "decision")))
    assert "Login commission Director Countersigned by Login commission2" in " ".join(text.split())
    assert "One person" not in text


def test_the_api_says_that_it_only_proposed_and_a_decision_takes_a_new_code_from_both(world):
    world.hear_all(world.final)
    first, second = (Api(world, name, proved=True) for name in ("commission", "commission2"))
    given = {"digest": ledger.digest_of(world.final), "capacity": "Director"}
    headers = {"Second-Factor": next_code(first.user), "Idempotency-Key": "k"}
    answer = first.write(f"runs/{world.final}/sign/", headers=headers, **given)
    assert answer["awaits_countersignature"]
    assert not get_year(YEAR).decision_seq
    headers["Second-Factor"] = next_code(first.user)
    assert first.write(f"runs/{world.final}/sign/", headers=headers, **given) == answer
    (act,) = second.read("joint-acts/", state="open")["results"]
    assert list(tasks(world, "commission2")) == [f"Countersign: {act['title']}"]
    assert not tasks(world, "commission")
    assert (act["command"], act["effect"]["capacity"]) == ("sign_decision", "Director")
    path = f"joint-acts/{act['id']}/countersign/"
    assert second.write(path, 403, digest=act["digest"])["error"]["code"] == "second_factor_needed"
    second.write(path, headers={"Second-Factor": next_code(second.user)}, digest=act["digest"])
    assert get_year(YEAR).decision_seq


def test_a_form_says_that_it_only_proposed_and_the_page_that_it_is_about_leads_to_it(world):
    portal, payment = Portal(world, "HU", proved=True), received(world)
    done = portal.post(f"/do/reverse-payment/?payment_id={payment}", WHY, follow=True)
    assert "takes effect only when a second person countersigns" in words(done)
    assert "A reason." in words(done)
    assert "Withdraw" in words(done)
    address = portal.link(f"/transfers/{world.transfer.reference}/", f"reverse payment {payment}")
    Portal(world, "GR").text(address, 404)


def test_a_substitutes_file_is_kept_for_the_second_person_and_read_again(world):
    world.answer(ledger.return_run, "commission", world.final, **WHY)
    load = Api(world, "CZ").read("submissions/", kind="load", month=12)["results"][0]["id"]
    aside = about(ledger.confirm_submission, load) | WHY
    jointly(world, "commission", ledger.set_aside_submission, **aside)
    act = world.submit("CZ", "load", 12, mw={"CZ": 777}, by="commission", **WHY)
    second = Portal(world, "commission2")
    assert b",777" in second.get(second.link(f"/joint-acts/{act}/", "load.csv")).content
    made = world.answer(ledger.countersign, "commission2", act) + 1
    assert ledger.submission_status(made).state == "in force"


class TestAProposal:
    @pytest.fixture
    def act(self, world):
        self.payment = received(world)
        return ledger.reverse_payment(actor=world["HU"], payment_id=self.payment, **WHY).seq

    def state(self):
        return Payment.objects.get(id=self.payment).state

    def test_is_not_made_twice_and_a_colleagues_same_command_does_not_countersign(self, world, act):
        with refused(ledger.OutOfOrder, f"Joint act {act}", "waits already"):
            ledger.reverse_payment(actor=world["HU2"], payment_id=self.payment, **WHY)

    @pytest.mark.parametrize(
        ("command", "who"), [(ledger.reject_joint_act, "HU2"), (ledger.withdraw_joint_act, "HU")]
    )
    def test_that_has_ended_is_never_carried_out(self, world, act, command, who):
        world.answer(command, who, act, **WHY)
        with refused(ledger.OutOfOrder):
            world.answer(ledger.countersign, "HU2", act)
        assert self.state() == "confirmed"

    @pytest.mark.parametrize("change", [ledger.revoke_role, ledger.reset_login])
    def test_ends_with_its_authors_power(self, world, act, change):
        change(actor=world.admin, user=world["HU"])
        with refused(ledger.OutOfOrder, "its author no longer has that power"):
            world.answer(ledger.countersign, "HU2", act)

    def test_that_would_now_do_something_else_is_refused_whole(self, world, act):
        world.answer(ledger.countersign, "HU2", act)
        evidence = {"file_name": "a.pdf", "content": b"x"} | WHY
        contest = ledger.contest_payment(actor=world["CZ"], payment_id=self.payment, **evidence).seq
        ruling = ledger.uphold_contest(actor=world.commission, contest_id=contest, **WHY).seq
        received(world, 100)
        with refused(ledger.OutOfOrder, "would now do something else"):
            world.answer(ledger.countersign, "commission2", ruling)


def is_only_proposed(seq):
    return types_since(seq) == ["joint_act.proposed"]


@pytest.mark.parametrize(("more_cents", "needs_two"), [(0, False), (1, True)])
def test_one_person_records_up_to_a_tenth_more_than_is_outstanding(world, more_cents, needs_two):
    owed = world.transfer.amount_cents
    assert is_only_proposed(received(world, owed + owed // 10 + more_cents)) == needs_two


def test_on_a_paid_transfer_one_person_records_a_hundred_euros_in_all(world):
    received(world)
    assert [is_only_proposed(received(world, cents)) for cents in (99_00, 1_00, 1)] == [
        False,
        False,
        True,
    ]


@pytest.mark.parametrize(("days_ago", "needs_two"), [(4, False), (7, True), (90, True)])
def test_one_person_cannot_waive_interest_by_dating_a_receipt_back(world, days_ago, needs_two):
    assert is_only_proposed(received(world, world.transfer.amount_cents, days_ago)) == needs_two


@pytest.mark.parametrize("way", ["as reported", "later", "after rejecting the report"])
def test_one_person_cannot_bring_interest_on_by_dating_a_reported_payment_later(world, way):
    given = {"reference": world.transfer.reference, "amount_cents": world.transfer.amount_cents}
    report = ledger.report_payment(actor=world["CZ"], **given, paid_on=world.transfer.due_on).seq
    own = {"actor": world["HU"], "payment_id": report}
    if way == "after rejecting the report":
        ledger.reject_payment(**own, **WHY)
        seq = received(world, world.transfer.amount_cents)
    else:
        seq = ledger.confirm_payment(**own, paid_on=today_in(YEAR) if way == "later" else None).seq
    assert is_only_proposed(seq) == (way != "as reported")
    if way != "as reported":
        world.answer(ledger.countersign, "HU2", seq)


@pytest.mark.parametrize("is_reversal", [True, False])
def test_a_bank_statement_alone_neither_reverses_nor_overpays(world, is_reversal):
    reference, cents = world.transfer.reference, world.transfer.amount_cents
    if is_reversal:
        received(world, cents)
    moved = entry(
        -cents if is_reversal else 2 * cents, reference, today_in(YEAR), reversal=is_reversal
    )
    file = {"file_name": "s.xml", "content": camt("HU", moved)}
    statement = ledger.upload_bank_statement(actor=world["HU"], party="HU", **file).seq
    assert types_since(statement) == ["bank_statement.uploaded", "bank_entry.held"]
    assert "needs two people" in EntryRow.objects.get().note
    booking = {"bank_statement_id": statement, "entry": 1, "reference": reference}
    first = jointly(world, "HU", ledger.book_bank_entry, **booking, **WHY)
    assert types_since(first)[1] == ("payment.reversed" if is_reversal else "payment.confirmed")


def test_silence_is_overruled_only_after_the_hearing_and_a_regulators_starts_later(world):
    def overrule(days, role, organisation):
        given = about(ledger.overrule, world.final) | {"role": role, "organisation": organisation}
        with backdated(LONG_AGO + timedelta(days)):
            act = ledger.overrule(actor=world.commission, **given, **WHY).seq
            world.answer(ledger.countersign, "commission2", act)

    with refused(ledger.OutOfOrder, "The TSO CZ has 10 days to answer, until"):
        overrule(9.99, "tso", "CZ")
    with refused(ledger.OutOfOrder, "NORTH cannot approve before the TSO CZ"):
        overrule(10, "regulator", "NORTH")
    overrule(10, "tso", "CZ")
    with refused(ledger.OutOfOrder, "The regulator NORTH has 10 days to answer"):
        overrule(19.99, "regulator", "NORTH")
    overrule(20, "regulator", "NORTH")
    shown = Portal(world, "commission").text(f"/runs/{world.final}/decision/")
    assert "SOUTH cannot approve before the TSO GR and the TSO HU" in shown

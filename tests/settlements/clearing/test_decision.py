"""From the twelfth month to the reconciliation."""

from datetime import date
from io import BytesIO

import pytest
from pypdf import PdfReader

from settlements import ledger
from settlements.clearing.documents.models import Document
from settlements.clearing.documents.rendering import pdf_of
from settlements.ledger import BadInput, OutOfOrder
from tests import worlds
from tests.database import refused
from tests.installation import pdf_text
from tests.web import Portal
from tests.world import PARTIES, YEAR, nets

pytestmark = pytest.mark.django_db

# As in January, but at the actual price of €60: €1,034 an hour is shared, for 8,760 hours.
FINAL = {
    "CZ": -8760 * 56_400,
    "GR": 8760 * (20_000 - 600 - 2_000 - 28_200),
    "HU": 8760 * (80_000 + 6_000 - 18_800),
}


@pytest.fixture(scope="module")
def world(module_database):
    return worlds.with_a_fee_and_twelve_months()


@pytest.fixture
def run(world):
    return world.final_run().final


def decision_text():
    return pdf_text(pdf_of(Document.objects.get(template="decision").id))


def test_provisional_plus_adjustment_is_the_final_run(world, run):
    before = {each.party: each.final_cents for each in ledger.balances(YEAR)}
    world.reconciled()
    assert nets(run) == FINAL
    for each in ledger.balances(YEAR):
        assert each.provisional_cents == before[each.party]
        assert each.adjustment_cents == FINAL[each.party] - before[each.party] != 0
        assert each.final_cents == each.outstanding_cents == FINAL[each.party]
    assert [step.title for step in ledger.timeline(YEAR) if not step.done_on] == ["Paid and closed"]
    world.paid()
    ledger.close_year(actor=world.commission, year=YEAR)
    assert all(step.done_on for step in ledger.timeline(YEAR))


def test_the_final_run_needs_the_cut_off_and_the_cut_off_needs_actual_prices(world):
    with refused(OutOfOrder, "needs the data cut-off"):
        world.request("final")
    with refused(OutOfOrder, "Nothing is in force for the actual loss price of CZ for 2025."):
        world.cut_off()


def test_data_after_the_cut_off_is_recorded_and_waits_for_a_correction(world):
    world.figures("actual")
    late = world.submit("CZ", "flows", 3, mw={"CZ>HU": 999})
    world.cut_off()
    run = world.run("final")
    world.confirm("CZ", late)
    assert ledger.submission_status(late).state == "waits for a correction"
    assert (ledger.run_status(run).stale, nets(run)) == ([], FINAL)
    with refused(OutOfOrder, "waits for a correction"):
        world.cut_off()
    with refused(OutOfOrder, "settled with the whole year"):
        world.request("provisional", 3)


def test_a_month_that_was_not_invoiced_before_the_cut_off_never_is(world):
    world.confirm("CZ", world.submit("CZ", "flows", 3, mw={"CZ>HU": 400}))
    march = world.run("provisional", 3)
    world.final_run()
    with refused(OutOfOrder, "settled with the whole year"):
        world.issue(march)
    assert nets(world.final) != FINAL


def test_tsos_speak_first_then_their_regulators_then_the_commission(world, run):
    with refused(OutOfOrder, "first needs the answer of the TSO GR and the TSO HU"):
        world.answer(ledger.approve_run, "SOUTH", run)
    world.answer(ledger.agree_to_run, "CZ", run)
    assert ledger.run_status(run).waiting_for == ["the TSO GR", "the TSO HU", "the regulator NORTH"]
    world.answer(ledger.approve_run, "NORTH", run)
    with refused(OutOfOrder, "the TSO GR, the TSO HU and the regulator SOUTH"):
        world.sign(run)
    with refused(OutOfOrder, "only once the Commission has signed"):
        world.issue(run)


def test_an_answer_names_the_digest_of_the_result(world, run):
    with refused(BadInput, "another digest"):
        ledger.agree_to_run(
            actor=world["CZ"], run_id=run, digest=ledger.digest_of(world.indicative)
        )


def test_an_objection_can_be_withdrawn_and_an_agreement_cannot(world, run):
    world.answer(ledger.object_to_run, "CZ", run, reason="Too much.")
    assert "the TSO CZ (objects)" in ledger.run_status(run).waiting_for
    with refused(OutOfOrder, "objected at event"):
        world.answer(ledger.object_to_run, "CZ2", run, reason="Still too much.")
    world.answer(ledger.agree_to_run, "CZ2", run)
    with refused(OutOfOrder, "approved it at event"):
        world.answer(ledger.object_to_run, "CZ", run, reason="On second thought.")
    with refused(OutOfOrder, "approved it at event"):
        world.overrule(run, "tso", "CZ")


def test_no_pending_or_objecting_party_or_regulator_stalls_the_year(world):
    world.figures("actual", skip=["GR"])
    world.cut_off(incomplete=True)
    with refused(OutOfOrder, "actual loss price of GR", "the Commission can set a substitute"):
        world.request("final")
    world.price("GR", "actual", by="commission", reason="The market's mean price stands in.")
    world.losses("GR", "actual", by="commission", reason="The forecast stands in.")
    run = world.run("final")
    world.answer(ledger.object_to_run, "CZ", run, reason="We dispute <b>HU's</b> losses.")
    world.answer(ledger.reject_run, "NORTH", run, reason="We side with our TSO.")
    world.answer(ledger.agree_to_run, "HU", run)
    holdouts = [("tso", "CZ"), ("tso", "GR"), ("regulator", "NORTH"), ("regulator", "SOUTH")]
    for role, organisation in holdouts:
        with refused(OutOfOrder, "The Commission can overrule"):
            world.sign(run)
        with refused(BadInput, "reason"):
            world.overrule(run, role, organisation, " ")
        world.overrule(run, role, organisation, f"Our answer to {organisation}.")
    with refused(OutOfOrder, "the Commission overruled the TSO GR"):
        world.answer(ledger.object_to_run, "GR", run, reason="Wait.")
    world.sign(run)
    world.issue(run)

    assert {each.party: each.final_cents for each in ledger.balances(YEAR)} == FINAL
    text = decision_text()
    for words in (
        "We dispute <b>HU's</b> losses.",
        "We side with our TSO.",
        "Gave no answer.",
        "Actual loss price of GR for 2025",
        "The market's mean price stands in.",
        "The forecast stands in.",
        *(f"Our answer to {organisation}." for _, organisation in holdouts),
    ):
        assert words in text


def test_after_a_return_the_cut_off_can_move_and_late_data_replaces_a_substitute(world):
    world.figures("actual", skip=["HU"])
    world.cut_off(incomplete=True)
    world.answer(ledger.approve_submission, "SOUTH", world.price("HU", "actual"))
    world.confirm("HU", world.losses("HU", "actual"))
    world.price("HU", "actual", 10, by="commission", reason="It came late.")
    world.losses("HU", "actual", by="commission", reason="It came late.")
    first = world.run("final")
    assert nets(first) != FINAL
    world.hear_all(first)
    world.answer(ledger.return_run, "commission", first, reason="Take HU's own price.")
    with refused(OutOfOrder, "was rejected"):
        world.sign(first)
    world.cut_off()
    with refused(OutOfOrder, "waits for a correction"):
        world.cut_off()
    world.final = world.run("final")
    assert len(ledger.run_status(world.final).waiting_for) == len(PARTIES)
    world.reconciled()
    assert nets(world.final) == FINAL
    assert "Take HU's own price." in decision_text()


@pytest.mark.parametrize("reruns_first", [False, True])
def test_late_data_is_shown_to_those_who_answer_and_a_return_leads_to_a_new_cut_off(
    world, run, reruns_first
):
    late = world.price("HU", "actual", 6)
    assert "came after the cut-off" in Portal(world, "SOUTH").text(f"/submissions/{late}/")
    world.answer(ledger.approve_submission, "SOUTH", late)
    for username, path in (("CZ", f"/runs/{run}/"), ("commission", f"/runs/{run}/decision/")):
        assert "cut-off: the actual loss price of HU" in Portal(world, username).text(path)
    world.answer(ledger.return_run, "commission", run, reason="Take the new price.")
    assert "Record a new cut-off" in Portal(world, "admin").text("/")
    if reruns_first:
        assert nets(world.run("final")) == FINAL
    world.cut_off()
    assert nets(again := world.run("final")) != FINAL
    assert "after the cut-off" not in Portal(world, "CZ").text(f"/runs/{again}/")


def test_new_terms_make_the_final_run_stale_and_a_new_run_replaces_it(world, run):
    world.hear_all(run)
    world.terms(fund_eur=1)
    with refused(OutOfOrder, "is stale", "the terms for 2025"):
        world.sign(run)
    newer = world.run("final")
    with refused(OutOfOrder, f"replaced by run {newer}"):
        world.sign(run)


def test_a_result_that_arrives_after_a_later_runs_does_not_replace_it(world):
    world.figures("actual")
    world.cut_off()
    slow = world.request("final")
    world.fee(2)
    fast = world.run("final")
    ledger.execute_run(slow)
    assert ledger.run_status(slow).waiting_for == []
    assert len(ledger.run_status(fast).waiting_for) == len(PARTIES)


def test_nothing_can_unsettle_a_signed_decision(world, run):
    world.hear_all(run)
    world.sign(run)
    with refused(OutOfOrder, "was approved"):
        world.sign(run)
    with refused(OutOfOrder, "The Commission decided 2025"):
        world.request("final")
    with refused(OutOfOrder, "which the Commission has decided"):
        ledger.withdraw_party(actor=world.admin, party="CZ", end=date(YEAR, 12, 1))
    world.terms(fund_eur=1)
    world.fee(9)
    world.issue(run)
    assert {each.party: each.final_cents for each in ledger.balances(YEAR)} == FINAL


def test_a_party_cannot_hold_the_year_to_ransom_with_a_false_figure(world):
    world.figures("actual", skip=["HU"])
    world.answer(ledger.approve_submission, "SOUTH", world.price("HU", "actual"))
    false = world.confirm("HU", world.losses("HU", "actual", mwh=100_000_000))
    world.cut_off()
    first = world.run("final")
    world.answer(ledger.object_to_run, "CZ", first, reason="That cannot be.")
    world.overrule(first, "tso", "CZ", "It is declared so.")
    world.answer(ledger.set_aside_submission, "commission", false, reason="It exceeds HU's load.")
    world.confirm("HU", world.losses("HU", "actual", mwh=99_000_000))
    world.losses("HU", "actual", by="commission", reason="The forecast stands in.")
    world.final = world.run("final")
    world.reconciled()
    assert nets(world.final) == FINAL
    text = decision_text()
    for words in (
        "was set aside",
        "It exceeds HU's load.",
        "That cannot be.",
        "It is declared so.",
    ):
        assert words in text


def test_a_corrected_jurisdiction_makes_an_open_run_stale_but_not_a_signed_one(world, run):
    def move_cz(source, target):
        day = date(2020, 1, 1)
        ledger.end_jurisdiction(actor=world.admin, regulator=source, party="CZ", end=day)
        ledger.assign_jurisdiction(actor=world.admin, regulator=target, party="CZ", start=day)

    move_cz("NORTH", "SOUTH")
    with refused(OutOfOrder, "is stale", "jurisdictions"):
        world.answer(ledger.agree_to_run, "CZ", run)
    again = world.run("final")
    for party in PARTIES:
        world.answer(ledger.agree_to_run, party, again)
    world.answer(ledger.approve_run, "SOUTH", again)
    world.sign(again)
    with refused(OutOfOrder, "would alter"):
        move_cz("SOUTH", "NORTH")
    assert ledger.run_status(again).stale == []


def test_one_person_cannot_answer_a_run_in_two_roles(world, run):
    world.hear_all(run)
    ledger.revoke_role(actor=world.admin, user=world["CZ"])
    ledger.grant_role(actor=world.admin, user=world["CZ"], role="commission")
    with refused(ledger.NotAllowed, "in another role"):
        world.answer(ledger.sign_decision, "CZ", run, capacity="Director")


def test_a_name_with_no_space_does_not_push_the_figures_off_the_page(world, run):
    ledger.amend_party(actor=world.admin, party="CZ", name="W" * 200, address="", vat_id="")
    world.reconciled()
    annex = PdfReader(BytesIO(pdf_of(Document.objects.get(template="decision").id))).pages[1]
    starts_pt = []
    annex.extract_text(
        visitor_text=lambda text, page, own, *_: starts_pt.append(own[4] * page[0] + page[4])
    )
    assert "−4,940,640.00" in annex.extract_text()
    assert max(starts_pt) < annex.mediabox.width

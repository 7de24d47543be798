"""After the decision: disputes, corrections, the closing and the public report."""

import json
from datetime import UTC, date, datetime, timedelta
from unittest.mock import patch

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from auditing import store
from auditing.replay import fingerprints, rebuild
from settlements import ledger
from settlements.clearing.accounts.models import Invoice, Posting, Transfer
from settlements.clearing.documents.models import Document
from settlements.clearing.documents.rendering import pdf_of
from settlements.oversight.audits.checks import CHECKS, RECOMPUTING
from tests import worlds
from tests.bank import IBANS
from tests.database import refused, rolled_back
from tests.installation import pdf_text
from tests.web import Api, Portal
from tests.world import PARTIES, SERIES_MW, YEAR, World, nets

pytestmark = pytest.mark.django_db
WHY = {"reason": "The meters were wrong."}
corrections = st.lists(
    st.tuples(st.sampled_from([1, 2]), st.sampled_from([300, 301, 450, 2000])),
    min_size=1,
    max_size=4,
)


def finals():
    return {each.party: each.final_cents for each in ledger.balances(YEAR)}


def resubmit(world, month, mw):
    """Whether the reading is another than the one in force."""
    try:
        world.confirm("CZ", world.submit("CZ", "flows", month, mw={"CZ>HU": mw}))
    except ledger.OutOfOrder:
        return False
    return True


def dispute(world, party="CZ", item="net_flow", **which):
    invoice = Invoice.objects.filter(party=party, **which).latest("id").id
    given = {
        "invoice_id": invoice,
        "item": item,
        "file_name": "meter.txt",
        "content": b"Synthetic.",
    }
    return ledger.raise_dispute(actor=world[party], **given, reason="Kept within CZ.").seq


def uphold(world, number):
    ledger.comment_on_dispute(actor=world["NORTH"], dispute_id=number, comment="We agree.")
    ledger.uphold_dispute(actor=world.commission, dispute_id=number, **WHY)


def amend(world):
    world.cut_off()
    world.final = world.run("final")
    world.reconciled()


def phase(world):
    return Portal(world, "CZ").table("/years/", "years")[-1]["State"]


class TestBeforeTheDecision:
    @pytest.fixture(scope="class")
    @classmethod
    def world(cls, django_db_setup, django_db_blocker):
        with django_db_blocker.unblock(), rolled_back():
            yield worlds.with_january().months([2])

    @settings(max_examples=12, deadline=None, derandomize=True)
    @given(corrections)
    def test_any_corrections_of_months_end_where_one_run_on_the_last_data_does(self, world, steps):
        with rolled_back():
            for month, mw in steps:
                postings = Posting.objects.count()
                if resubmit(world, month, mw):
                    world.issue(world.run("provisional", month))
                else:
                    with refused(ledger.OutOfOrder, "these same inputs"):
                        world.request("provisional", month)
                    assert Posting.objects.count() == postings
            assert finals() == {
                party: sum(world.once(dict(steps), month)[party] for month in (1, 2))
                for party in PARTIES
            }

    def test_an_upheld_dispute_waits_for_its_month_to_be_run_again_and_payment_stays_due(
        self, world
    ):
        number, due = dispute(world, settlement__month=1), ledger.transfers()
        with refused(ledger.OutOfOrder, "No regulator of CZ has commented"):
            ledger.uphold_dispute(actor=world.commission, dispute_id=number, **WHY)
        assert "Comment on the dispute" in Portal(world, "NORTH").text("/")
        uphold(world, number)
        assert ledger.transfers() == due
        assert "Run January 2025 again" in Portal(world, "admin").text("/")
        resubmit(world, 1, 290)
        world.issue(world.run("provisional", 1))
        assert Api(world, "GR").read("corrections/")["results"][0]["state"] == "corrected"
        assert "again" not in Portal(world, "admin").text("/")
        first = Invoice.objects.filter(party="CZ").earliest("id").id
        assert "This is superseded by" in Portal(world, "CZ").text(f"/statements/{first}/")

    def test_a_dispute_needs_a_line_evidence_and_to_be_in_time_and_ends_once(self, world):
        with refused(ledger.BadInput, "has the lines transit"):
            dispute(world, item="nothing")
        with (
            patch.object(store, "datetime", wraps=datetime) as clock,
            refused(ledger.OutOfOrder, "could be disputed until"),
        ):
            clock.now.return_value = datetime.now(UTC) + timedelta(days=31)
            dispute(world)
        number = dispute(world)
        with refused(ledger.OutOfOrder, "over this line is open"):
            dispute(world)
        ledger.withdraw_dispute(actor=world["CZ2"], dispute_id=number, **WHY)
        with refused(ledger.OutOfOrder, "was withdrawn"):
            ledger.uphold_dispute(actor=world.commission, dispute_id=number, **WHY)
        ledger.reject_dispute(
            actor=world.commission, dispute_id=dispute(world), without_comment=True, **WHY
        )
        assert [each["state"] for each in Api(world, "CZ").read("disputes/")["results"]] == [
            "rejected",
            "withdrawn",
        ]
        assert Api(world, "CZ").read("corrections/")["count"] == 0

    def test_nothing_is_amended_closed_or_published_before_the_decision(self, world):
        for command, more in (
            (ledger.open_correction, WHY),
            (ledger.close_year, {}),
            (ledger.publish_report, {}),
        ):
            with refused(ledger.OutOfOrder, "deci"):
                command(actor=world.commission, year=YEAR, **more)
        assert Portal().get(f"/public/{YEAR}/").status_code == 404
        Api().read(f"public/reports/{YEAR}/", 404)


class TestAfterTheDecision:
    @pytest.fixture(scope="class")
    @classmethod
    def world(cls, django_db_setup, django_db_blocker):
        with django_db_blocker.unblock(), rolled_back():
            world = worlds.with_twelve_months().banked().final_run().reconciled()
            world.decided = world.final
            yield world

    @settings(max_examples=8, deadline=None, derandomize=True)
    @given(corrections)
    def test_any_corrections_of_the_year_end_where_one_run_on_the_last_data_does(
        self, world, steps
    ):
        with rolled_back():
            for month, mw in steps:
                before = [each.objects.count() for each in (Posting, Invoice, Transfer)]
                is_changed = resubmit(world, month, mw)
                ledger.open_correction(actor=world.commission, year=YEAR, **WHY)
                amend(world)
                assert is_changed == (
                    before != [e.objects.count() for e in (Posting, Invoice, Transfer)]
                )
            assert finals() == world.once(dict(steps))
            assert finals() == {
                each.party: each.outstanding_cents for each in ledger.balances(YEAR)
            }

    def test_an_upheld_dispute_ends_in_an_amending_decision_and_earlier_documents_stay(self, world):
        earlier = Document.objects.filter(party__in=("", "CZ")).order_by("-id")[:2]
        pdfs = {each.id: pdf_of(each.id) for each in earlier}
        decision_seq = Api(world, "CZ").read(f"years/{YEAR}/")["decision_seq"]
        uphold(world, dispute(world))
        assert phase(world) == "being corrected"
        resubmit(world, 3, 290)
        with refused(ledger.OutOfOrder, "A correction is a new final run"):
            world.request("provisional", 3)
        assert [e.title for e in ledger.timeline(YEAR) if e.waiting_for] == [
            "Correction 1: data cut-off"
        ]
        world.cut_off()
        run = world.run("final")
        with refused(ledger.OutOfOrder, "first needs the answer of"):
            world.sign(run)
        world.hear_all(run)
        world.sign(run)
        assert phase(world) == "decided"
        world.issue(run)
        assert (finals(), phase(world)) == (nets(run), "reconciled")

        amending = pdf_text(pdf_of(Document.objects.get(name="decision_2025_amendment_1").id))
        for words in (
            "Amending decision 1",
            f"Ledger event {decision_seq}",
            WHY["reason"],
            "Invoiced before",
        ):
            assert words in amending
        assert "Kept within CZ" not in amending
        assert {each: pdf_of(each) for each in pdfs} == pdfs
        listed = Api(world, "CZ").read("documents/")["results"]
        assert {each["id"] for each in listed if each["superseded_by"]} == set(pdfs)
        page = Portal(world, "CZ").text(f"/years/{YEAR}/documents/")
        assert ("Decision for 2025 (PDF, superseded)" in page, page.count("superseded")) == (
            True,
            2,
        )
        for each in (world.decided, run):
            assert "stale" not in Portal(world, "auditor").text(f"/runs/{each}/")
            assert ("Amending" in Portal(world, "auditor").text(f"/runs/{each}/decision/")) == (
                each == run
            )
        with refused(ledger.OutOfOrder, "The Commission decided"):
            world.request("final")
        assert [each for check in (CHECKS | RECOMPUTING).values() for each in check()] == []

    def test_a_dropped_correction_leaves_the_year_as_decided_and_its_run_unanswerable(self, world):
        before = finals()
        correction = ledger.open_correction(actor=world.commission, year=YEAR, **WHY).seq
        resubmit(world, 3, 290)
        world.cut_off()
        world.hear_all(run := world.run("final"))
        ledger.drop_correction(actor=world.commission, correction_id=correction, **WHY)
        with refused(ledger.OutOfOrder):
            world.sign(run)
        assert (finals(), ledger.run_status(world.decided).stale, phase(world)) == (
            before,
            [],
            "reconciled",
        )
        whole = fingerprints()
        rebuild()
        assert fingerprints() == whole

    def test_a_year_closes_only_when_all_is_paid_or_carried_and_a_reversal_reopens_it(self, world):
        def close():
            ledger.close_year(actor=world.commission, year=YEAR)

        debt = ledger.transfers()[0]
        payment = world.paid(but=debt.reference)
        with refused(ledger.OutOfOrder, debt.reference):
            close()
        assert ledger.timeline(YEAR)[-1].waiting_for == ["the TSO CZ, to pay"]
        with refused(ledger.OutOfOrder, "No year after 2025 is open"):
            ledger.carry_forward(actor=world.commission, reference=debt.reference, **WHY)
        ledger.open_year(actor=world.admin, year=YEAR + 1)
        ledger.carry_forward(actor=world.commission, reference=debt.reference, **WHY)
        assert not any(each.outstanding_cents for each in ledger.balances(YEAR))
        assert ledger.balances(YEAR + 1)[0].outstanding_cents == -debt.amount_cents
        with rolled_back():
            dispute(world)
            with refused(ledger.OutOfOrder, "disputes are open"):
                close()
        assert "Close 2025" in Portal(world, "commission").text("/")
        close()
        assert (phase(world), ledger.timeline(YEAR)[-1].done_on is not None) == ("closed", True)
        ledger.reverse_payment(actor=world[ledger.transfers()[-1].payee], payment_id=payment, **WHY)
        assert phase(world) == "reconciled"

    def test_the_report_is_for_anyone_adds_up_and_holds_nothing_confidential(self, world):
        dispute(world)
        ledger.publish_report(actor=world.admin, year=YEAR)
        with refused(ledger.OutOfOrder, "says the same already"):
            ledger.publish_report(actor=world.admin, year=YEAR)
        report = Api().read(f"public/reports/{YEAR}/")
        assert {each["code"]: each["net_cents"] for each in report["parties"]} == finals()
        assert report["flows"][0] == {
            "a": "CZ",
            "b": "HU",
            "a_to_b_mwh": str(300 * 8760),
            "b_to_a_mwh": "0",
        }
        assert (
            sum(e["amount_cents"] for e in report["transfers"] if e["payer"] == "CZ")
            - sum(e["amount_cents"] for e in report["transfers"] if e["payee"] == "CZ")
            == -finals()["CZ"]
        )
        anyone, start = Portal(), f"/public/{YEAR}/"
        shown = [
            anyone.text(start),
            pdf_text(anyone.get(f"{start}file.pdf").content),
            anyone.get(f"{start}file.json").content.decode(),
            anyone.get(f"{start}file.parties.csv").content.decode(),
        ]
        assert all(str(-finals()["CZ"] // 100) in each.replace(",", "") for each in shown)
        for secret in ("Login", IBANS["CZ"], "Kept within", "RF", world.admin, "price", "Road"):
            assert secret not in " ".join(shown)
        assert anyone.get(f"{start}file.exe").status_code == 404

        world.paid()
        ledger.publish_report(actor=world.commission, year=YEAR)
        assert json.loads(anyone.get(f"{start}file.json?version=1").content) == report
        assert report["sole_control"]
        assert "This version is superseded" in anyone.text(f"{start}?version=1")
        assert all(
            e["paid_cents"] == e["amount_cents"]
            for e in Api().read(f"public/reports/{YEAR}/")["transfers"]
        )


def test_the_report_gives_the_networks_cost_only_as_totals():
    world = World(starts=dict.fromkeys(PARTIES, date(YEAR, 12, 1))).opened("ec-2005")
    world.forecast().authorised().months([12]).final_run().reconciled()
    ledger.publish_report(actor=world.admin, year=YEAR)
    cost = Api().read(f"public/reports/{YEAR}/")["network_cost"]
    assert cost == {"total_cents": 900_000_000, "existing_cents": None, "lraic_cents": None}


def test_a_party_that_joins_on_1_july_is_a_perimeter_country_until_then():
    world = World(starts={"CZ": date(YEAR, 7, 1)}).opened()
    border = {"CZ>HU": 300, "HU>CZ": 0}

    def series(month):
        is_outside = month is not None and month < 7
        world.series(month, skip=[("HU", "flows"), *["CZ"] * is_outside])
        world.confirm(
            "HU", world.submit("HU", "flows", month, mw=SERIES_MW["HU", "flows"] | border)
        )
        if is_outside or month is None:
            world.confirm("HU", world.submit("HU", "schedules", month, mw=border))

    world.figures("forecast")
    series(None)
    world.authorised().fee(1)
    for month in range(1, 13):
        series(month)
        world.issue(world.run("provisional", month))
    world.final_run().reconciled()

    assert {e.month for e in ledger.transfers() if "CZ" in (e.payer, e.payee)} == {
        *range(7, 13),
        None,
    }
    assert Invoice.objects.filter(party="CZ").count() == 7
    cz, _, hu = ledger.run_status(world.final).result.parties
    # From 1 July there are 184 days, and the hour that October gains.
    assert (cz.hours, cz.net_flow_mwh) == (4417, 300 * 4417)
    assert hu.perimeter_cents == 300 * (8760 - 4417) * 100
    assert finals() == nets(world.final)

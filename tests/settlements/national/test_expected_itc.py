"""Tariffs that take an expected ITC position, and the later ones that correct it."""

from dataclasses import replace
from datetime import date
from io import BytesIO
from unittest.mock import patch

import pytest

from settlements import ledger
from settlements.clearing.documents.models import Document
from settlements.clearing.documents.rendering import pdf_of
from settlements.interfaces.portal.links import to_form
from settlements.national.tariffs import carrying, checks, expected, proposals
from tests.database import refused
from tests.installation import pdf_text
from tests.national import peak_case
from tests.tso import Operator
from tests.web import Api, Portal
from tests.world import PARTIES, YEAR, World, nets

pytestmark = pytest.mark.django_db
EXPECTED = {"expected_itc_years": [YEAR]}


@pytest.fixture(scope="module")
def world(module_database):
    """November is in, and December is to come."""
    world = World(starts=dict.fromkeys(PARTIES, date(YEAR, 11, 1))).opened()
    world.forecast().authorised().months([11])
    for year in range(YEAR + 1, YEAR + 5):
        ledger.open_year(actor=world.admin, year=year)
        Operator(world).revenue(year=year, wires_eur=40_000_000)
    return world


@pytest.fixture
def cz(world):
    yield Operator(world)
    assert list(checks.check_tariffs()) == []


def december(world, mw):
    world.series(12, skip=[("CZ", "flows")])
    world.confirm("CZ", world.submit("CZ", "flows", 12, mw={"CZ>HU": mw}))
    world.issue(world.run("provisional", 12))


def outlook(world):
    return Api(world, "CZ").read(f"years/{YEAR}/outlook/")["outlook"]["parties"][0]


def content(world, submission):
    return Api(world, "NORTH").read(f"submissions/{submission}/content/")["tariffs"]


def taken(world, submission):
    own = content(world, submission)["tariffs"]["setting"]["adjustments"]
    return {each["source"]: each["amount_cents"] for each in own}


def test_each_cent_is_carried_once_from_the_first_estimate_to_an_amending_decision(world, cz):
    first = -outlook(world)["net_cents"]
    assert taken(world, cz.propose(year=YEAR + 1)) == {}
    assert taken(world, cz.publish(year=YEAR + 1, **EXPECTED)) == {"expected_itc": first}

    december(world, 400)
    second = -outlook(world)["net_cents"]
    assert second != first
    rejected = cz.propose(year=YEAR + 2, **EXPECTED)
    world.answer(ledger.reject_submission, "NORTH", rejected, reason="Too uncertain.")
    newer = {"expected_itc": second - first}
    assert taken(world, cz.publish(year=YEAR + 2, **EXPECTED)) == newer
    # A new version replaces the old one, and with it what that took.
    assert taken(world, cz.publish(year=YEAR + 2)) == {}
    assert taken(world, cz.publish(year=YEAR + 2, **EXPECTED)) == newer

    world.final_run().reconciled()
    decided = -nets(world.final)["CZ"]
    assert taken(world, cz.publish(year=YEAR + 3)) == {"itc": decided - second}
    printed = pdf_text(pdf_of(Document.objects.filter(template="charges").latest("id").id))
    assert f"were raised by €{second / 100:,.2f}" in printed

    ledger.open_correction(actor=world.commission, year=YEAR, reason="A price was wrong.")
    world.answer(ledger.approve_submission, "SOUTH", world.price("HU", "actual", 70))
    world.cut_off()
    world.final = world.run("final")
    world.reconciled()
    amended = -nets(world.final)["CZ"]
    assert taken(world, cz.publish(year=YEAR + 4)) == {"itc": amended - decided}


def test_the_regulator_sees_an_estimate_which_a_new_month_does_not_change(world, cz):
    portal, own = Portal(world, "CZ"), outlook(world)
    form = to_form(ledger.propose_tariffs, year=YEAR + 1, party="CZ")
    given = {"first_month": 1, "months": 12, f"expected_itc_{YEAR}": "on"}
    assert portal.post(form, given | {"file": BytesIO(peak_case())}).status_code == 302
    sent = Api(world, "CZ").read("submissions/", kind="tariffs")["results"][0]["id"]
    assert portal.get(form).context["form"][f"expected_itc_{YEAR}"].value() is True
    (position,) = content(world, sent)["expected"]
    ends = ("net_cents", "low_cents", "high_cents")
    assert [position[name] for name in ends] == [own[name] for name in ends]
    estimate = f"The TSO is expected to pay €{-own['net_cents'] / 100:,.0f}, between €"
    page = Portal(world, "NORTH").text(f"/submissions/{sent}/")
    assert estimate in page
    assert "has moved since" not in page
    assert "below zero" not in page

    cz.approve(sent)
    december(world, 400)
    assert "has moved since" in Portal(world, "NORTH").text(f"/submissions/{sent}/")
    cz.do(ledger.publish_charges, submission_id=sent)
    printed = pdf_text(pdf_of(Document.objects.filter(template="charges").latest("id").id))
    assert f"ITC position expected for {YEAR} {-own['net_cents'] / 100:,.2f}" in printed
    assert estimate in printed


def test_the_regulator_is_told_when_a_receipt_makes_a_rate_negative(world):
    hu = Operator(world, "HU", "SOUTH")
    hu.revenue(year=YEAR + 1, wires_eur=1_000_000)
    sent = hu.propose(year=YEAR + 1, **EXPECTED)
    assert "These rates are below zero" in Portal(world, "SOUTH").text(f"/submissions/{sent}/")


def test_a_decision_makes_an_estimate_stale_and_a_followed_period_keeps_its_own(world, cz):
    kept = taken(world, cz.publish(year=YEAR + 1, **EXPECTED))
    december(world, 400)
    sent = cz.approve(cz.propose(year=YEAR + 2, **EXPECTED))
    world.final_run().reconciled()
    with refused(ledger.OutOfOrder, f"{YEAR} has been decided since"):
        cz.do(ledger.publish_charges, submission_id=sent)
    with refused(ledger.BadInput, f"{YEAR} is decided"):
        cz.propose(year=YEAR + 2, **EXPECTED)
    cz.publish(year=YEAR + 2)
    again = cz.publish(year=YEAR + 1, direct_trip_eur_per_mw=3)
    assert (taken(world, again), len(content(world, again)["expected"])) == (kept, 1)
    with refused(ledger.BadInput, "Only the newest tariffs"):
        cz.propose(year=YEAR + 1, expected_itc_years=[YEAR + 1])


def test_the_api_takes_a_field_for_each_year(world, cz):
    def propose(*years):
        given = {"year": YEAR + 1, "party": "CZ", "file": BytesIO(peak_case())}
        path = "/api/v1/submissions/tariffs/"
        return Api(world, "CZ").post(path, given | {"expected_itc_years": years})

    assert f"{YEAR + 1} has no outlook" in propose(YEAR, YEAR + 1).json()["error"]["message"]
    assert propose("last").status_code == 400
    sent = propose(YEAR).json()["receipt"]["seq"]
    assert taken(world, sent) == {"expected_itc": -outlook(world)["net_cents"]}


def test_a_request_from_before_the_field_existed_can_be_sent_again_with_its_key(world):
    given, content = {"year": YEAR + 1, "party": "CZ"}, peak_case()
    unstated = dict.fromkeys(["timezone", *proposals.ENTERED.values()])
    as_passed_then = given | unstated | {"first_month": 1, "months": 12, "reason": ""}
    first = ledger.propose_tariffs.keyed("k")(
        actor=world["CZ"], file_name="file", content=content, **as_passed_then
    )
    again = Api(world, "CZ").post(
        "/api/v1/submissions/tariffs/",
        given | {"file": BytesIO(content)},
        headers={"Idempotency-Key": "k"},
    )
    assert (again.status_code, again.json()["receipt"]["seq"]) == (201, first.seq)


def test_a_year_with_no_outlook_or_out_of_reach_is_refused(cz):
    with refused(ledger.OutOfOrder, f"{YEAR + 1} has no outlook until"):
        cz.propose(year=YEAR + 1, expected_itc_years=[YEAR, YEAR + 1])
    with refused(ledger.BadInput, f"the years {YEAR + 2} to {YEAR + 4}, and not {YEAR}"):
        cz.propose(year=YEAR + 4, **EXPECTED)


def test_an_estimate_that_its_runs_do_not_give_or_that_is_taken_twice_is_found(world):
    cz, true_position = Operator(world), expected.position_from
    with patch.object(
        expected, "position_from", lambda *e: replace(true_position(*e), low_cents=1)
    ):
        cz.publish(year=YEAR + 1, **EXPECTED)
    assert len(list(checks.check_tariffs())) == 1
    with patch.object(carrying, "_subject", lambda each: (id(each),)):
        cz.propose(year=YEAR + 2, **EXPECTED)
    assert len(list(checks.check_tariffs())) == 2

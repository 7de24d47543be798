"""What an approver reads before the button."""

from io import BytesIO

import pytest

from settlements import ledger
from tests import worlds
from tests.calculations.entsoe import zipped
from tests.control import findings
from tests.web import Api, Portal, words
from tests.world import BORDERS, SERIES_MW, YEAR, World, csv

pytestmark = pytest.mark.django_db


def above_the_button(world, who, submission):
    page = Portal(world, who, proved=True).text(f"/submissions/{submission}/")
    above, heading, _ = page.partition("This needs your approval")
    assert heading
    return above


def worth(world, submission):
    amounts = Api(world, "auditor").read(f"submissions/{submission}/")["worth"]
    return [(each["before_cents"], each["after_cents"]) for each in amounts]


def test_a_regulator_reads_history_peers_warnings_evidence_and_euros_before_approving_a_price():
    world = worlds.with_forecast()
    slip = world.price("HU", "forecast", "842.4", price_basis="Tender of September")
    upload = BytesIO(b"%PDF the tender")
    upload.name = "tender.pdf"
    attached = Api(world, "HU2").post(f"/api/v1/submissions/{slip}/evidence/", {"file": upload})
    assert attached.status_code == 201
    shown = above_the_button(world, "SOUTH", slip)
    for expected in (
        "€842.4/MWh is unusually high",
        "Basis of the price Tender of September",
        "Evidence tender.pdf",
        f"Forecast loss price of HU for {YEAR}, version 1 50.00",
        "Your other parties: GR 50.00",
        "8,760 MWh × €842.4/MWh",
        "438,000.00 7,379,424.00 +6,941,424.00",
    ):
        assert expected in shown
    assert "CZ" not in shown
    regulator = Portal(world, "SOUTH")
    link = regulator.link(f"/submissions/{slip}/", "tender.pdf")
    assert regulator.get(link).getvalue() == b"%PDF the tender"
    assert Portal(world, "NORTH").get(link).status_code == 404
    assert f"of HU for {YEAR} warning" in regulator.text("/approvals/")
    assert len(Api(world, "SOUTH").read("approvals/")["results"][0]["doubts"]) == 3
    assert findings() == []


def test_the_bare_form_shows_the_same_before_its_button():
    world = worlds.with_forecast()
    slip = world.price("HU", "forecast", "842.4")
    form = f"/do/approve-submission/?submission_id={slip}&digest={ledger.digest_of(slip)}"
    page = Portal(world, "SOUTH", proved=True).text(form)
    assert page.index("unusually high") < page.index("+6,941,424.00") < page.rindex("Approve")


def test_peers_come_from_a_runs_result_once_everyone_may_see_that():
    world = worlds.authorised()
    shown = above_the_button(world, "NORTH", world.price("CZ", "actual"))
    assert f"In the indicative run for {YEAR}: HU 50.00" in shown
    assert "No warning" in shown


def test_the_first_price_is_priced_by_a_stated_example():
    world = World().opened()
    shown = above_the_button(world, "NORTH", world.price("CZ", "forecast", 80))
    assert "100,000 MWh × €80/MWh. The losses are an example" in shown
    assert "Basis of the price Not stated" in shown


def test_the_portal_asks_for_a_prices_basis():
    world = World().opened()
    form = f"/do/submit-loss-price/?year={YEAR}&party=CZ&basis=forecast"
    refused = Portal(world, "CZ").post(form, {"eur_per_mwh": "80"})
    assert list(refused.context["offer"].form.errors) == ["price_basis"]


def test_the_estimates_are_what_the_next_run_then_pays():
    world = worlds.with_january()
    world.series(2, skip=[("HU", "flows"), ("HU", "load"), ("GR", "schedules")])
    sent = [
        world.submit(*each, 2) for each in (("HU", "flows"), ("HU", "load"), ("GR", "schedules"))
    ]
    estimates = [cents for each in sent for _, cents in worth(world, each)]
    for party, each in zip(("HU", "HU", "GR"), sent, strict=True):
        world.confirm(party, each)
    _, gr, hu = ledger.run_status(world.run("provisional", 2)).result.parties
    paid = [hu.infrastructure_cents, hu.contribution_cents, hu.line("load_factor").amount_cents]
    assert estimates == pytest.approx([*paid, gr.perimeter_cents], rel=0.001)


def test_a_series_stands_beside_the_neighbours_and_its_own_earlier_readings():
    world = worlds.with_january()
    world.series(2)
    sent = world.submit("HU", "flows", 2, mw=SERIES_MW["HU", "flows"] | {"CZ>HU": 310})
    rows = Portal(world, "HU2").table(f"/submissions/{sent}/", "benchmarks")
    by_name = {row.pop("Series"): row for row in rows}
    assert [by_name["CZ>HU"][each] for each in ("This file", "The neighbour")] == ["310.0", "300.0"]
    assert by_name["HU>GR"]["The month before"] == by_name["HU>GR"]["The forecast"] == "200.0"
    assert "HU pays by net flow" in above_the_button(world, "HU2", sent)


def test_terms_a_fee_caps_and_a_gap_rule_are_shown_in_euros():
    world = worlds.authorised()
    admin = {"actor": world.admin, "year": YEAR}
    terms = ledger.propose_terms(**admin, parameters={"fund_eur": 9 * 10**6}, borders=BORDERS).seq
    assert worth(world, terms) == [(876_000_000, 900_000_000)]
    fee = ledger.propose_perimeter_fee(**admin, eur_per_mwh=2).seq
    assert [after for _, after in worth(world, fee)] == [40 * 8760 * 200]
    caps = {"year": YEAR, "fund_eur": 9 * 10**6, "reason": "Too much."}
    capped = ledger.propose_payment_caps(actor=world["NORTH"], **caps).seq
    assert worth(world, capped) == [(None, (8_760_000 + 50 * (8760 - 876) - 9 * 10**6) * 100)]
    gapped = world.submit("CZ", "flows", 1, without=[5, 6])
    rule = world.rule("CZ", gapped, {"CZ>HU": "zero"})
    assert "missing hours of CZ>HU 600 MWh ×" in above_the_button(world, "CZ2", rule)


def test_evidence_is_refused_when_empty_twice_or_too_late():
    world = World().opened()
    losses = world.losses("CZ", "forecast")
    given = {"actor": world["CZ"], "submission_id": losses, "file_name": "a.pdf", "content": b"x"}
    with pytest.raises(ledger.BadInput, match="give evidence"):
        ledger.attach_evidence(**given | {"content": b""})
    ledger.attach_evidence(**given)
    with pytest.raises(ledger.OutOfOrder, match="attached already"):
        ledger.attach_evidence(**given)
    world.confirm("CZ", losses)
    with pytest.raises(ledger.OutOfOrder, match="takes no more"):
        ledger.attach_evidence(**given | {"content": b"y"})


@pytest.mark.parametrize(
    ("form", "typed", "message"),
    [
        (
            "propose-terms",
            {"fund_eur": "1.2345"},
            "Annual infrastructure fund (€): 1.2345 has more",
        ),
        ("propose-terms", {"borders": "CZ CZ"}, "Borders, CZ–CZ: a border joins two"),
        ("propose-payment-caps", {"receipts_eur": "CZ; -1"}, "Caps on receipts (€), CZ: -1 is"),
    ],
)
def test_a_refusal_names_a_field_by_its_label(form, typed, message):
    world = World().opened()
    portal = Portal(world, "admin" if "terms" in form else "NORTH")
    fields = portal.get(address := f"/do/{form}/?year={YEAR}").context["offer"].form
    shown = {each.name: each.value() or "" for each in fields}
    page = words(portal.post(address, shown | {"reason": "x"} | typed))
    assert message in page
    assert "_" not in page


def test_a_batch_shows_the_earlier_readings_and_euros_before_its_one_button():
    world = worlds.with_january()
    content = zipped({f"flows{m}.csv": csv(SERIES_MW["HU", "flows"], m) for m in (2, 3)})
    sent = ledger.submit_batch(actor=world["HU"], party="HU", file_name="a.zip", content=content)
    page = Portal(world, "HU2", proved=True).text(f"/batches/{sent.seq}/")
    above = page.partition("This needs your approval")[0]
    assert "The forecast (mean MW)" in above
    total = sum(cents for each in (1, 2) for _, cents in worth(world, sent.seq + each))
    assert total > 0
    assert f"{total / 100:,.2f}" in above
    assert f"Sent in Batch {sent.seq}" in above_the_button(world, "HU2", sent.seq + 1)

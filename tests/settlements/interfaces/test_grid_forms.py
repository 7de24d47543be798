"""Times, models, costs and caps, as people type and upload them."""

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from settlements import ledger
from settlements.inputs.submissions.models import Submission
from tests.web import Api, Portal, words
from tests.world import REGULATORS, YEAR, World, models

pytestmark = pytest.mark.django_db


def send(world, who, command, data, status=302, **target):
    path = f"/do/{command}/"
    response = Portal(world, who, proved=True).post(
        path, data, query_params={"year": YEAR} | target
    )
    assert response.status_code == status, words(response)
    return Submission.objects.latest("pk").pk if status == 302 else words(response)


def shown(world, submission):
    return Portal(world, "auditor").text(f"/submissions/{submission}/")


def test_times_are_typed_and_models_are_uploaded_in_the_portal_and_by_the_api():
    world = World().opened("ergeg-2006")
    typed = {"times": "15.01.2025 11:30; 8760\nnoon", "merged_by": "CZ"}
    assert "Line 2" in send(world, "GR", "propose-snapshot-times", typed, 400)
    times = send(world, "GR", "propose-snapshot-times", typed | {"times": "15.01.2025 11:30; 8760"})
    assert "8,760" in shown(world, times)
    for regulator in REGULATORS:
        world.answer(ledger.approve_submission, regulator, times)
    offered = {each: Portal(world, each).text(f"/years/{YEAR}/grids/") for each in ("CZ", "GR")}
    assert [each for each, text in offered.items() if "Submit snapshots" in text] == ["CZ"]
    upload = {"period": 0, "file": SimpleUploadedFile("m.zip", models())}
    sent = send(world, "CZ", "submit-snapshots", upload, party="CZ")
    assert "15 Jan" in shown(world, sent)
    world.answer(ledger.reject_submission, "CZ2", sent, reason="Again.")
    slot = {"year": YEAR, "party": "CZ", "basis": "forecast"}
    answer = Api(world, "CZ").post(
        "/api/v1/submissions/snapshots/", slot | {"file": SimpleUploadedFile("m.zip", models())}
    )
    assert answer.status_code == 201


def test_a_cost_base_shows_its_unit_costs_to_whoever_approves_it():
    world = World().opened("ergeg-2006")
    typed = {"revenue_eur": 1_000_000, "capital_eur_per_km": 0, "quantity_A": 8, "quantity_B": 4}
    slot = {"party": "CZ", "basis": "forecast"}
    assert "This is needed" in send(world, "NORTH", "submit-grid-cost", typed | slot, 400, **slot)
    typed |= {"interest": "0.05", "weight_B": "0.5"} | slot
    assert "100,000" in shown(world, send(world, "NORTH", "submit-grid-cost", typed, **slot))


def test_a_horizontal_cost_is_held_to_its_band():
    world, slot = World().opened("ec-2005"), {"party": "CZ", "basis": "forecast"}
    typed = slot | {"band": "low", "interest": "0.05", "quantity_380-double": 9}
    dear = typed | {"cost_380-double": 400_000}
    assert "outside the low band" in send(world, "NORTH", "submit-grid-cost", dear, 400, **slot)
    sent = send(world, "NORTH", "submit-grid-cost", dear | {"band": "high"}, **slot)
    assert "400,000" in shown(world, sent)


def test_caps_are_typed_by_party_and_by_class():
    world, why = World().opened("ergeg-2006"), {"reason": "Too much."}
    payments = send(world, "NORTH", "propose-payment-caps", why | {"payments_eur": "cz; 1500000"})
    assert "Cap on the payments of CZ (€) 1,500,000" in shown(world, payments)
    units = send(world, "NORTH", "propose-unit-cost-caps", why | {"cap_E": 2500})
    assert "Cap on class E (€/MVA) 2,500" in shown(world, units)
    vague = why | {"payments_eur": "CZ; 6.000"}
    assert "Write 6000 for thousands" in send(world, "NORTH", "propose-payment-caps", vague, 400)


def test_whoever_agrees_times_is_told_of_another_year_and_of_hours_that_miss_it():
    world = World().opened("ergeg-2006")
    page = shown(
        world, send(world, "GR", "propose-snapshot-times", {"times": "2019-01-15 11:30; 9"})
    )
    assert "outside the year: 1, first 15 January 2019" in page
    assert "hours add up to 9," in page
    assert "0 hours" in send(
        world, "GR", "propose-snapshot-times", {"times": "2025-01-15 11:30; 0"}, 400
    )


def test_a_time_may_be_typed_with_a_blank_and_no_seconds():
    world = World().opened(snapshots=True)
    times = send(world, "GR", "propose-snapshot-times", {"times": "2025-01-21 11:30+01:00"})
    (agreed,) = Api(world, "GR").read(f"submissions/{times}/content/")["snapshot_times"]["times"]
    assert agreed["time"] == "2025-01-21T10:30:00Z"

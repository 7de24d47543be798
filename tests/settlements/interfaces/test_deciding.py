"""From the final run to the signed decision, as its readers and the Commission meet it."""

import pytest

from settlements import ledger
from settlements.clearing.documents.models import Document
from settlements.clearing.documents.rendering import render_pdf
from tests import worlds
from tests.installation import pdf_text
from tests.web import Api, Portal, next_code, tasks, words
from tests.world import YEAR

pytestmark = pytest.mark.django_db


@pytest.fixture
def world():
    return worlds.with_twelve_months()


def test_the_commission_signs_only_with_the_typed_words_and_after_every_answer(world):
    run = world.final_run().final
    commission, page = Portal(world, "commission", proved=True), f"/runs/{run}/decision/"
    assert not [each for each in tasks(world, "NORTH") if "final run" in each]
    world.answer(ledger.object_to_run, "CZ", run, reason="Too high.")
    assert f"Approve the final run for {YEAR}" in tasks(world, "NORTH")
    assert "Net position of CZ (€)" in Portal(world, "NORTH").text("/approvals/")
    assert "Sign the decision" not in commission.text(page)
    while "Overrule" in commission.text(page).replace("Overruled", ""):
        assert commission.post(commission.link(page, "Overrule"), {"reason": "Late."}).url == page
    assert "Too high. Overruled: Late." in commission.text(page)
    form = f"/do/sign-decision/?run_id={run}&digest={ledger.digest_of(run)}"
    given = {"capacity": "Director", "confirmation": "yes", "code": next_code(commission.user)}
    assert f'To sign, type "Sign {YEAR}"' in words(commission.post(form, given))
    commission.post(form, given | {"confirmation": f"Sign {YEAR}"})
    assert "Login commission (Commission) signed on" in commission.text(page)


def test_a_year_is_decided_through_the_api_with_a_new_code_for_the_signature(world):
    run = world.final_run().final
    answer = {"digest": Api(world, "GR").read(f"runs/{run}/")["digest"]}
    Api(world, "CZ").write(f"runs/{run}/object/", **answer, reason="Too high.")
    for who, verb in [("GR", "agree"), ("HU", "agree"), ("NORTH", "approve"), ("SOUTH", "approve")]:
        Api(world, who, proved=True).write(f"runs/{run}/{verb}/", **answer)
    commission = Api(world, "commission", proved=True)
    assert commission.read(f"runs/{run}/")["waiting_for"] == ["the TSO CZ (objects)"]
    commission.write(f"runs/{run}/overrule/", **answer, role="tso", organisation="CZ", reason="No.")
    code = {"Second-Factor": next_code(commission.user)}
    commission.write(f"runs/{run}/sign/", headers=code, **answer, capacity="Director")
    assert Api().read("public/")["decided_years"] == [YEAR]


def test_the_decision_names_an_imposed_border_value_and_then_no_other_is_taken(world):
    world.misread(1)
    with pytest.raises(ledger.OutOfOrder, match="differ in 2 hours"):
        world.final_run()
    world.agreed_value("admin", 1, "exporter")
    world.cut_off()
    world.final = world.run("final")
    world.reconciled()
    decision = pdf_text(render_pdf(Document.objects.get(template="decision")))
    assert "went ahead on the reading of CZ" in decision
    with pytest.raises(ledger.OutOfOrder, match="is decided"):
        world.agreed_value("CZ", 1, "mean")

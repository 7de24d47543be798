"""The G charge of a billed year, where some of the plant is embedded."""

from contextlib import contextmanager
from decimal import Decimal
from functools import partial
from unittest.mock import patch

import pytest

from auditing import files
from settlements import ledger
from settlements.clearing.accounts.models import Billing
from settlements.national.tariffs import bills, g_charge
from settlements.national.tariffs.books import BillingResult
from settlements.national.tariffs.checks import check_bills, check_tariffs
from settlements.national.tariffs.injected import injected_in
from tests.calculations.tariffs.test_g_charge import EMBEDDED_W2, G1, MILL
from tests.database import refused
from tests.national import FILES, HEADER, peak_case
from tests.tso import Operator
from tests.web import Api, Portal, tasks
from tests.world import YEAR, World

pytestmark = pytest.mark.django_db
# In December, G1 injects 200 MW and pays €146,666.67. W2 is embedded, exports 30 MW and pays
# €20,000.
CHARGES_CENTS, HOURS = 16_666_667, 744
CASE = peak_case(**{"generators.csv": FILES["generators.csv"].replace(b"wind,no", b"wind,yes")})


@pytest.fixture(scope="module")
def world(module_database):
    return World().opened()


def ready(world, **revenue):
    cz = Operator(world)
    cz.revenue(**revenue)
    cz.tariffs = cz.publish(first_month=12, months=1, content=CASE)
    cz.table("connections", HEADER, MILL, G1, EMBEDDED_W2)
    cz.meters(12)
    return cz


def checked(world):
    return Api(world, "CZ").read(f"years/{YEAR}/g-charges/")["results"][0]


@contextmanager
def by_version_1():
    with (
        patch.object(bills, "BILLING_VERSION", 1),
        patch.object(bills, "charged_from", partial(bills.charged_from, version=1)),
        patch.object(g_charge, "injected_in", partial(injected_in, version=1)),
    ):
        yield


def test_b_2_embedded_plant_pays_into_the_average_and_is_rebated_but_does_not_divide(world):
    cz = ready(world, embedded_mwh=400_000)
    cz.bill(12)
    before, after = (checked(world)[each] for each in ("before", "after"))
    assert (before["eur_per_mwh"], after["eur_per_mwh"]) == ("1.25", "1.1201")
    page = Portal(world, "NORTH").text(f"/submissions/{cz.tariffs}/")
    assert "the G charge is €1.25/MWh" in page
    assert "gives no embedded_mwh" not in page
    billing = Billing.objects.get(id=cz.do(ledger.issue_rebates))
    rebated = files.get_json(billing.result_file, BillingResult).charged.lines
    excess_cents = CHARGES_CENTS - 200 * HOURS * 50
    assert {each.connection: -each.amount_cents for each in rebated} == {
        "G1": round(excess_cents * 0.88),
        "W2": round(excess_cents * 0.12),
    }
    assert [*check_tariffs(), *check_bills()] == []


def test_b_2_months_of_version_1_get_the_right_divisor_and_their_rebates_still_recompute(world):
    cz = ready(world)
    assert "gives no embedded_mwh" in Portal(world, "NORTH").text(f"/submissions/{cz.tariffs}/")
    with by_version_1():
        cz.bill(12)
        cz.do(ledger.issue_rebates)
    assert Billing.objects.get(month=12).injected_mwh == str(230 * HOURS)
    assert checked(world)["rebated_cents"] == CHARGES_CENTS - 230 * HOURS * 50
    assert Decimal(checked(world)["injected_mwh"]) == 200 * HOURS
    with refused(ledger.OutOfOrder, "nothing that concerns it has changed"):
        cz.bill(12)
    assert f"Issue the rebates of the G charge for {YEAR}" in tasks(world, "CZ")
    cz.do(ledger.issue_rebates)
    assert checked(world)["rebated_cents"] == CHARGES_CENTS - 200 * HOURS * 50
    assert [*check_tariffs(), *check_bills()] == []


def test_b_2_a_rebate_on_another_divisor_than_its_months_fails_to_recompute(world):
    cz = ready(world)
    cz.bill(12)
    with patch.object(g_charge, "injected_in", lambda months: Decimal(1)):
        rebates = cz.do(ledger.issue_rebates)
    (finding,) = check_tariffs()
    assert finding.startswith(f"Event {rebates}: its recorded inputs do not give")


def test_b_2_rebates_that_no_divisor_decides_are_not_due_again(world):
    cz = ready(world)
    ledger.set_g_range(actor=world.commission, year=YEAR, party="CZ", rule="basic", reason="Old.")
    with by_version_1():
        cz.bill(12)
        cz.do(ledger.issue_rebates)
    with refused(ledger.OutOfOrder, "or is rebated"):
        cz.do(ledger.issue_rebates)

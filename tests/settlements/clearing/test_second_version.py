"""Version 2 of `eu-838` in a ledger: fees from a date, reductions, and runs of version 1."""

from contextlib import contextmanager
from datetime import date
from decimal import Decimal
from unittest.mock import patch

import pytest

from calculations.compensation import methods
from calculations.reports.settlement import calculate
from settlements import ledger
from settlements.clearing.accounts.invoices import invoice_document
from settlements.clearing.accounts.models import Invoice
from settlements.clearing.documents.models import Document
from settlements.clearing.documents.rendering import pdf_of
from settlements.clearing.outlook.calculation import calculate as outlook
from settlements.clearing.outlook.inputs import outlook_inputs
from settlements.clearing.runs import queries
from settlements.clearing.runs.case_folder import case_files
from settlements.clearing.runs.models import Run
from settlements.clearing.runs.recompute import check_runs
from settlements.core.years.queries import get_year
from settlements.oversight.schedule.reruns import reruns
from settlements.oversight.what_ifs.assumptions import Assumptions, case_of
from tests import worlds
from tests.database import refused
from tests.installation import pdf_text
from tests.web import Api, Portal, words
from tests.world import BORDERS, YEAR, World

pytestmark = pytest.mark.django_db

TERMS_FORM = f"/years/{YEAR}/", "Propose the terms"


def stale_months():
    """Both ways of finding them must agree."""
    latest = dict(Run.objects.exclude(month=None).order_by("id").values_list("month", "id"))
    months = [month for month, run in sorted(latest.items()) if ledger.run_status(run).stale]
    assert [e.run.month for e in reruns(get_year(YEAR)) if e.need == "request_run"] == months
    return months


def position(run, code):
    return next(each for each in ledger.run_status(run).result.parties if each.code == code)


def recalculated(run, folder):
    for name, content in case_files(Run.objects.get(id=run)):
        (folder / name).write_bytes(content)
    return calculate(folder)[1].parties == ledger.run_status(run).result.parties


@contextmanager
def before_the_upgrade():
    with patch.object(methods, "METHODS", [methods.find_method("eu-838", 1)]):
        yield
    # An upgrade starts a new process.
    queries._found_fresh.clear()


def test_a_fee_from_mid_month_makes_only_its_months_stale_and_has_its_own_line(tmp_path):
    world = worlds.authorised()
    world.fee("0.5")
    world.months([1, 2, 3])
    admin = Portal(world, "admin")
    form = admin.link(f"/years/{YEAR}/", "Propose a perimeter fee")
    given = {"eur_per_mwh": "1.2", "first_day": "2026-02-15"}
    assert "Give a day in 2025" in words(admin.post(form, given))
    proposed = admin.post(form, given | {"first_day": "2025-02-15"}).url
    fee = int(proposed.split("/")[-2])
    detail = Api(world, "commission").read(f"submissions/{fee}/")
    assert [tuple(each.values()) for each in detail["values"]] == [
        ("Perimeter fee from 15 February 2025 (€/MWh)", "0.5", "1.2")
    ]
    # 40 MW for 320 days.
    (worth,) = detail["worth"]
    assert (worth["before_cents"], worth["after_cents"]) == (153_600_00, 368_640_00)
    world.answer(ledger.approve_submission, "commission", fee)
    assert stale_months() == [2, 3]
    assert "15 February to 31 December" in admin.text(f"/years/{YEAR}/")

    world.issue(run := world.run("provisional", 2))
    # 40 MW for 14 days at each fee.
    lines = [(e.item, e.quantity_mwh, e.amount_cents) for e in position(run, "GR").fee_lines]
    assert lines == [("schedules", 13_440, -6_720_00), ("schedules_2", 13_440, -16_128_00)]
    invoice = Invoice.objects.filter(party="GR").latest("id")
    printed = " ".join(pdf_text(pdf_of(invoice_document(invoice).id)).split())
    assert "1 February to 14 February" in printed
    assert "15 February to 28 February" in printed
    line = admin.text(f"/runs/{run}/parties/GR/schedules_2/")
    assert "13,440 × 1.2" in line
    assert ("version 2" in line, "fee for 2025, version 1" in line) == (True, False)
    effects = Api(world, "admin").read(f"runs/{run}/comparison/")["effects"]
    assert [each["cause"] for each in effects] == ["Perimeter fee"]
    assert recalculated(run, tmp_path)

    march = world.run("provisional", 3)
    assert [e.rate_eur_per_mwh for e in position(march, "GR").fee_lines] == [Decimal("1.2")]
    world.fee("2", first_day="2025-03-01")
    assert stale_months() == [3]
    whole = ledger.propose_perimeter_fee(actor=world.admin, year=YEAR, eur_per_mwh="0.7").seq
    assert "also replaces the fee of €2/MWh" in admin.text(f"/submissions/{whole}/")
    world.answer(ledger.approve_submission, "commission", whole)
    assert stale_months() == [1, 2, 3]


def test_the_outlook_a_what_if_and_the_decision_take_each_fee():
    world = worlds.with_a_fee_and_twelve_months()
    world.fee("1.2", first_day=date(YEAR, 12, 31))

    def paid_cents(**parameters):
        assumed = Assumptions(parameters=parameters)
        found = outlook(outlook_inputs(get_year(YEAR)), lambda *given: case_of(assumed, *given))
        return found.result.parties[1].perimeter_cents

    assert paid_cents() == 40 * 24 * (364 * 50 + 120)
    assert paid_cents(perimeter_fee_eur_per_mwh=Decimal(1)) == 40 * 24 * 365 * 100
    world.final_run().reconciled()
    printed = " ".join(pdf_text(pdf_of(Document.objects.get(template="decision").id)).split())
    assert "Perimeter fee, 31 December 2025, on 960 MWh" in printed


def test_terms_take_reductions_by_direction_and_month_and_warn_of_the_perimeter(tmp_path):
    world = worlds.with_january()
    admin = Portal(world, "admin")
    form = admin.link(*TERMS_FORM)
    shown = admin.get(form).context["form"]
    given = {each.name: each.value() for each in shown if each.value() not in (None, False)}

    def propose(lines):
        return admin.post(form, given | {"borders": f"CZ HU\n{lines}"})

    conflict = propose("GR HU 0.5 HU>GR 1 to 3\nHU GR 0.4 March")
    assert "Line 3: 0.4 conflicts with 0.5 at line 2" in words(conflict)
    assert "could mean one direction or both" in words(propose("HU>GR 0.5"))
    lines = "GR HU 0.5 HU>GR 1 to 3\nGR TR 0.4"
    page = propose(lines).url
    for reader in (admin, Portal(world, "commission")):
        assert "The reduction on GR–TR is not applied" in reader.text(page)
        assert "reduction on HU>GR in January to March" in reader.text(page)
    assert admin.get(form).context["form"]["borders"].value() == f"CZ HU\n{lines}"
    world.answer(ledger.approve_submission, "commission", int(page.split("/")[-2]))

    run = world.run("provisional", 1)
    assert [position(run, code).transit_mwh for code in ("HU", "GR")] == [100 * 744, 50 * 744]
    assert "The reduction on GR–TR is not applied" in admin.text(f"/runs/{run}/")
    hours = admin.text(f"/runs/{run}/parties/GR/volumes/transit/")
    assert "Imports cut (%)" in hours
    assert "give exactly what the run recorded" in hours
    effects = Api(world, "admin").read(f"runs/{run}/comparison/")["effects"]
    assert [each["cause"] for each in effects] == ["Reductions"]
    assert recalculated(run, tmp_path)


def test_the_api_warns_whoever_proposes_and_refuses_a_conflict():
    world = World().opened()
    part = {"share": "0.5", "direction": "GR>TR", "months": [7]}
    borders = [*BORDERS[:2], BORDERS[2] | {"reductions": [part]}]
    terms = {"year": YEAR, "parameters": {}, "borders": borders}
    answer = Api(world, "admin").write("submissions/terms/", **terms)
    assert "GR–TR is not applied in the 744 hours" in " ".join(answer["warnings"])
    borders[2]["reduction"] = "0.4"
    cause = "GR–TR, reductions, entry 1: 0.5 conflicts with 0.4 at reduction"
    with refused(ledger.BadInput, cause):
        ledger.propose_terms(actor=world.admin, **terms)


@pytest.mark.parametrize(
    ("borders", "stale"),
    [
        ([BORDERS[0], BORDERS[1] | {"reduction": "0.5"}, BORDERS[2]], []),
        ([*BORDERS[:2], BORDERS[2] | {"reduction": "0.5"}], [1]),
        # GR then imports only 20 MW that count, so its exports to TR do not decide its transit.
        ([BORDERS[0], BORDERS[1] | {"reduction": "0.9"}, BORDERS[2] | {"reduction": "0.5"}], []),
    ],
)
def test_after_the_upgrade_a_month_is_stale_only_if_a_figure_moves(borders, stale, tmp_path):
    with before_the_upgrade():
        world = worlds.with_forecast.__wrapped__()
        world.terms(borders=borders)
        world.authorised().months([1])
    first, admin = Run.objects.get(month=1).id, Portal(world, "admin")
    assert stale_months() == stale
    assert ledger.run_status(world.indicative).stale == []
    assert ("perimeter borders of GR in full" in admin.text("/")) == bool(stale)
    assert "give exactly what" in admin.text(f"/runs/{first}/parties/GR/volumes/transit/")
    assert recalculated(first, tmp_path)

    if stale:
        world.issue(again := world.run("provisional", 1))
        assert [position(run, "GR").transit_mwh for run in (first, again)] == [25 * 744, 50 * 744]
        effects = Api(world, "admin").read(f"runs/{again}/comparison/")["effects"]
        assert [each["cause"] for each in effects] == ["Reductions"]
    world.months([2])
    assert stale_months() == []
    assert list(check_runs()) == []


def test_a_decision_that_was_signed_before_the_upgrade_is_invoiced_as_signed():
    with before_the_upgrade():
        world = World().opened(borders=[*BORDERS[:2], BORDERS[2] | {"reduction": "0.5"}])
        world.forecast().authorised().months().final_run().hear_all(world.final)
    with refused(ledger.OutOfOrder, "which now counts the perimeter borders of GR in full"):
        world.sign(world.final)
    with before_the_upgrade():
        world.sign(world.final)
    world.issue(world.final)
    assert Invoice.objects.filter(settlement__run=world.final).count() == 3


def test_the_form_takes_percentages_and_the_terms_show_each_share_as_it_applies():
    world = World().opened()
    admin = Portal(world, "admin")
    form = admin.link(*TERMS_FORM)
    given = {e.name: e.value() for e in admin.get(form).context["form"] if e.value()}
    refusal = words(admin.post(form, given | {"borders": "CZ HU\nGR HU 40"}))
    assert "Line 2: 40 is not between 0 and 1. Write the share as 0.4 or 40%." in refusal
    lines = "CZ HU\nGR HU 40% HU>GR\nGR TR 12,5 % July"
    page = admin.post(form, given | {"borders": lines}).url
    rows = admin.table(page, "values")
    assert {e["Value"]: e["Now"] for e in rows if e["Value"].startswith("Border")} == {
        "Border CZ–HU, reduction": "0",
        "Border GR–HU, reduction on HU>GR": "0.4",
        "Border GR–TR, reduction on GR–TR in July: Not applied in the 744 hours in which TR is a "
        "perimeter country.": "0.125",
    }


def test_the_terms_say_that_runs_of_version_1_did_reduce_a_perimeter_border():
    with before_the_upgrade():
        world = World().opened(borders=[*BORDERS[:2], BORDERS[2] | {"reduction": "0.5"}])
        admin, older = Portal(world, "admin"), "first version do reduce such a border"
        page = admin.link(f"/years/{YEAR}/", "In force")
        assert older not in admin.text(page)
        world.forecast().run("indicative")
    assert f"TR is a perimeter country. Runs under the method's {older}" in admin.text(page)

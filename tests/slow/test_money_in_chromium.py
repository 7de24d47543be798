"""From an invoice to "paid", and from a dispute to the amending decision, through the pages."""

import re
from datetime import datetime
from decimal import Decimal
from xml.etree import ElementTree
from zoneinfo import ZoneInfo

import pytest

from tests.bank import IBANS, camt, entry
from tests.installation import ROOT, finish, pdf_text
from tests.slow.person import PASSWORD, Inspector, Person, work_through
from tests.slow.server import served
from tests.world import YEAR, ZONE, csv

LOGINS = ("admin", "commission", "NORTH", "SOUTH", "CZ", "CZ2", "HU", "HU2", "GR")


@pytest.fixture(scope="module")
def server(install):
    """A reconciled year of one month, in which nothing is paid."""
    place = install()
    finish(place.start(ROOT / "manage.py", "migrate"))
    place.script(f"""
        from datetime import date
        from settlements.access.models import User
        from tests.world import PARTIES, YEAR, World

        world = World(starts=dict.fromkeys(PARTIES, date(YEAR, 12, 1))).opened()
        world.forecast().with_leave().months([12]).final_run().reconciled()
        for each in User.objects.filter(username__in={LOGINS!r}):
            each.set_password({PASSWORD!r})
            each.save()
    """)
    with served(place, "serve") as running:
        yield running


@pytest.fixture(scope="module")
def people(server, chromium):
    inspector = Inspector()
    yield {name: Person(chromium, server, inspector).log_in(name).enrol() for name in LOGINS}
    assert inspector.faults == []


def test_an_invoice_is_paid_by_a_bank_file_and_confirmed_by_a_bank_statement(people, tmp_path):
    payer, payee = people["CZ"], people["HU"]
    payer.open("Payments").sees("needs the confirmed bank details of CZ and HU")
    for party in ("CZ", "HU"):
        details = {"Account holder": f"Test {party}", "IBAN": IBANS[party][:-1] + "9"}
        giver = people[party].open("Home").follow("Give your bank details")
        giver.send("Give bank details", details).sees("Its check digits do not fit")
        giver.send("Give bank details", details | {"IBAN": IBANS[party]})
        work_through(people[f"{party}2"], "Confirm the bank account", "Confirm")

    statement = payer.open("Accounts").follow(f"ITC-{YEAR}-00001")
    printed = pdf_text(statement.download("Download the PDF"))
    (order,) = ElementTree.fromstring(statement.download("Bank file")).iterfind(".//{*}CdtTrfTxInf")
    reference, eur = order.findtext(".//{*}Ref"), Decimal(order.findtext(".//{*}InstdAmt"))
    assert order.findtext(".//{*}IBAN") == IBANS["HU"]
    assert reference in printed.replace(" ", "")
    assert f"{eur:,}" in printed

    today, file = datetime.now(ZoneInfo(ZONE)).date(), tmp_path / "statement.xml"
    file.write_bytes(camt("HU", entry(int(eur * 100), reference, today), entry(5, "Other", today)))
    for outcome in ("It names no transfer of HU", "uploaded before, so nothing was recorded"):
        payee.open("Payments").follow("Upload a bank statement")
        payee.send("Upload a bank statement", {"Statement": file}).sees(outcome)
    payee.open("Home").follow("Review 1 of").follow("Dismiss")
    payee.send("Dismiss entries", {"Reason": "Not a transfer."}).sees("dismissed")
    payer.look().go(statement.page.url).follow(reference).sees("confirmed")
    assert re.search(r"\bpaid\b", payer.page.inner_text("main .badge"))


def test_an_upheld_dispute_ends_in_an_amending_decision(people, tmp_path):
    tso, admin, commission = people["CZ"], people["admin"], people["commission"]
    first = tso.open("Documents").download(f"Decision for {YEAR}")
    (file := tmp_path / "meter.csv").write_bytes(csv({"CZ>HU": 290}, 12))
    tso.open("Accounts").follow(f"ITC-{YEAR}-00004").follow("Dispute a line")
    tso.send("Dispute a line", {"Line": "net_flow", "Reason": "Meters.", "Evidence": file})
    regulator = people["NORTH"].open("Home").follow("Comment on the dispute")
    assert regulator.download("meter.csv") == file.read_bytes()
    regulator.send("Comment", {"Comment": "The party is right."})
    commission.open("Home").follow("Decide the dispute").sees("The party is right.")
    commission.send("Uphold the dispute", {"Reason": "The meters read high."}).sees("upheld")

    tso.open("Data").follow("in force", within="#series tr:has-text('December')").follow(
        "Submit a new version"
    )
    tso.send("Preview", {"File": file}).send("Submit")
    work_through(people["CZ2"], "Confirm the", "Confirm")
    admin.open("Home").follow("Record the cut-off").send("Record a cut-off")
    admin.open("Home").follow("Request a new run").send("Request a run").sees(
        "Every party's result"
    )
    for name in ("CZ", "GR", "HU"):
        work_through(people[name], "Agree or object", "Agree")
    for name in ("NORTH", "SOUTH"):
        work_through(people[name], "Approve the final run", "Approve")
    commission.open("Home").follow("Decide on").sees("The meters read high.")
    commission.send("Sign the decision", {"Your office": "Director", "Type": f"Sign {YEAR}"})
    work_through(admin, "Issue the invoices", "Issue the invoices")

    tso.open("Documents").sees("superseded")
    assert tso.download(f"Decision for {YEAR} (PDF, superseded)") == first
    amending = pdf_text(tso.download("amendment 1"))
    assert "The meters read high." in amending
    assert re.search(r"Ledger event (\d+)", pdf_text(first))[0] in amending
    tso.open("Disputes").sees("corrected")
    admin.open("Home").follow("Publish the report").send("Publish the report")
    tso.open("Home").send("Log out").follow("Public reports").follow(str(YEAR)).sees("Who paid")

"""Through the pages: paying an invoice, amending a decision, billing users, and an auction."""

import re
from datetime import datetime
from decimal import Decimal
from xml.etree import ElementTree
from zoneinfo import ZoneInfo

import pytest

from calculations.tariffs.setting import ALLOWED_LABELS
from tests import national
from tests.bank import IBANS, camt, entry
from tests.installation import pdf_text
from tests.slow.person import PASSWORD, Inspector, Person, work_through
from tests.slow.server import served
from tests.tso import BIDS
from tests.world import YEAR, ZONE, csv

LOGINS = ("admin", "commission", "NORTH", "SOUTH", "CZ", "CZ2", "HU", "HU2", "GR")


@pytest.fixture(scope="module")
def server(install, migrated):
    """A reconciled year of one month, in which nothing is paid."""
    place = install(migrated)
    place.script(f"""
        from datetime import date
        from settlements.core.access.models import User
        from tests.world import PARTIES, YEAR, World

        world = World(starts=dict.fromkeys(PARTIES, date(YEAR, 12, 1))).opened()
        world.forecast().authorised().months([12]).final_run().reconciled()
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

    page = statement.page.url
    payer.open("Payments").follow("Order ").follow("Record as cancelled or rejected")
    ending = {"What became of it": "rejected", "Reason": "The bank refused the file."}
    payer.send("Record as cancelled or rejected", ending).sees("It can be ordered again")
    assert reference.encode() in payer.go(page).download("Bank file")
    payer.open("Payments").follow("Bank details and bank statements").sees("rejected").sees(
        "ordered"
    )

    today, file = datetime.now(ZoneInfo(ZONE)).date(), tmp_path / "statement.xml"
    file.write_bytes(camt("HU", entry(int(eur * 100), reference, today), entry(5, "Other", today)))
    for outcome in ("It names no transfer of HU", "uploaded before, so nothing was recorded"):
        payee.open("Payments").follow("Upload a bank statement")
        payee.send("Upload a bank statement", {"Bank statement": file}).sees(outcome)
    payee.open("Home").follow("Review 1 of").follow("Dismiss")
    payee.send("Dismiss entries", {"Reason": "Not a transfer."}).sees("dismissed")
    payer.look().go(page).follow(reference).sees("confirmed")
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
    assert re.search(r"ledger( event \d+)", pdf_text(first))[1] in amending
    tso.open("Disputes").sees("corrected")
    admin.open("Home").follow("Publish the report").send("Publish the report")
    Person(tso.page.context.browser, tso, tso.inspector).go("/").follow("Public reports").follow(
        str(YEAR)
    ).sees("Who paid")


def upload(person, file, content, button="Submit the table", **fields):
    file.write_bytes(content)
    return person.send(button, fields | {"File": file})


def test_proposed_tariffs_become_a_statement_of_charges_and_a_bill(people, tmp_path):
    tso, regulator, file = people["HU"], people["SOUTH"], tmp_path / "table.csv"
    revenue = {ALLOWED_LABELS[name]: str(value) for name, value in national.ALLOWED.items()}
    # Enough to bear the ITC's credit, which is about €6 million.
    revenue["Wires cost (€)"] = "100000000"
    tso.open("Tariffs").follow("Propose").send("Propose the revenue", revenue)
    work_through(regulator, "Approve the revenue", "Approve")
    (case := tmp_path / "peak.zip").write_bytes(national.peak_case())
    tso.open("Tariffs").follow("Propose", within="#steps tr:has-text('Based on')")
    tso.send("Propose the tariffs", {"First month": "12", "Length": "1", "Peak case": case})
    regulator.open("Approvals").follow("Review").sees(f"ITC position decided for {YEAR}")
    regulator.follow("G1").sees("1 to 2, circuit 1")
    work_through(regulator, "Approve the tariffs", "Approve")
    tso.open("Home").follow("Publish the tariffs").send("Publish the Statement of Charges")
    statement = pdf_text(tso.download("Statement of Charges"))
    assert "Approved by Authority SOUTH" in statement
    assert "System services MWh 0.5000" in statement

    tso.open("Home").follow("Submit the connections")
    assert tso.download("connections.csv").startswith(b"\xef\xbb\xbfcustomer,name,")
    upload(tso, file, national.lines(national.HEADER, *national.REGISTER))
    work_through(people["HU2"], "Confirm the connections", "Confirm")
    meters = national.meters(YEAR, 12)
    tso.open("Home").follow("Submit the meters")
    upload(tso, file, meters[: meters.rindex(b"W2")]).sees('"W2" lacks its export_kw in 1 of 2,976')
    upload(tso, file, meters).sees("66,960")
    work_through(people["HU2"], "Confirm the meters", "Confirm")
    tso.open("Home").follow("Bill December").follow("Bill", within="#months td:last-child")
    tso.send("Issue the bills").follow(f"TUOS-HU-{YEAR}-00002").sees("Network capacity, DTS-T")
    assert "66,960 MWh 0.5000 33,480.00" in pdf_text(tso.download("Download the PDF"))
    tso.open("Tariffs").follow("Issue the rebates").send("Issue the rebates").sees("receives")
    people["commission"].open("Tariffs").sees("breach")


def test_an_auctions_income_is_split_and_its_use_is_reported(people, tmp_path):
    tso, bids = people["CZ"], national.lines(BIDS, "A,60,5", "B,30,3", "C,30,3", "D,50,1")
    sale = {"Importer": "HU", "Product": f"{YEAR}-12", "Capacity": "100"}
    tso.open("Congestion").follow("Clear an auction")
    upload(tso, tmp_path / "bids.csv", bids, "Clear an auction", **sale).sees("Awards")
    for name in ("CZ2", "HU"):
        work_through(people[name], "Confirm the auction", "Confirm")
    tso.open("Home").follow("Post the congestion").follow("Post the income").send("Post the income")
    tso.follow("111,600.00").sees("HU €111,600.00")
    uses = {"Guaranteeing": "0", "Investment": "100000", "Reason": "Verified."}
    uses |= {"Projects": "A second circuit; 100000", "Verification": "It complies."}
    regulator = people["NORTH"].open("Home").follow("Report how CZ used").follow("Report its use")
    regulator.send("Preview the report", uses | {"Lower": "11000"}).sees("only if you state this")
    regulator.send("Preview the report", uses | {"Lower": "11000", "The priority": True})
    regulator.sees("€600.00 goes to the separate account").send("Publish the report")
    regulator.sees("Placed on the separate account")
    report = pdf_text(regulator.download("The report"))
    assert "separate account 600.00 Total 111,600.00" in report

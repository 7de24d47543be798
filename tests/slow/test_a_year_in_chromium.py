"""From `init` to the signed decision, through the pages alone, with real second factors.

The parties join on 1 December, so that the year has one month.
"""

import re

from tests.installation import pdf_text
from tests.slow.person import PASSWORD, Inspector, Person, work_through
from tests.slow.server import served
from tests.world import LOSSES_MWH, NAMES, SERIES_MW, YEAR, csv

# HU hosts 200 MW and GR 50 MW, against loads of 800 and 200, so they share the €8,760,000 as 4
# to 1. Losses of 8,760 and −876 MWh at €60 add €473,040. GR pays the leave's fee of €20 on 29,760
# MWh. Net flows of 300, 100 and 150 MW raise the other €8,637,840.
FINAL = {"CZ": "pays €4,711,549.09", "HU": "receives €5,963,083.64", "GR": "pays €1,251,534.55"}


def set_up(admin):
    for section in (
        "Notices",
        "Years",
        "People",
        "Events",
        "As it stood",
        "Verification",
        "Parties",
    ):
        admin.open(section)
    admin.open("Home").follow("Name the body that issues")
    admin.send("Set the issuer", {"Name": "Test Fund", "Address": "1 Test Street"})
    admin.follow("Register a regulator").send(
        "Register a regulator", {"Code": "NRA", "Name": "Authority"}
    )
    for code, name in (NAMES | {"TR": "Outside (synthetic)"}).items():
        admin.open("Parties").follow("Register a party")
        admin.send("Register a party", {"Code": code, "Name": name})
        if code in NAMES:
            start = {"First day": f"{YEAR}-12-01"}
            admin.follow("Admit the party").send("Admit the party", start)
            admin.follow("Assign a regulator").send(
                "Assign a regulator", {"Regulator": "NRA"} | start
            )
    admin.open("Home").follow("Open the first year").send("Open a year", {"Year": str(YEAR)})
    for section in ("Data", "Runs and results", "Accounts", "Documents"):
        admin.open(section)
    admin.open("Home").follow("Propose the terms")
    terms = {"Annual infrastructure fund": "8760000", "Borders": "CZ HU\nHU GR\nGR TR"}
    admin.send("Propose the terms", terms).sees("This waits for the Commission")


def invite(admin, person, username, role):
    admin.open("People").follow("Invite someone")
    admin.send(
        "Invite someone", {"Username": username, "Name": f"Test login {username}", "Role": role}
    )
    person.go(admin.page.inner_text("#link"))
    person.send(
        "Set the password", {"New password": PASSWORD, "New password confirmation": PASSWORD}
    )
    person.log_in(username)
    return person if role == "auditor:" else person.enrol()


def send_series(staff, folder, month):
    for party, _ in SERIES_MW:
        sender = staff[party][0].open("Data").follow("Upload", within="#series")
        kind = re.search(r"(flows|schedules|load) of", sender.page.inner_text("h1"))[1]
        file = folder / f"{party}-{kind}.csv"
        file.write_bytes(csv(SERIES_MW[party, kind], month))
        sender.send("Preview", {"File": file}).sees("No hour is missing").send("Submit")
    for _, colleague in staff.values():
        work_through(colleague, "Confirm the", "Confirm")


def drop_series(staff, folder, month):
    for party, (sender, colleague) in staff.items():
        paths = {kind: folder / f"{kind}.csv" for code, kind in SERIES_MW if code == party}
        for kind, path in paths.items():
            path.write_bytes(csv(SERIES_MW[party, kind], month))
        sender.open("Home").follow(f"of {party} for December")
        sender.page.get_by_label("Files", exact=True).set_input_files(list(paths.values()))
        sender.send("Submit the files")
        work_through(colleague, "Confirm batch", "Confirm the batch")


def send_figures(staff, regulator, basis, price):
    for party, (sender, colleague) in staff.items():
        sender.open("Home").follow(f"Submit the {basis} loss price")
        sender.send("Submit the loss price", {"Price": price, "Basis": "Tender"})
        sender.open("Home").follow(f"Submit the {basis} transit losses")
        sender.send("Submit the transit losses", {"Losses": str(LOSSES_MWH[party])})
        work_through(colleague, "Confirm the", "Confirm")
    regulator.open("Approvals")
    work_through(regulator, "Approve the", "Approve")


def run(admin):
    """The page follows the real worker by itself."""
    admin.open("Home").follow("Request a run").send("Request a run").sees("Every party's result")


def test_each_role_takes_a_year_from_upload_to_the_signed_decision(install, chromium, tmp_path):
    place, inspector = install(), Inspector()
    password = place.itc("init").stdout.split()[-1]
    with served(place, "serve") as server:

        def person():
            return Person(chromium, server, inspector)

        admin = person().log_in("admin", password).enrol(password)
        set_up(admin)
        commission = invite(admin, person(), "commission", "commission:")
        regulator = invite(admin, person(), "regulator", "regulator:NRA")
        auditor = invite(admin, person(), "auditor", "auditor:")
        staff = {c: [invite(admin, person(), f"{c}{n}", f"tso:{c}") for n in (1, 2)] for c in NAMES}
        staff["CZ"][0].open("Data").sees("once the Commission has approved the terms")
        work_through(commission, "Approve the terms", "Approve")

        sender = staff["CZ"][0].open("Data").follow("Upload")
        assert sender.download("Template (csv)").startswith(b"\xef\xbb\xbfstart_utc,CZ>HU,HU>CZ\n")
        (tmp_path / "bad.csv").write_text("start_utc,CZ>HU\nsoon,1\n")
        sender.send("Preview", {"File": tmp_path / "bad.csv"}).sees("bad.csv, line 2")
        send_series(staff, tmp_path, None)
        send_figures(staff, regulator, "forecast", "5")
        run(admin)
        for sender, _ in staff.values():
            work_through(sender, "Agree or object", "Agree")
        work_through(regulator, "Approve the indicative run", "Approve")
        commission.open("Home").follow("Decide on").send("Authorise operation").sees("€20.00/MWh")

        admin.open("Timeline").sees("For the flows of CZ for December")
        drop_series(staff, tmp_path, 12)
        run(admin)
        admin.send("Issue the invoices").sees("invoiced")
        send_figures(staff, regulator, "actual", "60")
        admin.open("Home").follow("Record the cut-off").send("Record a cut-off")
        run(admin)

        staff["CZ"][0].open("Home").follow("Agree or object").send(
            "Object", {"Reason": "Too high."}
        )
        for party in ("GR", "HU"):
            work_through(staff[party][0], "Agree or object", "Agree")
        regulator.open("Approvals").follow("Review").send("Approve")
        commission.open("Home").follow("Decide on").sees("Too high.").follow("Overrule")
        commission.send("Overrule", {"Reason": "The prices are approved."})
        signing = {"Your office": "Director for Energy", "Type": f"Sign {YEAR}"}
        commission.send("Sign the decision", signing).follow("Evidence").sees("signed on")
        work_through(admin, "Issue the invoices", "Issue the invoices")

        for party, (_, colleague) in staff.items():
            colleague.open("Accounts").sees(FINAL[party])
        decision = pdf_text(colleague.open("Documents").download("Decision for"))
        for words in ("Test login commission", "Director for Energy", "Too high.", "4,711,549.09"):
            assert words in decision
        assert "5,963,083.64" in pdf_text(colleague.follow("ITC-").download("Download the PDF"))
        colleague.follow("Infrastructure, by transit").follow("Months, borders and hours")
        colleague.follow("December").sees("Test login HU2 (TSO HU)")

        auditor.open("Events").send("Search", {"Words": "signed"}).sees(
            f"signed the decision for {YEAR}"
        )
        auditor.open("Home").follow("Verify the ledger").send("Start a verification")
        auditor.sees("Every check passed").open("Home").send("Log out")
    assert inspector.faults == []

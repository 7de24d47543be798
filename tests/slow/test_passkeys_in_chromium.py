"""From `init` through dual control to a decision that two passkeys sign, and then a forgery.

The administrator and the Commission work in the browser. The parties and regulators act through
Python, and join on 1 December, so that the year has one month.
"""

import json
from dataclasses import replace
from datetime import date
from urllib.parse import urlsplit

from auditing.models import Event
from auditing.store import writing
from settlements import ledger
from settlements.core.access.models import User
from settlements.core.access.signatures import FIELD
from settlements.core.approvals import verdicts
from settlements.core.wording import short_fingerprint
from settlements.inputs.submissions.events import SubmissionApproved
from settlements.inputs.submissions.slots import SUBMISSION
from tests.control import confirm_lists, enrol_authenticator
from tests.installation import pdf_text
from tests.slow.person import PASSWORD, Inspector, Person
from tests.slow.server import served
from tests.world import BORDERS, FUND_EUR, NAMES, REGULATORS, YEAR, World

FIRST, SECOND, NEWCOMER = "Test login A", "Test login B", "Test login C"
PAGES = {"login", "me", "new_passkey", "dual_control", "start_dual_control"}
PAGES |= {"access_request", "joint_act"}


class Initialised(World):
    """The ledger that `init` made, with the logins that it has by now."""

    def __init__(self):
        self.user = {each.username: str(each.pk) for each in User.objects.all()}
        self.admin = self["admin"]


def in_python(place, step):
    """Call a function of this module in a process of its own, on the ledger that is served."""
    return place.script(f"import {__name__} as own; print(own.{step.__name__}(own.Initialised()))")


def set_up(world):
    admin, start = {"actor": world.admin}, date(YEAR, 12, 1)
    ledger.amend_login(**admin, user=world.admin, name="Test Administrator", email="")
    ledger.set_issuer(**admin, name="Test Fund", address="1 Test Street")
    for party, name in (NAMES | {"TR": "Outside (synthetic)"}).items():
        ledger.register_party(**admin, party=party, name=name)
    for code, own in REGULATORS.items():
        ledger.register_regulator(**admin, regulator=code, name=f"Authority {code}")
        world.hire(code, "regulator", code)
        for party in own:
            ledger.admit_party(**admin, party=party, start=start)
            ledger.assign_jurisdiction(**admin, regulator=code, party=party, start=start)
            world.staff(party, "tso")
    others = [user for user in world.user.values() if user != world.admin]
    for user in others:
        enrol_authenticator(user)
    confirm_lists(others)
    propose_terms(world, YEAR)


def propose_terms(world, year):
    ledger.open_year(actor=world.admin, year=year)
    terms = {"parameters": {"fund_eur": FUND_EUR}, "borders": BORDERS}
    return ledger.propose_terms(
        actor=world.admin, year=year, passkeys_for_decision=True, **terms
    ).seq


def indicative_run(world):
    world.hear_all(world.forecast().run("indicative"))


def final_run(world):
    world.months([12])
    world.hear_all(world.final_run().final)


def forge(world):
    """Approve later years' terms in a signatory's name: unsigned, and with a copied signature."""
    real, forged = Event.objects.get(type="joint_act.proposed"), []
    for year, copied in ((YEAR + 1, None), (YEAR + 2, json.loads(real.payload)[FIELD])):
        terms = propose_terms(world, year)
        with writing(real.actor) as write:
            write.passkey_signature = copied and copied | {"after": terms}
            approver = verdicts.approver_for(real.actor, SUBMISSION, terms, ledger.digest_of(terms))
            forged.append(verdicts.record(approver, SubmissionApproved).seq)
    return " ".join(map(str, forged))


def fail_to_add_a_passkey(person, password):
    person.follow("add a passkey")
    sent = []
    person.page.on("request", lambda request: sent.append(request.method))
    person.send("Add a passkey", {"Your password": "wrong"}).sees("This is not your password")
    # Sent twice, it would count twice towards a lockout.
    assert sent.count("POST") == 1
    person.unlocks(False).fill("Add a passkey", {"Your password": password}).click()
    person.sees("The passkey was cancelled").unlocks(True)
    assert "not your password" not in person.page.inner_text("main")


def invite(admin, person, name):
    username = name.lower().replace(" ", "-")
    admin.go("/do/invite-user/").send(
        "Invite someone", {"Username": username, "Name": name, "Role": "commission:"}
    )
    person.go(urlsplit(admin.page.inner_text("#link")).path)
    person.send(
        "Set the password", {"New password": PASSWORD, "New password confirmation": PASSWORD}
    )
    return person.send("Log in", {"Username": username, "Password": PASSWORD})


def start_dual_control(admin, first, second):
    first.sees("One person controls this ledger").follow("How to end that")
    first.sees(short_fingerprint(second.fingerprint)).send("Confirm the list")
    for each in (second, admin):
        each.go("/dual-control/").send("Confirm the list")
    admin.follow("Start dual control").send("Start dual control").sees("under dual control since")


def let_in(newcomer, colleague):
    newcomer.sees("Your login has no power")
    newcomer.go("/dual-control/").sees("waits for")
    newcomer.add_passkey().send("Ask for approval")
    newcomer.sees(f"read them your fingerprint: {short_fingerprint(newcomer.fingerprint)}")
    colleague.open("Home").follow("a login as").sees(short_fingerprint(newcomer.fingerprint))
    colleague.send("Approve the login").sees("Approved")


def decide(proposer, second):
    signing = {"Your office": "Director for Energy", "Type": f"Sign {YEAR}"}
    proposer.open("Home").follow("Decide on").send("Sign the decision", signing)
    proposer.sees("only when a second person countersigns")
    second.open("Home").follow("ountersign").sees("Director for Energy").sees("What is decided")
    second.inspector.check_accessibility(second.page)
    second.send("Countersign").sees("Countersigned, and carried out")
    return second.open("Documents").download("Decision for")


def test_two_passkeys_sign_the_decision_and_a_forged_approval_fails_verify(
    install, chromium, tmp_path
):
    place, inspector, export = install(), Inspector(PAGES), tmp_path / "export.zip"
    password = place.itc("init").stdout.split()[-1]
    in_python(place, set_up)
    with served(place, "serve") as server:
        # Browsers make no passkey for an IP address.
        named = replace(server, url=server.url.replace("127.0.0.1", "localhost"))
        admin, first, second, newcomer = (
            Person(chromium, named, inspector).plug_in() for _ in range(4)
        )
        admin.log_in("admin", password)
        fail_to_add_a_passkey(admin, password)
        admin.add_passkey(password)
        invite(admin, first, FIRST).add_passkey()
        invite(admin, second, SECOND).add_passkey()
        first.send("Log out").send("Use a passkey")
        start_dual_control(admin, first, second)
        let_in(invite(admin, newcomer, NEWCOMER), second)

        first.open("Home").follow("Approve the terms").send("Approve").sees("This is recorded")
        in_python(place, indicative_run)
        newcomer.go("/").follow("Decide on").send("Authorise operation").sees("is authorised")
        in_python(place, final_run)
        decision = pdf_text(decide(first, second))
    assert inspector.faults == []
    for words in (FIRST, f"Countersigned by {SECOND}", first.fingerprint, second.fingerprint):
        assert words in decision
    assert "One person controls" not in decision

    place.itc("export", export)
    report = place.itc("verify", export).stdout
    # Three lists, a request and its approval, the terms, the authorisation, and the decision's two.
    assert ", 9 carry their author's passkey signature." in report
    assert f"is signed by {first.fingerprint} and {second.fingerprint}." in report

    unsigned, copied = in_python(place, forge).split()
    place.itc("export", export)
    report = place.itc("verify", export, status=1).stdout
    assert f"Event {unsigned}, submission.approved: it lacks its author's signature" in report
    assert f"Event {copied}, submission.approved: its signature is not for this act" in report
    # The chain and the ledger's own signatures hold, so only the passkeys give it away.
    assert report.count("FAILED") == 1

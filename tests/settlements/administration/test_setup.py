"""One workbook sets up the register, the people and a year."""

import io
import json
from datetime import date
from decimal import Decimal
from unittest.mock import patch

import pytest
from django.core import mail

from auditing.models import Event, StoredCheckpoint, StoredFile
from calculations.base.vat import Vat
from calculations.compensation.case import Reduction
from calculations.errors import InputError
from calculations.readers.area_map import AreaMap
from calculations.readers.areas import find_area
from calculations.tables.writing import workbook_of
from settlements import ledger
from settlements.administration.setup import commands, workbooks
from settlements.administration.setup.events import RegisterChanged
from settlements.core.access.logins import open_ledger
from settlements.core.access.models import User
from settlements.core.access.recovery import mail_links
from settlements.core.parties.models import Party
from settlements.core.parties.queries import memberships, regulators_over
from settlements.core.years.models import Year
from settlements.inputs.submissions.models import Submission
from settlements.inputs.submissions.versions import read_terms
from settlements.interfaces.portal.models import Draft
from settlements.oversight.audits.checks import checks_for
from tests.control import SoftPasskey, about, findings, under_dual_control
from tests.setup_workbook import workbook
from tests.web import PASSWORD, Api, Portal, with_password, words
from tests.world import YEAR, World

pytestmark = pytest.mark.django_db

SMALL = {
    "Year": [[YEAR, "", "UTC", "", Decimal(5000)]],
    "Issuer": [["Test Fund", "1 Test Street\nTestville"]],
    "Parties": [["AT", "Test AT", "yes"], ["ch ", "Test CH", "Yes", "1.7.2025"], ["MA", "M", "no"]],
    "Regulators": [["NRA", "Authority"]],
    "Jurisdictions": [["NRA", "AT"], ["NRA", "CH"]],
    "People": [
        ["Login sender", "sender@at.example.org", "TSO", "AT"],
        ["Login approver", "", "commission", "", "approver"],
    ],
    "Borders": [["CH", "AT", "0,4"], ["CH", "MA"]],
}
PERSONAL = ("Login sender", "sender@", "Login approver", "/password/")


@pytest.fixture
def blank():
    admin = ledger.create_login(username="admin")
    open_ledger(administrator=admin)
    return {"admin": admin}


def sent(world, command=ledger.set_up, /, **sheets):
    return command(actor=world["admin"], file_name="s.xlsx", content=workbook(**SMALL | sheets))


def previewed(world, **sheets):
    return sent(world, ledger.preview_setup, **sheets)


def as_file(content):
    file = io.BytesIO(content)
    file.name = "s.xlsx"
    return {"file": file}


def counts():
    return [each.objects.count() for each in (Event, StoredFile, StoredCheckpoint, User, Party)]


def newest_terms():
    return read_terms(Submission.objects.filter(kind="terms").latest("pk").approval.digest)


def personal_data_on_record():
    kept = "".join(Event.objects.values_list("payload", flat=True)).encode()
    kept += b"".join(StoredFile.objects.values_list("content", flat=True))
    # A workbook is a zip, in which no name would show.
    return [each for each in (*PERSONAL, "PK\x03\x04") if each.encode() in kept]


def test_a_workbook_records_the_usual_events_and_no_person_and_the_ledger_verifies(blank):
    before = counts()
    report = previewed(blank)
    assert counts() == before
    *lacking, before_ch_joins = report.warnings
    assert lacking == ["Fewer than two people act for AT and CH.", "Nobody acts for NRA."]
    assert "The reduction on AT–CH is not applied in the 4,344 hours" in before_ch_joins
    seq = sent(blank).seq
    types = list(Event.objects.filter(command_seq=seq).values_list("type", flat=True))
    assert len(types) == len(report.changes) == 13
    assert {*types} == {
        *("issuer.set", "party.registered", "party.admitted", "regulator.registered"),
        *("jurisdiction.assigned", "role.granted", "year.opened", "submission.made"),
    }
    starts = {code: spans[0][0] for code, spans in memberships(YEAR).items()}
    assert starts == {"AT": date(YEAR, 1, 1), "CH": date(YEAR, 7, 1)}
    assert regulators_over(starts, YEAR) == {"NRA": ("AT", "CH")}
    assert (Year.objects.get().timezone, newest_terms().parameters["fund_eur"]) == ("UTC", 5000)
    assert newest_terms().borders == (
        ledger.Border("AT", "CH", Decimal("0.4")),
        ledger.Border("CH", "MA"),
    )
    assert not personal_data_on_record()
    assert not [each for check in checks_for(recompute=False).values() for each in check()]


def test_a_workbook_states_vat_treatments_and_a_second_one_amends_only_what_it_fills(blank):
    issuer = [["Test Fund", "1 Test Street", "BE0TEST", "", "", "be"]]
    parties = SMALL["Parties"][1:]
    austria = ["AT", "Test AT", "yes", "", "", "ATU0TEST", "AT"]
    sent(blank, Issuer=issuer, Parties=[[*austria, "Reverse charge", "Article 196."], *parties])
    assert Party.objects.get(code="AT").vat == Vat("reverse_charge", "AT", "Article 196.")
    sent(blank, Issuer=issuer, Parties=[[*austria, "outside the scope of VAT"], *parties])
    assert Party.objects.get(code="AT").vat == Vat("outside_scope", "AT", "Article 196.")
    faulty = [
        [*austria, "exempt"],
        [*parties[0], "", "", "CH", "reverse charge", "Why."],
        parties[1],
    ]
    faults = [str(each) for each in previewed(blank, Parties=faulty).faults]
    assert len(faults) == 2
    assert "is not reverse charge or outside the scope" in faults[0]
    assert "CH has no VAT number" in faults[1]


def test_every_fault_is_listed_at_once_at_its_cell_and_nothing_is_recorded(blank):
    faulty = {
        "Year": [[YEAR, "", "", "", Decimal(-1)], [YEAR + 1]],
        "Parties": [
            ["AT", "Test AT", "maybe", "1/7/25"],
            ["CH", "x" * 201, "yes"],
            ["F R", "Test", "no"],
            ["AT", "Again", "no"],
            ["MA", "#REF!", "no"],
        ],
        "Jurisdictions": [["NRA", "AT"], ["NAR", "CH"]],
        "People": [
            ["Login 1", "no-address", "TSO", "AT"],
            ["Login 2", "two@example.org", "TSO", "SE"],
            ["", "", "boss"],
            ["Login 4", "", "auditor", "", "ADMIN"],
            ["Login 5", "five@example.org", "TSO", "CH"],
        ],
        "Borders": [["CH", "AT"], ["AT", "CH"], ["AT", "AT"], ["AT", "SE"], ["CH", "MA", "2"]],
    }
    before = counts()
    faults = previewed(blank, **faulty).faults
    assert [(each.sheet, each.row, each.column) for each in faults] == [
        *(("Year", 2, "Fund (€)"), ("Year", 3, "")),
        *(("Parties", 2, "Takes part"), ("Parties", 2, "From"), ("Parties", 3, "Name")),
        *(("Parties", 4, "Code"), ("Parties", 5, "Code"), ("Parties", 6, "Name")),
        ("Jurisdictions", 3, "Regulator"),
        *(("People", 2, "E-mail address"), ("People", 3, "Organisation")),
        *(("People", 4, "Name"), ("People", 4, "Role"), ("People", 4, "Username")),
        ("People", 5, "Role"),
        *(("Borders", 3, "Party"), ("Borders", 4, "Neighbour"), ("Borders", 5, "Neighbour")),
        ("Borders", 6, "Reduction"),
    ]
    file = workbook(**SMALL | faulty)
    refused = Api(blank, "admin", proved=True).post("/api/v1/setup/", as_file(file))
    assert refused.json()["error"]["message"].splitlines() == [*map(str, faults)]
    assert 'Sheet "Borders", row 5, column "Neighbour": "SE" is not a registered party.' in [
        *map(str, faults)
    ]
    page = Portal(blank, "admin").post("/setup/", as_file(file))
    assert (page.status_code, "s.xlsx has 19 faults" in words(page)) == (400, True)
    assert (counts(), Draft.objects.count()) == (before, 0)


def test_nothing_in_a_workbook_goes_unread_in_silence(blank):
    def report(content):
        return ledger.preview_setup(actor=blank["admin"], file_name="s.xlsx", content=content)

    titled = [["Our regulators", "", ""], ["NAME ", "Remarks", "code"], ["Authority", "x", "nra"]]
    (change,) = report(workbook_of({"regulators": titled})).changes
    assert (change.row, change.words) == (3, "Register the regulator NRA: Authority")
    slips = {"Peple": [["Name"]], "Parties": [["Code", "Nmae", "Takes part"], ["AT", "A", "no"]]}
    found = [(each.sheet, each.column) for each in report(workbook_of(slips)).faults]
    assert found == [("Peple", ""), ("Parties", "Nmae"), ("Parties", "Name")]
    for content, cause in {workbooks.template(): "no sheet has a row", b"a,b": "no xlsx"}.items():
        with pytest.raises(InputError, match=cause):
            report(content)


def test_sent_again_it_records_only_what_is_new_or_mended(blank):
    sent(blank)
    with pytest.raises(ledger.OutOfOrder, match="recorded already"):
        sent(blank)
    ledger.propose_terms(
        actor=blank["admin"],
        year=YEAR,
        parameters={"fund_eur": 5000},
        borders=newest_terms().borders,
        dispute_days=60,
    )
    assert not previewed(blank).changes
    longer = {
        "Parties": [["AT", "Mended", "yes"], *SMALL["Parties"][1:], ["TR", "T", "no"]],
        "Borders": [["AT", "CH", "0.4"], ["AT", "TR"]],
    }
    assert [each.words for each in previewed(blank, **longer).changes] == [
        "Amend the party AT, now Test AT, to: Mended",
        "Register the party TR: T",
        f"Propose the terms for {YEAR}, with 2 borders and a fund of €5,000. They add AT–TR. "
        "They drop CH–MA",
    ]
    sent(blank, **longer)
    assert newest_terms().dispute_days == 60


def test_a_mistyped_year_is_cancelled_and_the_mended_workbook_moves_the_first_days(blank):
    parties = [["AT", "A", "yes"], ["CH", "C", "yes"], ["MA", "M", "no"]]
    sent(blank, Year=[[2052]], Parties=parties)
    ledger.cancel_year(actor=blank["admin"], year=2052, reason="Mistyped.")
    sent(blank, Parties=parties)
    assert regulators_over(memberships(YEAR), YEAR) == {"NRA": ("AT", "CH")}
    assert not previewed(blank, Parties=parties).changes


def test_an_old_workbook_undoes_no_revocation_no_change_of_address_and_no_used_membership():
    world = World().opened()
    world.price("CZ", "forecast")
    with_password(world, "CZ", email="new@example.org")
    ledger.revoke_role(actor=world.admin, user=world["GR"])
    content = workbook(
        Parties=[["CZ", "Name", "yes", "2026-01-01"], ["HU", "Name", "no"]],
        People=[
            ["Login CZ", "old@example.org", "TSO", "CZ", "CZ"],
            ["Login GR", "", "TSO", "GR", "GR"],
        ],
    )
    faults = ledger.preview_setup(actor=world.admin, file_name="s.xlsx", content=content).faults
    assert [each.column for each in faults] == ["From", "Takes part", "E-mail address", "Role"]


def test_the_links_come_on_one_page_in_one_download_and_by_mail(blank, settings):
    settings.ITC_MAILS = True
    admin = Portal(blank, "admin", proved=True)
    preview = admin.post(admin.link("/", "one workbook"), as_file(workbook(**SMALL))).url
    assert "s.xlsx makes 13 changes" in admin.text(preview)
    assert "The workbook is recorded" in words(admin.post(preview, follow=True))
    assert bytes(Draft.objects.get().content) == b""
    assert "sender" not in json.dumps(Draft.objects.get().arguments)
    rows = admin.table(preview, "invitations")
    shown = [(each["Role"], each["Mailed"]) for each in rows]
    assert shown == [("TSO AT", "Yes"), ("Commission", "No")]
    mail_links()
    assert [each.to for each in mail.outbox] == [["sender@at.example.org"]]
    owner = Portal()
    owner.post(
        owner.get(rows[1]["Link"]).url, dict.fromkeys(("new_password1", "new_password2"), PASSWORD)
    )
    assert User.objects.get(username="approver").check_password(PASSWORD)
    # A second click records nothing, and a login in use gets no new link.
    assert "Login approver" not in words(admin.post(preview, follow=True))
    assert not personal_data_on_record()


def test_the_api_sets_up_europe_and_the_readers_know_each_of_its_countries(blank):
    api = Api(blank, "admin", proved=True)
    content = workbook(
        api.get("/api/v1/setup/europe/", {"year": YEAR}).content, People=SMALL["People"]
    )
    preview = api.post("/api/v1/setup/preview/", as_file(content)).json()
    assert not [each for each in preview["warnings"] if each.startswith("No ")]
    done = api.post("/api/v1/setup/", as_file(content)).json()
    assert [each["username"] for each in done["invitations"]] == [
        "sender@at.example.org",
        "approver",
    ]
    assert len(regulators_over(memberships(YEAR), YEAR)) == len(memberships(YEAR)) == 35
    codes = set(Party.objects.values_list("code", flat=True))
    assert {code for each in newest_terms().borders for code in (each.a, each.b)} == codes
    areas = AreaMap(codes, [], "UTC")
    for code in codes:
        assert find_area(code).eic
        assert areas.owner(find_area(code), date(YEAR, 1, 1)).parties == (code,)


def test_under_dual_control_the_register_is_one_joint_act_that_names_no_person():
    world = World()
    signer = SoftPasskey().enrol(world.admin)
    under_dual_control(world, [signer])
    act = signer.sign(ledger.set_up, file_name="s.xlsx", content=workbook(**SMALL))
    assert not Party.objects.filter(code="AT").exists()
    assert not User.objects.filter(username="approver").exists()
    shown = Portal(world, "commission").text(f"/joint-acts/{act}/")
    assert "Put CH under NRA from 1 July 2025" in shown
    ledger.countersign(actor=world.commission, **about(ledger.countersign, act))
    assert {"AT", "CH"} < memberships(YEAR).keys()
    assert [each.sheet for each in previewed(world).changes] == ["People", "People", "Year", "Year"]
    sent(world)
    with pytest.raises(ledger.NotAllowed, match="waits for another"):
        ledger.reject_submission(
            actor=ledger.user_id("approver"), submission_id=1, digest="x", reason="x"
        )
    assert (findings(), personal_data_on_record()) == ([], [])


def test_verify_finds_a_later_change_that_is_not_what_was_countersigned():
    def with_another_name(effects):
        return RegisterChanged(effects=(effects[0], effects[1] | {"name": "As proposed"}))

    world = under_dual_control(World())
    content = workbook(Regulators=[["EAST", "East"], ["WEST", "West"]])
    with patch.object(commands, "RegisterChanged", with_another_name):
        act = ledger.set_up(actor=world.admin, file_name="s.xlsx", content=content).seq
        ledger.countersign(actor=world.commission, **about(ledger.countersign, act))
    (finding,) = findings()
    assert "regulator.registered: it needs two people" in finding


def test_a_border_has_a_row_for_each_reduction_and_a_conflict_names_both(blank):
    rows = [["CH", "AT", "0.4", "CH>AT", "7 to 8"], ["AT", "CH", "0.2", "", Decimal(9)]]
    faulty = [["AT", "CH", "0.1", "", "August"], ["CH", "MA", "", "", "7"]]
    conflict, no_share = map(str, previewed(blank, Borders=rows + faulty).faults)
    assert 'row 4, column "Reduction": 0.1 conflicts with 0.4 at row 2' in conflict
    assert 'row 5, column "Reduction": Give the share' in no_share
    sent(blank, Borders=rows)
    assert newest_terms().borders[0].reductions == (
        Reduction(Decimal("0.2"), "", (9,)),
        Reduction(Decimal("0.4"), "CH>AT", (7, 8)),
    )
    assert previewed(blank, Borders=rows[::-1]).changes == []


def test_a_reduction_can_be_a_percentage_in_a_text_cell(blank):
    (fault,) = map(str, previewed(blank, Borders=[["AT", "CH", "140%"]]).faults)
    assert 'row 2, column "Reduction": 140 is not between 0 and 100.' in fault
    sent(blank, Borders=[["AT", "CH", "40%", "AT>CH"], ["AT", "CH", "40,0 %", "CH>AT"]])
    assert newest_terms().borders[0].reduction == Decimal("0.4")

"""A year, a party or a regulator that nothing rests on can be undone."""

from datetime import date

import pytest

from auditing.models import Event
from auditing.replay import fingerprints, rebuild
from settlements import ledger
from settlements.core.access.queries import find_grant
from settlements.core.parties.spans import Relation, histories
from settlements.core.years.queries import default_year
from settlements.oversight.audits.checks import checks_for
from tests import worlds
from tests.control import about, findings, under_dual_control
from tests.setup_workbook import workbook
from tests.web import Api, Portal, tasks, words
from tests.world import BORDERS, YEAR, World

pytestmark = pytest.mark.django_db

WHY = {"reason": "Mistyped."}


def proposed(world, borders=BORDERS):
    return ledger.propose_terms(actor=world.admin, year=YEAR, parameters={}, borders=borders).seq


@pytest.fixture
def world():
    world = World()
    ledger.open_year(actor=world.admin, year=YEAR)
    return world


def check_replay():
    assert not [each for check in checks_for(recompute=False).values() for each in check()]
    before = fingerprints()
    rebuild()
    assert fingerprints() == before


def test_a_cancelled_year_vanishes_but_for_its_history_and_starts_afresh(world):
    terms, price = proposed(world), world.price("CZ", "forecast")
    ledger.attach_evidence(actor=world["CZ"], submission_id=price, file_name="a.pdf", content=b"x")
    caps = ledger.propose_payment_caps(actor=world["NORTH"], year=YEAR, fund_eur=1, **WHY).seq
    world.answer(ledger.reject_submission, "SOUTH", caps, **WHY)
    admin = Portal(world, "admin")
    done = admin.post(admin.link(f"/years/{YEAR}/", "Cancel the year"), WHY, follow=True)
    assert "No year has been opened" in words(done)
    assert default_year() is None
    for who in ("admin", "commission", "NORTH", "CZ"):
        assert not [each for each in tasks(world, who) if str(YEAR) in each]
        assert Api(world, who).read("submissions/")["results"] == []
        home = Portal(world, who).get("/").content.decode()
        assert f"/years/{YEAR}/" not in home
        assert "/submissions/" not in home
    assert "loss price of CZ" in Api(world, "NORTH").read(f"events/{price}/")["sentence"]
    assert Api(world, "GR").read(f"events/{price}/")["payload"] is None
    with pytest.raises(ledger.OutOfOrder, match="lapsed"):
        world.answer(ledger.approve_submission, "commission", terms)

    ledger.open_year(actor=world.admin, year=YEAR)
    again = world.price("CZ", "forecast")
    assert ledger.submission_status(again).version == 1
    assert not [each for each in tasks(world, "commission") if "caps" in each]

    def then(seq):
        past = Api(world, "auditor").read("as-of/", event=seq)
        return list(past["years"]), {each["id"]: each["state"] for each in past["submissions"]}

    assert then(price) == ([str(YEAR)], {terms: "open", price: "open"})
    assert then(Event.objects.get(type="year.cancelled").seq) == ([], {})
    assert then(again) == ([str(YEAR)], {again: "open"})
    admin.text(f"/events/?year={YEAR}")
    check_replay()


def test_another_method_ends_the_waiting_terms_and_keeps_a_waiting_price(world):
    terms, price = proposed(world), world.price("CZ", "forecast")
    Api(world, "admin").write(f"years/{YEAR}/method/", 400, method="eu-883")
    Api(world, "admin").write(f"years/{YEAR}/method/", method="ergeg-2006")
    assert Api(world, "CZ").read(f"years/{YEAR}/")["method"] == "ergeg-2006"
    assert [ledger.submission_status(e).state for e in (terms, price)] == ["superseded", "open"]
    assert f"Propose the terms for {YEAR}" in tasks(world, "admin")
    check_replay()


@pytest.mark.parametrize("held", ["terms for", "loss price of CZ", "G charge"])
def test_a_year_that_holds_an_approved_input_stays_and_the_refusal_names_it(world, held):
    if held == "terms for":
        world.terms()
    elif held == "G charge":
        ledger.set_g_range(actor=world.commission, year=YEAR, party="CZ", **WHY)
    else:
        world.answer(ledger.approve_submission, "NORTH", price := world.price("CZ", "forecast"))
        world.answer(ledger.set_aside_submission, "commission", price, **WHY)
    with pytest.raises(ledger.OutOfOrder, match=held):
        ledger.cancel_year(actor=world.admin, year=YEAR, **WHY)
    with pytest.raises(ledger.OutOfOrder, match=held):
        ledger.change_method(actor=world.admin, year=YEAR, method="ec-2005")
    assert "Cancel the year" not in Portal(world, "admin").text(f"/years/{YEAR}/")


def test_a_party_is_retired_once_nothing_uses_it_and_its_code_starts_afresh(world):
    own, start = {"actor": world.admin, "party": "SE"}, date(2020, 1, 1)
    ledger.register_party(**own, name="Mistyped")
    ledger.admit_party(**own, start=start)
    ledger.register_regulator(actor=world.admin, regulator="EI", name="Mistyped")
    ledger.assign_jurisdiction(**own, regulator="EI", start=start)
    ended = ledger.end_jurisdiction(**own, regulator="EI", end=date(2030, 1, 1)).seq
    login, mapping = world.hire("SE", "tso", "SE"), ledger.map_area(**own, area="Atlantis").seq
    terms = proposed(world, [*BORDERS, {"a": "SE", "b": "CZ"}])
    uses = rf"submission {terms} \(terms .*, the role of 1 login and the mapping of ATLANTIS\."
    with pytest.raises(ledger.OutOfOrder, match=uses):
        ledger.retire_party(**own, **WHY)
    with pytest.raises(ledger.OutOfOrder, match="its jurisdiction over SE"):
        ledger.retire_regulator(actor=world.admin, regulator="EI", **WHY)
    ledger.revoke_role(actor=world.admin, user=login)
    ledger.unmap_area(actor=world.admin, mapping_id=mapping)
    world.terms()

    admin = Portal(world, "admin")
    admin.post(admin.link("/parties/SE/", "Retire the party"), WHY)
    shown = words(admin.post(admin.link("/parties/", "Retire"), WHY, follow=True))
    assert "The regulator is retired" in shown
    assert "Mistyped" not in shown + admin.text("/do/invite-user/")
    auditor = Api(world, "auditor")
    assert "the jurisdiction of EI over SE" in auditor.read(f"events/{ended}/")["sentence"]

    def then(seq):
        parties = auditor.read("as-of/", event=seq)["parties"]
        return [(each["name"], each["memberships"]) for each in parties if each["code"] == "SE"]

    assert then(ended) == [("Mistyped", [["2020-01-01", None]])]
    assert then(ledger.register_party(**own, name="Sweden").seq) == [("Sweden", [])]
    assert not {Relation("SE"), Relation("SE", "EI")} & histories().keys()
    check_replay()


def test_what_a_run_rests_on_cannot_be_retired_even_after_new_terms():
    world = worlds.authorised()
    world.terms(borders=BORDERS[:2])
    for party, use in {"TR": "terms for 2025, version 1", "CZ": "loss price of CZ"}.items():
        with pytest.raises(ledger.OutOfOrder, match=use):
            ledger.retire_party(actor=world.admin, party=party, **WHY)
    ledger.end_jurisdiction(actor=world.admin, regulator="NORTH", party="CZ", end="2020-01-01")
    with pytest.raises(ledger.OutOfOrder, match=r"used by submission .* other request"):
        ledger.retire_regulator(actor=world.admin, regulator="NORTH", **WHY)


def test_under_dual_control_it_takes_two_and_joint_acts_on_what_is_gone_lapse(world):
    under_dual_control(world)
    admin = {"actor": world.admin}
    stale = [
        ledger.change_method(**admin, year=YEAR, method="ec-2005").seq,
        ledger.admit_party(**admin, party="TR", start="2020-01-01").seq,
    ]
    acts = (
        ledger.cancel_year(**admin, year=YEAR, **WHY),
        ledger.retire_party(**admin, party="TR", **WHY),
    )
    assert default_year() == YEAR
    for act in acts:
        ledger.countersign(actor=world.commission, **about(ledger.countersign, act.seq))
    assert default_year() is None
    ledger.open_year(**admin, year=YEAR)
    for act in stale:
        with pytest.raises(ledger.OutOfOrder, match="lapsed"):
            ledger.countersign(actor=world.commission, **about(ledger.countersign, act))
    for act in (*stale, *(each.seq for each in acts)):
        Portal(world, "commission").text(f"/joint-acts/{act}/")
    assert findings() == []


def test_a_workbooks_act_lapses_with_the_year_that_it_would_change():
    world = under_dual_control(World())
    ledger.open_year(actor=world.admin, year=2052)
    book = {"file_name": "s.xlsx", "content": workbook(Year=[[2052, "ec-2005"]])}
    act = ledger.set_up(actor=world.admin, **book).seq
    cancelling = ledger.cancel_year(actor=world.admin, year=2052, **WHY).seq
    world.answer(ledger.countersign, "commission", cancelling)
    ledger.open_year(actor=world.admin, year=2052)
    with pytest.raises(ledger.OutOfOrder, match="lapsed"):
        world.answer(ledger.countersign, "commission", act)


def test_a_far_year_is_doubted_in_the_preview_on_its_page_and_on_its_terms():
    world, doubt = World(), "Check that it is not mistyped."
    book = {"file_name": "s.xlsx", "content": workbook(Year=[[2062]], Borders=[["CZ", "HU"]])}
    assert doubt in ledger.preview_setup(actor=world.admin, **book).warnings[0]
    terms = ledger.set_up(actor=world.admin, **book).seq + 1
    assert doubt in Portal(world, "admin").text("/years/2062/")
    assert doubt in Api(world, "commission").read(f"submissions/{terms}/")["doubts"][0]


def test_a_workbook_mends_a_wrong_code_with_the_same_people_and_groups_like_faults():
    world = World()

    def book(code, **more):
        people = [["Login pt", "pt@example.org", "TSO", code]]
        content = workbook(Parties=[[code, "Portugal", "no"]], People=people, **more)
        return {"actor": world.admin, "file_name": "s.xlsx", "content": content}

    ledger.set_up(**book("PL"))
    ledger.revoke_role(actor=world.admin, user=(user := ledger.user_id("pt@example.org")))
    ledger.retire_party(actor=world.admin, party="PL", **WHY)
    borders = [["CZ", f"X{n}"] for n in range(20)]
    (fault,) = ledger.preview_setup(**book("PT", Year=[[YEAR]], Borders=borders)).faults
    assert "19 more cells have the like fault" in fault.cause
    ledger.set_up(**book("PT"))
    assert find_grant(user).organisation == "PT"

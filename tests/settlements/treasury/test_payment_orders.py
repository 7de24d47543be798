"""CZ pays HU and GR for January. No download may let a bank pay one of them twice."""

import json
import random
from collections import defaultdict
from contextlib import suppress
from dataclasses import replace
from datetime import date, timedelta
from io import StringIO
from unittest.mock import patch

import pytest
from django.core.management import call_command
from django.db import IntegrityError

from auditing import payloads
from auditing.chain import sha256
from auditing.models import Event
from auditing.replay import rebuild
from auditing.store import append, writing
from settlements import ledger
from settlements.clearing.accounts.events import TransfersPlanned
from settlements.core.years.queries import today_in
from settlements.oversight.audits.checks import CHECKS
from settlements.treasury.payments.models import Payment
from tests.bank import IBANS
from tests.database import refused, rolled_back
from tests.orders import (
    ABROAD,
    AT_HOME,
    ISSUED,
    BankFile,
    change_account,
    downloaded,
    issue_january,
    on,
    receive,
    world_with_two_payees,
)
from tests.web import Api, Portal
from tests.world import YEAR

pytestmark = pytest.mark.django_db
WHY = {"reason": "A reason."}
OTHER_IBAN = "DE25000000000000000004"


@pytest.fixture(scope="module")
def world(module_database):
    world = world_with_two_payees()
    with on(ISSUED):
        return issue_january(world)


@pytest.fixture(autouse=True)
def on_the_day_of_the_invoice(world):
    with on(ISSUED):
        yield


def fetch(world, who="CZ"):
    return Api(world, who).get(f"/api/v1{world.path}")


def download(world, who="CZ"):
    return downloaded(fetch(world, who))


def orders(world, who="CZ"):
    return Api(world, who).read("payment-orders/")["results"]


def end(world, outcome="cancelled", **more):
    given = {"payment_order_id": orders(world)[0]["id"], "outcome": outcome}
    ledger.end_payment_order(actor=world["CZ"], **given | more, **WHY)


def written(folder):
    """The bank files of `itc-ledger documents`, without the wait for its PDFs."""
    no_pdfs = patch("settlements.management.commands.documents.documents_for", return_value=[])
    with no_pdfs, patch("settlements.management.base.migrate"):
        call_command("documents", folder, stdout=StringIO(), stderr=StringIO())
    return [BankFile(path.read_bytes()) for path in sorted(folder.glob("*.pain001.xml"))]


def test_a_download_after_one_payee_confirms_is_the_same_file(world):
    first = download(world).valid()
    assert first.cents == {each.reference: each.amount_cents for each in world.to.values()}
    receive(world, "HU")
    with on(ISSUED + timedelta(days=60)):
        assert download(world, "CZ2").content == first.content
        assert Portal(world, "CZ").get(world.path).content == first.content
        assert download(world, "auditor").content == first.content
    (order,) = orders(world)
    assert (order["message_id"], order["state"]) == (first.id, "ordered")
    assert "HU has been paid or reported since" in " ".join(order["warnings"])


@pytest.mark.parametrize("outcome", ["cancelled", "rejected"])
def test_an_order_that_the_payer_has_ended_gives_way_to_one_for_what_is_left(world, outcome):
    first = download(world)
    receive(world, "HU")
    receive(world, "GR", 100)
    end(world, outcome)
    second, left = download(world).valid(), world.to["GR"].amount_cents - 100
    assert (second.id != first.id, second.cents) == (True, {world.to["GR"].reference: left})
    new, old = orders(world)
    assert (new["state"], old["state"]) == ("ordered", outcome)
    assert Api(world, "CZ").get(f"/api/v1/payment-orders/{old['id']}/file/").status_code == 409
    with refused(ledger.OutOfOrder, f"{outcome} already"):
        end(world, payment_order_id=old["id"])


def test_one_rejected_transfer_is_ordered_again_alone(world, tmp_path):
    download(world)
    rejected = world.to["GR"].reference
    with refused(ledger.BadInput, "does not hold"):
        end(world, "rejected", transfer="RF00")
    end(world, "rejected", transfer=rejected.lower())
    assert list(download(world).cents) == [rejected]
    old = orders(world)[1]
    assert {e["payee"]: e["state"] for e in old["transfers"]} == {"HU": "ordered", "GR": "rejected"}
    own = Api(world, "CZ").get(f"/api/v1/payment-orders/{old['id']}/file/")
    assert (own.status_code, "must not be sent" in own.content.decode()) == (409, True)
    page = Portal(world, "CZ").text(f"/payment-orders/{old['id']}/")
    assert f"also holds {rejected}" in page
    assert "Download the file" not in page
    assert [list(each.cents) for each in written(tmp_path)] == [[rejected]]
    receive(world, "GR")
    assert fetch(world).status_code == 409


def test_a_new_order_that_cannot_be_made_is_refused_and_no_older_file_stands_in(world):
    download(world)
    change_account(world, "GR", **ABROAD["GB"])
    end(world, "rejected", transfer=world.to["GR"].reference)
    refusal = fetch(world)
    assert (refusal.status_code, "CZ must add its BIC" in refusal.content.decode()) == (409, True)


def test_a_transfer_that_was_left_out_as_reported_gets_its_own_order_when_due_again(world):
    to_hu = world.to["HU"]
    given = {"reference": to_hu.reference, "amount_cents": to_hu.amount_cents, "paid_on": ISSUED}
    report = ledger.report_payment(actor=world["CZ"], **given).seq
    assert list(download(world).cents) == [world.to["GR"].reference]
    ledger.reject_payment(actor=world["HU"], payment_id=report, **WHY)
    assert list(download(world).cents) == [to_hu.reference]


def test_interest_on_an_ordered_transfer_is_not_ordered_under_a_second_id(world):
    first = download(world)
    with on(date(2025, 5, 7)):
        receive(world, "HU")
        assert download(world).content == first.content
        assert "Pay that by hand" in Portal(world, "CZ").text(f"/years/{YEAR}/payments/")


@pytest.mark.parametrize("who", ["auditor", "NORTH", "admin", "commission"])
def test_an_overseer_records_nothing_and_gets_a_specimen_that_no_bank_can_pay(world, who):
    before, specimen = Event.objects.count(), download(world, who).valid()
    assert Event.objects.count() == before
    assert specimen.root.find(".//{*}DbtrAcct/{*}Id/{*}IBAN") is None
    real = download(world)
    assert sorted(specimen.cents.values()) == sorted(real.cents.values())
    assert not specimen.cents.keys() & real.cents.keys()


def test_only_a_person_who_asks_for_the_file_places_an_order(world):
    portal, before = Portal(world, "CZ"), Event.objects.count()
    assert portal.head(world.path).status_code == 200
    assert Api(world, "CZ").head(f"/api/v1{world.path}").status_code == 200
    for headers in (
        {"Sec-Purpose": "prefetch;prerender"},
        {"Purpose": "prefetch"},
        {"Sec-Fetch-Site": "cross-site"},
        {"Sec-Fetch-Site": "same-site"},
    ):
        assert portal.get(world.path, headers=headers).status_code == 403
    assert Event.objects.count() == before
    downloaded(portal.get(world.path, headers={"Sec-Fetch-Site": "same-origin"}))
    assert Event.objects.count() == before + 1


def test_the_documents_command_writes_the_order_that_the_payer_gets(world, tmp_path):
    receive(world, "HU")
    order, specimen = (each.valid() for each in written(tmp_path))
    assert list(order.cents) == [world.to["GR"].reference]
    assert list(specimen.cents.values()) == [world.to["HU"].amount_cents]
    assert specimen.id.startswith("SPECIMEN")
    assert download(world).content == order.content
    assert "operator" in Portal(world, "CZ").text("/parties/CZ/bank/")


def test_an_order_is_private_to_its_payer_and_those_who_oversee_it(world):
    download(world)
    seen = {who: len(orders(world, who)) for who in ("CZ2", "NORTH", "auditor", "HU", "SOUTH")}
    assert seen == {"CZ2": 1, "NORTH": 1, "auditor": 1, "HU": 0, "SOUTH": 0}


def test_the_database_refuses_a_second_standing_order_for_a_transfer(world):
    download(world)
    event = Event.objects.latest("seq")
    again = payloads.decode(event.type, event.version, json.loads(event.payload))
    with pytest.raises(IntegrityError), writing(world["CZ"]):
        append("payment_order/0", replace(again, message_id="ANOTHER"))


def test_the_first_order_of_an_earlier_settlement_has_the_id_of_its_unrecorded_file(world):
    def earlier(*, orders_are_recorded, **fields):
        return TransfersPlanned(**fields)

    assert "no record" not in Portal(world, "CZ").text(f"/years/{YEAR}/payments/")
    with patch("settlements.clearing.accounts.transfers.TransfersPlanned", earlier):
        world.months([2])
    february = ledger.transfers()[2:]
    world.paid(but=february[1].reference)
    assert "no record" in Portal(world, "CZ").text(f"/years/{YEAR}/payments/")
    plan = [(each.reference, each.amount_cents, IBANS[each.payee]) for each in february]
    unrecorded = sha256(repr([IBANS["CZ"], plan, 0]).encode())[:24].upper()
    path = f"/settlements/{february[0].settlement}/parties/CZ/bank-file/"
    assert downloaded(Portal(world, "CZ").get(path)).id == f"ITC{unrecorded}"


def test_a_payees_new_iban_is_flagged_wherever_the_payer_acts(world):
    payer, api = Portal(world, "CZ"), Api(world, "CZ")
    pages = (
        "/",
        f"/years/{YEAR}/payments/",
        payer.link(f"/transfers/{world.to['HU'].reference}/", "Invoice of CZ"),
        f"/transfers/{world.to['HU'].reference}/",
        f"/do/report-payment/?reference={world.to['HU'].reference}",
    )
    change_account(world, "HU", iban=IBANS["HU"], **AT_HOME)
    assert not [each for each in pages if "changed its IBAN" in payer.text(each)]
    change_account(world, "HU", iban=OTHER_IBAN)
    assert [each for each in pages if "HU changed its IBAN" in payer.text(each)] == list(pages)
    (due,) = api.read("parties/CZ/to-pay/")["results"]
    assert all(e in due["warnings"][0].replace(" ", "") for e in (IBANS["HU"], OTHER_IBAN))
    assert fetch(world)["Changed-Accounts"] == "HU"


def test_an_order_to_an_account_that_was_replaced_stays_as_it_is_and_is_flagged(world):
    first = download(world)
    change_account(world, "HU", iban=OTHER_IBAN)
    assert download(world).content == first.content
    (order,) = orders(world)
    assert "no longer the account of HU" in order["warnings"][0]
    assert order["warnings"][0] in Portal(world, "CZ").text(f"/payment-orders/{order['id']}/")
    end(world)
    assert download(world).says(world.to["HU"], "CdtrAcct/Id/IBAN") == OTHER_IBAN


def test_the_flag_goes_once_the_new_account_has_been_paid_for_a_later_settlement(world):
    change_account(world, "HU", iban=OTHER_IBAN)
    flagged = []
    for month in (2, 3):
        world.paid()
        world.months([month])
        flagged.append(len(Api(world, "CZ").read("parties/CZ/to-pay/")["results"][0]["warnings"]))
    assert flagged == [1, 0]


class Sequence:
    """Random steps, and what a bank that saw every file would know."""

    def __init__(self, world, seed, folder):
        self.world, self.random, self.folder, self.day = world, random.Random(seed), folder, ISSUED
        self.bytes_of, self.messages_of, self.ended = {}, defaultdict(set), set()

    def see(self, file):
        assert self.bytes_of.setdefault(file.id, file.content) == file.content
        for name in file.cents:
            self.messages_of[name].add(file.id)
            assert len({e for e in self.messages_of[name] if (e, name) not in self.ended}) <= 1

    def download(self):
        who = self.random.choice(["CZ", "CZ2", "CZ", "auditor", "NORTH", "admin"])
        response = self.random.choice(
            [lambda: fetch(self.world, who), lambda: Portal(self.world, who).get(self.world.path)]
        )()
        if any(e.outstanding_cents > e.reported_cents for e in ledger.transfers()):
            self.see(downloaded(response))
        else:
            assert response.status_code == 409

    def documents(self):
        for each in written(self.folder):
            self.see(each)

    def _some(self):
        transfer = self.random.choice(ledger.transfers())
        return transfer, self.random.choice([100, max(transfer.outstanding_cents, 1)])

    def report(self):
        transfer, cents = self._some()
        given = {"reference": transfer.reference, "amount_cents": cents, "paid_on": today_in(YEAR)}
        ledger.report_payment(actor=self.world["CZ"], **given)

    def receive(self):
        transfer, cents = self._some()
        receive(self.world, transfer.payee, cents)

    def answer(self):
        if payments := list(Payment.objects.filter(ended_seq=None).order_by("id")):
            payment = self.random.choice(payments)
            given = {"actor": self.world[payment.recipient], "payment_id": payment.id}
            if payment.state == "confirmed":
                ledger.reverse_payment(**given, **WHY)
            elif self.random.random() < 0.5:
                ledger.reject_payment(**given, **WHY)
            else:
                ledger.confirm_payment(**given)

    def change_account(self):
        party = self.random.choice(list(IBANS))
        iban = self.random.choice([IBANS[party], OTHER_IBAN])
        change_account(self.world, party, iban=iban)

    def wait(self):
        self.day += timedelta(days=self.random.randint(1, 25))

    def end(self):
        if found := orders(self.world):
            order = self.random.choice(found)
            names = [each["reference"] for each in order["transfers"]]
            one = self.random.choice([None, *names])
            end(self.world, "rejected", payment_order_id=order["id"], transfer=one)
            self.ended |= {(order["message_id"], each) for each in ([one] if one else names)}

    def play(self, steps):
        acts = [self.report, self.receive, self.answer, self.answer, self.change_account]
        acts += [self.wait, self.end, self.documents]
        for step in range(steps):
            with on(self.day):
                with suppress(ledger.Refusal):
                    self.random.choice(acts)()
                if step == steps // 2:
                    rebuild()
                if self.random.random() < 0.6:
                    self.download()


def test_no_sequence_of_steps_puts_a_transfer_under_two_standing_message_ids(world, tmp_path):
    reordered = 0
    for seed in range(5):
        with rolled_back():
            sequence = Sequence(world, seed, tmp_path / str(seed))
            sequence.play(24)
            assert [each for check in CHECKS.values() for each in check()] == []
            reordered += sum(len(each) > 1 for each in sequence.messages_of.values())
    assert reordered


def test_an_order_needs_the_addresses_and_bics_of_both_sides_once_one_is_outside_the_eea(world):
    change_account(world, "HU", **ABROAD["CH"], street="Testweg", building="1", postcode="3000")
    refusal = fetch(world)
    assert refusal.status_code == 409
    assert "CZ must add its BIC, town and country" in refusal.content.decode()
    assert "Add your BIC, town and country" in Portal(world, "CZ").text("/")
    assert "Add your" not in Portal(world, "GR").text("/")
    change_account(world, "CZ", iban=IBANS["CZ"], **AT_HOME)
    file, paths = download(world).valid(), ("Dbtr/PstlAdr/TwnNm", "DbtrAgt/FinInstnId/BICFI")
    paths += ("Cdtr/PstlAdr/StrtNm", "Cdtr/PstlAdr/Ctry", "CdtrAgt/FinInstnId/BICFI", "SvcLvl/Cd")
    said = [file.says(world.to["HU"], each) for each in paths]
    assert said == ["Bonn", "TESTDEFF", "Testweg", "CH", "TESTCHZZ", "SEPA"]
    assert "Add your" not in Portal(world, "CZ").text("/")


def test_a_payer_outside_the_eea_needs_the_details_of_every_payee(world):
    change_account(world, "CZ", **ABROAD["GB"])
    refusal = fetch(world).content.decode()
    assert all(f"{each} must add its BIC" in refusal for each in ("GR", "HU"))
    assert "Add your BIC" in Portal(world, "GR").text("/")


@pytest.mark.parametrize(
    ("given", "words"),
    [
        (ABROAD["GB"] | {"country": "UK"}, "country: UK is not an ISO 3166-1 code. Use GB"),
        (AT_HOME | {"country": "el"}, "Use GR"),
        (AT_HOME | {"country": "ZZ"}, "country: ZZ is not"),
        (ABROAD["CH"] | {"bic": ""}, "bic: an account outside the EEA needs"),
        (ABROAD["XK"] | {"town": "", "country": ""}, "town: an account outside the EEA needs"),
        ({"iban": "FR1420041010050500013M02606", "bic": "TESTNCNX"}, "town: an account outside"),
        ({"street": "Testweg"}, "town: an address needs"),
        (AT_HOME | {"street": "Straße"}, "street: not every bank takes 'ß'"),
        (AT_HOME | {"postcode": "1" * 17}, "postcode: 17 characters"),
    ],
)
def test_details_that_a_bank_would_turn_down_are_refused(world, given, words):
    with refused(ledger.BadInput, words):
        change_account(world, "CZ", **{"iban": IBANS["CZ"]} | given)


def test_details_confirmed_with_a_false_country_give_a_task_and_never_reach_a_file(world):
    with patch("settlements.treasury.banking.contents.Details.checked", lambda details: details):
        change_account(world, "GR", iban=IBANS["GR"], town="Athens", country="EL")
        assert download(world).valid().says(world.to["GR"], "Cdtr/PstlAdr") is None
        end(world)
        change_account(world, "HU", **ABROAD["GB"] | {"country": "UK"})
    change_account(world, "CZ", iban=IBANS["CZ"], **AT_HOME)
    assert "HU must correct its country" in fetch(world).content.decode()
    assert "Use GB" in Portal(world, "HU").text("/")
    assert "Use GR" in Portal(world, "GR").text("/")


@pytest.mark.parametrize(
    ("today", "in_sepa", "outside"),
    [
        (date(2025, 3, 6), "2025-04-04", "2025-04-01"),
        (date(2025, 4, 3), "2025-04-04", "2025-04-03"),
        (date(2025, 4, 5), "2025-04-07", "2025-04-07"),
        (date(2025, 4, 18), "2025-04-22", "2025-04-22"),
    ],
)
def test_an_order_is_for_a_business_day_in_time_and_never_in_the_past(
    world, today, in_sepa, outside
):
    change_account(world, "CZ", iban=IBANS["CZ"], **AT_HOME)
    change_account(world, "GR", **ABROAD["XK"])
    with on(today):
        file = download(world).valid()
    said = [file.says(world.to[each], "ReqdExctnDt/Dt") for each in ("HU", "GR")]
    assert said == [in_sepa, outside]
    assert [file.says(world.to[each], "ChrgBr") for each in ("HU", "GR")] == ["SLEV", "DEBT"]


def test_an_order_whose_day_has_passed_unpaid_says_so(world):
    download(world)
    assert orders(world)[0]["warnings"] == []
    with on(date(2025, 4, 8)):
        assert "4 April 2025, has passed" in orders(world)[0]["warnings"][0]


def test_a_colleague_is_told_of_an_order_and_of_its_end(world):
    def count(who):
        return Api(world, who).read("me/notices/")["count"]

    before = count("CZ2"), count("HU")
    download(world)
    end(world)
    assert (count("CZ2"), count("HU")) == (before[0] + 2, before[1])


def test_details_that_an_earlier_release_let_through_cannot_be_confirmed(world):
    given = ABROAD["GB"] | {"party": "GR", "holder": "Test GR", "country": "UK"}
    with patch("settlements.treasury.banking.contents.Details._check_complete"):
        proposed = ledger.propose_bank_account(actor=world["GR"], **given).seq
    with refused(ledger.BadInput, "Use GB"):
        world.answer(ledger.confirm_bank_account, "GR2", proposed)

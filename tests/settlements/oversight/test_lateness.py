"""Reminders to whoever is late, and the day as of which a demo is judged."""

from datetime import UTC, date, datetime

import pytest
from django.core import mail

from auditing.store import backdated
from settlements import ledger
from settlements.core.access.models import User
from settlements.core.years.queries import today_in
from settlements.oversight.history.notices import mail_notices, mark_read
from tests import worlds
from tests.control import findings, under_dual_control
from tests.database import refused
from tests.web import Api, Portal, words
from tests.world import YEAR, World

pytestmark = pytest.mark.django_db


def owed():
    return {each.role.titled(each.organisation): each.owed for each in ledger.who_is_late(YEAR)}


def reminded(world):
    """The logins that have a reminder among their notices."""
    notices = {name: Api(world, name).read("me/notices/")["results"] for name in world.user}
    return {name for name, own in notices.items() if any("reminded" in e["type"] for e in own)}


def test_just_those_who_are_late_get_a_notice_and_a_mail_of_what_they_owe():
    world = World().opened()
    world.figures("forecast", skip=["GR"])
    world.series(skip=[("CZ", "load")])
    world.price("GR", "forecast")
    world.confirm("GR", world.losses("GR", "forecast"))
    for login in User.objects.all():
        User.objects.filter(pk=login.pk).update(email=f"{login.username}@example.org")
        mark_read(login, 10**9)
    assert owed() == {
        "TSO CZ": [f"submit the forecast load of CZ for {YEAR}"],
        "Regulator SOUTH": [f"approve or reject the forecast loss price of GR for {YEAR}"],
    }
    admin = Portal(world, "admin")
    form = admin.link(f"/years/{YEAR}/data/", "Remind whoever is late")
    assert "Submit the forecast load of CZ" in admin.text(form)
    assert "They are reminded" in words(admin.post(form, {"message": "By Friday."}, follow=True))
    assert reminded(world) == (late := {"CZ", "CZ2", "SOUTH", "SOUTH2"})
    mail_notices()
    mailed = {each.to[0].partition("@")[0]: each.body for each in mail.outbox}
    assert mailed.keys() == late
    assert f"submit the forecast load of CZ for {YEAR}: “By Friday.”" in mailed["CZ"]
    assert "reminded the TSO CZ" not in str(Api(world, "GR").read("events/", limit=1000))
    assert findings() == []


def test_one_can_be_reminded_alone_and_like_months_are_named_together():
    world = worlds.with_january()
    world.submit("CZ", "flows", 2)
    assert owed()["TSO CZ"][:2] == [
        "confirm the flows of CZ for February",
        "submit the load of CZ for February",
    ]
    assert owed()["TSO CZ"][2].startswith("submit the flows and load of CZ for March, April, May")
    api = Api(world, "admin")
    assert api.read(f"years/{YEAR}/late/")["count"] == 3
    refusal = api.write(f"years/{YEAR}/reminders/", 409, organisation="NORTH")
    assert "Those who are: the TSO CZ, the TSO GR and the TSO HU" in str(refusal)
    api.write(f"years/{YEAR}/reminders/", organisation="HU")
    form = Portal(world, "admin").link(f"/years/{YEAR}/", "Remind whoever is late")
    Portal(world, "admin").post(form, {"who": "tso/GR"})
    assert reminded(world) == {"HU", "HU2", "GR", "GR2"}


def test_an_answer_to_a_run_is_late_only_once_it_can_be_given():
    world = worlds.with_forecast()
    with refused(ledger.OutOfOrder, "Nobody is late"):
        ledger.send_reminders(actor=world.admin, year=YEAR)
    world.answer(ledger.agree_to_run, "CZ", run := world.run("indicative"))
    world.answer(ledger.object_to_run, "GR", run, reason="No.")
    answer = [f"answer the indicative run for {YEAR}"]
    assert owed() == {"TSO HU": answer, "Regulator NORTH": answer}


def played(demo):
    """January is invoiced on 17 February, and the story ends ten days after that was due."""
    with backdated(datetime(YEAR, 2, 17, 7, tzinfo=UTC)):
        world = World(demo=demo).opened(late_interest_percent="7.3").forecast().authorised()
        world.months([1])
    with backdated(datetime(YEAR, 3, 29, 7, tzinfo=UTC)):
        world.series(2)
    return world


def test_a_demo_stays_on_its_own_day_while_a_visitor_acts_in_it():
    world = played("a story")
    under_dual_control(world)
    world.issue(world.run("provisional", 2))
    first, second, new, _ = ledger.transfers()
    assert (first.days_overdue, first.accrued_cents) == (10, round(first.amount_cents * 0.002))
    assert not [step for step in ledger.timeline(YEAR)[3:] if step.late]
    assert [each[0][:3] for each in owed().values()] == ["pay", "pay"]
    payee = Portal(world, "HU")
    assert f"shown as of 29 March {YEAR}" in payee.text("/")
    assert "Submit the flows and load of HU for April" not in payee.text("/")
    for each in (first, new):
        form = payee.link(f"/transfers/{each.reference}/", "Record money received")
        assert payee.post(form, payee.get(form).context["offer"].form.initial).status_code == 302
    given = {"reference": second.reference, "amount_cents": 1, "paid_on": today_in(YEAR)}
    ledger.record_receipt(actor=world["HU"], **given)
    assert [each.status for each in ledger.transfers()] == ["paid", "overdue", "paid", "open"]
    assert (ledger.transfers()[1].paid_cents, findings()) == (1, [])


def test_a_real_ledger_is_judged_as_of_today():
    world = played(None)
    assert ledger.transfers()[0].days_overdue == (today_in(YEAR) - date(YEAR, 3, 19)).days
    assert "as of" not in Portal(world, "HU").text("/")


def test_a_reminder_is_read_only_by_its_addressee_and_leaves_the_past_readable():
    world = World().opened()
    world.price("CZ", "forecast")
    ledger.send_reminders(actor=world.admin, year=YEAR, message="By Friday.")
    for who, reads in {"NORTH": True, "auditor": True, "SOUTH": False, "GR": False}.items():
        events = Api(world, who).read("events/", limit=1000)["results"]
        (reminder,) = [each for each in events if "approver.reminded" in str(each)]
        assert bool(reminder["payload"]) == reads
    assert "CZ" in Portal(world, "auditor").text("/as-of/")

"""Events as sentences, searches, notices, and the ledger as it stood."""

from datetime import UTC, date, datetime
from unittest.mock import patch

import pytest

from auditing import payloads
from auditing.models import Event
from auditing.store import backdated, last_seq
from settlements import ledger
from settlements.core.access.models import Grant, User
from settlements.core.approvals.models import ApprovalRequest
from settlements.core.event_types import EVENT_TYPES
from settlements.core.parties.models import Membership, Party
from settlements.oversight.history import notices
from settlements.oversight.history.past import past
from settlements.oversight.history.records import event_records
from settlements.oversight.history.search import EventFilter, find_events
from settlements.oversight.permissions.viewer import Viewer
from tests.database import refused
from tests.web import login_of
from tests.world import YEAR, World

pytestmark = pytest.mark.django_db


def viewer(world, name):
    return Viewer.of(login_of(world, name))


def as_the_tables_stand():
    """What `past` must give for this moment, whenever it is asked."""
    cents = {each.party: each.final_cents for each in ledger.balances(YEAR)}
    spans = list(Membership.objects.order_by("start").values_list("party", "start", "end"))
    return (
        dict(ApprovalRequest.objects.filter(kind="submission").values_list("id", "state")),
        {
            code: (name, [span[1:] for span in spans if span[0] == code], cents.get(code, 0))
            for code, name in Party.objects.values_list("code", "name")
        },
        set(Grant.objects.filter(revoked_seq=None).values_list("user", flat=True)),
    )


@pytest.fixture(scope="module")
def world(module_database):
    def on(month, day):
        return backdated(datetime(YEAR, month, day, 12, tzinfo=UTC))

    with on(1, 5):
        world = World().opened().forecast()
    world.moments, admin = {}, {"actor": world.admin}

    def note(result=None):
        world.moments[last_seq()] = as_the_tables_stand()
        return result

    with on(2, 10):
        note(world.authorised().months([1]))
    with on(3, 10):
        first, second = note(world.price("CZ", "actual", 1)), note(world.price("CZ", "actual", 2))
        note(world.answer(ledger.approve_submission, "NORTH", second))
        note(world.answer(ledger.set_aside_submission, "commission", second, reason="False."))
        substitute = note(world.price("CZ", "actual", 3, by="commission", reason="None came."))
        note(world.answer(ledger.set_aside_submission, "commission", substitute, reason="A slip."))
        note(ledger.amend_party(**admin, party="CZ", name="Renamed", address="", vat_id=""))
        for year in (2031, 2030):
            note(ledger.withdraw_party(**admin, party="GR", end=date(year, 1, 1)))
        note(ledger.revoke_role(**admin, user=world["NORTH2"]))
        world.series(2)
        world.queued = note(world.request("provisional", 2))
        ledger.execute_run(world.queued)
        world.posted = note(world.issue(world.queued))
    world.first_price = first
    return world


def test_the_past_is_what_the_tables_held_at_each_moment(world):
    for seq, expected in world.moments.items():
        then = past(viewer(world, "auditor"), seq=seq, day=None, year=YEAR)
        assert (
            {each.id: each.state for each in then.submissions},
            {each.code: (each.name, each.memberships, each.balance_cents) for each in then.parties},
            {each.user for each in then.roles},
        ) == expected, seq


def test_the_past_is_never_half_a_command_and_a_date_means_its_end(world):
    def at(seq=None, day=None):
        return past(viewer(world, "auditor"), seq=seq, day=day, year=None)

    assert (at(world.posted).seq, at(world.posted).invoices) == (last_seq(), 6)
    states = [at(world.queued + n).runs[-1].state for n in (0, 1, 4, 5)]
    assert states == ["queued", "running", "completed", "invoiced"]
    assert at(day=date(YEAR, 2, 9)).years == {YEAR: "being prepared"}
    assert (at(day=date(YEAR, 2, 10)).years, at(day=date(YEAR, 2, 10)).invoices) == (
        {YEAR: "in operation"},
        3,
    )
    with refused(ledger.BadInput, "opened after 4 January"):
        at(day=date(YEAR, 1, 4))


def test_every_type_of_event_has_a_sentence(world):
    assert {name for name in payloads.BY_NAME if not name.startswith("note.")} == set(EVENT_TYPES)
    (entry,) = event_records(
        viewer(world, "auditor"),
        Event.objects.filter(type="submission.set_aside").order_by("seq")[:1],
    )
    assert entry.sentence == (
        f"Login commission (Commission) set aside submission {world.first_price + 1} "
        "(actual loss price of CZ for 2025, version 2): “False.”"
    )


@pytest.mark.parametrize(
    ("wanted", "types"),
    [
        (EventFilter(search="confirmed flows HU february"), ["submission.confirmed"]),
        (EventFilter(search="itc-2025-00002"), ["invoice.issued", "document.issued"]),
        (EventFilter(search="receives HU"), ["invoice.issued"] * 2),
        (EventFilter(search="worker completed february"), ["run.completed"]),
        (EventFilter(search="slip"), ["submission.set_aside"]),
        (EventFilter(search="south actual"), []),
        (EventFilter(search="north approved actual"), ["submission.approved"]),
        (EventFilter(type="party", party="GR", since=date(YEAR, 3, 10)), ["party.withdrawn"] * 2),
        (
            EventFilter(type="invoice", party="CZ", year=YEAR, until=date(YEAR, 2, 10)),
            ["invoice.issued"],
        ),
        (EventFilter(year=YEAR + 1), []),
    ],
)
def test_a_search_finds_exactly_what_fits(world, wanted, types):
    assert [each.type for each in find_events(viewer(world, "auditor"), wanted)] == types


def test_a_notice_reaches_those_it_concerns_and_not_the_one_who_acted(world):
    made = world.price("HU", "actual")
    told = {
        name
        for name in world.user
        if name != "NORTH2" and notices.notices_of(viewer(world, name)).filter(seq=made)
    }
    assert told == {"HU2", "SOUTH", "SOUTH2"}
    notices.mark_read(login_of(world, "SOUTH"), made - 1)
    assert notices.unread_count(viewer(world, "SOUTH")) == 1
    world.hire("newcomer", "regulator", "SOUTH")
    assert notices.unread_count(viewer(world, "newcomer")) == 0


def test_notices_are_mailed_once_together_and_again_after_a_failure(world, mailoutbox):
    User.objects.update(email="desk@example.org", notices_mailed_seq=last_seq())
    User.objects.filter(username__in=["SOUTH2", "HU2", "GR2"]).update(mail_notices=False)
    world.price("HU", "actual")
    world.price("GR", "actual")
    with patch.object(notices, "mail", side_effect=ConnectionRefusedError):
        notices.mail_notices()
    for _ in range(2):
        notices.mail_notices()
    (sent,) = mailoutbox
    assert sent.subject == "[ITC Ledger] 2 notices"
    assert "Dear Login SOUTH," in sent.body
    assert "actual loss price of GR for 2025" in sent.body

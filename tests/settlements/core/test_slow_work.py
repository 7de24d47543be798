"""Reading, solving, clearing and replaying happen while the append lock is free."""

import pytest
from django_q.models import OrmQ

from auditing import attempts, files, locking, replay
from auditing.locking import SlowWorkUnderLockError, locked
from calculations.base import slow_work
from calculations.congestion import auctions
from calculations.grid.formats.files import read_grid
from calculations.readers.camt import read_statements
from calculations.tables.rows import read_rows
from calculations.tables.workbooks import read_sheets
from settlements import ledger
from settlements.core.commands import command
from settlements.core.roles import Role
from settlements.core.years.queries import today_in
from settlements.national.congestion import commands as congestion
from settlements.oversight.audits.checks import CHECKS, RECOMPUTING
from settlements.treasury.banking import booking, statements
from settlements.treasury.banking.models import EntryRow
from tests import worlds
from tests.bank import camt, entry
from tests.database import refused
from tests.national import lines
from tests.tso import BIDS, Operator
from tests.web import Api
from tests.world import YEAR, grid, models

pytestmark = pytest.mark.django_db


@pytest.fixture(scope="module")
def world(module_database):
    world = worlds.authorised().banked().months([1])
    world.reference = ledger.transfers(YEAR)[0].reference
    return world


@pytest.fixture
def noted(monkeypatch):
    """The name of each slow work that starts."""
    names = []
    monkeypatch.setattr(slow_work, "guards", [*slow_work.guards, names.append])
    return names


def meanwhile(monkeypatch, module, name, other):
    """Have something else recorded just after the next call of a slow function."""
    work = getattr(module, name)

    def interrupted(*args, **kwargs):
        answer = work(*args, **kwargs)
        if others:
            others.pop()()
        return answer

    others = [other]
    monkeypatch.setattr(module, name, interrupted)


def statement(world, count):
    day = today_in(YEAR)
    content = camt("HU", *(entry(100, world.reference, day, ref=f"R{n}") for n in range(count)))
    return {"actor": world["HU"], "party": "HU", "file_name": "s.xml", "content": content}


def paid_cents():
    assert [each for check in CHECKS.values() for each in check()] == []
    return ledger.transfers(YEAR)[0].paid_cents


@pytest.mark.parametrize(
    "work",
    [
        lambda: read_rows("b.csv", lines(BIDS, "A,1,1"), auctions.Bid),
        lambda: read_sheets("b.xlsx", b"", max_cells=1),
        lambda: read_statements("s.xml", camt("HU")),
        lambda: read_grid("g.m", grid()),
        lambda: auctions.clear(1, []),
        lambda: attempts.outside_lock(len, "not in a command"),
        replay.differences_from_replay,
    ],
)
def test_slow_work_under_the_lock_fails_loudly_however_small_it_is(work):
    with pytest.raises(SlowWorkUnderLockError, match="must not run under"), locked():
        work()


def test_a_command_that_reads_under_the_lock_records_nothing(world):
    @command("read carelessly", Role.TSO)
    def careless(*, actor: str, content: bytes) -> None:
        files.put(content)
        read_rows("b.csv", content, auctions.Bid)

    with refused(SlowWorkUnderLockError, "read_rows"):
        careless(actor=world["CZ"], content=lines(BIDS, "A,1,1"))


def test_an_upload_is_read_and_cleared_once(world, noted):
    Operator(world).auction(str(YEAR), 10, "A,20,1")
    world.submit("CZ", "flows", 3)
    last_words = [each.rpartition(".")[2] for each in noted]
    assert [last_words.count(each) for each in ("read_rows", "clear", "understand")] == [1, 1, 1]


def test_nothing_is_read_for_someone_who_may_not_send_it(world, noted):
    with refused(ledger.NotAllowed):
        world.submit("CZ", "flows", 3, by="HU")
    assert noted == []


def test_an_auction_is_cleared_again_if_what_it_offers_changed_meanwhile(world, monkeypatch):
    cz = Operator(world)
    meanwhile(monkeypatch, congestion, "cleared", lambda: cz.auction(str(YEAR), 100, "A,60,5"))
    monthly = cz.auction(f"{YEAR}-02", 10, "B,200,1")
    content = Api(world, "HU").read(f"submissions/{monthly}/content/")
    assert content["auction"]["rounds"][0]["awards_mw"] == {"B": "50"}
    assert [each for check in RECOMPUTING.values() for each in check()] == []


def test_a_role_that_is_revoked_while_a_file_is_read_records_nothing(world, monkeypatch):
    def revoke():
        ledger.revoke_role(actor=world.admin, user=world["HU"])

    meanwhile(monkeypatch, statements, "read_statements", revoke)
    with pytest.raises(ledger.NotAllowed):
        ledger.upload_bank_statement(**statement(world, 1))
    assert paid_cents() == 0


def test_a_statement_that_a_colleague_uploads_meanwhile_is_booked_once(world, monkeypatch):
    def upload(by):
        ledger.upload_bank_statement(**statement(world, 2) | {"actor": world[by]})

    meanwhile(monkeypatch, statements, "_news", lambda: upload("HU2"))
    with pytest.raises(ledger.OutOfOrder, match="uploaded before"):
        upload("HU")
    assert paid_cents() == 200


def test_a_command_whose_inputs_never_settle_is_refused_as_busy(world):
    versions = iter(range(100))

    @command("chase a moving input", Role.TSO)
    def chase(*, actor: str) -> None:
        attempts.outside_lock(str, next(versions))

    with refused(ledger.Busy, "try again"):
        chase(actor=world["CZ"])


def test_a_long_statement_is_booked_whole_but_not_in_one_write(world):
    first = ledger.upload_bank_statement(**statement(world, 25)).seq
    assert paid_cents() == 2500
    events = Api(world, "HU").read("events/", after=first - 1, limit=100)["results"]
    assert [each["command_seq"] for each in events].count(first) == 1 + booking.BOOKED_AT_ONCE


def test_a_job_books_what_a_request_that_died_left_of_a_statement(world, monkeypatch):
    monkeypatch.setattr(ledger.upload_bank_statement, "_afterwards", None)
    first = ledger.upload_bank_statement(**statement(world, 25)).seq
    assert paid_cents() == 100 * booking.BOOKED_AT_ONCE
    ledger.dismiss_bank_entries(actor=world["HU"], bank_statement_id=first, entry=25, reason="No.")
    task = OrmQ.objects.latest("id").task
    assert (task["func"], task["args"]) == ("bank_statement", (first,))
    for _ in range(2):
        booking.book_the_rest(first)
        assert paid_cents() == 2400
    assert not EntryRow.objects.filter(state="to review").exists()


def test_an_auction_takes_a_stated_number_of_bids(world):
    bids = ["A,1,1"] * (auctions.MAX_BIDS + 1)
    with refused(ledger.BadInput, "table.csv, line 50,002", "at most 50,000 rows"):
        Operator(world).auction(str(YEAR), 10, *bids)


def test_many_files_are_hashed_with_the_lock_free_and_stored_with_their_event(world, monkeypatch):
    world.terms(snapshots=True)
    world.times()
    held, digests = [], files._digests
    monkeypatch.setattr(
        files,
        "_digests",
        lambda all_: held.append((len(all_), locking.holds_others_up())) or digests(all_),
    )
    monkeypatch.setattr(files, "_MANY_FILES", 2)
    world.snapshots(1, content := models())
    # What the upload says, the upload itself, and its one study.
    assert held == [(3, False)]
    assert files.get(digests([content])[0]) == content
    with refused(ledger.OutOfOrder, "says the same already"):
        world.snapshots(1, content)

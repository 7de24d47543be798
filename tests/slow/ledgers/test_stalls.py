"""One process that freezes, replays or stores a very large file, beside others that write."""

import signal
import subprocess
from contextlib import contextmanager

import psycopg
import pytest

from tests.installation import finish

IMPATIENT = """
from auditing import locking
from itc_ledger import health
locking.WAIT_S = health.LOCK_WAIT_S = 0.5
"""


@pytest.fixture(scope="module")
def place(install, migrated):
    place = install(migrated)
    place.database_url = place.environment["DATABASE_URL"]
    place.token = place.script("""
        from settlements.core.access.models import User
        from settlements.core.access.tokens import create_token
        from tests.world import World
        World(demo="test").opened().forecast()
        print(create_token(User.objects.get(username="admin"), name="Test")[1])
    """)
    return place


@pytest.fixture
def on_postgresql(place):
    if not place.database_url:
        pytest.skip("This is about PostgreSQL, which ITC_TEST_DATABASE_URL names.")
    return place


@contextmanager
def frozen_with_the_lock(place, idle_s):
    """Once thawed, the process goes on to register the party FROZEN, and prints how that went."""
    script = f"""
        import os, signal
        from auditing import locking, store
        from django.db import OperationalError
        from settlements.core.parties import commands
        locking.IDLE_HOLDER_S = {idle_s}
        def frozen(*event):
            print(flush=True)
            os.kill(os.getpid(), signal.SIGSTOP)
            return store.append(*event)
        commands.append = frozen
        try:
            ledger.register_party(actor=ledger.user_id("admin"), party="FROZEN{idle_s}", name="x")
            print("recorded")
        except OperationalError:
            print("lost its connection")
    """
    holder = place.start_script(script)
    try:
        holder.stdout.readline()
        yield holder
    finally:
        holder.send_signal(signal.SIGCONT)


def test_behind_a_frozen_process_writes_get_503_and_monitors_are_told_but_reading_goes_on(place):
    with frozen_with_the_lock(place, idle_s=0) as holder:
        printed = place.script(
            IMPATIENT
            + f"""
from django.test import Client
client = Client(headers={{"host": "localhost", "Authorization": "Bearer {place.token}"}})
answer = client.post("/api/v1/parties/", {{"party": "XX", "name": "x"}}, "application/json")
print(answer.status_code, answer["Retry-After"], answer.json()["error"]["message"])
for path in ("/healthz", "/healthz?check=web", "/api/v1/parties/"):
    print((answer := client.get(path)).status_code, answer.json().get("status"))
"""
        ).splitlines()
        assert printed[0].startswith("503 5 The ledger is busy")
        assert printed[1:] == ["503 writes blocked", "200 ok", "200 None"]
        assert "Verified" in place.itc("verify", "--recompute").stdout
    assert finish(holder).stdout == "recorded\n"


def test_postgresql_ends_a_frozen_holder_so_that_the_next_write_goes_through(on_postgresql):
    place = on_postgresql
    with frozen_with_the_lock(place, idle_s=2) as holder:
        place.script('ledger.register_party(actor=ledger.user_id("admin"), party="NEXT", name="x")')
        count = len(place.event_types())
    assert finish(holder).stdout == "lost its connection\n"
    assert len(place.event_types()) == count


def test_a_rebuild_keeps_what_is_recorded_while_it_replays(place):
    printed = place.script("""
        import threading
        from auditing import replay
        from settlements.core.parties.models import Party
        admin, replayed, batches = ledger.user_id("admin"), replay.replay, [range(1), range(1, 31)]
        def register():
            for n in batches.pop():
                ledger.register_party(actor=admin, party=f"LATE{n}", name="x")
        def overtaken(seq):
            seq = replayed(seq)
            (other := threading.Thread(target=register)).start()
            other.join()
            return seq
        replay.replay = overtaken
        replay.rebuild()
        print(Party.objects.filter(code__startswith="LATE").count())
    """)
    assert printed == "31"
    place.itc("verify")


def test_a_check_is_not_misled_by_what_is_recorded_while_it_runs(place):
    printed = place.script("""
        import threading
        from auditing import replay
        from settlements.core.parties.models import Party
        admin, make_copies = ledger.user_id("admin"), replay._make_copies
        def overtaken():
            given = {"actor": admin, "party": "DURING", "name": "x"}
            (other := threading.Thread(target=ledger.register_party, kwargs=given)).start()
            other.join()
            make_copies()
        replay._make_copies = overtaken
        print(replay.differences_from_replay(), Party.objects.filter(code="DURING").count())
    """)
    assert printed == "[] 1"


@pytest.mark.parametrize("level", ["repeatable read", "serializable"])
def test_the_servers_default_isolation_does_not_break_racing_commands(on_postgresql, level):
    place = on_postgresql
    with psycopg.connect(place.database_url, autocommit=True) as connection:
        name = connection.info.dbname
        connection.execute(f"ALTER DATABASE {name} SET default_transaction_isolation = '{level}'")
    script = f"""
        import sys
        admin, own = ledger.user_id("admin"), "{level[0].upper()}" + sys.argv[1]
        print(flush=True); input()
        for n in range(20):
            ledger.register_party(actor=admin, party=f"{{own}}_{{n}}", name="x")
    """
    before = len(place.event_types())
    racers = [place.start_script(script, n, stdin=subprocess.PIPE) for n in range(2)]
    for each in racers:
        each.stdout.readline()
    for each in racers:
        print(file=each.stdin, flush=True)
    for each in racers:
        finish(each)
    assert len(place.event_types()) == before + 40


def test_a_file_of_over_256_mib_is_previewed_stored_and_read_back(on_postgresql):
    printed = on_postgresql.script("""
        import io, zipfile
        from django.test import Client
        from settlements.core.access.models import User
        from tests.world import YEAR, csv
        with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
            archive.writestr("flows.csv", csv({"CZ>HU": 7}))
            archive.writestr(".padding", bytes(260 * 2**20))
        file.name = "large.zip"; file.seek(0)
        client = Client(headers={"host": "localhost"})
        backend = "django.contrib.auth.backends.ModelBackend"
        client.force_login(User.objects.get(username="CZ"), backend)
        preview = client.post(f"/years/{YEAR}/parties/CZ/upload/flows/", {"file": file}).url
        submission = client.post(preview).url
        print(client.get(f"{submission}file/").getvalue() == file.getvalue())
    """)
    assert printed == "True"


def test_sending_a_file_leaves_the_session_as_it_was_and_hides_no_cause(on_postgresql):
    printed = on_postgresql.script("""
        from auditing import files, sql
        from django.db import OperationalError, connection
        files.unchecked(["0" * 64])
        print(connection.connection.pgconn.nonblocking)
        try:
            with sql.binary_cursor() as cursor:
                cursor.execute("SELECT pg_terminate_backend(pg_backend_pid())")
        except OperationalError as error:
            print(type(error.__cause__).__name__)
    """)
    assert printed.split() == ["1", "AdminShutdown"]

import pytest
from django.core.management.sql import emit_post_migrate_signal
from django.db import IntegrityError, connection

from auditing import files, triggers
from auditing.checkpoints import Reason
from auditing.models import Event, StoredBlock, StoredCheckpoint, StoredFile
from auditing.signing import sign
from auditing.verification import check_triggers
from tests.auditing.notes import note
from tests.database import drop_triggers, sql

pytestmark = pytest.mark.django_db

COPY = "prev, type, version, stream, actor, at, command_seq, payload_sha256, 'forged', hash"
CHANGES = [
    "UPDATE auditing_event SET payload = 'forged'",
    "DELETE FROM auditing_event WHERE seq = 2",
    "DELETE FROM auditing_event",
    f"INSERT INTO auditing_event SELECT 4, {COPY} FROM auditing_event WHERE seq = 2",
    f"INSERT INTO auditing_event SELECT 3, {COPY} FROM auditing_event WHERE seq = 1",
    "UPDATE auditing_storedfile SET content = 'forged'",
    "DELETE FROM auditing_storedfile",
    "UPDATE auditing_storedblock SET content = 'forged'",
    "DELETE FROM auditing_storedblock",
    "UPDATE auditing_storedcheckpoint SET hash = 'forged'",
    "DELETE FROM auditing_storedcheckpoint",
    *{
        "sqlite": [
            f"INSERT OR REPLACE INTO auditing_event SELECT seq, {COPY} FROM auditing_event",
            "REPLACE INTO auditing_storedfile SELECT sha256, x'00', NULL FROM auditing_storedfile",
            "REPLACE INTO auditing_storedblock SELECT key, x'00' FROM auditing_storedblock",
            "REPLACE INTO auditing_storedfile (rowid, sha256, content) VALUES (1, '', x'00')",
            "REPLACE INTO auditing_storedcheckpoint SELECT number, format, seq, 'forged', at, "
            "reason, next_key, public_key, signature FROM auditing_storedcheckpoint",
        ],
        "postgresql": [
            "TRUNCATE auditing_event",
            "TRUNCATE auditing_storedfile",
            "TRUNCATE auditing_storedblock",
            "TRUNCATE auditing_storedcheckpoint",
            "SET LOCAL session_replication_role = replica; DELETE FROM auditing_event",
            "INSERT INTO auditing_storedfile SELECT * FROM auditing_storedfile "
            "ON CONFLICT (sha256) DO UPDATE SET content = 'forged'",
        ],
    }[connection.vendor],
]


def contents():
    models = Event, StoredFile, StoredBlock, StoredCheckpoint
    return [list(model.objects.order_by("pk").values_list()) for model in models]


@pytest.fixture(autouse=True)
def two_events(db):
    note("one", attachment_file=files.put(b"flows"))
    note("two", attachment_file=files.put(bytes(3 * 2**20)))
    sign(Reason.DAILY)


@pytest.mark.parametrize("change", CHANGES)
def test_the_database_refuses_a_change_that_goes_through_without_its_triggers(change):
    before = contents()
    with pytest.raises(IntegrityError, match=f"{triggers.REFUSAL}|{triggers.OFF_CHAIN}"):
        sql(change)
    assert contents() == before
    drop_triggers()
    sql(change)
    assert contents() != before


def test_missing_triggers_are_reported_and_come_back_with_the_next_migration():
    assert list(check_triggers()) == []
    drop_triggers()
    assert any("auditing_event_follows is missing" in each for each in check_triggers())
    emit_post_migrate_signal(verbosity=0, interactive=False, db="default")
    assert list(check_triggers()) == []


def test_a_trigger_that_keeps_its_name_and_refuses_nothing_is_reported_and_mended():
    if connection.vendor == "postgresql":
        body = "BEGIN RETURN NULL; END"
        sql(
            f"CREATE OR REPLACE FUNCTION auditing_refuse() RETURNS trigger "
            f"AS '{body}' LANGUAGE plpgsql"
        )
    else:
        sql("DROP TRIGGER auditing_event_no_update")
        sql("CREATE TRIGGER auditing_event_no_update UPDATE ON auditing_event BEGIN SELECT 1; END")
    assert "altered" in next(check_triggers())
    triggers.install(connection)
    assert list(check_triggers()) == []

"""Purges what django-axes stored of failed logins, and encrypts authenticators and sessions."""

import logging
from functools import partial
from typing import Any

from django.contrib.sessions.backends.db import SessionStore as PlainStore
from django.db import Error, migrations, models, transaction
from django.utils import timezone

from settlements.access.encryption import decrypt, encrypt
from settlements.access.sessions import SessionStore, stored_id

logger = logging.getLogger(__name__)

FAILURES = ("axes.AccessAttempt", "axes.AccessFailureLog", "axes.AccessLog")
DEVICE, SESSION = "otp_totp.TOTPDevice", "sessions.Session"


def hide_secrets(apps: Any, schema_editor: Any) -> None:
    connection = schema_editor.connection
    if connection.vendor == "sqlite":
        schema_editor.execute("PRAGMA secure_delete = ON")
    for name in FAILURES:
        apps.get_model(name).objects.all().delete()
    for device in apps.get_model(DEVICE).objects.all():
        device.key = encrypt(bytes.fromhex(device.key), f"authenticator of {device.user_id}")
        device.save(update_fields=["key"])
    sessions = apps.get_model(SESSION).objects
    live = list(sessions.filter(expire_date__gt=timezone.now()))
    sessions.all().delete()
    for each in live:
        sessions.create(
            session_key=stored_id(each.session_key),
            session_data=SessionStore().encode(PlainStore().decode(each.session_data)),
            expire_date=each.expire_date,
        )
    if apps.get_model("settlements.User").objects.exists():
        tables = [apps.get_model(name)._meta.db_table for name in (*FAILURES, DEVICE, SESSION)]
        transaction.on_commit(partial(drop_dead_rows, connection, tables))


def drop_dead_rows(connection: Any, tables: list[str]) -> None:
    """A deleted row stays in the database's files until they are written anew."""
    statements = [f"VACUUM FULL {', '.join(tables)}"]
    if connection.vendor == "sqlite":
        statements = ["VACUUM", "PRAGMA wal_checkpoint(TRUNCATE)"]
    try:
        with connection.cursor() as cursor:
            for statement in statements:
                cursor.execute(statement)
    except Error as error:
        logger.error(
            "The tables are migrated, but deleted secrets may remain in the database's files: %s. "
            "Run this on the database: %s;",
            error,
            "; ".join(statements),
        )


def show_secrets(apps: Any, schema_editor: Any) -> None:
    for device in apps.get_model(DEVICE).objects.all():
        device.key = decrypt(device.key, f"authenticator of {device.user_id}").hex()
        device.save(update_fields=["key"])
    apps.get_model(SESSION).objects.all().delete()


class Migration(migrations.Migration):
    dependencies = [
        ("axes", "0009_add_session_hash"),
        ("otp_totp", "0003_add_timestamps"),
        ("sessions", "0001_initial"),
        ("settlements", "0011_payment_orders"),
    ]

    operations = [
        migrations.CreateModel(
            name="RequestCount",
            fields=[
                ("id", models.CharField(max_length=100, primary_key=True, serialize=False)),
                ("count", models.IntegerField()),
                ("ends_at_s", models.BigIntegerField()),
            ],
        ),
        migrations.CreateModel(
            name="Authenticator",
            fields=[],
            options={"proxy": True, "indexes": [], "constraints": []},
            bases=("otp_totp.totpdevice",),
        ),
        migrations.RunPython(hide_secrets, show_secrets),
    ]

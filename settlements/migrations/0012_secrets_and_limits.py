"""Purges what django-axes stored of failed logins, and encrypts authenticators and sessions."""

import hashlib
import json
import logging
import os
from base64 import urlsafe_b64decode, urlsafe_b64encode
from functools import partial
from typing import Any

from cryptography.hazmat.primitives.ciphers.aead import AESGCM
from cryptography.hazmat.primitives.hashes import SHA256
from cryptography.hazmat.primitives.kdf.hkdf import HKDF
from django.conf import settings
from django.contrib.sessions.backends.db import SessionStore as PlainStore
from django.core.management.color import no_style
from django.db import Error, migrations, models, transaction
from django.utils import timezone

logger = logging.getLogger(__name__)

FAILURES = ("axes.AccessAttempt", "axes.AccessFailureLog", "axes.AccessLog")
DEVICE, SESSION = "otp_totp.TOTPDevice", "sessions.Session"


def cipher() -> AESGCM:
    derivation = HKDF(SHA256(), length=32, salt=None, info=b"itc-ledger stored secrets")
    return AESGCM(derivation.derive(settings.SECRET_KEY.encode()))


def encrypt(plain: bytes, purpose: str) -> str:
    nonce = os.urandom(12)
    return (
        "aes1:"
        + urlsafe_b64encode(nonce + cipher().encrypt(nonce, plain, purpose.encode())).decode()
    )


def decrypt(text: str, purpose: str) -> bytes:
    raw = urlsafe_b64decode(text.removeprefix("aes1:"))
    return cipher().decrypt(raw[:12], raw[12:], purpose.encode())


def hide_secrets(apps: Any, schema_editor: Any) -> None:
    """Empty the tables and fill them again, since an update would leave the old row on disk."""
    connection = schema_editor.connection
    devices = list(apps.get_model(DEVICE).objects.all())
    sessions = list(apps.get_model(SESSION).objects.filter(expire_date__gt=timezone.now()))
    if connection.vendor == "sqlite":
        schema_editor.execute("PRAGMA secure_delete = ON")
        if apps.get_model("settlements.User").objects.exists():
            transaction.on_commit(partial(vacuum, connection))
    # On PostgreSQL this is TRUNCATE, which gives each table new files.
    tables = [apps.get_model(name)._meta.db_table for name in (*FAILURES, DEVICE, SESSION)]
    for statement in connection.ops.sql_flush(no_style(), tables, allow_cascade=True):
        schema_editor.execute(statement)
    for device in devices:
        device.key = encrypt(bytes.fromhex(device.key), f"authenticator of {device.user_id}")
        # Raw, so that it keeps the time at which it was made.
        device.save_base(raw=True, force_insert=True)
    for session in sessions:
        session.session_key = hashlib.sha256(session.session_key.encode()).hexdigest()[:40]
        data = json.dumps(PlainStore().decode(session.session_data))
        session.session_data = encrypt(data.encode(), "session")
        session.save(force_insert=True)


def vacuum(connection: Any) -> None:
    """Rows that were deleted earlier can stay in SQLite's free pages, and in its log."""
    try:
        with connection.cursor() as cursor:
            cursor.execute("VACUUM")
            cursor.execute("PRAGMA wal_checkpoint(TRUNCATE)")
    except Error as error:
        logger.error(
            "The tables are migrated, but deleted secrets may remain in the database's file: %s. "
            "Run `sqlite3 ledger.sqlite3 VACUUM`.",
            error,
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

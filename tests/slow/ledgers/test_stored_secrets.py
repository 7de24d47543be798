"""Secrets that earlier releases stored in the clear, and changing the secret key."""

import json

import psycopg
import pytest

from tests.leaks import leaks
from tests.slow.server import served

KEY = bytes(range(100, 120))
SECRETS = {"key": KEY, "stored": "Tr0ub4dor & stored", "deleted": "Tr0ub4dor & deleted"}
LOG_IN = f"""
    from axes.models import AccessAttempt
    from django.db import connection
    from django.test import Client, override_settings
    from django_otp.plugins.otp_totp.models import TOTPDevice
    from settlements.core.access.models import User

    if connection.vendor == "sqlite":
        connection.cursor().execute("PRAGMA secure_delete = OFF")
    # Enough to fill whole pages of SQLite. PostgreSQL would compress so much.
    times = 500 if connection.vendor == "sqlite" else 1
    for name, text in {SECRETS!r}.items():
        AccessAttempt.objects.create(
            username=name, post_data=f"new_password={{text}}" * times, failures_since_start=1
        )
    AccessAttempt.objects.filter(username="deleted").delete()
    TOTPDevice.objects.create(user=(admin := User.objects.get()), key="{KEY.hex()}")
    with override_settings(SESSION_ENGINE="django.contrib.sessions.backends.db"):
        (client := Client()).force_login(admin, "django.contrib.auth.backends.ModelBackend")
        print(client.session.session_key)
"""
GIVE_A_CODE = f"""
    from django_otp.oath import totp
    from settlements.core.access import second_factor
    from settlements.core.access.models import Authenticator, User
    from settlements.core.refusals import Refusal

    Authenticator.objects.update(last_t=-1)
    try:
        second_factor.redeem(User.objects.get(), f"{{totp({KEY!r}):06}}")
        print("accepted")
    except Refusal as refusal:
        print(refusal)
"""


def files_of(place):
    """The bytes in which the database keeps logins, with what is deleted but not overwritten."""
    if not (url := place.environment["DATABASE_URL"]):
        return {"files": b"".join(each.read_bytes() for each in place.home.glob("ledger.sqlite3*"))}
    with psycopg.connect(url, autocommit=True) as connection:
        connection.execute("CHECKPOINT")
        rows = connection.execute(
            "SELECT pg_read_binary_file(pg_relation_filepath(oid)) FROM pg_class "
            "WHERE relname ~ '^(axes|otp|django_session)' AND relkind IN ('r', 'i')"
        )
        return {"files": b"".join(content for (content,) in rows)}


@pytest.fixture(scope="module")
def place(install, migrated):
    """A ledger of the release before secrets were hidden, which the first command upgrades."""
    place = install(migrated)
    place.itc("init")
    place.manage("migrate", "settlements", "0011")
    place.session = place.script(LOG_IN)
    place.secrets = SECRETS | {"session": place.session}
    assert {name for name, _ in leaks(place.secrets, files_of(place))} == set(place.secrets)
    place.itc("export", "all.zip", "--logins", "logins.json")
    return place


def test_an_upgrade_leaves_no_secret_in_the_files_and_keeps_sessions_and_authenticators(place):
    assert leaks(place.secrets, files_of(place)) == set()
    assert place.script(GIVE_A_CODE) == "accepted"
    status = place.script(f"""
        from django.test import Client
        client = Client(headers={{"host": "localhost"}})
        client.cookies["sessionid"] = "{place.session}"
        print(client.get("/me/").status_code)
    """)
    assert status == "200"


def test_saved_logins_are_as_earlier_releases_wrote_them_and_need_no_secret_key(place, install):
    saved, new = place.folder / "logins.json", install()
    device = json.loads(saved.read_text())[-1]
    assert (device["model"], device["fields"]["key"]) == ("otp_totp.totpdevice", KEY.hex())
    new.itc("restore", place.folder / "all.zip", "--logins", saved)
    assert leaks(SECRETS, files_of(new)) == set()
    assert new.script(GIVE_A_CODE) == "accepted"


def test_the_secret_key_is_changed_through_a_fallback_that_one_start_makes_needless(place):
    old = (place.home / "secret-key").read_text()
    place.environment["ITC_SECRET_KEY"] = "a new secret key"
    assert "cannot be decrypted" in place.script(GIVE_A_CODE)
    told = place.itc("export", "again.zip", "--logins", "again.json").stderr
    assert "authenticators of admin cannot be decrypted" in told
    place.environment["ITC_SECRET_KEY_FALLBACKS"] = f"one before that, {old}"
    with served(place, "serve"):
        del place.environment["ITC_SECRET_KEY_FALLBACKS"]
    assert place.script(GIVE_A_CODE) == "accepted"

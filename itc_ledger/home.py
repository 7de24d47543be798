"""Where a ledger lives: ITC_HOME, its keys and its database."""

import os
import secrets
from pathlib import Path
from typing import Any

import environ
from django.core.exceptions import ImproperlyConfigured

from auditing.disk import write_whole

# The keepalives end a wait on a server whose machine is gone. DATABASE_URL can set others.
POSTGRESQL_OPTIONS = {
    "connect_timeout": 10,
    "keepalives": 1,
    "keepalives_idle": 10,
    "keepalives_interval": 5,
    "keepalives_count": 3,
    "tcp_user_timeout": 25_000,
}


def find_home() -> Path:
    home = Path(os.environ.get("ITC_HOME") or "~/.itc-ledger").expanduser().absolute()
    try:
        home.mkdir(mode=0o700, parents=True, exist_ok=True)
    except FileExistsError:
        raise ImproperlyConfigured(f"ITC_HOME: {home} is a file, and must be a folder.") from None
    except OSError as error:
        raise ImproperlyConfigured(
            f"ITC_HOME: the folder {home} cannot be made: {error.strerror}."
        ) from error
    return home


def secret_key(home: Path) -> str:
    if given := os.environ.get("ITC_SECRET_KEY"):
        return given
    path = home / "secret-key"
    try:
        if not path.exists():
            write_whole(path, [secrets.token_urlsafe(50).encode()], secret=True, keep_first=True)
        return path.read_text().strip()
    except OSError as error:
        raise ImproperlyConfigured(f"ITC_HOME: {path} cannot be used: {error.strerror}.") from error


def signing_key(home: Path) -> tuple[Path, bool]:
    """The key's path, and whether it may be made. ITC_SIGNING_KEY_FILE is shared, so must exist."""
    given = named_file("ITC_SIGNING_KEY_FILE")
    return (given, False) if given else (home / "signing-key", True)


def seal() -> tuple[Path | None, Path | None, str]:
    """The operator's certificate for seals, its key's file if that is apart, and the password."""
    certificate = named_file("ITC_SEAL_FILE")
    for name in ("ITC_SEAL_KEY_FILE", "ITC_SEAL_PASSWORD"):
        if os.environ.get(name) and not certificate:
            raise ImproperlyConfigured(f"{name} needs ITC_SEAL_FILE, the certificate's file.")
    return certificate, named_file("ITC_SEAL_KEY_FILE"), os.environ.get("ITC_SEAL_PASSWORD", "")


def named_file(variable: str) -> Path | None:
    given = os.environ.get(variable)
    return Path(given).expanduser().absolute() if given else None


def database(home: Path) -> dict[str, Any]:
    if url := os.environ.get("DATABASE_URL"):
        if not url.startswith(("postgres://", "postgresql://")):
            raise ImproperlyConfigured(
                "DATABASE_URL must start with postgresql://. For SQLite, leave it unset."
            )
        config = dict(environ.Env.db_url_config(url))
        return config | {"OPTIONS": POSTGRESQL_OPTIONS | config.get("OPTIONS", {})}
    return {
        "ENGINE": "django.db.backends.sqlite3",
        "NAME": home / "ledger.sqlite3",
        "OPTIONS": {
            # The write lock is taken before a command reads, and a commit is on disk when it ends.
            "transaction_mode": "IMMEDIATE",
            "init_command": "PRAGMA journal_mode=WAL; PRAGMA synchronous=FULL",
        },
    }

"""The demo's logins."""

import json
import secrets
from collections.abc import Iterable
from dataclasses import asdict, dataclass, field
from pathlib import Path

from django.contrib.auth.hashers import PBKDF2PasswordHasher

from auditing.chain import sha256
from auditing.disk import write_whole
from auditing.locking import locked
from settlements.core.access.models import Token, User
from settlements.core.roles import Role

# Stretching protects passwords that people choose. These are 128 random bits, and a hundred of
# them at Django's full cost would take longer than the year. A login rehashes at full cost.
ITERATIONS = 1_000
SECOND_COMMISSIONER = "commission-2"


@dataclass(frozen=True)
class DemoLogin:
    username: str
    role: Role
    party: str | None
    password: str = field(default_factory=lambda: secrets.token_urlsafe(16))
    token: str = field(default_factory=lambda: secrets.token_urlsafe(32))


def tso(party: str, number: int) -> str:
    return f"tso-{party.lower()}-{number}"


def regulator(party: str) -> str:
    return f"regulator-{party.lower()}"


def make_logins(
    parties: Iterable[str], path: Path, *, dual_control: bool
) -> dict[str, tuple[str, DemoLogin]]:
    """Each login with its id, by username. Secrets that are in the file already are kept."""
    logins = [
        DemoLogin("admin", Role.ADMINISTRATOR, None),
        DemoLogin("commission", Role.COMMISSION, None),
        DemoLogin("auditor", Role.AUDITOR, None),
    ]
    if dual_control:
        logins.insert(2, DemoLogin(SECOND_COMMISSIONER, Role.COMMISSION, None))
    for party in parties:
        logins += [DemoLogin(tso(party, number), Role.TSO, party) for number in (1, 2)]
        logins.append(DemoLogin(regulator(party), Role.REGULATOR, party))
    hasher = PBKDF2PasswordHasher()
    made = {}
    with locked():
        kept = _read(path)
        logins = [kept.get(login.username, login) for login in logins]
        # The file is written first, so that no crash leaves a login with an unknown password.
        text = json.dumps([asdict(login) for login in logins], indent=1)
        write_whole(path, [text.encode()], secret=True)
        for login in logins:
            user, _ = User.objects.get_or_create(
                username=login.username, defaults={"name": f"Demo login {login.username}"}
            )
            if not Token.objects.filter(sha256=sha256(login.token.encode())).exists():
                user.password = hasher.encode(login.password, hasher.salt(), ITERATIONS)
                user.save()
                Token.objects.filter(user=user).delete()
                Token.objects.create(sha256=sha256(login.token.encode()), user=user, name="Demo")
            made[login.username] = (str(user.id), login)
    return made


def _read(path: Path) -> dict[str, DemoLogin]:
    try:
        return {
            entry["username"]: DemoLogin(**entry | {"role": Role(entry["role"])})
            for entry in json.loads(path.read_text())
        }
    except (FileNotFoundError, ValueError, TypeError, KeyError):
        # If the file is lost or damaged, every login gets new secrets.
        return {}

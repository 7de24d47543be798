"""Telling whether two logins are one person: they share a name, an e-mail address or a key."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from itertools import combinations

from settlements.core.access.keys import keys_of
from settlements.core.access.logins import logins_by_id
from settlements.core.access.models import User


@dataclass(frozen=True)
class Twins:
    one: User
    other: User
    # "name", "e-mail address" or "key".
    shared: str

    def __str__(self) -> str:
        return f"{self.one.username} and {self.other.username} have the same {self.shared}"


def plain_name(name: str) -> str:
    """Spell a name so that case, accents, punctuation and the order of its parts do not count."""
    letters = unicodedata.normalize("NFKD", name.casefold())
    bare = "".join(each for each in letters if unicodedata.category(each) not in ("Mn", "Cf"))
    return " ".join(sorted(re.findall(r"[^\W_]+", bare)))


def plain_address(email: str) -> str:
    """Spell an address without its case and its +tag, since those reach the same mailbox."""
    return re.sub(r"\+[^@]*@", "@", email.strip().casefold())


def twins_among(users: Collection[str]) -> Iterator[Twins]:
    logins = logins_by_id(users)
    keys, holders = keys_of(logins), defaultdict(list)
    for user, login in sorted(logins.items(), key=lambda each: each[1].username):
        marks = {("name", plain_name(login.name)), ("e-mail address", plain_address(login.email))}
        for what, mark in sorted(marks | {("key", each.fingerprint) for each in keys[user]}):
            if mark:
                holders[what, mark].append(login)
    for (what, _), sharing in holders.items():
        yield from (Twins(one, other, what) for one, other in combinations(sharing, 2))


def twin_of(user: str, others: Collection[str]) -> Twins | None:
    pairs = twins_among({user, *others})
    return next((each for each in pairs if user in (str(each.one.pk), str(each.other.pk))), None)

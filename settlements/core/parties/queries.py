from collections import defaultdict
from collections.abc import Collection
from datetime import date
from functools import lru_cache

from auditing.sql import fetch_all
from calculations.base.periods import days_within
from settlements.core.access.queries import grant_of
from settlements.core.parties.models import Jurisdiction, Membership, Party, Regulator
from settlements.core.refusals import BadInput, NotAllowed, OutOfOrder
from settlements.core.request_cache import request_cached
from settlements.core.wording import listed, sentence_case

MembershipRows = tuple[tuple[str, date, date | None], ...]


def get_party(code: str, place: str = "party") -> Party:
    party = Party.objects.filter(code=code).first()
    if party is None:
        raise BadInput(f'"{code}" is not a registered party.', field=place)
    return party


def get_regulator(code: str, place: str = "regulator") -> Regulator:
    regulator = Regulator.objects.filter(code=code).first()
    if regulator is None:
        raise BadInput(f'"{code}" is not a registered regulator.', field=place)
    return regulator


def memberships(year: int) -> dict[str, list[tuple[date, date]]]:
    """For each party that takes part in a year: its first day and the day after its last."""
    return memberships_among(membership_rows(), year)


@request_cached
def membership_rows() -> MembershipRows:
    """Read all memberships as a tuple, so that they can be the key of a cache."""
    return tuple(fetch_all(f'SELECT party_id, start, "end" FROM {Membership._meta.db_table}'))


@lru_cache(maxsize=32)
def memberships_among(rows: MembershipRows, year: int) -> dict[str, list[tuple[date, date]]]:
    spans = defaultdict(list)
    for party, start, end in rows:
        if span := days_within(year, start, end):
            spans[party].append(span)
    return {party: sorted(own) for party, own in spans.items()}


def require_jurisdiction(actor: str, party: str, year: int, *, to: str = "") -> str:
    """Refuse a regulator that had no jurisdiction over the party in the year, or return its code.

    `to` completes "may not ...", where the refusal must not name the party.
    """
    grant = grant_of(actor)
    if grant.organisation not in regulators_over([party], year):
        cause = f"may not {to}" if to else f"has no jurisdiction over {party} in {year}"
        raise NotAllowed(f"{sentence_case(grant.holder)} {cause}.")
    return grant.organisation


def regulators_over(parties: Collection[str], year: int) -> dict[str, tuple[str, ...]]:
    """Each regulator that had jurisdiction over any of the parties in the year, with its parties.

    A party with none is refused: an approval that nobody has to give would count as given.
    """
    rows = Jurisdiction.objects.filter(party__in=parties)
    in_year = [row for row in rows if days_within(year, row.start, row.end)]
    pairs = sorted({(row.regulator_id, row.party_id) for row in in_year})
    if unregulated := sorted(set(parties) - {party for _, party in pairs}):
        raise OutOfOrder(
            f"No regulator has jurisdiction over {listed(unregulated)} in {year}. "
            "The administrator must assign one first."
        )
    return {
        regulator: tuple(party for other, party in pairs if other == regulator)
        for regulator, _ in pairs
    }

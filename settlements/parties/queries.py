from collections import defaultdict
from collections.abc import Collection
from datetime import date

from django.db.models import F, Q

from settlements.parties.models import Jurisdiction, Membership, Party, Regulator
from settlements.refusals import BadInput, OutOfOrder
from settlements.wording import listed


def get_party(code: str, place: str = "party") -> Party:
    party = Party.objects.filter(code=code).first()
    if party is None:
        raise BadInput(f'{place}: "{code}" is not a registered party.')
    return party


def get_regulator(code: str, place: str = "regulator") -> Regulator:
    regulator = Regulator.objects.filter(code=code).first()
    if regulator is None:
        raise BadInput(f'{place}: "{code}" is not a registered regulator.')
    return regulator


def _during(year: int) -> Q:
    lasts = Q(end=None) | Q(end__gt=date(year, 1, 1)) & Q(end__gt=F("start"))
    return Q(start__lt=date(year + 1, 1, 1)) & lasts


def memberships(year: int) -> dict[str, list[tuple[date, date]]]:
    """For each party that takes part in a year: its first day and the day after its last."""
    first, after = date(year, 1, 1), date(year + 1, 1, 1)
    spans = defaultdict(list)
    rows = Membership.objects.filter(_during(year)).order_by("start")
    for party, start, end in rows.values_list("party", "start", "end"):
        spans[party].append((max(start, first), min(end or after, after)))
    return dict(spans)


def regulators_over(parties: Collection[str], year: int) -> dict[str, tuple[str, ...]]:
    """Each regulator that had jurisdiction over any of the parties in the year, with its parties.

    A party with none is refused: an approval that nobody has to give would count as given.
    """
    rows = Jurisdiction.objects.filter(_during(year), party__in=parties)
    pairs = sorted(set(rows.values_list("regulator", "party")))
    if unregulated := sorted(set(parties) - {party for _, party in pairs}):
        raise OutOfOrder(
            f"No regulator has jurisdiction over {listed(unregulated)} in {year}. "
            "The administrator must assign one first."
        )
    return {
        regulator: tuple(party for other, party in pairs if other == regulator)
        for regulator, _ in pairs
    }

"""The days of each membership and jurisdiction, as they stood after each event."""

import json
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

from django.db.models import Q

from auditing.models import Event
from auditing.store import append
from settlements.core.parties import events
from settlements.core.parties.models import Dated, Jurisdiction, Membership

# The first day, and the day after the last, which is `date.max` if there is no end.
Days = tuple[date, date]
_TYPES = ("party.admitted", "party.withdrawn", "jurisdiction.assigned", "jurisdiction.ended")
_RETIRING = ("party.retired", "regulator.retired")


class Relation(NamedTuple):
    """A party's membership or, with a regulator, that regulator's jurisdiction over it."""

    party: str
    regulator: str = ""

    @property
    def title(self) -> str:
        if self.regulator:
            return f"the jurisdiction of {self.regulator} over {self.party}"
        return f"the membership of {self.party}"

    @property
    def stream(self) -> str:
        return f"regulator/{self.regulator}" if self.regulator else f"party/{self.party}"


@dataclass(frozen=True)
class SpanChange:
    seq: int
    # Where the one span that it changed ended before, and ends after. A new span was empty.
    old_end: date
    new_end: date
    is_new: bool
    # All of the relation's spans after the change.
    spans: list[Days]


def histories(stream: str = "") -> dict[Relation, list[SpanChange]]:
    """Read the changes to every relation, or to those that one stream records."""
    changing = Q(type__in=_TYPES) & (Q(stream=stream) if stream else Q())
    recorded = Event.objects.filter(changing | Q(type__in=_RETIRING)).order_by("seq")
    relations: dict[int, Relation] = {}
    spans: dict[Relation, dict[int, Days]] = defaultdict(dict)
    found: dict[Relation, list[SpanChange]] = defaultdict(list)
    for seq, event_type, text in recorded.values_list("seq", "type", "payload"):
        payload = json.loads(text)
        if event_type in _RETIRING:
            # Whoever gets the code next starts with no past.
            side = event_type.partition(".")[0]
            for gone in [each for each in found if getattr(each, side) == payload[side]]:
                del found[gone], spans[gone]
            continue
        if is_new := "start" in payload:
            row, start, new_end = seq, date.fromisoformat(payload["start"]), date.max
            relations[row], old_end = (
                Relation(payload["party"], payload.get("regulator", "")),
                start,
            )
        else:
            row = payload.get("membership") or payload["jurisdiction"]
            (start, old_end), new_end = (
                spans[relations[row]][row],
                date.fromisoformat(payload["end"]),
            )
        own = spans[relations[row]]
        own[row] = start, new_end
        change = SpanChange(seq, old_end, new_end, is_new, between(list(own.values())))
        found[relations[row]].append(change)
    return dict(found)


def spans_at(history: list[SpanChange], seq: int) -> list[Days]:
    return next((each.spans for each in reversed(history) if each.seq <= seq), [])


def between(spans: list[Days], start: date = date.min, end: date = date.max) -> list[Days]:
    cut = ((max(first, start), min(last, end)) for first, last in spans)
    return sorted((first, last) for first, last in cut if first < last)


def in_year(spans: list[Days], year: int) -> list[Days]:
    return between(spans, date(year, 1, 1), date(year + 1, 1, 1))


def spliced(earlier: list[Days], day: date, later: list[Days]) -> list[Days]:
    """Join the spans of `earlier` before `day` to the spans of `later` from that day on."""
    before, after = between(earlier, end=day), between(later, start=day)
    if before and after and before[-1][1] == after[0][0]:
        return [*before[:-1], (before[-1][0], after[0][1]), *after[1:]]
    return before + after


def record_spans(relation: Relation, wanted: list[Days]) -> None:
    """Append the events that leave a relation with exactly these spans."""
    rows: Iterable[Dated]
    if relation.regulator:
        rows = Jurisdiction.objects.filter(
            party=relation.party, regulator=relation.regulator
        ).order_by("id")
    else:
        rows = Membership.objects.filter(party=relation.party).order_by("id")
    ends = dict(wanted)
    for row in (each for each in rows if each.years):
        if ends.get(row.start) == (row.end or date.max):
            del ends[row.start]
        elif ends.get(row.start, date.max) < date.max:
            _end(relation, row.id, ends.pop(row.start))
        else:
            # No event takes an end away, so the span is undone and, if wanted, made again.
            _end(relation, row.id, row.start)
    for start, end in ends.items():
        begun = (
            events.JurisdictionAssigned(
                regulator=relation.regulator, party=relation.party, start=start
            )
            if relation.regulator
            else events.PartyAdmitted(party=relation.party, start=start)
        )
        seq = append(relation.stream, begun).seq
        if end < date.max:
            _end(relation, seq, end)


def _end(relation: Relation, row: int, end: date) -> None:
    if relation.regulator:
        ended = events.JurisdictionEnded(jurisdiction=row, end=end, party=relation.party)
        append(relation.stream, ended)
    else:
        append(
            relation.stream, events.PartyWithdrawn(party=relation.party, membership=row, end=end)
        )

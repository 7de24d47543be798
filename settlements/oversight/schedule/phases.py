"""How far each year had come at an event."""

import json

from auditing.models import Event
from settlements.clearing.runs.models import Run

_AFTER = {
    "year.opened": "being prepared",
    "leave.granted": "in operation",
    "decision.signed": "decided",
    "correction.opened": "being corrected",
    "correction.dropped": "reconciled",
    "year.closed": "closed",
    "year.reopened": "reconciled",
    "year.cancelled": "",
}


def phases(until_seq: int) -> dict[int, str]:
    events = Event.objects.filter(type__in=_AFTER, seq__lte=until_seq).order_by("seq")
    finals = Run.objects.filter(month=None, posted_seq__lte=until_seq).order_by("posted_seq")
    posted, found = dict(finals.values_list("year", "posted_seq")), dict[int, str]()
    for seq, event_type, text in events.values_list("seq", "type", "payload"):
        year, phase = json.loads(text)["year"], _AFTER[event_type]
        # A correction before the decision changes no phase. Nor does reopening during a correction.
        is_decided = found.get(year) in ("reconciled", "closed", "being corrected")
        is_routine = event_type.startswith("correction.") and not is_decided
        if is_routine or (event_type, found.get(year)) == ("year.reopened", "being corrected"):
            continue
        is_posted = event_type == "decision.signed" and (posted.get(year) or 0) > seq
        found[year] = "reconciled" if is_posted else phase
    return {year: phase for year, phase in sorted(found.items()) if phase}

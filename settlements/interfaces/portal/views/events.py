"""Searching the events, and one event in full."""

import json
from datetime import date
from itertools import islice

from django.http import HttpRequest

from auditing import payloads
from auditing.chain import check_chain, referenced_files
from auditing.models import Event
from auditing.store import last_seq
from settlements.core.parties.register import party_names
from settlements.core.years.models import Year
from settlements.interfaces.portal import cells
from settlements.interfaces.portal.cells import Cell
from settlements.interfaces.portal.links import here, page_of, to
from settlements.interfaces.portal.pages import Page, asked, page
from settlements.interfaces.portal.tables import ROWS_A_PAGE, Pager, Table, is_download
from settlements.oversight.history.records import EventRecord, event_records
from settlements.oversight.history.search import EventFilter, find_events
from settlements.oversight.permissions.viewer import OVERSEERS, Viewer, found

EVENTS_AT_ONCE = 1000


def stream_table(viewer: Viewer, caption: str, stream: str) -> Table:
    history = event_records(viewer, Event.objects.filter(stream=stream).order_by("seq"))
    rows = [[cells.moment(each.moment), cells.text(each.sentence)] for each in history]
    return Table(caption, ["When", "What"], rows)


def _event_row(entry: EventRecord) -> list[Cell]:
    number, when = cells.text(entry.seq, to("event", entry.seq)), cells.moment(entry.moment)
    return [number, when, cells.text(entry.sentence), cells.digest(entry.type)]


@page(*OVERSEERS)
def events(request: HttpRequest, viewer: Viewer) -> Page:
    wanted = EventFilter(
        **{name: asked(request, name, str) or "" for name in ("type", "stream", "party", "search")},
        since=asked(request, "since", date),
        until=asked(request, "until", date),
        year=asked(request, "year", int),
    )
    matching, pager = find_events(viewer, wanted).order_by("-seq"), None
    if is_download(request, "events"):
        each, shown = matching.iterator(), []
        while chunk := list(islice(each, EVENTS_AT_ONCE)):
            shown += event_records(viewer, chunk)
    else:
        # Pages follow a cursor, since counting the matches would read every payload.
        before = asked(request, "before", int)
        some = list((matching.filter(seq__lt=before) if before else matching)[: ROWS_A_PAGE + 1])
        shown = event_records(viewer, some[:ROWS_A_PAGE])
        older = here(request, before=shown[-1].seq) if len(some) > ROWS_A_PAGE else None
        newest = here(request, before=None) if before else None
        if older or newest:
            pager = Pager("The newest first", newest, older, "Newest", "Older")
    types = sorted({*payloads.BY_NAME, *(name.partition(".")[0] for name in payloads.BY_NAME)})
    years = Year.objects.order_by("-year").values_list("year", flat=True)
    headings, rows = ["Event", "When", "What happened", "Type"], [*map(_event_row, shown)]
    context = {
        "events": Table("Events", headings, rows, "No event matches.", pager=pager),
        "wanted": wanted,
        "filters": [
            ("type", "Type", [(t, t if "." in t else f"{t}: all") for t in types], wanted.type),
            ("party", "Party", [(code, code) for code in party_names()], wanted.party),
            ("year", "Settlement year", [(year, year) for year in years], wanted.year),
        ],
    }
    return Page("events", "Events", context, "events")


@page(*OVERSEERS)
def event(request: HttpRequest, viewer: Viewer, seq: int) -> Page:
    stored = found(Event.objects.all(), "event", seq)
    entry = event_records(viewer, [stored])[0]
    payload = entry.payload or {}
    before = Event.objects.filter(seq=seq - 1).first()
    context = {
        "entry": entry,
        "when": cells.moment(entry.moment),
        "payload": json.dumps(payload, indent=2, ensure_ascii=False),
        "files": [(key, payload[key]) for key in payload if referenced_files({key: payload[key]})],
        "breaks": list(check_chain([stored.link], after=before.link if before else None)),
    }
    links = [
        ("The ledger as it stood", to("as_of", event=seq)),
        ("Related events", to("events", stream=entry.stream)),
    ]
    links += [("What it is about", about)] if (about := page_of(entry)) else []
    links += [("Previous", to("event", seq - 1))] if before else []
    links += [("Next", to("event", seq + 1))] if seq < last_seq() else []
    trail = [("Events", to("events"))]
    return Page("event", f"Event {seq}", context, "events", trail=trail, links=links)

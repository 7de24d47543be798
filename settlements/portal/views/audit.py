"""The auditor's pages: events, the ledger in the past, and verifications."""

import json
from datetime import date
from itertools import islice

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from auditing import payloads
from auditing.chain import check_chain
from auditing.models import Event
from auditing.store import last_seq
from settlements import downloads
from settlements.audits.checks import checks_for
from settlements.audits.job import request_verification
from settlements.audits.models import Verification
from settlements.downloads import Download
from settlements.history.entries import Entry, entries
from settlements.history.past import PastThing, past
from settlements.history.search import EventFilter, find_events
from settlements.parties.register import party_names
from settlements.permissions.viewer import OVERSEERS, Viewer, found
from settlements.portal import cells
from settlements.portal.cells import Cell
from settlements.portal.links import here, to
from settlements.portal.pages import Page, asked, page
from settlements.portal.tables import ROWS_A_PAGE, Pager, Table, is_download, paged
from settlements.portal.views.common import page_of
from settlements.runs.models import UNFINISHED
from settlements.wording import sentence_case
from settlements.years.models import Year

EVENTS_AT_ONCE = 1000


def _event_row(entry: Entry) -> list[Cell]:
    link = to("event", entry.seq)
    return [
        cells.text(entry.seq, link),
        cells.moment(entry.moment),
        cells.text(entry.sentence),
        cells.digest(entry.type),
    ]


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
            shown += entries(viewer, chunk)
    else:
        # By cursor, since a count would read every payload.
        before = asked(request, "before", int)
        some = list((matching.filter(seq__lt=before) if before else matching)[: ROWS_A_PAGE + 1])
        shown = entries(viewer, some[:ROWS_A_PAGE])
        older = here(request, before=shown[-1].seq) if len(some) > ROWS_A_PAGE else None
        newest = here(request, before=None) if before else None
        if older or newest:
            pager = Pager("The newest first", newest, older, "Newest", "Older")
    types = sorted({*payloads.BY_NAME, *(name.partition(".")[0] for name in payloads.BY_NAME)})
    years = Year.objects.order_by("-year").values_list("year", flat=True)
    context = {
        "events": Table(
            "Events",
            ["Event", "When", "What happened", "Type"],
            [*map(_event_row, shown)],
            "No event fits.",
            pager=pager,
        ),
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
    entry = entries(viewer, [stored])[0]
    payload = entry.payload or {}
    before = Event.objects.filter(seq=seq - 1).first()
    context = {
        "entry": entry,
        "when": cells.moment(entry.moment),
        "payload": json.dumps(payload, indent=2, ensure_ascii=False),
        "files": [
            (key, payload[key]) for key in payload if payloads.cited_files({key: payload[key]})
        ],
        "breaks": list(check_chain([stored.link], after=before.link if before else None)),
    }
    links = [
        ("The ledger as it stood", to("as_of", event=seq)),
        ("Its stream", to("events", stream=entry.stream)),
    ]
    links += [("What it is about", about)] if (about := page_of(entry)) else []
    links += [("Previous", to("event", seq - 1))] if before else []
    links += [("Next", to("event", seq + 1))] if seq < last_seq() else []
    return Page(
        "event", f"Event {seq}", context, "events", trail=[("Events", to("events"))], links=links
    )


@page(*OVERSEERS)
def stored_file(request: HttpRequest, viewer: Viewer, digest: str) -> Download:
    return downloads.stored_file(viewer, digest)


def _span(start: date, end: date | None) -> Cell:
    return cells.together(cells.day(start), cells.text("until" if end else None), cells.day(end))


@page(*OVERSEERS)
def as_of(request: HttpRequest, viewer: Viewer) -> Page:
    seq, day = asked(request, "event", int), asked(request, "day", date)
    then = past(viewer, seq=seq, day=day, year=asked(request, "year", int))

    def things(page_name: str, shown: list[PastThing]) -> list[list[Cell]]:
        return [
            [
                cells.text(each.id),
                cells.text(sentence_case(each.title), to(page_name, each.id)),
                cells.badge(each.state),
            ]
            for each in shown
        ]

    parties = [
        [
            cells.party(each.code, each.name),
            cells.together(*(_span(start, end) for start, end in each.memberships)),
            cells.position(each.balance_cents if each.memberships or each.balance_cents else None),
        ]
        for each in then.parties
    ]
    submissions, pager = paged(request, "submissions", then.submissions[::-1])
    of_year = f" for {then.year}" if then.year else ""
    context = {
        "then": then,
        "when": cells.moment(then.at),
        "asked": {"event": seq, "day": day},
        "years": [
            (year, state, here(request, year=year, page=None)) for year, state in then.years.items()
        ],
        "parties": Table(
            f"Parties and balances{of_year}",
            ["Party", "Member from", "Balance (€)"],
            parties,
            "None.",
        ),
        "runs": Table(
            f"Runs{of_year}",
            ["Number", "Run", "State then"],
            things("run", then.runs[::-1]),
            "None.",
        ),
        "submissions": Table(
            f"Submissions{of_year}",
            ["Number", "Submission", "State then"],
            things("submission", submissions),
            "None.",
            pager=pager,
        ),
        "roles": Table(
            "Roles held",
            ["Person", "Role"],
            [[cells.text(r.name), cells.text(r.role)] for r in then.roles],
        ),
    }
    return Page("as_of", f"The ledger after event {then.seq}", context, "as_of")


def _outcome(each: Verification) -> str:
    return each.state if each.passed is None else ("passed" if each.passed else "failed")


@page(*OVERSEERS, posts=True)
def verifications(request: HttpRequest, viewer: Viewer) -> Page | HttpResponse:
    if request.method == "POST":
        started = request_verification(viewer, recompute="recompute" in request.POST)
        return redirect("verification", started.pk)
    shown, pager = paged(
        request, "verifications", Verification.objects.select_related("requester").order_by("-id")
    )
    rows = [
        [
            cells.text(f"Verification {each.pk}", to("verification", each.pk)),
            cells.badge(_outcome(each)),
            cells.text("With recomputing" if each.recompute else "History and tables"),
            cells.text(each.head_seq),
            cells.text(each.requester.shown_name),
            cells.moment(each.requested_at),
        ]
        for each in shown
    ]
    headings = ["Verification", "Outcome", "Scope", "Up to event", "Started by", "When"]
    table = Table("Verifications", headings, rows, "None has been started here.", pager=pager)
    return Page("verifications", "Verification", {"verifications": table}, "verifications")


@page(*OVERSEERS)
def verification(request: HttpRequest, viewer: Viewer, verification_id: int) -> Page:
    shown = found(Verification.objects.all(), "verification", verification_id)
    report, claims = dict(shown.report), checks_for(shown.recompute)
    rows = [
        [
            cells.text(claim, note=" ".join(report.get(claim, ()))),
            cells.badge(("failed" if report[claim] else "ok") if claim in report else "not done"),
        ]
        for claim in {**report, **claims}
    ]
    context = {
        "verification": shown,
        "state": cells.badge(_outcome(shown)),
        "is_live": shown.state in UNFINISHED,
        "done": len(report),
        "checks": Table("Checks", ["Claim", "Outcome"], rows),
    }
    trail = [("Verification", to("verifications"))]
    return Page("verification", f"Verification {shown.pk}", context, "verifications", trail=trail)

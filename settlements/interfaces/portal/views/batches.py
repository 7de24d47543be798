"""The page on which a TSO drops in files, and the page of a batch."""

import secrets
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from decimal import Decimal
from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from auditing.chain import sha256
from calculations.compensation.total_load import total_load_note
from calculations.errors import InputError
from settlements import ledger
from settlements.clearing.runs.queries import when_late_data_counts
from settlements.core.approvals.models import State
from settlements.core.refusals import BadInput
from settlements.core.roles import Role
from settlements.core.wording import listed, month_name, sentence_case
from settlements.core.years.models import Year
from settlements.core.years.queries import get_year
from settlements.inputs.batches.contents import Omission
from settlements.inputs.batches.models import Batch
from settlements.inputs.submissions.slots import Slot
from settlements.inputs.submissions.versions import closing_seq
from settlements.interfaces.portal import actions, cells, remedies
from settlements.interfaces.portal.cells import Cell
from settlements.interfaces.portal.links import to
from settlements.interfaces.portal.pages import Page, page
from settlements.interfaces.portal.reviews import review_of
from settlements.interfaces.portal.tables import Table, paged
from settlements.interfaces.portal.upload_form import BatchForm
from settlements.interfaces.portal.views.submission_review import worth_table
from settlements.oversight.explanations.batches import BatchItem, batch_detail
from settlements.oversight.explanations.benchmarks import Benchmarks
from settlements.oversight.explanations.changes import ChangedValue
from settlements.oversight.explanations.worth import Worth
from settlements.oversight.permissions.gate import Gate
from settlements.oversight.permissions.people import acts
from settlements.oversight.permissions.viewer import Viewer, found

# With more series than this, their totals are folded away.
MAX_SERIES_SHOWN = 30
MAX_NAMED = 3


@page(*ledger.submit_batch.roles, posts=True)
def drop(request: HttpRequest, viewer: Viewer, code: str) -> Page | HttpResponse:
    viewer.own_party(code)
    form = BatchForm(request, viewer, initial={"nonce": secrets.token_hex(16)})
    if file := form.chosen_file():
        kinds, options = form.cleaned_data["kinds"], form.options()
        given = {"party": code, "file_name": file[0], "kinds": kinds, "options": options}
        # The key makes a double click send one batch. Other input gives another key.
        key = (nonce := form.cleaned_data["nonce"]) and f"{nonce}{given}{sha256(file[1])}"
        try:
            receipt = Gate(viewer, ledger.submit_batch).give(
                given | {"content": file[1]}, key=key and sha256(key.encode())
            )
        except (InputError, BadInput) as error:
            form.remedies = remedies.for_batch(file, kinds, options, form.keep(file, error))
        else:
            messages.success(request, f"The files are sorted, as batch {receipt.seq:,}.")
            return redirect("batch", receipt.seq)
    shown, pager = paged(request, "batches", viewer.batches().filter(party=code).order_by("-pk"))
    sent = acts(viewer, [each.id for each in shown])
    rows = [
        [cells.text(e.label, to("batch", e.id)), cells.text(e.upload_name), cells.act(sent[e.id])]
        for e in shown
    ]
    years = Year.objects.filter(decision_seq=None).order_by("year")
    context = {
        "form": form,
        "years": [(each.year, to("party_data", each.year, code)) for each in years],
        "batches": Table("Earlier batches", ["Batch", "File", "Sent by"], rows, pager=pager),
    }
    return Page("drop", f"Submit files of {code}", context, "data", status=form.status)


@page()
def batch(request: HttpRequest, viewer: Viewer, batch_id: int) -> Page:
    row = found(viewer.batches(), "batch", batch_id)
    context = _review(viewer, row)
    shown, waiting = context["batch"], context["waiting"]
    is_author, offers = row.author == viewer.id, []
    if waiting and is_author:
        offers = actions.offers(request, viewer, [ledger.withdraw_batch], batch_id=row.id)
    elif waiting and viewer.role == Role.TSO:
        answers = ledger.confirm_batch, ledger.reject_batch
        offers = actions.offers(request, viewer, answers, batch_id=row.id, digest=row.digest)
    context |= {
        "state": cells.badge(State.OPEN if waiting else ""),
        "sent": cells.act(shown.sent),
        "is_author": is_author,
        "offers": offers,
    }
    links = [("Submit more files", to("submit_batch", row.party))] if is_author else []
    year = shown.items[0].submission.slot.year if shown.items else None
    trail = [(f"Data of {row.party} for {year}", to("party_data", year, row.party))] if year else []
    return Page("batch", row.label, context, "data", year, trail, links)


@review_of(ledger.confirm_batch)
def _before_confirming(viewer: Viewer, target: Mapping[str, Any]) -> dict[str, Any]:
    return _review(viewer, found(viewer.batches(), "batch", target["batch_id"]))


def _review(viewer: Viewer, row: Batch) -> dict[str, Any]:
    shown = batch_detail(viewer, row)
    waiting = [each for each in shown.items if each.submission.state == State.OPEN]
    late = [e for e in waiting if closing_seq(get_year(e.submission.slot.year), e.submission.slot)]
    omitted = [
        [cells.text(e.what), cells.badge(e.cause), cells.text(e.reason)] for e in shown.left_out
    ]
    by_series = _by_series(shown.items)
    marked, on_load = (
        [e for e in shown.items if e.submission.total_load],
        total_load_note([row.party]),
    )
    told = (*shown.notes, on_load)
    read = _told(shown.items, lambda e: (n for n in e.notes if _is_news(n, told)))
    return {
        "review": "portal/parts/batch_review.html",
        "batch": shown,
        "waiting": len(waiting),
        "late": late and _named(late),
        "when_it_counts": late and when_late_data_counts(get_year(late[0].submission.slot.year)),
        "differences": _told(
            shown.items, lambda e: e.benchmarks.differences if e.benchmarks else ()
        ),
        "not_taken": [
            e for e in shown.left_out if e.cause in (Omission.NOT_NOW, Omission.NOT_READ)
        ],
        "doubts": _told(shown.items, lambda each: each.doubts),
        "total_load": marked and f"{_named(marked)}: {on_load}",
        "submissions": _submissions(shown.items),
        "by_series": by_series,
        "shows_series": len(by_series.rows) <= MAX_SERIES_SHOWN,
        "worth": waiting and worth_table(_summed(waiting)),
        "left_out": omitted and Table("Left out", ["What", "As", "Why"], omitted, stacks=True),
        "notes": [*shown.notes, *read],
    }


def _summed(items: list[BatchItem]) -> list[Worth]:
    """Add up like amounts. A forecast stays apart from the months, since it is not paid."""
    alike: dict[tuple[str, bool], list[tuple[BatchItem, Worth]]] = defaultdict(list)
    for item in items:
        for amount in item.worth:
            alike[amount.label, bool(item.submission.slot.month)].append((item, amount))
    summed = []
    for (label, _), own in alike.items():
        before = [each.before_cents for _, each in own if each.before_cents is not None]
        after_cents = sum(each.after_cents for _, each in own)
        breakdown = own[0][1].breakdown if len(own) == 1 else "Each one's page has its breakdown."
        of_what = _named([item for item, _ in own])
        summed.append(
            Worth(label, f"{of_what}: {breakdown}", after_cents, sum(before) if before else None)
        )
    return summed


def _is_news(note: str, told: Iterable[str]) -> bool:
    return note not in told and not note.startswith("Left out, since")


def _name(slot: Slot) -> str:
    period = month_name(slot.year, slot.month) if slot.month else f"forecast for {slot.year}"
    return f"{slot.kind}, {period}"


def _named(items: list[BatchItem]) -> str:
    names = [_name(each.submission.slot) for each in items]
    if len(names) > MAX_NAMED:
        return f"{sentence_case(names[0])}, and {len(names) - 1} more"
    return sentence_case("; ".join(names))


def _told(items: list[BatchItem], texts: Callable[[BatchItem], Iterable[str]]) -> list[str]:
    """Say each text once, after the submissions that it is about."""
    about = defaultdict(list)
    for each in items:
        for text in texts(each):
            about[text].append(each)
    return [f"{_named(own)}: {text}" for text, own in about.items()]


def _beside(before: Decimal | None, after: Decimal | None) -> list[Cell]:
    percent = ChangedValue("", before, after).percent
    return [
        *(cells.number(each, places=0) for each in (after, before)),
        cells.number(percent, places=1),
    ]


_TOTALS = ["Total (MWh)", "Previous version (MWh)", "Change (%)"]


def _submissions(items: list[BatchItem]) -> Table:
    rows = []
    for each in items:
        record = each.submission
        gaps = [gap.describe_hours(get_year(record.slot.year).timezone) for gap in each.gaps]
        if len(gaps) > MAX_NAMED:
            gaps = [f"Hours are missing in {listed(gap.series for gap in each.gaps)}."]
        before = sum(each.previous_total_mwh.values(), Decimal(0)) if each.previous else None
        flags = ["gaps" if gaps else "", "warning" if each.doubts else ""]
        flags.append("total load" if record.total_load else "")
        rows.append(
            [
                cells.text(
                    sentence_case(record.title), to("submission", record.id), note=" ".join(gaps)
                ),
                cells.together(*map(cells.badge, [record.state, *flags])),
                *_beside(before, sum(each.total_mwh.values(), Decimal(0))),
                cells.number(sum(gap.hours for gap in each.gaps)),
            ]
        )
    headings = ["Submission", "State", *_TOTALS, "Values missing"]
    return Table("Submissions", headings, rows, "The files made no submission.")


def _by_series(items: list[BatchItem]) -> Table:
    compared = [each.benchmarks for each in items if each.benchmarks]
    columns = list(dict.fromkeys(name for each in compared for name in each.columns))
    rows = []
    for each in items:
        own = each.benchmarks or Benchmarks([], [], "")
        means = {row.label: dict(zip(own.columns, row.values, strict=True)) for row in own.rows}
        rows += [
            [
                cells.text(sentence_case(_name(each.submission.slot))),
                cells.text(name),
                *_beside(each.previous_total_mwh.get(name), each.total_mwh.get(name)),
                *(cells.number(means.get(name, {}).get(column), places=1) for column in columns),
            ]
            for name in sorted({*each.total_mwh, *each.previous_total_mwh})
        ]
    headings = ["Submission", "Series", *_TOTALS, *(f"{name} (mean MW)" for name in columns)]
    return Table("Totals by series", headings, rows)

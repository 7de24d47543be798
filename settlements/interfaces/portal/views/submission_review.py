"""What an approver reads above the button: the figure among others, its warnings and its worth."""

from collections.abc import Mapping
from datetime import date
from typing import Any

from django.http import HttpRequest

from auditing import files
from calculations.compensation.methods import find_method
from calculations.compensation.total_load import total_load_note
from settlements import ledger
from settlements.clearing.accounts.due_dates import payment_in_words
from settlements.clearing.runs.models import Run
from settlements.core.approvals.models import State
from settlements.core.years.queries import get_year
from settlements.core.years.year_calendar import CALENDAR_LABELS
from settlements.inputs.submissions.comparables import YARDSTICKS
from settlements.inputs.submissions.contents import SubmittedFigure
from settlements.inputs.submissions.departures import shares_not_applied
from settlements.inputs.submissions.models import Submission
from settlements.inputs.submissions.national import reader_version_of
from settlements.inputs.submissions.slots import NATIONAL, SubmissionKind
from settlements.inputs.submissions.timing import calendar_of
from settlements.inputs.submissions.versions import has_terms, read_terms
from settlements.interfaces.portal import cells
from settlements.interfaces.portal.change_tables import CHANGE_HEADINGS, change_row
from settlements.interfaces.portal.links import to
from settlements.interfaces.portal.reviews import review_of
from settlements.interfaces.portal.tables import Table, paged
from settlements.oversight.explanations.benchmarks import Benchmarks, benchmarks_of
from settlements.oversight.explanations.changes import Revision, revisions
from settlements.oversight.explanations.evidence import attachments_of
from settlements.oversight.explanations.warnings import warnings_on
from settlements.oversight.explanations.worth import Worth, worth_of
from settlements.oversight.permissions.people import acts
from settlements.oversight.permissions.viewer import Viewer, found


@review_of(ledger.approve_submission, ledger.confirm_submission, ledger.set_aside_submission)
def _before_answering(viewer: Viewer, target: Mapping[str, Any]) -> dict[str, Any]:
    return review_context(
        viewer, found(viewer.submissions(), "submission", target["submission_id"])
    )


def review_context(
    viewer: Viewer, shown: Submission, request: HttpRequest | None = None
) -> dict[str, Any]:
    """Gather a submission's review. With `request`, a long table of values comes in pages."""
    revised, benchmarks = revisions(viewer, [shown]), benchmarks_of(viewer, shown)
    is_open, is_price = shown.approval.state == State.OPEN, shown.kind == SubmissionKind.LOSS_PRICE
    return {
        "review": "portal/parts/submission_review.html",
        "submission": shown,
        "sent": cells.act(acts(viewer, [shown.pk])[shown.pk]),
        "doubts": warnings_on(viewer, [shown], revised)[shown.pk],
        "total_load": shown.total_load and total_load_note([shown.party]),
        "is_checked": is_open and shown.kind in YARDSTICKS,
        "price": is_price and files.get_json(shown.approval.digest, SubmittedFigure),
        "batch": viewer.batches().filter(members=shown.pk).first(),
        "sees_upload": shown.upload_file and viewer.sees_upload(shown.pk),
        "reader_version": shown.upload_file and reader_version_of(shown),
        "evidence": attachments_of(viewer, shown),
        "values": _values(request, shown, revised[shown.pk]),
        "calendar": shown.kind == SubmissionKind.TERMS and _calendar(shown),
        "benchmarks": benchmarks and _benchmarks(shown, benchmarks),
        "differences": benchmarks and benchmarks.differences,
        "worth": is_open and _worth(shown, revised[shown.pk]),
    }


def _values(request: HttpRequest | None, shown: Submission, revision: Revision) -> Table | None:
    marks = _marks(shown)
    if not revision.baseline_title:
        rows = [
            [cells.text(each.label, note=marks.get(each.label, "")), cells.number(each.after)]
            for each in revision.values
        ]
        table = Table("What it says", ["Item", "Value"], rows, "No cap.")
        return None if shown.upload_file else table
    changes = sorted(revision.values, key=lambda each: each.before == each.after)
    if shown.kind in NATIONAL and shown.upload_file:
        changes = [each for each in changes if each.before != each.after]
    note = f"Before: the {revision.baseline_title}, which was the last to be approved."
    pager = None
    if request and shown.kind in NATIONAL:
        changes, pager = paged(request, "values", changes)
    rows = [change_row(each, marks.get(each.label, "")) for each in changes]
    return Table("What changed", CHANGE_HEADINGS, rows, "Nothing.", note, pager=pager)


def _marks(shown: Submission) -> dict[str, str]:
    """Mark the shares that are not applied, and say so if older runs did apply them."""
    if not (marks := shares_not_applied(shown)):
        return {}
    method, runs = get_year(shown.year).method, Run.objects.filter(year=shown.year)
    versions = runs.values_list("method_version", flat=True).distinct()
    if any(find_method(method, each).reduces_perimeter for each in versions):
        older = "Runs under the method's first version do reduce such a border."
        return {label: f"{mark} {older}" for label, mark in marks.items()}
    return marks


def _calendar(shown: Submission) -> Table:
    year, terms = get_year(shown.year), read_terms(shown.approval.digest)
    calendars = {"In these terms": terms.calendar_for(year.year)}
    if shown.approval.state == State.OPEN and has_terms(year):
        calendars = {"In force": calendar_of(year)} | calendars
    rows = []
    for name, label in CALENDAR_LABELS.items():
        values = [getattr(each, name) for each in calendars.values()]
        row = [cells.day(each) if isinstance(each, date) else cells.text(each) for each in values]
        if values[0] != values[-1]:
            row[-1] = cells.marked(row[-1])
        rows.append([cells.text(label), *row])
    return Table("Calendar", ["Deadline", *calendars], rows, note=payment_in_words(year, terms))


def _benchmarks(shown: Submission, compared: Benchmarks) -> Table:
    places = 2 if shown.kind in YARDSTICKS else 1
    rows = [
        [
            cells.text(each.label, to("submission", each.submission) if each.submission else None),
            *(cells.number(value, places=places) for value in each.values),
        ]
        for each in compared.rows
    ]
    if shown.kind in YARDSTICKS:
        rows[0] = [*map(cells.strong, rows[0])]
    headings = ["Figure" if shown.kind in YARDSTICKS else "Series", *compared.columns]
    return Table("Beside its history and its peers", headings, rows, note=compared.note)


def _worth(shown: Submission, revision: Revision) -> Table | None:
    if shown.kind in (*NATIONAL, SubmissionKind.SNAPSHOT_TIMES):
        return None
    return worth_table(worth_of(shown, revision.baseline))


def worth_table(amounts: list[Worth]) -> Table:
    has_before = any(each.before_cents is not None for each in amounts)
    rows = []
    for each in amounts:
        row = [cells.text(each.label, note=each.breakdown), cells.money(each.after_cents)]
        if has_before:
            change = cells.change(each.after_cents - (each.before_cents or 0))
            row = [row[0], cells.money(each.before_cents), row[1], cells.strong(change)]
        rows.append(row)
    return Table(
        "What it changes in euros" if has_before else "What it is worth in euros",
        ["Amount", *(["Before (€)", "Now (€)", "Change (€)"] if has_before else ["Now (€)"])],
        rows,
        "No rate is known for this. The next run shows what it moves.",
        "An estimate. What one party receives, the others pay.",
    )

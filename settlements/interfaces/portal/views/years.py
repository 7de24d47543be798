"""The list of settlement years, and one year's timeline."""

from itertools import groupby
from typing import Any

from django.http import HttpRequest

from auditing.store import last_seq
from calculations.compensation.methods import find_method
from settlements import ledger
from settlements.administration.undoing.queries import uses_of_year
from settlements.clearing.accounts.due_dates import calendar_warnings, payment_in_words
from settlements.clearing.accounts.queries import is_reconciled
from settlements.clearing.reports.publishing import published
from settlements.clearing.runs.models import Run
from settlements.core.wording import sentence_case
from settlements.core.years.models import Year
from settlements.core.years.queries import doubt_about, get_year
from settlements.inputs.submissions.fees import fees_of
from settlements.inputs.submissions.slots import Slot, SubmissionKind
from settlements.inputs.submissions.versions import counting, read_terms
from settlements.interfaces.portal import actions, cells
from settlements.interfaces.portal.links import to, to_border
from settlements.interfaces.portal.pages import Page, page
from settlements.interfaces.portal.tables import Table
from settlements.oversight.permissions.viewer import Viewer
from settlements.oversight.schedule.holdups import Holdup, Need
from settlements.oversight.schedule.phases import phases
from settlements.oversight.schedule.timeline import Progress, Step, progress_of


@page()
def years(request: HttpRequest, viewer: Viewer) -> Page:
    phase = phases(last_seq())
    rows = [
        [
            cells.text(year.year, to("timeline", year.year)),
            cells.badge(phase[year.year]),
            cells.text(year.method),
            cells.text(year.timezone),
            cells.text(year.reference_year),
        ]
        for year in Year.objects.order_by("-year")
    ]
    headings = ["Year", "State", "Method", "Time zone", "Reference year"]
    table = Table("Settlement years", headings, rows, "No year has been opened.")
    links = actions.links(viewer, ledger.open_year)
    return Page("tables", "Years", {"years": table}, "years", links=links)


@page()
def timeline(request: HttpRequest, viewer: Viewer, year: int) -> Page:
    open_year = get_year(year)
    progress = progress_of(open_year)
    terms = counting(open_year, Slot(year, SubmissionKind.TERMS))
    has_fee = open_year.authorisation_seq and find_method(open_year.method).proposes_fee
    links = [] if open_year.decision_seq else [("Outlook", to("outlook", year))]
    if not open_year.is_sealed:
        links += actions.links(viewer, ledger.propose_terms, year=year)
        later = ledger.propose_perimeter_fee if open_year.authorisation_seq else ledger.amend_year
        if not open_year.authorisation_seq or find_method(open_year.method).proposes_fee:
            links += actions.links(viewer, later, year=year)
    if viewer.role in ledger.cancel_year.roles and not uses_of_year(year):
        links += actions.links(viewer, ledger.change_method, ledger.cancel_year, year=year)
    if open_year.is_sealed and is_reconciled(year):
        links += actions.links(viewer, ledger.publish_report, ledger.open_correction, year=year)
        if not open_year.closed_seq:
            links += actions.links(viewer, ledger.close_year, year=year)
    if not open_year.closed_seq:
        links += actions.links(viewer, ledger.send_reminders, year=year)
    if published(year):
        links.append(("Public report", to("report", year)))
    context: dict[str, Any] = {
        "year": open_year,
        "method": find_method(open_year.method),
        "terms": terms,
        "doubt": "" if terms else doubt_about(year),
        "fees": fees_of(open_year) if has_fee else [],
        "progress": progress,
        "steps": _steps(year, progress),
        "to_terms": actions.links(viewer, ledger.propose_terms, year=year),
        "holdups": _holdups(viewer, progress),
    }
    if terms:
        in_force = read_terms(terms.digest)
        notes = [payment_in_words(open_year, in_force), *calendar_warnings(open_year, in_force)]
        context["steps"].note = " ".join(notes)
    return Page("timeline", f"The year {year}", context, "timeline", year, links=links)


def _steps(year: int, progress: Progress) -> Table:
    runs = Run.objects.filter(year=year).order_by("id").values_list("stage", "month", "id")
    latest = {(stage, month): run for stage, month, run in runs}

    def state(step: Step) -> cells.Cell:
        if step.done_on:
            return cells.together(cells.badge("done"), cells.badge("late" if step.late else ""))
        is_next = cells.badge("next" if step is progress.next else "")
        return cells.together(is_next, cells.badge("overdue" if step.late else ""))

    rows = []
    for step, milestone in progress.pairs:
        run = milestone.round and latest.get((milestone.round.stage, milestone.round.month))
        title = cells.text(step.title, to("run", run) if run else None)
        rows.append([title, cells.day(step.due_on), cells.day(step.done_on), state(step)])
    return Table("Steps", ["Step", "Due", "Done", "State"], rows)


def _holdups(viewer: Viewer, progress: Progress) -> Table:
    def what(each: Holdup) -> cells.Cell:
        link = None
        if each.slot is None:
            link = to("run", each.subject) if each.subject else None
        elif each.series and viewer.sees_border(each.series, each.slot.year):
            link = to_border(each.slot.year, each.slot.month, each.series)
        elif each.subject and viewer.sees(each.slot.party, each.slot.year):
            link = to("submission", each.subject)
        is_answer = each.need == Need.ANSWER_RUN
        words = f"to answer run {each.subject}" if is_answer else each.what
        cell = cells.text(sentence_case(words), link)
        return cell._replace(html=f"<div>{cell.html}</div>")

    rows = [
        [cells.text(sentence_case(who)), cells.together(*map(what, own))]
        for who, own in groupby(sorted(progress.holdups, key=lambda h: h.who), lambda h: h.who)
    ]
    caption = f"“{progress.next.title}” waits for" if progress.next else "Waiting for"
    return Table(caption, ["Who", "What"], rows, "Every step is done.")

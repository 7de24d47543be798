"""The pages that show a user what to do next: the home page, approvals and notices."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from settlements import ledger
from settlements.clearing.runs.models import Run
from settlements.clearing.runs.queries import result_of
from settlements.core.access.queries import has_dual_control, is_demo
from settlements.core.access.second_factor import has_second_factor
from settlements.core.control.events import SOLE_CONTROL
from settlements.core.roles import Role
from settlements.core.wording import listed, sentence_case
from settlements.core.years.queries import get_year
from settlements.core.years.story import shown_day
from settlements.inputs.submissions.slots import SERIES
from settlements.interfaces.portal import cells, links
from settlements.interfaces.portal.cells import Cell
from settlements.interfaces.portal.change_tables import changes_cell
from settlements.interfaces.portal.links import page_of, to, to_form
from settlements.interfaces.portal.pages import Page, asked, page
from settlements.interfaces.portal.tables import Table, paged
from settlements.interfaces.portal.views.orders import settlement_label
from settlements.oversight.agenda.money import own_unsettled
from settlements.oversight.agenda.tasks import Task
from settlements.oversight.agenda.waiting import agenda, years_in_progress
from settlements.oversight.explanations.queue import Pending, approval_queue
from settlements.oversight.history.notices import mark_read, notices_of
from settlements.oversight.history.records import EventRecord, event_records
from settlements.oversight.permissions.viewer import Viewer
from settlements.oversight.schedule.holdups import Need
from settlements.oversight.schedule.timeline import progress_of
from settlements.treasury.payments.queries import all_unsettled

RECENT_NOTICES = 5
NEXT_TRANSFERS = 6
_FOR_SEVERAL = {
    Need.REQUEST_RUN: "Request new runs for",
    Need.ISSUE_INVOICES: "Issue the invoices of the new runs for",
}


def _link_of(viewer: Viewer, task: Task) -> str:
    match task.need:
        case Need.SUBMIT if task.slot and task.slot.kind in SERIES and viewer.role == Role.TSO:
            return to("submit_batch", task.slot.party)
        case Need.REUSE_SERIES if task.slot:
            return to_form(ledger.reuse_series, year=task.slot.year, party=task.slot.party)
        case Need.REVIEW_UPLOAD:
            return to("snapshot_upload", task.subject)
        case Need.ANSWER_BATCH:
            return to("batch", task.subject)
        case Need.SUBMIT if task.slot:
            return links.to_fill(task.slot)
        case Need.ANSWER_SUBMISSION | Need.FILL_GAPS | Need.PUBLISH_CHARGES:
            return to("submission", task.subject)
        case Need.AGREE_BORDER if task.slot:
            return links.to_border(task.slot.year, task.slot.month, task.series)
        case Need.DECIDE_CAPS if task.slot:
            return to_form(ledger.decide_payment_caps, year=task.slot.year)
        case Need.ANSWER_COLLECTIVE:
            return to("collective", task.subject)
        case Need.REQUEST_RUN | Need.ISSUE_INVOICES if task.year and not task.round:
            return to("stale_months", task.year)
        case Need.ANSWER_RUN | Need.ISSUE_INVOICES:
            return to("decision" if viewer.role == Role.COMMISSION else "run", task.subject)
        case Need.REQUEST_RUN if task.round:
            return links.to_round_form(ledger.request_run, task.round)
        case Need.RECORD_CUTOFF if task.round:
            return links.to_round_form(ledger.record_cutoff, task.round)
        case Need.ANSWER_BANK_DETAILS:
            return to("bank_account", task.subject)
        case Need.ANSWER_DISPUTE:
            return to("dispute", task.subject)
        case Need.RULE_ON_CONTEST:
            return to("contest", task.subject)
        case Need.PAY | Need.CONFIRM_PAYMENT:
            return to("payments", task.year, state=None if task.need == Need.PAY else "reported")
        case Need.ISSUE_BILLS if task.slot:
            return to("party_tariffs", task.slot.year, task.slot.party)
        case Need.POST_INCOME | Need.REPORT_USE if task.slot:
            return to("party_congestion", task.slot.year, task.slot.party)
        case Need.INVITE_PEOPLE if task.subject:
            return to_form(ledger.invite_user)
        case Need.MEND_DATA if task.round:
            return to("party_data", task.round.year, viewer.organisation)
        case Need.COUNTERSIGN:
            return to("joint_act", task.subject)
        case Need.ANSWER_ACCESS:
            return to("access_request", task.subject)
        case Need.CONFIRM_PEOPLE | Need.START_DUAL_CONTROL:
            return to("dual_control")
        case Need.CORRECT:
            return to("disputes", task.year)
        case Need.REVIEW_BANK_ENTRIES:
            return to("bank", viewer.organisation)
    forms = {
        Need.GIVE_BANK_DETAILS: to_form(ledger.propose_bank_account, party=viewer.organisation),
        Need.PLAN_TRANSFERS: to_form(ledger.plan_transfers, year=task.year),
        Need.PUBLISH_REPORT: to_form(ledger.publish_report, year=task.year),
        Need.CLOSE_YEAR: to_form(ledger.close_year, year=task.year),
        Need.SET_ISSUER: to_form(ledger.set_issuer),
        Need.REGISTER_PARTIES: to_form(ledger.set_up),
        Need.ASSIGN_REGULATOR: to_form(ledger.set_up),
        Need.INVITE_PEOPLE: to_form(ledger.set_up),
        Need.OPEN_YEAR: to_form(ledger.open_year),
        Need.REQUEST_ACCESS: to("me"),
        Need.VERIFY: to("verifications"),
    }
    return forms.get(task.need) or to("parties")


def _due(due_on: date | None) -> Cell:
    is_overdue = due_on and due_on < shown_day()
    return cells.flagged(cells.day(due_on), "overdue" if is_overdue else "")


def _with_reruns_joined(tasks: list[Task]) -> Iterator[Task]:
    """Make one task of a year's months that are all to be run again, or all to be invoiced."""
    alike = defaultdict(list)
    for task in tasks:
        if task.need in _FOR_SEVERAL and task.year:
            alike[task.need, task.year].append(task)
    for task in tasks:
        own = alike.get((task.need, task.year or 0), [])
        if len(own) < 2:
            yield task
        elif task is own[0]:
            months = listed(each.round.period_name for each in own if each.round)
            title = f"{_FOR_SEVERAL[task.need]} {months}"
            is_alike = all(each.detail == task.detail for each in own)
            detail = task.detail if is_alike else f"{task.detail} Other months have other changes."
            yield replace(task, title=title, detail=detail, round=None)


def _task_row(viewer: Viewer, task: Task) -> list[Cell]:
    title = cells.text(task.title, _link_of(viewer, task), note=task.detail)
    return [title._replace(value=task.title), _due(task.due_on)]


def _own_money(viewer: Viewer) -> dict[str, Any]:
    """What a TSO has still to pay and to receive, and the transfers that are due first."""
    party, today = viewer.organisation, shown_day()
    transfers = sorted(own_unsettled(viewer), key=lambda each: each.due_on)
    # A refund runs from the payee to the payer.
    cents = {e: e.outstanding_cents * (1 if e.payee == party else -1) for e in transfers}
    states = {
        each: "reported" if each.reported_cents else "overdue"
        for each in transfers
        if each.reported_cents or (each.outstanding_cents > 0 and each.days_late(today))
    }
    rows = [
        [
            cells.text(settlement_label(each.year, each.settlement.month), to("transfer", each.pk)),
            cells.text(each.payer if each.payee == party else each.payee),
            cells.flagged(cells.day(each.due_on), states.get(each, "")),
            cells.position(cents[each]),
        ]
        for each in transfers[:NEXT_TRANSFERS]
    ]
    return {
        "to_pay_cents": -sum(each for each in cents.values() if each < 0),
        "to_receive_cents": sum(each for each in cents.values() if each > 0),
        "transfers": rows and Table("", ["For", "With", "Due", f"{party} (€)"], rows),
        "more": len(transfers) - len(rows),
        "years": sorted({each.stands_in for each in transfers}),
    }


def _notice_row(viewer: Viewer, entry: EventRecord) -> list[Cell]:
    is_new = entry.seq > viewer.login.notices_read_seq
    return [
        cells.flagged(cells.moment(entry.moment), "new" if is_new else ""),
        cells.text(entry.sentence, page_of(entry)),
    ]


@page(while_waiting=True)
def home(request: HttpRequest, viewer: Viewer) -> Page | HttpResponse:
    if viewer.is_waiting:
        return redirect("me")
    years = years_in_progress()
    tasks, pager = paged(request, "tasks", [*_with_reruns_joined(agenda(viewer, years))])
    rows = [_task_row(viewer, each) for each in tasks]
    unpaid = {each.stands_in for each in all_unsettled()} - {each.year for each in years}
    years |= {year: progress_of(year) for year in map(get_year, sorted(unpaid))}
    recent = event_records(viewer, notices_of(viewer)[:RECENT_NOTICES])
    latest = Run.objects.exclude(posted_seq=None).select_related("approval").order_by("posted_seq")
    table = Table("Your tasks", ["Task", "Due"], rows, "You have no task.", pager=pager)
    needs_device = viewer.role != Role.AUDITOR and not is_demo()
    context = {
        "tasks": table,
        "years": [
            (year.year, progress, listed(dict.fromkeys(each.who for each in progress.holdups)))
            for year, progress in years.items()
        ],
        "undecided": [year.year for year in years if not year.decision_seq],
        "notices": [(each, page_of(each)) for each in recent],
        "lacks_device": needs_device and not has_second_factor(viewer.login),
        "sole_control": "" if has_dual_control() else SOLE_CONTROL,
        "money": _own_money(viewer) if viewer.role == Role.TSO else None,
    }
    if run := latest.last():
        result = result_of(run)
        own = [each for each in result.parties if each.code in viewer.own_parties()]
        context["latest"] = {"run": run, "result": result, "own": own}
    return Page("home", "Home", context, "home")


def _changes(pending: Pending) -> Cell:
    if not pending.baseline_title:
        return changes_cell(pending.changes)
    since = "Since" if pending.changes else "No change since"
    baseline = pending.baseline_title.removeprefix("the ")
    return changes_cell(pending.changes, f"{since} the {baseline}")


@page(Role.TSO, Role.REGULATOR, Role.COMMISSION)
def approvals(request: HttpRequest, viewer: Viewer) -> Page:
    queue, pager = paged(request, "queue", approval_queue(viewer))
    rows = [
        [
            cells.flagged(
                cells.text(sentence_case(each.task.title), link := _link_of(viewer, each.task)),
                "warning" if each.doubts else "",
            ),
            _changes(each),
            cells.act(each.made),
            _due(each.task.due_on),
            cells.button("Review", link),
        ]
        for each in queue
    ]
    headings = ["What to approve", "What changed since the last approval", "From", "Due", ""]
    table = Table(
        "Needs your approval", headings, rows, "Nothing needs your approval.", pager=pager
    )
    return Page("tables", "Approvals", {"queue": table}, "approvals")


@page(posts=True)
def notices(request: HttpRequest, viewer: Viewer) -> Page | HttpResponse:
    if request.method == "POST":
        mark_read(viewer.login, asked(request, "seq", int) or 0)
        return redirect("notices")
    events, pager = paged(request, "notices", notices_of(viewer))
    rows = [_notice_row(viewer, each) for each in event_records(viewer, events)]
    table = Table("What concerns you", ["When", "Notice"], rows, "No notices yet.", pager=pager)
    newest = events[0].seq if events else 0
    context = {"notices": table, "unread_until": newest > viewer.login.notices_read_seq and newest}
    return Page("notices", "Notices", context, "notices")

"""A year's runs, and one run: its progress, and what the viewer can do about it."""

from collections.abc import Mapping
from datetime import timedelta
from typing import Any

from django.http import HttpRequest
from django.utils import timezone

from calculations.compensation.total_load import total_load_note
from settlements import ledger
from settlements.clearing.accounts.commands import can_be_invoiced, due_date
from settlements.clearing.accounts.due_dates import past_the_limit
from settlements.clearing.accounts.vat import before_invoicing
from settlements.clearing.documents.models import Document
from settlements.clearing.runs import queries
from settlements.clearing.runs.job import STEPS
from settlements.clearing.runs.models import UNFINISHED, JobState, Run
from settlements.clearing.runs.provisos import total_load_in
from settlements.clearing.runs.snapshot_jobs import snapshots_solved
from settlements.core.approvals.models import State
from settlements.core.commands import Command
from settlements.core.roles import Role
from settlements.core.wording import listed
from settlements.core.years.queries import get_year, today_in
from settlements.core.years.stages import Stage
from settlements.interfaces.portal import actions, cells
from settlements.interfaces.portal.actions import Offer
from settlements.interfaces.portal.answer_tables import (
    answers_in_brief,
    answers_table,
    sources_table,
)
from settlements.interfaces.portal.links import to, to_pdfs, to_round_form
from settlements.interfaces.portal.pages import Page, page
from settlements.interfaces.portal.reviews import review_of
from settlements.interfaces.portal.run_tables import amounts_table, outlier_tables, prices_table
from settlements.interfaces.portal.run_words import run_state, run_title, run_trail
from settlements.interfaces.portal.tables import Table, paged
from settlements.interfaces.portal.views.results import provisos, result_context
from settlements.oversight.explanations.comparison import earlier_run
from settlements.oversight.explanations.outliers import outliers_of
from settlements.oversight.explanations.sources import inputs_seen, sources
from settlements.oversight.permissions.answers import Answer, answers_on
from settlements.oversight.permissions.people import acts
from settlements.oversight.permissions.viewer import Viewer
from settlements.oversight.schedule.holdups import Need
from settlements.oversight.schedule.reruns import reruns

PATIENCE = timedelta(seconds=30)


@page()
def runs(request: HttpRequest, viewer: Viewer, year: int) -> Page:
    open_year = get_year(year)
    found = list(Run.objects.filter(year=year).select_related("approval").order_by("-id"))
    requested = acts(viewer, [run.id for run in found])
    newest = {run.round: run.id for run in reversed(found)}
    outdated = {each.round for each in reruns(open_year) if each.need == Need.REQUEST_RUN}

    def state(run: Run) -> cells.Cell:
        is_replaced = newest[run.round] != run.id
        is_outdated = not is_replaced and run.approval and run.round in outdated
        word = run_state(run, is_replaced=is_replaced)
        return cells.together(cells.badge(word), cells.badge("newer data" if is_outdated else ""))

    rows = [
        [
            cells.text(run_title(run), to("run", run.id), note=run.failure[:200]),
            cells.text(run.id),
            state(run),
            cells.act(requested[run.id]),
        ]
        for run in found
    ]
    headings = ["Run", "Number", "State", "Requested by"]
    table = Table("Runs", headings, rows, "No run has been requested.")
    commands = () if open_year.is_sealed else (ledger.request_run, ledger.record_cutoff)
    links = actions.links(viewer, *commands, year=year)
    return Page("tables", f"Runs of {year}", {"runs": table}, "runs", year, links=links)


@page()
def run(request: HttpRequest, viewer: Viewer, run_id: int) -> Page:
    shown = queries.get_run(run_id)
    requested, latest = acts(viewer, [shown.id])[shown.id], queries.latest_run(shown.round)
    decision_seq = get_year(shown.year).decision_seq
    is_decided = get_year(shown.year).is_sealed or shown.id < (decision_seq or 0)
    # The invoices of a decided year's months stand, whatever came later.
    stale = [] if is_decided or shown.approval is None else queries.changed_since(shown)
    context: dict[str, Any] = {
        "run": shown,
        "state": cells.badge(run_state(shown, is_replaced=latest != shown)),
        "requested": cells.act(requested),
        "stale": listed(stale),
        "left_out": listed(queries.left_out_of(shown)),
        "later": latest if latest != shown else None,
        "is_live": shown.state in UNFINISHED,
        "is_slow": shown.state == JobState.QUEUED and timezone.now() - requested.at > PATIENCE,
        "snapshots": shown.state in UNFINISHED and snapshots_solved(shown),
        "steps": len(STEPS) + 1,
    }
    links = [("Inputs", to("run_inputs", run_id))]
    may_request = viewer.role == Role.ADMINISTRATOR and latest == shown
    if may_request and (stale or queries.came_to_nothing(shown)):
        links.insert(0, ("Request a new run", to_round_form(ledger.request_run, shown.round)))
    if shown.approval:
        answers = answers_on(viewer, shown.approval)
        context |= result_context(viewer, shown) | _review(viewer, shown, answers)
        context["answers"] = answers and answers_table(answers, on_run=True)
        own = _own_answer(viewer, shown, answers)
        if latest == shown and not stale:
            context["offers"] = _offers(request, viewer, shown, own)
        context["is_blocked"] = not stale and own and not own.is_due
        links.append(("Compare" if earlier_run(shown) else "Compare with…", to("compare", run_id)))
        if context["result"].grid:
            links.append(("Snapshots", to("run_grid", run_id)))
        links += [("Loop flows", to("loop_flows", run_id)), *_further(viewer, shown)]
    if viewer.sees_cases(shown.year):
        links.append(("Download as a case", to("run_case", run_id)))
    return Page("run", run_title(shown), context, "runs", shown.year, run_trail(shown)[:1], links)


@review_of(ledger.agree_to_run, ledger.approve_run, ledger.issue_invoices)
def _before_answering(viewer: Viewer, target: Mapping[str, Any]) -> dict[str, Any]:
    run = queries.get_run(target["run_id"])
    return _review(viewer, run, answers_on(viewer, run.approval)) if run.approval else {}


def _review(viewer: Viewer, run: Run, answers: list[Answer]) -> dict[str, Any]:
    """Gather what a TSO, a regulator or the administrator should see before acting on a run."""
    outliers = outliers_of(viewer, run)
    context: dict[str, Any] = {
        "review": "portal/parts/run_review.html",
        **outlier_tables(viewer, run, outliers),
        **(answers_in_brief(answers[:-1]) if answers else {}),
        "total_load": total_load_note(total_load_in(queries.inputs_of(run))),
        "provisos": provisos(viewer, run, queries.result_of(run)),
    }
    if not viewer.sees_everything:
        context["amounts"] = amounts_table(run, "Your amounts", lambda e: viewer.sees(e, run.year))
        context["prices"] = answers and prices_table(viewer, run, outliers)
    elif viewer.role == Role.ADMINISTRATOR and run.stage != Stage.INDICATIVE and not run.posted_seq:
        context["amounts"] = amounts_table(run, "What would be invoiced")
        year = get_year(run.year)
        due_on = due_date(year, run.month, today_in(run.year))
        context["cautions"] = past_the_limit(year, run.month, due_on) + before_invoicing(run.year)
    return context


def _own_answer(viewer: Viewer, run: Run, answers: list[Answer]) -> Answer | None:
    """Find the viewer's answer if it can still be given here. The Commission has its own page."""
    if viewer.role == Role.COMMISSION or not run.approval or run.approval.state != State.OPEN:
        return None
    own = (e for e in answers if (e.role, e.organisation) == (viewer.role, viewer.organisation))
    return next((each for each in own if not each.consents and not each.overruled), None)


def _offers(request: HttpRequest, viewer: Viewer, run: Run, own: Answer | None) -> list[Offer]:
    if viewer.role == Role.ADMINISTRATOR and can_be_invoiced(run):
        return actions.offers(request, viewer, [ledger.issue_invoices], run_id=run.id)
    if own is None or run.approval is None:
        return []
    commands: list[Command[...]] = []
    is_tso = viewer.role == Role.TSO
    if own.is_due:
        commands.append(ledger.agree_to_run if is_tso else ledger.approve_run)
    if own.consents is None:
        commands.append(ledger.object_to_run if is_tso else ledger.reject_run)
    return actions.offers(request, viewer, commands, run_id=run.id, digest=run.approval.digest)


def _further(viewer: Viewer, run: Run) -> list[tuple[str, str]]:
    links = []
    if run.approvers and viewer.sees_everything:
        links.append(("Evidence and decision", to("decision", run.id)))
    if run.stage == Stage.FINAL and run.approval and run.approval.state == State.APPROVED:
        decisions = Document.objects.filter(year=run.year, template="decision", id__gt=run.id)
        links += to_pdfs(decisions.earliest("id"), "Decision (PDF)")
    if run.posted_seq:
        links.append(("Invoices", to("documents", run.year, run=run.id)))
    return links


@page()
def run_inputs(request: HttpRequest, viewer: Viewer, run_id: int) -> Page:
    shown = queries.get_run(run_id)
    ids, pager = paged(request, "inputs", inputs_seen(viewer, shown))
    table = sources_table("The submissions that this run used", sources(viewer, ids))
    table.pager = pager
    table.note = "" if viewer.sees_everything else "Other parties' submissions are not shown."
    title = f"Inputs of run {run_id}"
    return Page("tables", title, {"inputs": table}, "runs", shown.year, run_trail(shown))

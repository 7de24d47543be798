"""A year's runs, and one run: its progress, its result and the answers to it."""

from datetime import timedelta
from typing import Any

from django.db.models import Max
from django.http import HttpRequest
from django.utils import timezone

from calculations.compensation.methods import find_method
from calculations.compensation.result import PartyResult, Result
from settlements import ledger
from settlements.access.roles import Role
from settlements.approvals.models import State
from settlements.documents.models import Document
from settlements.explanations.borders import border_flows
from settlements.explanations.comparison import earlier_run
from settlements.explanations.formula import result_for
from settlements.explanations.sources import inputs_seen, sources
from settlements.parties.register import party_names
from settlements.permissions.answers import Answer, answers_on
from settlements.permissions.people import acts
from settlements.permissions.viewer import Viewer
from settlements.portal import actions, cells, charts, europe
from settlements.portal.actions import Offer, offer
from settlements.portal.links import to, to_round_form
from settlements.portal.pages import Page, page
from settlements.portal.tables import Table, paged
from settlements.portal.views.common import (
    answers_table,
    run_state,
    run_title,
    run_trail,
    sources_table,
)
from settlements.runs.job import STEPS
from settlements.runs.models import UNFINISHED, JobState, Run
from settlements.runs.provisos import substitutes_in
from settlements.runs.queries import changed_since, get_run, inputs_of, latest_run
from settlements.submissions.models import Submission
from settlements.wording import listed, sentence_case
from settlements.years.queries import get_year
from settlements.years.stages import Stage

PATIENCE = timedelta(seconds=30)


@page()
def runs(request: HttpRequest, viewer: Viewer, year: int) -> Page:
    is_decided = get_year(year).decision_seq
    found = list(Run.objects.filter(year=year).select_related("subject").order_by("-id"))
    requested = acts(viewer, [run.id for run in found])
    approved = Submission.objects.filter(year=year, subject__state=State.APPROVED).exclude(
        month=None
    )
    last_data = dict(approved.values_list("month").annotate(Max("subject__closed_seq")))
    newest = {run.round: run.id for run in reversed(found)}

    def hint(run: Run) -> str:
        if newest[run.round] != run.id:
            return "replaced"
        return "newer data" if not is_decided and last_data.get(run.month, 0) > run.id else ""

    rows = [
        [
            cells.text(run.id),
            cells.text(run_title(run), to("run", run.id), note=run.failure[:200]),
            cells.together(cells.badge(run_state(run)), cells.badge(hint(run))),
            cells.act(requested[run.id]),
        ]
        for run in found
    ]
    table = Table(
        "Runs", ["Number", "Run", "State", "Requested by"], rows, "No run has been requested."
    )
    links = []
    for command in () if is_decided else (ledger.request_run, ledger.record_cutoff):
        links += actions.link(viewer, command, year=year)
    return Page("tables", f"Runs of {year}", {"runs": table}, "runs", year, links=links)


@page()
def run(request: HttpRequest, viewer: Viewer, run_id: int) -> Page:
    shown = get_run(run_id)
    requested, latest = acts(viewer, [shown.id])[shown.id], latest_run(shown.round)
    is_decided = get_year(shown.year).decision_seq
    # The invoices of a decided year's months stand, whatever came later.
    stale = [] if is_decided or shown.subject is None else changed_since(shown)
    context: dict[str, Any] = {
        "run": shown,
        "state": cells.badge(run_state(shown)),
        "requested": cells.act(requested),
        "stale": listed(stale),
        "later": latest if latest != shown else None,
        "is_live": shown.state in UNFINISHED,
        "is_slow": shown.state == JobState.QUEUED and timezone.now() - requested.at > PATIENCE,
        "steps": len(STEPS) + 1,
    }
    links = [("Inputs", to("run_inputs", run_id))]
    came_to_nothing = run_state(shown) in (JobState.FAILED, "returned")
    if viewer.role == Role.ADMINISTRATOR and latest == shown and (stale or came_to_nothing):
        links.insert(0, ("Request a new run", to_round_form(ledger.request_run, shown.round)))
    if shown.subject:
        answers = answers_on(viewer, shown.subject)
        context |= _result(viewer, shown)
        context["answers"] = answers and answers_table(answers, on_run=True)
        context["offers"] = [] if stale else _offers(request, viewer, shown, answers)
        context["is_blocked"] = not stale and _is_blocked(viewer, shown, answers)
        links.append(("Compare" if earlier_run(shown) else "Compare with…", to("compare", run_id)))
        links += _further(viewer, shown)
    return Page("run", run_title(shown), context, "runs", shown.year, run_trail(shown)[:1], links)


def _own_answer(viewer: Viewer, run: Run, answers: list[Answer]) -> Answer | None:
    """The viewer's voice, if it can still speak here. The Commission has its own page."""
    if viewer.role == Role.COMMISSION or not run.subject or run.subject.state != State.OPEN:
        return None
    own = (
        each
        for each in answers
        if (each.role, each.organisation) == (viewer.role, viewer.organisation)
    )
    return next((each for each in own if not each.consents and not each.overruled), None)


def _is_blocked(viewer: Viewer, run: Run, answers: list[Answer]) -> bool:
    return bool((own := _own_answer(viewer, run, answers)) and not own.is_due)


def _offers(request: HttpRequest, viewer: Viewer, run: Run, answers: list[Answer]) -> list[Offer]:
    if viewer.role == Role.ADMINISTRATOR:
        is_due = run_state(run) in ("to be invoiced", "signed")
        is_due &= run.stage == Stage.FINAL or not get_year(run.year).decision_seq
        return [offer(request, viewer, ledger.issue_invoices, run_id=run.id)] if is_due else []
    if (own := _own_answer(viewer, run, answers)) is None or run.subject is None:
        return []
    yes, no = ledger.approve_run, ledger.reject_run
    if viewer.role == Role.TSO:
        yes, no = ledger.agree_to_run, ledger.object_to_run
    commands = [yes] * own.is_due + [no] * (own.consents is None)
    return [
        offer(request, viewer, each, run_id=run.id, digest=run.subject.digest) for each in commands
    ]


def _further(viewer: Viewer, run: Run) -> list[tuple[str, str]]:
    links = []
    if run.voices and viewer.sees_everything:
        links.append(("Evidence and decision", to("decision", run.id)))
    if run.stage == Stage.FINAL and run.subject and run.subject.state == State.APPROVED:
        decision = Document.objects.get(year=run.year, template="decision")
        links.append(("Decision (PDF)", to("document_pdf", decision.id)))
    if run.posted_seq:
        links.append(("Statements", to("documents", run.year, run=run.id)))
    return links


def _result(viewer: Viewer, run: Run) -> dict[str, Any]:
    result, inputs = result_for(viewer, run), inputs_of(run)
    nets = {each.code: each.net_cents for each in result.parties}
    links = {code: to("position", run.id, code) for code in nets}
    flows = border_flows(viewer, inputs)
    flow_rows = [
        [
            cells.text(each.a),
            cells.text(each.b),
            cells.number(each.a_to_b_mwh, places=0),
            cells.number(each.b_to_a_mwh, places=0),
        ]
        for each in flows
    ]
    return {
        "result": result,
        "method": find_method(result.method, run.method_version),
        "fee": result.parameters.get("perimeter_fee_eur_per_mwh"),
        "paid_cents": sum(cents for cents in nets.values() if cents > 0),
        "own": [each for each in result.parties if each.code in viewer.own_parties()],
        "ranking": charts.ranked("Net positions", nets, links),
        "map": europe.draw(inputs.area.borders, flows, nets, links),
        "positions": positions_table(run, result),
        "flows": Table(
            "Border flows",
            ["A", "B", "A to B (MWh)", "B to A (MWh)"],
            flow_rows,
            "None that you may see.",
            "As reported, before any gap is filled.",
        ),
        "provisos": provisos(run, result),
    }


def provisos(run: Run, result: Result) -> list[str]:
    inputs = inputs_of(run)
    return [
        *result.warnings,
        *(
            f"{each.title} is the Commission's substitute: {each.reason}"
            for each in substitutes_in(inputs)
        ),
        *(sentence_case(gap.describe(inputs.area.timezone)) for gap in result.filled),
    ]


def positions_table(run: Run, result: Result) -> Table:
    names = party_names()

    def amounts(party: PartyResult) -> dict[str, int]:
        """By the line that explains it. Infrastructure has two, so it leads to the position."""
        return {
            "": party.infrastructure_cents,
            "transit_losses/": party.losses_cents,
            "schedules/": -party.perimeter_cents,
            "net_flow/": -party.contribution_cents,
        }

    def row(party: PartyResult) -> list[cells.Cell]:
        link = to("position", run.id, party.code)
        return [
            cells.party(party.code, names[party.code], link),
            cells.position(party.net_cents, link),
            *(cells.money(cents, link + item) for item, cents in amounts(party).items()),
            cells.number(party.transit_mwh, places=0),
            cells.number(party.net_flow_mwh, places=0),
        ]

    rows = [*map(row, result.parties)]
    parties = result.parties
    total = [
        cells.text("Total"),
        cells.position(sum(party.net_cents for party in parties)),
        *(
            cells.money(sum(amounts(party)[item] for party in parties))
            for item in amounts(parties[0])
        ),
        cells.number(sum(party.transit_mwh for party in parties), places=0),
        cells.number(sum(party.net_flow_mwh for party in parties), places=0),
    ]
    headings = ["Party", "Net (€)", "Infrastructure (€)", "Losses (€)", "Perimeter fee (€)"]
    headings += ["Contribution (€)", "Transit (MWh)", "Net flow (MWh)"]
    note = "A positive amount is received. Click any amount to see how it comes about."
    return Table("Every party's result", headings, rows, note=note, total=total)


@page()
def run_inputs(request: HttpRequest, viewer: Viewer, run_id: int) -> Page:
    shown = get_run(run_id)
    ids, pager = paged(request, "inputs", inputs_seen(viewer, shown))
    table = sources_table("The submissions that it took", sources(viewer, ids))
    table.pager = pager
    table.note = "" if viewer.sees_everything else "Other parties' submissions are not shown."
    return Page(
        "tables", f"Inputs of run {run_id}", {"inputs": table}, "runs", shown.year, run_trail(shown)
    )

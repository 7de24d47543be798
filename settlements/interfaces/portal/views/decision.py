"""The page on which the Commission authorises operation or signs a year's decision."""

from collections import Counter
from typing import Any

from django.db.models import Sum
from django.http import HttpRequest

from auditing.store import last_seq
from calculations.compensation.methods import find_method, parameter_label
from calculations.compensation.result import Result
from settlements import ledger
from settlements.clearing.accounts.models import Invoice
from settlements.clearing.decisions.hearing import hearing_refusals
from settlements.clearing.runs.models import Run
from settlements.clearing.runs.queries import changed_since, get_run, left_out_of, result_of
from settlements.core.approvals.models import ApprovalRequest, State
from settlements.core.commands import Command
from settlements.core.parties.register import party_names
from settlements.core.refusals import NotFound
from settlements.core.roles import Role
from settlements.core.wording import listed
from settlements.core.years.models import Correction
from settlements.core.years.stages import Stage
from settlements.interfaces.portal import actions, cells
from settlements.interfaces.portal.answer_tables import ANSWER_HEADINGS, answer_row
from settlements.interfaces.portal.links import to, to_form
from settlements.interfaces.portal.pages import Page, page
from settlements.interfaces.portal.run_words import run_state, run_trail
from settlements.interfaces.portal.tables import Table
from settlements.interfaces.portal.views.results import filled_table, positions_table, provisos
from settlements.oversight.permissions.answers import Answer, answers_on
from settlements.oversight.permissions.viewer import OVERSEERS, Viewer


@page(*OVERSEERS)
def decision(request: HttpRequest, viewer: Viewer, run_id: int) -> Page:
    run = get_run(run_id)
    result, approval = result_of(run), run.approval
    if approval is None or not run.approvers:
        raise NotFound(f"{run.label} is invoiced with no decision.")
    is_final, is_open = run.stage == Stage.FINAL, approval.state == State.OPEN
    stale = changed_since(run) if is_open else []
    *answers, own = answers_on(viewer, approval)
    may_act = is_open and viewer.role == Role.COMMISSION
    target: dict[str, Any] = {"run_id": run_id, "digest": approval.digest}
    commands: list[Command[...]] = [ledger.return_run] if may_act else []
    waiting = list(viewer.waiting_acts(approval.stream)) if is_open else []
    is_proposed = any(each.decides for each in waiting)
    if may_act and own.is_due and not stale and not is_proposed:
        commands.insert(0, ledger.sign_decision if is_final else ledger.grant_leave)
    corrections = Correction.objects.filter(year=run.year, id__lt=run.id).exclude(amends_seq=None)
    amends = corrections.order_by("id").last()
    set_aside = ApprovalRequest.objects.filter(submission__year=run.year, state=State.SET_ASIDE)
    parameters = [
        [cells.text(parameter_label(k)), cells.number(v)] for k, v in result.parameters.items()
    ]
    context = {
        "run": run,
        "waiting_acts": waiting,
        "state": cells.badge(run_state(run)),
        "result": result,
        "amends": amends,
        "sets_fee": find_method(result.method).proposes_fee,
        "stale": listed(stale),
        "left_out": listed(left_out_of(run)),
        "outcome": own if own.given else None,
        "tallies": [_tally(role, answers) for role in (Role.TSO, Role.REGULATOR)],
        "unsettled": is_open and sum(not each.consents and not each.overruled for each in answers),
        "offers": actions.offers(request, viewer, commands, **target),
        "dissent": _dissent(run, answers, target if may_act and not stale else None),
        "provisos": provisos(viewer, run, result)
        + [f"{each.label} was set aside: {each.set_aside_reason}" for each in set_aside],
        "filled": filled_table(run, result),
        "parameters": Table("Parameters", ["Parameter", "Value"], parameters),
        "positions": final_positions(run, result) if is_final else positions_table(run, result),
    }
    title = f"Authorisation to operate {run.year}"
    if is_final:
        title = f"{'Amending decision' if amends else 'Decision'} for {run.year}"
    links = [("Inputs", to("run_inputs", run_id)), ("Compare", to("compare", run_id))]
    return Page("decision", title, context, "runs", run.year, run_trail(run), links)


def _tally(role: Role, answers: list[Answer]) -> dict[str, Any]:
    own = [each for each in answers if each.role == role]
    consents = Counter(each.consents for each in own if not each.overruled)
    overruled = len(own) - consents.total()
    others = {"against": consents[False], "pending": consents[None], "overruled": overruled}
    label = "TSOs agree" if role == Role.TSO else "Regulators approve"
    rest = ", ".join(f"{count} {words}" for words, count in others.items() if count)
    return {"label": label, "yes": consents[True], "all": len(own), "rest": rest}


def _dissent(run: Run, answers: list[Answer], target: dict[str, Any] | None) -> Table:
    """List who has objected or not answered. With a `target`, each has a button to overrule it."""

    hearings = hearing_refusals(run) if target else {}

    def overrule(each: Answer) -> cells.Cell:
        if target is None or each.overruled:
            return cells.BLANK
        if too_soon := hearings.get((each.role, each.organisation)):
            return cells.text(None, note=too_soon)
        link = to_form(ledger.overrule, **target, role=each.role, organisation=each.organisation)
        return cells.button("Overrule", link)

    against = sorted((e for e in answers if not e.consents), key=lambda e: e.consents is None)
    rows = [[*answer_row(each, on_run=True), overrule(each)] for each in against]
    empty = "Every TSO has agreed, and every regulator has approved."
    return Table("Objections and pending answers", [*ANSWER_HEADINGS, ""], rows, empty)


def final_positions(run: Run, result: Result) -> Table:
    names, nets = party_names(), {each.code: each.net_cents for each in result.parties}
    before = Invoice.objects.filter(year=run.year, id__lt=run.posted_seq or last_seq() + 1)
    billed = {k: int(v) for k, v in before.values_list("party").annotate(Sum("amount_cents"))}
    links = {code: to("position", run.id, code) for code in nets}
    rows = [
        [
            cells.party(code, names[code]),
            cells.position(nets.get(code, 0), links.get(code)),
            cells.position(billed.get(code, 0), to("account", run.year, code)),
            cells.position(nets.get(code, 0) - billed.get(code, 0)),
        ]
        for code in sorted({*nets, *billed})
    ]
    headings = ["Party", "For the year (€)", "Invoiced before (€)", "Adjustment (€)"]
    return Table("What is decided", headings, rows)

"""The page on which the Commission authorises operation or signs a year's decision."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from django.http import HttpRequest

from calculations.compensation.methods import find_method
from calculations.compensation.total_load import total_load_note
from settlements import ledger
from settlements.clearing.decisions.hearing import hearing_refusals
from settlements.clearing.runs.models import Run
from settlements.clearing.runs.provisos import total_load_in
from settlements.clearing.runs.queries import (
    changed_since,
    digest_of_result,
    get_run,
    inputs_of,
    left_out_of,
    result_of,
)
from settlements.core.approvals.models import ApprovalRequest, State
from settlements.core.commands import Command
from settlements.core.refusals import NotFound
from settlements.core.roles import Role
from settlements.core.wording import listed
from settlements.core.years.models import Correction
from settlements.core.years.stages import Stage
from settlements.interfaces.portal import actions, cells
from settlements.interfaces.portal.answer_tables import answers_in_brief, answers_table
from settlements.interfaces.portal.cells import Cell
from settlements.interfaces.portal.links import to, to_form
from settlements.interfaces.portal.pages import Page, page
from settlements.interfaces.portal.reviews import review_of
from settlements.interfaces.portal.run_tables import amounts_table, outlier_tables, prices_table
from settlements.interfaces.portal.run_words import run_state, run_trail
from settlements.interfaces.portal.tables import Table
from settlements.interfaces.portal.views.results import (
    filled_table,
    positions_table,
    provisos,
    summed_up,
)
from settlements.oversight.explanations.outliers import outliers_of
from settlements.oversight.permissions.answers import Answer, answers_on
from settlements.oversight.permissions.viewer import OVERSEERS, Viewer


@page(*OVERSEERS)
def decision(request: HttpRequest, viewer: Viewer, run_id: int) -> Page:
    run = get_run(run_id)
    digest, approval = digest_of_result(run), run.approval
    if approval is None or not run.approvers:
        raise NotFound(f"{run.label} is invoiced with no decision.")
    is_final, is_open = run.stage == Stage.FINAL, approval.state == State.OPEN
    *answers, own = answers_on(viewer, approval)
    may_act = is_open and viewer.role == Role.COMMISSION
    target: dict[str, Any] = {"run_id": run_id, "digest": digest}
    context = _review(viewer, run, answers, target if may_act else None)
    commands: list[Command[...]] = [ledger.return_run] if may_act else []
    waiting = list(viewer.waiting_acts(approval.stream)) if is_open else []
    is_proposed = any(each.decides for each in waiting)
    if may_act and own.is_due and not context["stale"] and not is_proposed:
        commands.insert(0, ledger.sign_decision if is_final else ledger.grant_leave)
    context |= {
        "waiting_acts": waiting,
        "state": cells.badge(run_state(run)),
        "outcome": own if own.given else None,
        "offers": actions.offers(request, viewer, commands, **target),
        "answers": answers_table(answers, on_run=True),
    }
    title = f"Authorisation to operate {run.year}"
    if is_final:
        title = f"{'Amending decision' if context['amends'] else 'Decision'} for {run.year}"
    links = [("Inputs", to("run_inputs", run_id)), ("Compare", to("compare", run_id))]
    return Page("decision", title, context, "runs", run.year, run_trail(run), links)


@review_of(ledger.grant_leave, ledger.sign_decision)
def _before_deciding(viewer: Viewer, target: Mapping[str, Any]) -> dict[str, Any]:
    run = get_run(target["run_id"])
    if run.approval is None or not run.approvers or not viewer.sees_everything:
        return {}
    return _review(viewer, run, answers_on(viewer, run.approval)[:-1], None)


@review_of(ledger.overrule)
def _before_overruling(viewer: Viewer, target: Mapping[str, Any]) -> dict[str, Any]:
    """Show the answer that is to be overruled, and the amounts of the parties behind it."""
    run, whom = get_run(target["run_id"]), (target["role"], target["organisation"])
    approver = next((e for e in run.required_approvers if (e.role, e.organisation) == whom), None)
    if run.approval is None or approver is None or not viewer.sees_everything:
        return {}
    own = [
        each for each in answers_on(viewer, run.approval) if (each.role, each.organisation) == whom
    ]
    parties = approver.after or (approver.organisation,)
    return {
        "review": "portal/parts/run_review.html",
        "dissent": replace(answers_table(own, on_run=True), caption="What is overruled"),
        "amounts": amounts_table(run, "The amounts at issue", parties.__contains__),
    }


def _review(
    viewer: Viewer, run: Run, answers: list[Answer], target: dict[str, Any] | None
) -> dict[str, Any]:
    """Gather all that the Commission decides on. With a `target`, it can overrule from here."""
    result, outliers = result_of(run), outliers_of(viewer, run)
    is_final = run.stage == Stage.FINAL
    is_open = run.approval is not None and run.approval.state == State.OPEN
    stale = changed_since(run) if is_open else []
    corrections = Correction.objects.filter(year=run.year, id__lt=run.id).exclude(amends_seq=None)
    annulled = ApprovalRequest.objects.filter(submission__year=run.year, state=State.SET_ASIDE)
    set_aside = [f"{each.label} was set aside: {each.set_aside_reason}" for each in annulled]
    applied = find_method(result.method, run.method_version).parameters_in(result)
    parameters = [[cells.text(label), cells.number(value)] for label, value in applied.items()]
    return {
        "review": "portal/parts/decision_review.html",
        "run": run,
        "result": result,
        "amends": corrections.order_by("id").last(),
        "sets_fee": not is_final and find_method(result.method).proposes_fee,
        "has_draft": is_final and is_open and not stale,
        "stale": listed(stale),
        "left_out": listed(left_out_of(run)),
        "unsettled": is_open and sum(not each.consents and not each.overruled for each in answers),
        **answers_in_brief(answers, _overruling(run, target) if target and not stale else None),
        **outlier_tables(viewer, run, outliers),
        "prices": prices_table(viewer, run, outliers),
        "positions": amounts_table(run, "What is decided")
        if is_final
        else positions_table(run, result, with_earlier=True),
        "total_load": total_load_note(total_load_in(inputs_of(run))),
        "provisos": [*provisos(viewer, run, result), *summed_up(set_aside, "inputs set aside")],
        "filled": filled_table(run, result),
        "parameters": Table("Parameters", ["Parameter", "Value"], parameters),
    }


def _overruling(run: Run, target: dict[str, Any]) -> Callable[[Answer], Cell]:
    hearings = hearing_refusals(run)

    def button(each: Answer) -> Cell:
        if each.overruled:
            return cells.BLANK
        if too_soon := hearings.get((each.role, each.organisation)):
            return cells.text(None, note=too_soon)
        link = to_form(ledger.overrule, **target, role=each.role, organisation=each.organisation)
        return cells.button("Overrule", link)

    return button

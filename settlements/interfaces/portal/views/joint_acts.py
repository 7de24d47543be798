"""A joint act's page, on which the second person sees what it does and countersigns it."""

import re
from collections.abc import Mapping
from contextlib import suppress
from decimal import Decimal
from typing import Any

from django.http import HttpRequest

from calculations.compensation.total_load import total_load_note
from calculations.errors import InputError
from calculations.tables.options import stated_options
from settlements import ledger
from settlements.core.approvals.events import JOINT_ACT
from settlements.core.approvals.joint_acts import ProposedCommand, arguments_of
from settlements.core.approvals.models import JointAct, State
from settlements.core.approvals.queries import waiting_for
from settlements.core.arguments import converted
from settlements.core.commands import Command
from settlements.core.control.countersigning import proposed_command
from settlements.core.reading_version import reading_by
from settlements.core.refusals import Refusal
from settlements.core.wording import listed, sentence_case
from settlements.inputs.submissions.doubts import doubts_of_proposed
from settlements.inputs.submissions.previews import preview
from settlements.inputs.submissions.slots import Slot, SubmissionKind, series_slot
from settlements.interfaces.portal import actions, cells
from settlements.interfaces.portal.answer_tables import answers_table
from settlements.interfaces.portal.cells import Cell
from settlements.interfaces.portal.links import to
from settlements.interfaces.portal.pages import Page, page
from settlements.interfaces.portal.reviews import review_for, review_of
from settlements.interfaces.portal.tables import Table, paged
from settlements.interfaces.portal.views.commands import name_and_page, warnings_for
from settlements.oversight.agenda.waiting import pending_approvers
from settlements.oversight.explanations.prices import prices_beside
from settlements.oversight.permissions.answers import answers_on
from settlements.oversight.permissions.people import acts
from settlements.oversight.permissions.viewer import Viewer, found

# The substitutes that are one number, each with its kind and the argument that holds it.
_FIGURES: dict[Command[...], tuple[SubmissionKind, str]] = {
    ledger.submit_loss_price: (SubmissionKind.LOSS_PRICE, "eur_per_mwh"),
    ledger.submit_transit_losses: (SubmissionKind.TRANSIT_LOSSES, "mwh"),
    ledger.submit_network_losses: (SubmissionKind.NETWORK_LOSSES, "mwh"),
}
_STATES = {State.APPROVED.value: "countersigned", State.SET_ASIDE.value: "withdrawn"}
_LEAD = "You answer for this as much as its author does. It is carried out as soon as you sign."


def _state(act: JointAct) -> Cell:
    return cells.badge(_STATES.get(act.approval.state, act.approval.state))


def joint_acts_table(request: HttpRequest, viewer: Viewer) -> Table:
    shown, pager = paged(request, "joint_acts", viewer.joint_acts().order_by("-pk"))
    made = acts(viewer, [each.pk for each in shown])
    rows = [
        [
            cells.text(sentence_case(each.approval.title), to(JOINT_ACT, each.pk)),
            cells.act(made[each.pk]),
            _state(each),
        ]
        for each in shown
    ]
    empty = "Nothing has needed a second person yet."
    return Table("Joint acts", ["What", "Proposed by", "State"], rows, empty, pager=pager)


@page()
def joint_act(request: HttpRequest, viewer: Viewer, joint_act_id: int) -> Page:
    act = found(viewer.joint_acts(), "joint act", joint_act_id)
    approval = act.approval
    commands: list[Command[...]] = []
    if pending_approvers(viewer).filter(approval=act.pk).exists():
        commands = [ledger.countersign, ledger.reject_joint_act]
    elif approval.state == State.OPEN and approval.author == viewer.id:
        commands = [ledger.withdraw_joint_act]
    context = _review(viewer, act) | {
        "approval": approval,
        "state": _state(act),
        "waits_for": listed(waiting_for(approval)),
        "offers": actions.offers(
            request, viewer, commands, joint_act_id=act.pk, digest=approval.digest
        ),
        "heading": "This needs your approval" if len(commands) > 1 else "You proposed this",
        "lead": _LEAD if len(commands) > 1 else "",
        "answers": answers_table(answers_on(viewer, approval)),
    }
    trail = [("Dual control", to("dual_control"))]
    return Page("joint_act", sentence_case(approval.title), context, "dual_control", trail=trail)


@review_of(ledger.countersign)
def _before_countersigning(viewer: Viewer, target: Mapping[str, Any]) -> dict[str, Any]:
    return _review(viewer, found(viewer.joint_acts(), "joint act", target["joint_act_id"]))


def _review(viewer: Viewer, act: JointAct) -> dict[str, Any]:
    """Gather what the author typed, and what the author had above the button."""
    command, proposed = proposed_command(act.approval)
    given, is_open = proposed.arguments, act.approval.state == State.OPEN
    types, own = command.parameters, {}
    proposal: dict[str, Any] = {}
    named = (name for name in command.form.about if name in given)
    target = {name: converted(name, given[name], types[name].annotation) for name in named}
    # What it was about can be gone by now, or be hidden from this viewer.
    with suppress(Refusal):
        proposal["about"], link = name_and_page(viewer, target)
        proposal["link"] = link if viewer.sees_everything or not act.is_public else ""
        proposal["warnings"] = warnings_for(viewer, command, target) if is_open else []
        own = review_for(viewer, command, target)
    if command is ledger.sign_decision and viewer.sees_everything:
        proposal["link"] = to("decision", given["run_id"])
    proposal |= {"made": acts(viewer, [act.pk])[act.pk], "facts": _facts(command, given)}
    if command in _FIGURES and is_open and viewer.sees_everything:
        kind, argument = _FIGURES[command]
        slot = Slot(target["year"], kind, target["party"], target["basis"])
        proposal["warnings"] = doubts_of_proposed(slot, Decimal(given[argument]), viewer.sees)
    if command is ledger.submit_series and is_open and viewer.sees_everything:
        proposal["warnings"] = [*proposal.get("warnings", ()), *_on_total_load(act, proposed)]
    if command is ledger.submit_loss_price and is_open and viewer.sees_everything:
        usual = prices_beside(viewer, target["year"], target["party"])
        proposal["facts"] += [(f"{k} (€/MWh)", cells.number(v, places=2)) for k, v in usual.items()]
    return own | {
        "review": "portal/parts/joint_act_review.html",
        "proposal": proposal | {"review": own.get("review")},
    }


def _on_total_load(act: JointAct, proposed: ProposedCommand) -> list[str]:
    """Read a substitute's load as countersigning would, since its reading is not stored yet."""
    if proposed.arguments["kind"] != SubmissionKind.LOAD:
        return []
    given = arguments_of(proposed)
    slot = series_slot(given["year"], given["kind"], given["party"], given.get("month"))
    sent = given["file_name"], given["content"], stated_options(given.get("options", {}))
    with suppress(InputError, Refusal), reading_by(proposed.reader_version):
        if preview(act.approval.author, slot, *sent)[0].total_load:
            return [total_load_note([slot.party])]
    return []


def _facts(command: Command[...], given: dict[str, Any]) -> list[tuple[str, Cell]]:
    """Show what the author typed into the form, each under its field's label."""
    facts = []
    for name in command.parameters:
        value, declared = given.get(name), command.form_field(name)[1]
        is_settled = name in command.form.about and "content" not in given
        if is_settled or name in ("digest", "file_name") or value in (None, "") or value is False:
            continue
        if name == "content":
            facts.append(("File", cells.text(given["file_name"], to("stored_file", value))))
        else:
            cell = cells.money(value) if declared.in_euros else cells.text(_in_words(value))
            # The form spoke to the author, but a second person reads this.
            facts.append((re.sub("^Your ", "The author's ", declared.label), cell))
    return [(label, cell) for label, cell in facts if cell.html]


def _in_words(value: object) -> str:
    if isinstance(value, dict):
        parts = ((key, _in_words(each)) for key, each in value.items() if each is not None)
        return ", ".join(f"{key.replace('_', ' ')}: {text}" for key, text in parts)
    if isinstance(value, list):
        return "\n".join(map(_in_words, value))
    return "Yes" if value is True else str(value)

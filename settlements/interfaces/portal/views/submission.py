"""The page of one submission: its contents, its approvals and its other versions."""

from typing import Any

from django.http import HttpRequest

from auditing import files
from calculations.readers.bundles import Bundle
from settlements import ledger
from settlements.clearing.runs.queries import when_late_data_counts
from settlements.core.approvals.models import State
from settlements.core.approvals.queries import waiting_for
from settlements.core.commands import Command
from settlements.core.roles import Role
from settlements.core.wording import listed, sentence_case
from settlements.core.years.models import Year
from settlements.core.years.queries import get_year
from settlements.inputs.submissions.contents import Reading
from settlements.inputs.submissions.evidence import may_attach
from settlements.inputs.submissions.listing import submission_records
from settlements.inputs.submissions.models import Submission
from settlements.inputs.submissions.obligations import reporting_scope
from settlements.inputs.submissions.previews import summarise
from settlements.inputs.submissions.queries import IN_FORCE, TOO_LATE, has_unruled_gaps, intake_of
from settlements.inputs.submissions.recording import COMMAND_FOR
from settlements.inputs.submissions.slots import NATIONAL, SubmissionKind
from settlements.inputs.submissions.versions import closing_seq
from settlements.interfaces.downloads import Download
from settlements.interfaces.portal import actions, cells
from settlements.interfaces.portal.actions import Offer
from settlements.interfaces.portal.answer_tables import answers_table
from settlements.interfaces.portal.links import national_trail, to, to_fill, to_pdfs
from settlements.interfaces.portal.pages import Page, page
from settlements.interfaces.portal.tables import Table
from settlements.interfaces.portal.views.grids import times_context
from settlements.interfaces.portal.views.national_contents import contents_of
from settlements.interfaces.portal.views.series import series_context
from settlements.interfaces.portal.views.snapshot_uploads import models_context
from settlements.interfaces.portal.views.submission_review import review_context
from settlements.oversight.agenda.waiting import pending_approvers
from settlements.oversight.explanations.evidence import attached_file
from settlements.oversight.permissions.answers import answers_on
from settlements.oversight.permissions.people import acts
from settlements.oversight.permissions.viewer import Viewer, found


@page()
def submission(request: HttpRequest, viewer: Viewer, submission_id: int) -> Page:
    shown = found(viewer.submissions(), "submission", submission_id)
    year, slot, approval = get_year(shown.year), shown.slot, shown.approval
    related = viewer.submissions().filter(approval__topic=approval.topic) | (
        viewer.submissions().filter(year=shown.year, party=shown.party, applies_to=shown.pk)
    )
    records = submission_records(related.defer("coverage").order_by("-pk"))
    state = next(each.state for each in records if each.id == shown.pk)
    sent = acts(viewer, [each.id for each in records])
    history = [
        [
            cells.text(f"{sentence_case(e.title)}, version {e.version}", to("submission", e.id)),
            cells.badge(e.state),
            cells.act(sent[e.id]),
        ]
        for e in records
    ]
    awaited = waiting_for(approval)
    context = review_context(viewer, shown, request) | {
        "state": cells.badge(state),
        "waiting_for": listed(awaited),
        "needs_colleague": approval.author == viewer.id and viewer.grant.holder in awaited,
        "offers": _offers(request, viewer, shown),
        "answers": answers_table(answers_on(viewer, approval)),
        "history": len(history) > 1
        and Table("Versions and gap rules", ["Submission", "State", "Sent by"], history),
    }
    if shown.kind in NATIONAL:
        return _national(request, viewer, shown, state, context)
    if state == TOO_LATE or (approval.state == State.OPEN and closing_seq(year, slot)):
        context["warnings"] = [
            f"This came after the cut-off or the decision. {when_late_data_counts(year)}"
        ]
    if shown.kind == SubmissionKind.SNAPSHOT_TIMES:
        context |= times_context(request, year, approval.digest)
    elif shown.kind == SubmissionKind.SNAPSHOTS:
        context |= models_context(request, files.get_json(approval.digest, Bundle), year.timezone)
    elif shown.upload_file:
        reading = files.get_json(approval.digest, Reading)
        summary = summarise(reporting_scope(year, slot.basis), slot, reading, intake_of(shown))
        context |= series_context(reading, summary, year.timezone)
        context["gaps_open"] = has_unruled_gaps(year, shown, None)
    links = _while_it_waits(viewer, shown)
    links += _links(viewer, year, shown, state, gaps_open=context.get("gaps_open", False))
    above = (f"The year {year.year}", to("timeline", year.year))
    if slot.party:
        above = (f"Data of {slot.party} for {year.year}", to("party_data", year.year, slot.party))
    return Page("submission", sentence_case(slot.title), context, "data", year.year, [above], links)


def _national(
    request: HttpRequest, viewer: Viewer, shown: Submission, state: str, context: dict[str, Any]
) -> Page:
    own, slot = contents_of(request, shown), shown.slot
    context |= own | {"more": [each for each in own.values() if isinstance(each, Table)]}
    links = _while_it_waits(viewer, shown)
    is_own = viewer.role == Role.TSO and viewer.organisation == shown.party
    if charges := getattr(shown, "charges", None):
        document = viewer.documents().get(name=charges.document_name)
        links += to_pdfs(document, "Statement of Charges (PDF)")
    elif is_own and shown.kind == SubmissionKind.TARIFFS and state == IN_FORCE:
        publish = ledger.publish_charges
        context["offers"] = actions.offers(request, viewer, [publish], submission_id=shown.pk)
        context["state"] = cells.badge("approved")
    if is_own:
        links.append(("Submit a new version", to_fill(slot)))
    section = "congestion" if slot.other else "tariffs"
    code = shown.party if viewer.sees(shown.party, shown.year) else shown.other
    trail = national_trail(section, shown.year, code)
    return Page("submission", sentence_case(slot.title), context, section, shown.year, trail, links)


def _offers(request: HttpRequest, viewer: Viewer, shown: Submission) -> list[Offer]:
    approvers = pending_approvers(viewer)
    if not approvers.filter(approval=shown.pk).exists():
        return []
    approve = ledger.confirm_submission if viewer.role == Role.TSO else ledger.approve_submission
    then = to("approvals") if approvers.count() > 1 else ""
    target = {"submission_id": shown.pk, "digest": shown.approval.digest}
    return actions.offers(request, viewer, [approve, ledger.reject_submission], then, **target)


def _while_it_waits(viewer: Viewer, shown: Submission) -> list[tuple[str, str]]:
    if shown.approval.state != State.OPEN:
        return []
    commands: list[Command[...]] = []
    if may_attach(viewer.grant, shown):
        commands.append(ledger.attach_evidence)
    if shown.approval.author == viewer.id:
        commands.append(ledger.withdraw_submission)
    return actions.links(viewer, *commands, submission_id=shown.pk)


def _links(
    viewer: Viewer, year: Year, shown: Submission, state: str, *, gaps_open: bool
) -> list[tuple[str, str]]:
    if year.is_sealed:
        return []
    links = []
    if gaps_open and state in (IN_FORCE, State.OPEN, TOO_LATE):
        links += actions.links(viewer, ledger.propose_gap_rule, submission_id=shown.pk)
    is_commission = viewer.role == Role.COMMISSION
    if is_commission and shown.party and shown.approval.state == State.APPROVED:
        target = {"submission_id": shown.pk, "digest": shown.approval.digest}
        links += actions.links(viewer, ledger.set_aside_submission, **target)
    if shown.kind == SubmissionKind.PAYMENT_CAPS and (
        shown.substitute or shown.approval.state in (State.OPEN, State.REJECTED)
    ):
        links += actions.links(viewer, ledger.decide_payment_caps, year=year.year)
    if viewer.role in COMMAND_FOR[shown.slot.kind].roles:
        label = "Set a substitute" if is_commission else "Submit a new version"
        if not is_commission or shown.substitute or state != IN_FORCE or gaps_open:
            links.append((label, to_fill(shown.slot)))
    return links


@page()
def evidence(
    request: HttpRequest, viewer: Viewer, submission_id: int, evidence_id: int
) -> Download:
    return Download(*attached_file(viewer, submission_id, evidence_id))

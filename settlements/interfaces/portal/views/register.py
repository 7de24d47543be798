"""Parties, regulators and collectives."""

from django.http import HttpRequest
from django.utils import timezone

from settlements import ledger
from settlements.clearing.accounts.queries import current_issuer
from settlements.clearing.accounts.vat import faults_of_treatments
from settlements.core.approvals.models import ApprovalRequest, State
from settlements.core.parties import register
from settlements.core.parties.collectives import COLLECTIVE
from settlements.core.parties.models import Party
from settlements.core.parties.register import PartyRecord, Span
from settlements.core.wording import listed, sentence_case
from settlements.core.years.models import Year
from settlements.interfaces.portal import actions, cells
from settlements.interfaces.portal.answer_tables import answers_table
from settlements.interfaces.portal.cells import Cell
from settlements.interfaces.portal.links import to, to_form
from settlements.interfaces.portal.pages import Page, page
from settlements.interfaces.portal.tables import Table
from settlements.interfaces.portal.views.bank import accounts_table
from settlements.interfaces.portal.views.setup import to_workbook
from settlements.oversight.agenda.waiting import pending_approvers
from settlements.oversight.permissions.answers import answers_on
from settlements.oversight.permissions.viewer import Viewer, found


def _standing(party: PartyRecord) -> str:
    today = timezone.now().date()
    if any(each.holds_on(today) for each in party.memberships):
        return "takes part"
    return "admitted" if any(each.start > today for each in party.memberships) else "perimeter"


def _lasting(spans: list[Span]) -> list[Span]:
    return [each for each in spans if each.end is None or each.end > timezone.now().date()]


@page()
def parties(request: HttpRequest, viewer: Viewer) -> Page:
    party_rows = [
        [
            cells.party(each.code, each.name, to("party", each.code)),
            cells.badge(_standing(each)),
            cells.day(each.memberships[-1].start if each.memberships else None),
            cells.text(", ".join(span.regulator for span in _lasting(each.jurisdictions))),
            cells.text(
                each.vat.treatment.words if each.vat else "none stated" if each.memberships else ""
            ),
        ]
        for each in register.party_records()
    ]
    may_retire = viewer.role in ledger.retire_regulator.roles
    regulator_rows = [
        [
            cells.party(each.code, each.name),
            cells.text(", ".join(span.party for span in _lasting(each.jurisdictions)))
            if each.jurisdictions or not may_retire
            else cells.button("Retire", to_form(ledger.retire_regulator, regulator=each.code)),
        ]
        for each in register.regulator_records()
    ]
    headings = ["Party", "Standing", "Admitted from", "Regulators", "VAT"]
    context = {
        "parties": Table("Parties", headings, party_rows, "No party is registered."),
        "regulators": Table(
            "Regulators", ["Regulator", "Parties"], regulator_rows, "No regulator is registered."
        ),
        "warnings": faults_of_treatments(Party.objects.order_by("code")),
        "issuer": current_issuer(),
    }
    commands = (ledger.register_party, ledger.register_regulator, ledger.set_issuer)
    links = [*to_workbook(viewer), *actions.links(viewer, *commands), ("Areas", to("areas"))]
    return Page("parties", "Parties and regulators", context, "parties", links=links)


@page()
def party(request: HttpRequest, viewer: Viewer, code: str) -> Page:
    warnings = faults_of_treatments([found(Party.objects.all(), "party", code)])
    shown = next(each for each in register.party_records() if each.code == code)

    def ending(span: Span) -> Cell:
        given = {"party": code, "regulator": span.regulator}
        command = ledger.end_jurisdiction if span.regulator else ledger.withdraw_party
        if viewer.role not in command.roles:
            return cells.BLANK
        return cells.button("Move the end" if span.end else "End", to_form(command, **given))

    def dates(span: Span) -> list[Cell]:
        return [cells.day(span.start), cells.day(span.end), ending(span)]

    collectives = [
        [cells.text(listed(each.operators), to("collective", each.id)), cells.badge(each.state)]
        for each in register.collective_records()
        if each.party == code
    ]
    years = Year.objects.order_by("-year").values_list("year", flat=True)
    context = {
        "party": shown,
        "warnings": warnings,
        "standing": cells.badge(_standing(shown)),
        "years": [year for year in years if viewer.sees(code, year)] if shown.memberships else [],
        "memberships": Table(
            "Membership",
            ["From", "Until, not including", ""],
            [*map(dates, shown.memberships)],
            "It has not been admitted, so it is a perimeter country.",
        ),
        "jurisdictions": Table(
            "Regulators",
            ["Regulator", "From", "Until, not including", ""],
            [[cells.text(each.regulator), *dates(each)] for each in shown.jurisdictions],
            "None is assigned. A party that takes part needs one.",
        ),
        "collectives": collectives and Table("Collective party", ["TSOs", "State"], collectives),
        "accounts": shown.memberships and accounts_table(viewer, code),
    }
    is_member = any(each.end is None for each in shown.memberships)
    links = [] if is_member else actions.links(viewer, ledger.admit_party, party=code)
    commands = (
        ledger.assign_jurisdiction,
        ledger.amend_party,
        ledger.state_vat,
        ledger.propose_collective,
    )
    links += actions.links(viewer, *commands, party=code)
    # The refusal says what uses a party, so this is offered until it has data of its own.
    if not viewer.submissions().filter(party=code).exists():
        links += actions.links(viewer, ledger.retire_party, party=code)
    trail = [("Parties", to("parties"))]
    return Page("party", f"{code}: {shown.name}", context, "parties", trail=trail, links=links)


@page()
def collective(request: HttpRequest, viewer: Viewer, collective_id: int) -> Page:
    approval = found(ApprovalRequest.objects.filter(kind=COLLECTIVE), COLLECTIVE, collective_id)
    target = {"collective_id": collective_id, "digest": approval.digest}
    is_approver = pending_approvers(viewer).filter(approval=approval).exists()
    commands = (ledger.approve_collective, ledger.reject_collective) if is_approver else ()
    context = {
        "approval": approval,
        "state": cells.badge(approval.state),
        "offers": actions.offers(request, viewer, commands, **target),
        "answers": answers_table(answers_on(viewer, approval)),
    }
    is_unsettled = approval.state in (State.OPEN, State.REJECTED)
    links = actions.links(viewer, ledger.withdraw_collective, **target) if is_unsettled else []
    title, trail = sentence_case(approval.title), [("Parties", to("parties"))]
    return Page("collective", title, context, "parties", trail=trail, links=links)

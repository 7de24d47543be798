"""Logins and their roles."""

from django.http import HttpRequest

from settlements import ledger
from settlements.core.parties import register
from settlements.core.parties.register import Person
from settlements.core.roles import Role
from settlements.interfaces.portal import actions, cells
from settlements.interfaces.portal.cells import Cell
from settlements.interfaces.portal.links import to_form
from settlements.interfaces.portal.pages import Page, asked, page
from settlements.interfaces.portal.tables import Table, paged
from settlements.interfaces.portal.views.setup import to_workbook
from settlements.oversight.permissions.viewer import OVERSEERS, Viewer


def _state(person: Person) -> str:
    if not person.has_password:
        return "invited"
    return "open" if person.waits_for_approval else "active"


@page(*OVERSEERS)
def people(request: HttpRequest, viewer: Viewer) -> Page:
    role, organisation = asked(request, "role", Role), asked(request, "organisation", str)
    everyone = register.people()
    chosen = [
        e for e in everyone if role in (None, e.role) and organisation in (None, e.organisation)
    ]
    shown, pager = paged(request, "people", chosen)

    def buttons(person: Person) -> Cell:
        if viewer.role != Role.ADMINISTRATOR:
            return cells.BLANK
        amend = cells.button("Amend", to_form(ledger.amend_login, user=person.id))
        if person.id == viewer.id:
            return amend
        label, command = (
            ("Revoke", ledger.revoke_role) if person.role else ("Grant a role", ledger.grant_role)
        )
        again = "Reset" if person.has_password else "Invite again"
        return cells.together(
            amend,
            cells.button(label, to_form(command, user=person.id)),
            cells.button(again, to_form(ledger.reset_login, user=person.id)),
        )

    rows = [
        [
            cells.text(each.username),
            cells.text(each.name, note=each.email),
            cells.text(each.role.titled(each.organisation) if each.role else "None"),
            cells.badge(_state(each)),
            cells.text("Yes" if each.has_second_factor else "No"),
            cells.moment(each.last_login),
            buttons(each),
        ]
        for each in shown
    ]
    headings = ["Username", "Name", "Role", "Login", "Second factor", "Last login", ""]
    codes = sorted({each.organisation for each in everyone} - {""})
    context = {
        "people": Table("Logins and roles", headings, rows, "Nobody matches.", pager=pager),
        "filters": [
            ("role", "Role", [(each, each.titled()) for each in Role], role),
            ("organisation", "Organisation", [(code, code) for code in codes], organisation),
        ],
    }
    links = [*actions.links(viewer, ledger.invite_user), *to_workbook(viewer)]
    return Page("tables", "People", context, "people", links=links)

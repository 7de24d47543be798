"""The page of dual control, with each organisation's people, and a login's request for approval."""

from typing import Any

from django.http import HttpRequest

from auditing.store import receipt_of
from settlements import ledger
from settlements.core.access.logins import get_login, logins_by_id
from settlements.core.access.models import EnrolledKey, Ledger
from settlements.core.control import lists
from settlements.core.control.events import ACCESS_REQUEST, SOLE_CONTROL
from settlements.core.control.lists import Member, PeopleList
from settlements.core.roles import Role
from settlements.core.wording import short_fingerprint
from settlements.interfaces.portal import actions, cells
from settlements.interfaces.portal.answer_tables import answers_table
from settlements.interfaces.portal.links import to
from settlements.interfaces.portal.pages import Page, page
from settlements.interfaces.portal.tables import Table, paged
from settlements.interfaces.portal.views.joint_acts import joint_acts_table
from settlements.oversight.agenda.waiting import pending_approvers
from settlements.oversight.permissions.answers import answers_on
from settlements.oversight.permissions.logins import changes_behind
from settlements.oversight.permissions.viewer import Viewer, found

MAX_REQUESTS_SHOWN = 20


@page()
def dual_control(request: HttpRequest, viewer: Viewer) -> Page:
    since_seq, own = Ledger.objects.get().dual_control_seq, lists.list_of(viewer.grant)
    context: dict[str, Any] = {"people": _people_table(own, is_started=bool(since_seq))}
    if since_seq:
        context["since"] = receipt_of(since_seq)
        context["joint_acts"] = joint_acts_table(request, viewer)
        context["requests"] = _requests_table(viewer)
        return Page("dual_control", "Dual control", context, "dual_control")
    confirming = [] if own.is_confirmed_by(viewer.id) or own.gaps else [ledger.confirm_people]
    context |= {"sole_control": SOLE_CONTROL, "gaps": own.gaps}
    context["offers"] = actions.offers(request, viewer, confirming, digest=own.digest)
    if viewer.role == Role.TSO:
        context["register"] = to("party", viewer.organisation)
    links = []
    if viewer.sees_everything:
        every = lists.people_lists()
        context["lists"] = _lists_table(request, every)
        context["obstacles"] = lists.obstacles(every)
        links = [] if context["obstacles"] else actions.links(viewer, ledger.start_dual_control)
    return Page("dual_control", "Dual control", context, "dual_control", links=links)


def _people_table(own: PeopleList, *, is_started: bool) -> Table:
    def state(member: Member) -> str:
        if is_started:
            return "open" if member.is_waiting else "active"
        return "confirmed" if member.has_confirmed else "not confirmed"

    rows = [
        [
            cells.text(each.login.name, note=each.login.username),
            cells.text(each.login.email or "None"),
            cells.together(*(_key_cell(key) for key in each.keys))
            if each.keys
            else cells.text("None"),
            cells.badge(state(each)),
        ]
        for each in own.members
    ]
    headings = ["Name", "E-mail address", "Keys", "Login" if is_started else "This list"]
    return Table(f"The people who act as {own.holder}", headings, rows)


def _key_cell(key: EnrolledKey) -> cells.Cell:
    kind = key.kind if key.is_approved else f"{key.kind}, not yet approved"
    return cells.together(cells.fingerprint(key.fingerprint), cells.text("", note=kind))


def _lists_table(request: HttpRequest, every: list[PeopleList]) -> Table:
    waiting_first = sorted(every, key=lambda each: each.is_confirmed)
    shown, pager = paged(request, "lists", waiting_first)
    rows = []
    for each in shown:
        left = [one.login.username for one in each.members if not one.has_confirmed]
        rows.append(
            [
                cells.text(each.role.titled(each.organisation)),
                cells.number(len(each.members)),
                cells.badge("open" if left else "confirmed"),
                cells.text(", ".join(left), note=" ".join(each.gaps)),
            ]
        )
    return Table("Every list", ["Organisation", "People", "State", "Waits for"], rows, pager=pager)


def _requests_table(viewer: Viewer) -> Table:
    shown = list(viewer.access_requests().order_by("-pk")[:MAX_REQUESTS_SHOWN])
    logins = logins_by_id(each.approval.author for each in shown)
    rows = [
        [
            cells.text(logins[each.approval.author].shown_name, to(ACCESS_REQUEST, each.pk)),
            cells.text(Role(each.role).titled(each.organisation)),
            cells.badge(each.approval.state),
        ]
        for each in shown
    ]
    empty = "No login has asked for approval."
    return Table("The latest requests to approve a login", ["Person", "Role", "State"], rows, empty)


@page()
def access_request(request: HttpRequest, viewer: Viewer, access_request_id: int) -> Page:
    asked = found(viewer.access_requests(), "access request", access_request_id)
    approval, login = asked.approval, get_login(asked.approval.author)
    target = {"access_request_id": asked.pk, "digest": approval.digest}
    is_approver = pending_approvers(viewer).filter(approval=asked.pk).exists()
    commands = (ledger.approve_access, ledger.reject_access) if is_approver else ()
    held = {each.fingerprint: each for each in EnrolledKey.objects.filter(user=approval.author)}
    changes = [
        [cells.text(each.what), cells.act(each.act)] for each in changes_behind(viewer, asked)
    ]
    context = {
        "asked": asked,
        "login": login,
        "keys": [(short_fingerprint(each), held.get(each)) for each in asked.keys],
        "state": cells.badge(approval.state),
        "offers": actions.offers(request, viewer, commands, **target),
        "changes": Table("What happened to this login", ["Change", "By"], changes),
        "answers": answers_table(answers_on(viewer, approval)),
    }
    trail = [("Dual control", to("dual_control"))]
    return Page(
        "access_request", f"The login of {login.shown_name}", context, "dual_control", trail=trail
    )

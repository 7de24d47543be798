"""The page of each command: its form, its refusals, and where it leads."""

from collections.abc import Callable
from functools import partial
from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import redirect
from django.utils.http import url_has_allowed_host_and_scheme

from auditing.projections import Receipt
from calculations.base.money import euros
from calculations.base.periods import MONTHS
from calculations.base.references import compact
from settlements import ledger
from settlements.clearing.accounts.models import Issuer
from settlements.clearing.disputes.models import DISPUTE
from settlements.clearing.runs.queries import get_run
from settlements.core.access.logins import get_login
from settlements.core.access.queries import has_dual_control, is_waiting
from settlements.core.access.recovery import invitation_after
from settlements.core.approvals.events import JOINT_ACT
from settlements.core.approvals.models import ApprovalRequest
from settlements.core.commands import Command
from settlements.core.control.events import ACCESS_REQUEST
from settlements.core.parties.area_mapping import get_mapping
from settlements.core.parties.collectives import COLLECTIVE
from settlements.core.parties.models import Party
from settlements.core.parties.queries import get_party, get_regulator
from settlements.core.refusals import BadInput
from settlements.core.roles import Role
from settlements.core.wording import day_name, listed, month_name, sentence_case, short_fingerprint
from settlements.core.years.models import Correction, Year
from settlements.core.years.queries import get_year
from settlements.inputs.borders.commands import get_disagreement
from settlements.inputs.borders.models import AGREED_VALUE
from settlements.inputs.grids.events import SNAPSHOT_UPLOAD
from settlements.inputs.submissions.slots import SubmissionKind
from settlements.interfaces.portal.actions import Offer, form_class
from settlements.interfaces.portal.forms import posted
from settlements.interfaces.portal.links import to, to_border
from settlements.interfaces.portal.pages import Page, asked, page
from settlements.interfaces.portal.reviews import review_for
from settlements.interfaces.portal.views.contests import before_upholding
from settlements.interfaces.portal.views.orders import warnings_of
from settlements.oversight.permissions.viewer import Viewer, found
from settlements.treasury.banking.changes import changes_to_check
from settlements.treasury.banking.models import BANK_ACCOUNT, BANK_STATEMENT
from settlements.treasury.banking.review import reviewed
from settlements.treasury.orders.models import PAYMENT_ORDER
from settlements.treasury.orders.queries import to_pay

# The commands whose form leads back to a party's tariffs or congestion, and not to its data.
_OWN_PAGES: dict[Command[...], str] = {
    ledger.propose_revenue: "party_tariffs",
    ledger.propose_tariffs: "party_tariffs",
    ledger.submit_table: "party_tariffs",
    ledger.issue_bills: "party_tariffs",
    ledger.issue_rebates: "party_tariffs",
    ledger.set_g_range: "party_tariffs",
    ledger.submit_curtailments: "party_congestion",
    ledger.choose_congestion_rules: "party_congestion",
    ledger.post_congestion_income: "party_congestion",
    ledger.report_congestion_use: "party_congestion",
}
_PAGES_OFFERING: dict[Command[...], str] = {
    ledger.confirm_people: "dual_control",
    ledger.start_dual_control: "dual_control",
    ledger.request_access: "me",
}
# The page of what each command makes. The number of its first event is that thing's id.
_PAGES_MADE: dict[Command[...], str] = {
    ledger.order_payments: PAYMENT_ORDER,
    ledger.request_run: "run",
    ledger.reuse_series: "batch",
    ledger.submit_snapshots: SNAPSHOT_UPLOAD,
    ledger.upload_bank_statement: BANK_STATEMENT,
    ledger.raise_dispute: DISPUTE,
    ledger.contest_payment: "contest",
    ledger.issue_bills: "billing",
    ledger.issue_rebates: "billing",
}


def page_for(command: Command[...]) -> Callable[..., HttpResponseBase]:
    return page(posts=True, while_waiting=command.while_waiting)(partial(_give, command=command))


def _give(request: HttpRequest, viewer: Viewer, command: Command[...]) -> Page | HttpResponse:
    command.check_role(viewer.grant)
    action, parameters = command.form, command.parameters
    target = {name: asked(request, name, parameters[name].annotation) for name in action.about}
    if None in target.values():
        raise BadInput("This address is incomplete. Open the form from the page that offers it.")
    about, back = name_and_page(viewer, target)
    back = to(_PAGES_OFFERING[command]) if command in _PAGES_OFFERING else back
    if command in _OWN_PAGES and "year" in target:
        back = to(_OWN_PAGES[command], target["year"], target["party"])
    if command == ledger.accept_border_value and request.method == "GET":
        # The border's page shows the figures above the button.
        return redirect(back)
    data = posted(request)
    initial = _current(command, target) | request.GET.dict()
    form = form_class(command)(request, viewer, command, target, data=data, initial=initial)
    if receipt := form.give():
        messages.success(request, form.confirmation(receipt))
        if command in (ledger.invite_user, ledger.reset_login):
            invitation = invitation_after(receipt)
            name = get_login(invitation.user).shown_name
            return Page(
                "invited",
                name,
                {"invitation": invitation, "dual_control": has_dual_control()},
                "people",
            )
        if command == ledger.amend_login and is_waiting(viewer.id):
            return redirect("me")
        is_proposed = viewer.joint_acts().filter(pk=receipt.seq).exists()
        then = "" if is_proposed else request.GET.get("next", "")
        is_local = url_has_allowed_host_and_scheme(then, None) and then.startswith("/")
        return redirect(then if is_local else _after(command, receipt, form.cleaned_data) or back)
    context = {
        "offer": Offer(form, request.get_full_path()),
        "about": about,
        "back": back,
        "warnings": warnings_for(viewer, command, target),
        "meaning": action.intro,
        **review_for(viewer, command, target),
        "concerned": getattr(form, "table", None),
    }
    return Page("command", action.title, context, year=target.get("year"), status=form.status)


def name_and_page(viewer: Viewer, target: dict[str, Any]) -> tuple[str, str]:
    """Give the name and the page of what a form is about. Refuse what the viewer may not see."""
    match target:
        case {"submission_id": number}:
            approval = found(viewer.submissions(), "submission", number).approval
            return approval.label, to("submission", number)
        case {"upload_id": number}:
            upload = found(viewer.snapshot_uploads(), "upload", number)
            return upload.label, to(SNAPSHOT_UPLOAD, number)
        case {"batch_id": number}:
            return found(viewer.batches(), "batch", number).label, to("batch", number)
        case {"run_id": number, "role": role, "organisation": code}:
            words = f"{sentence_case(role.named(code))}, on {get_run(number).round.title}"
            return words, to("decision", number)
        case {"run_id": number}:
            return get_run(number).label, to("run", number)
        case {"collective_id": number}:
            approval = found(ApprovalRequest.objects.filter(kind=COLLECTIVE), COLLECTIVE, number)
            return approval.label, to("collective", number)
        case {"joint_act_id": number}:
            return found(viewer.joint_acts(), "joint act", number).approval.label, to(
                JOINT_ACT, number
            )
        case {"access_request_id": number}:
            asked = found(viewer.access_requests(), "access request", number)
            keys = listed(map(short_fingerprint, asked.keys)) or "no key"
            words = f"{get_login(asked.approval.author).shown_name}, as {asked.holder}, with {keys}"
            return words, to(ACCESS_REQUEST, number)
        case {"accord_id": number}:
            agreed = found(viewer.agreed_values(), "agreed border value", number)
            return agreed.approval.label, to(AGREED_VALUE, number)
        case {"year": year, "month": month, "series": series}:
            differing = get_disagreement(year, month, viewer.border(series, year))
            return differing.describe(), to_border(year, month, series)
        case {"year": year, "series": series}:
            border = viewer.border(series, get_year(year).year).replace(">", "–")
            return f"The border {border} in {year}", to("data", year)
        case {"reference": reference}:
            row = found(viewer.transfers(), "transfer", compact(reference))
            return f"{row.pk}, from {row.payer} to {row.payee}", to("transfer", row.pk)
        case {"payment_id": number}:
            payment = found(viewer.payments(), "payment", number)
            words = f"€{euros(abs(payment.amount_cents)):,} from {payment.sender}"
            return f"{words} on {day_name(payment.paid_on)}", to("transfer", payment.transfer_id)
        case {"contest_id": number}:
            payment = found(viewer.contests(), "contest", number).payment
            words = f"€{euros(abs(payment.amount_cents)):,} from {payment.sender}"
            return f"Contest {number}, over {words}", to("contest", number)
        case {"payment_order_id": number}:
            order = found(viewer.payment_orders(), "payment order", number)
            return f"Order {order.id}, {order.message_id}", to(PAYMENT_ORDER, number)
        case {"bank_account_id": number}:
            approvals = ApprovalRequest.objects.filter(kind=BANK_ACCOUNT)
            return found(approvals, "bank account", number).label, to(BANK_ACCOUNT, number)
        case {"bank_statement_id": number}:
            statement = found(viewer.bank_statements(), "bank statement", number)
            rows = statement.entries.filter(number=target.get("entry") or 0)
            chosen = reviewed(rows.select_related("statement"))
            entries = (f", entry {e.entry}: {e.amount:,f} {e.currency}, {e.text}" for e in chosen)
            return statement.upload_name + "".join(entries), to(BANK_STATEMENT, number)
        case {"invoice_id": number}:
            return found(viewer.invoices(), "invoice", number).reference, to("statement", number)
        case {"dispute_id": number}:
            return found(viewer.disputes(), DISPUTE, number).title, to(DISPUTE, number)
        case {"correction_id": number}:
            year = found(Correction.objects.all(), "correction", number).year
            return f"The correction of {year}", to("disputes", year)
        case {"mapping_id": number}:
            mapping = get_mapping(number)
            return f"{mapping.area}, mapped to {mapping.party or 'no party'}", to("areas")
        case {"user": user}:
            return get_login(user).shown_name, to("people")
        case {"year": year, "party": code, "basis": basis}:
            party = viewer.party(code, get_year(year).year)
            return f"{party.name}: {basis} figure for {year}", to("party_data", year, code)
        case {"year": year, "party": code}:
            party, month = viewer.party(code, get_year(year).year), target.get("month", 0)
            period = month_name(year, month) if month in MONTHS else year
            what = f": {SubmissionKind(target['kind']).words}" if "kind" in target else ","
            return f"{party.name}{what} for {period}", to("party_data", year, code)
        case {"party": code, "regulator": regulator}:
            words = f"{get_regulator(regulator).name}, over {get_party(code).name}"
            return words, to("party", code)
        case {"party": code}:
            party = viewer.own_party(code) if viewer.role == Role.TSO else get_party(code)
            return party.name, to("party", code)
        case {"regulator": code}:
            return get_regulator(code).name, to("parties")
        case {"year": year}:
            return f"The year {get_year(year).year}", to("timeline", year)
    return "", to("home")


def warnings_for(viewer: Viewer, command: Command[...], target: dict[str, Any]) -> list[str]:
    """List what to check before changing a login, or ordering, reporting or restoring a payment."""
    if command in (ledger.amend_login, ledger.reset_login) and has_dual_control():
        whose = "Your own login" if target["user"] == viewer.id else "The login"
        return [f"{whose} then has no power until another person approves it."]
    if command == ledger.uphold_contest:
        return before_upholding(viewer, target["contest_id"])
    if command == ledger.order_payments:
        transfers = viewer.transfers().filter(settlement=target["settlement_id"])
        return warnings_of(to_pay(transfers, target["party"]))
    if command == ledger.report_payment:
        transfers = viewer.transfers().filter(reference=compact(target["reference"]))
        return [each.warning for each in changes_to_check(transfers).values()]
    return []


def _current(command: Command[...], target: dict[str, Any]) -> dict[str, Any]:
    """Give the present values, for a form that amends them."""
    if command == ledger.amend_party:
        return dict(Party.objects.filter(code=target["party"]).values()[0])
    if command == ledger.state_vat:
        return get_party(target["party"]).vat_statement
    if command == ledger.amend_login:
        return {name: getattr(get_login(target["user"]), name) for name in ("name", "email")}
    if command in (ledger.amend_year, ledger.change_method):
        return dict(Year.objects.filter(year=target["year"]).values()[0])
    if command == ledger.set_issuer:
        return dict(Issuer.objects.order_by("id").values().last() or {})
    return {}


def _after(command: Command[...], receipt: Receipt, given: dict[str, Any]) -> str | None:
    """Give the page to show after a command, or None to go back to where the form was opened."""
    if command in _PAGES_OFFERING:
        return None
    if made := ApprovalRequest.objects.filter(id=receipt.seq).first():
        return to(made.kind, made.id)
    if command in _PAGES_MADE:
        return to(_PAGES_MADE[command], receipt.seq)
    if command == ledger.open_year:
        return to("timeline", given["year"])
    if command in (ledger.cancel_year, ledger.retire_party):
        return to("years" if command == ledger.cancel_year else "parties")
    if command == ledger.map_area:
        return to("areas")
    if "party" in given:
        return to("party", given["party"])
    return to("parties") if command in (ledger.register_regulator, ledger.set_issuer) else None

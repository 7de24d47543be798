"""How the portal offers each command."""

from dataclasses import dataclass
from typing import Any

from django.http import HttpRequest

from settlements import ledger
from settlements.core.commands import Command
from settlements.interfaces.portal import forms, grid_forms, money_forms
from settlements.interfaces.portal import national_forms as national
from settlements.interfaces.portal import special_forms as special
from settlements.interfaces.portal.links import to_form
from settlements.oversight.permissions.viewer import Viewer

_SUBMISSION = ("submission_id", "digest")
_RUN = ("run_id", "digest")
_COLLECTIVE = ("collective_id", "digest")
_OWN = ("year", "party")
_SLOT = ("year", "party", "basis")
_BORDER = ("year", "month", "series", "digest")
_BANK_ACCOUNT = ("bank_account_id", "digest")
_AGREED_VALUE = ("accord_id", "digest")


@dataclass(frozen=True)
class Action:
    # Also the button.
    title: str
    done: str
    # The arguments that the page which offers it settles.
    target: tuple[str, ...] = ()
    form: type[forms.CommandForm] = forms.CommandForm
    says_no: bool = False


def _no(title: str, done: str, target: tuple[str, ...]) -> Action:
    return Action(title, done, target, says_no=True)


# submit_series has pages of its own, since a preview comes between the file and the command.
ACTIONS: dict[Command[...], Action] = {
    ledger.set_issuer: Action("Set the issuer", "The issuer is set"),
    ledger.register_party: Action("Register a party", "Registered", form=special.NewCodeForm),
    ledger.amend_party: Action("Amend the details", "Amended", ("party",)),
    ledger.admit_party: Action("Admit the party", "Admitted", ("party",)),
    ledger.withdraw_party: _no("End the membership", "The membership has its end", ("party",)),
    ledger.register_regulator: Action(
        "Register a regulator", "Registered", form=special.NewCodeForm
    ),
    ledger.assign_jurisdiction: Action("Assign a regulator", "The regulator is assigned"),
    ledger.end_jurisdiction: _no("End the jurisdiction", "Ended", ("regulator", "party")),
    ledger.propose_collective: Action(
        "Propose a collective party", "Proposed", ("party",), special.OperatorsForm
    ),
    ledger.approve_collective: Action("Approve", "Approved", _COLLECTIVE),
    ledger.reject_collective: _no("Reject", "Rejected", _COLLECTIVE),
    ledger.withdraw_collective: _no("Withdraw the proposal", "Withdrawn", _COLLECTIVE),
    ledger.map_area: Action("Map an area", "The area is mapped", form=special.AreaForm),
    ledger.unmap_area: _no("Remove the mapping", "The mapping is removed", ("mapping_id",)),
    ledger.invite_user: Action("Invite someone", "Invited", form=special.RoleForm),
    ledger.amend_login: Action("Amend the login", "Amended", ("user",)),
    ledger.grant_role: Action("Grant a role", "The role is granted", ("user",), special.RoleForm),
    ledger.revoke_role: _no("Revoke the role", "The role is revoked", ("user",)),
    ledger.reset_login: _no("Reset the login", "The login is reset", ("user",)),
    ledger.open_year: Action("Open a year", "The year is open"),
    ledger.amend_year: Action("Amend the calendar", "Amended", ("year",)),
    ledger.propose_terms: Action("Propose the terms", "Proposed", ("year",), special.TermsForm),
    ledger.propose_perimeter_fee: Action("Propose a perimeter fee", "Proposed", ("year",)),
    ledger.submit_loss_price: Action("Submit the loss price", "Submitted", _SLOT),
    ledger.submit_transit_losses: Action("Submit the transit losses", "Submitted", _SLOT),
    ledger.submit_network_losses: Action("Submit the network losses", "Submitted", _SLOT),
    ledger.submit_grid_cost: Action(
        "Provide the grid cost", "Submitted", _SLOT, grid_forms.GridCostForm
    ),
    ledger.propose_snapshot_times: Action(
        "Propose snapshot times", "Proposed", ("year",), grid_forms.TimesForm
    ),
    ledger.submit_snapshots: Action(
        "Submit snapshots", "Submitted", ("year", "party"), grid_forms.SnapshotsForm
    ),
    ledger.propose_unit_cost_caps: Action(
        "Propose unit-cost caps", "Proposed", ("year",), grid_forms.UnitCapsForm
    ),
    ledger.propose_payment_caps: Action(
        "Propose payment caps", "Proposed", ("year",), grid_forms.PaymentCapsForm
    ),
    ledger.decide_payment_caps: Action(
        "Decide the payment caps", "Decided", ("year",), grid_forms.PaymentCapsForm
    ),
    ledger.propose_gap_rule: Action(
        "Propose a gap rule", "Proposed", ("submission_id",), special.GapRuleForm
    ),
    ledger.confirm_submission: Action("Confirm", "Confirmed", _SUBMISSION),
    ledger.approve_submission: Action("Approve", "Approved", _SUBMISSION),
    ledger.reject_submission: _no("Reject", "Rejected", _SUBMISSION),
    ledger.set_aside_submission: _no("Set aside", "Set aside", _SUBMISSION),
    ledger.propose_border_value: Action(
        "Propose a value", "Proposed", _BORDER, special.BorderValueForm
    ),
    ledger.accept_border_value: Action("Accept", "Accepted", _AGREED_VALUE),
    ledger.reject_border_value: _no("Reject", "Rejected", _AGREED_VALUE),
    ledger.impose_border_value: Action(
        "Go ahead on one reading",
        "That reading counts",
        _BORDER,
        special.BorderValueForm,
        says_no=True,
    ),
    ledger.record_cutoff: Action("Record a cut-off", "Cut off", ("year",), special.RoundForm),
    ledger.request_run: Action("Request a run", "Requested", ("year",), special.RoundForm),
    ledger.agree_to_run: Action("Agree", "Agreed", _RUN),
    ledger.object_to_run: _no("Object", "Your objection stands", _RUN),
    ledger.approve_run: Action("Approve", "Approved", _RUN),
    ledger.reject_run: _no("Reject", "Rejected", _RUN),
    ledger.overrule: _no("Overrule", "Overruled", (*_RUN, "role", "organisation")),
    ledger.return_run: _no("Return the run", "Returned", _RUN),
    ledger.grant_leave: Action("Authorise operation", "Operation is authorised", _RUN),
    ledger.sign_decision: Action("Sign the decision", "Signed", _RUN, special.SigningForm),
    ledger.issue_invoices: Action("Issue the invoices", "The invoices are issued", ("run_id",)),
    ledger.plan_transfers: Action("Plan the transfers", "The transfers are planned", ("year",)),
    ledger.report_payment: Action(
        "Report a payment", "Reported", ("reference",), money_forms.PaymentForm
    ),
    ledger.record_receipt: Action(
        "Record money received", "Recorded", ("reference",), money_forms.PaymentForm
    ),
    ledger.confirm_payment: Action("Confirm the payment", "Confirmed", ("payment_id",)),
    ledger.reject_payment: _no("Reject or withdraw the report", "Rejected", ("payment_id",)),
    ledger.reverse_payment: _no("Reverse the payment", "Reversed", ("payment_id",)),
    ledger.waive_interest: _no("Waive the interest", "Waived", ("reference",)),
    ledger.carry_forward: Action("Carry it forward", "Carried forward", ("reference",)),
    ledger.close_year: Action("Close the year", "The year is closed", ("year",)),
    ledger.propose_bank_account: Action(
        "Give bank details",
        "A colleague must now confirm them",
        ("party",),
        money_forms.BankDetailsForm,
    ),
    ledger.order_payments: Action(
        "Order the payments", "Ordered. Send its file to your bank", ("settlement_id", "party")
    ),
    ledger.end_payment_order: Action(
        "Record as cancelled or rejected",
        "It can be ordered again",
        ("payment_order_id",),
        money_forms.OrderEndForm,
        says_no=True,
    ),
    ledger.confirm_bank_account: Action("Confirm", "Confirmed", _BANK_ACCOUNT),
    ledger.reject_bank_account: _no("Reject", "Rejected", _BANK_ACCOUNT),
    ledger.upload_bank_statement: Action(
        "Upload a bank statement", "Uploaded", ("party",), money_forms.BankStatementForm
    ),
    ledger.book_bank_entry: Action(
        "Book the entry", "Booked", ("bank_statement_id", "entry"), money_forms.BookingForm
    ),
    ledger.dismiss_bank_entries: Action(
        "Dismiss entries",
        "Dismissed",
        ("bank_statement_id",),
        money_forms.DismissingForm,
        says_no=True,
    ),
    ledger.raise_dispute: Action(
        "Dispute a line", "The dispute is open", ("invoice_id",), money_forms.DisputeForm
    ),
    ledger.comment_on_dispute: Action("Comment", "Your comment is on the record", ("dispute_id",)),
    ledger.withdraw_dispute: _no("Withdraw the dispute", "Withdrawn", ("dispute_id",)),
    ledger.reject_dispute: _no("Reject the dispute", "Rejected", ("dispute_id",)),
    ledger.uphold_dispute: Action(
        "Uphold the dispute", "Upheld, and a correction is open", ("dispute_id",)
    ),
    ledger.open_correction: Action("Open a correction", "The correction is open", ("year",)),
    ledger.drop_correction: _no("Drop the correction", "Dropped", ("correction_id",)),
    ledger.publish_report: Action("Publish the report", "The report is public", ("year",)),
    ledger.propose_revenue: Action("Propose the revenue", "Proposed", _OWN, national.RevenueForm),
    ledger.propose_tariffs: Action("Propose the tariffs", "Proposed", _OWN, national.TariffsForm),
    ledger.publish_charges: Action(
        "Publish the Statement of Charges", "Published", ("submission_id",)
    ),
    ledger.submit_table: Action(
        "Submit the table", "Submitted", (*_OWN, "kind"), national.TableForm
    ),
    ledger.issue_bills: Action("Issue the bills", "The bills are issued", (*_OWN, "month")),
    ledger.issue_rebates: Action("Issue the rebates", "The rebates are issued", _OWN),
    ledger.set_g_range: Action("Set the range", "The range is set", _OWN),
    ledger.clear_auction: Action("Clear an auction", "Cleared", ("party",), national.BidsForm),
    ledger.submit_nominations: Action(
        "Submit nominations", "Submitted", ("party",), national.NominationsForm
    ),
    ledger.submit_curtailments: Action(
        "Submit curtailments", "Submitted", _OWN, national.CurtailmentsForm
    ),
    ledger.post_congestion_income: Action("Post the income", "The income is posted", _OWN),
    ledger.report_congestion_use: Action("Report its use", "The report is public", _OWN),
}


@dataclass(frozen=True)
class Offer:
    """A form on a page. It is sent to the command's own page, which shows any refusal."""

    action: Action
    form: forms.CommandForm
    url: str


def offer(
    request: HttpRequest, viewer: Viewer, command: Command[...], then: str = "", **target: Any
) -> Offer:
    action = ACTIONS[command]
    form = action.form(request, viewer, command, target)
    return Offer(action, form, to_form(command, **target, next=then))


def link(viewer: Viewer, command: Command[...], **given: Any) -> list[tuple[str, str]]:
    """A link to the command's form, for a role that may give it."""
    if viewer.role not in command.roles:
        return []
    return [(ACTIONS[command].title, to_form(command, **given))]

"""The ledger's public Python names: every command, and the queries that go with them.

Import this after `django.setup()`. docs/commands.md describes each name.
"""

from auditing.projections import Receipt
from calculations.base.series import SeriesKind
from calculations.compensation.case import Border, Fill, Reduction
from calculations.tables.options import ReadingOptions
from settlements.administration.setup.commands import preview_setup, set_up
from settlements.administration.undoing.commands import (
    cancel_year,
    change_method,
    retire_party,
    retire_regulator,
)
from settlements.clearing.accounts.commands import issue_invoices, plan_transfers, set_issuer
from settlements.clearing.accounts.queries import balances
from settlements.clearing.accounts.vat import state_vat
from settlements.clearing.decisions.commands import (
    agree_to_run,
    approve_run,
    grant_leave,
    object_to_run,
    overrule,
    reject_run,
    return_run,
    sign_decision,
)
from settlements.clearing.disputes.commands import (
    comment_on_dispute,
    raise_dispute,
    reject_dispute,
    uphold_dispute,
    withdraw_dispute,
)
from settlements.clearing.disputes.corrections import drop_correction, open_correction
from settlements.clearing.grid_costs import submit_grid_cost
from settlements.clearing.reports.publishing import publish_report
from settlements.clearing.runs.commands import record_cutoff, request_run
from settlements.clearing.runs.job import execute_run
from settlements.clearing.runs.queries import run_status
from settlements.core.access.logins import create_login, user_id
from settlements.core.approvals.queries import digest_of
from settlements.core.control.access import approve_access, reject_access, request_access
from settlements.core.control.countersigning import (
    countersign,
    reject_joint_act,
    withdraw_joint_act,
)
from settlements.core.control.starting import confirm_people, people_digest, start_dual_control
from settlements.core.parties.area_mapping import map_area, unmap_area
from settlements.core.parties.collectives import (
    approve_collective,
    propose_collective,
    reject_collective,
    withdraw_collective,
)
from settlements.core.parties.commands import (
    admit_party,
    amend_party,
    assign_jurisdiction,
    end_jurisdiction,
    register_party,
    register_regulator,
    withdraw_party,
)
from settlements.core.parties.staffing import (
    amend_login,
    grant_role,
    invite_user,
    reset_login,
    revoke_role,
)
from settlements.core.refusals import BadInput, Busy, NotAllowed, OutOfOrder, Refusal
from settlements.core.roles import Role
from settlements.core.years.commands import open_year
from settlements.core.years.stages import Basis, Stage
from settlements.inputs.batches.commands import (
    confirm_batch,
    reject_batch,
    reuse_series,
    submit_batch,
    withdraw_batch,
)
from settlements.inputs.borders.commands import (
    accept_border_value,
    disagreements,
    impose_border_value,
    propose_border_value,
    reject_border_value,
    withdraw_border_value,
)
from settlements.inputs.borders.events import BorderValue
from settlements.inputs.borders.rules import end_border_rule, propose_border_rule
from settlements.inputs.grids.checking import submit_checked_snapshots
from settlements.inputs.grids.commands import submit_snapshots
from settlements.inputs.submissions.calendar import amend_year
from settlements.inputs.submissions.costs import (
    decide_payment_caps,
    propose_payment_caps,
    propose_unit_cost_caps,
    submit_network_losses,
)
from settlements.inputs.submissions.evidence import attach_evidence
from settlements.inputs.submissions.figures import (
    propose_perimeter_fee,
    propose_terms,
    submit_loss_price,
    submit_transit_losses,
)
from settlements.inputs.submissions.queries import submission_status
from settlements.inputs.submissions.review import (
    approve_submission,
    confirm_submission,
    reject_submission,
    set_aside_submission,
    withdraw_submission,
)
from settlements.inputs.submissions.series import propose_gap_rule, submit_series
from settlements.inputs.submissions.snapshots import propose_snapshot_times
from settlements.national.congestion.commands import (
    clear_auction,
    submit_curtailments,
    submit_nominations,
)
from settlements.national.congestion.income import post_congestion_income
from settlements.national.congestion.rules import choose_congestion_rules
from settlements.national.congestion.uses import report_congestion_use
from settlements.national.tariffs.bills import issue_bills
from settlements.national.tariffs.g_charge import issue_rebates, set_g_range
from settlements.national.tariffs.proposals import propose_revenue, propose_tariffs
from settlements.national.tariffs.publishing import publish_charges
from settlements.national.tariffs.tables import submit_table
from settlements.oversight.schedule.lateness import who_is_late
from settlements.oversight.schedule.legal_limit import deadline_warnings
from settlements.oversight.schedule.reminding import send_reminders
from settlements.oversight.schedule.timeline import timeline
from settlements.treasury.banking.accounts import (
    confirm_bank_account,
    propose_bank_account,
    reject_bank_account,
)
from settlements.treasury.banking.statements import (
    book_bank_entry,
    dismiss_bank_entries,
    upload_bank_statement,
)
from settlements.treasury.closing import carry_forward, close_year
from settlements.treasury.orders.commands import end_payment_order, order_payments
from settlements.treasury.payments.commands import (
    confirm_payment,
    record_receipt,
    reject_payment,
    report_payment,
    reverse_payment,
    waive_interest,
)
from settlements.treasury.payments.contests import (
    contest_payment,
    dismiss_contest,
    uphold_contest,
    withdraw_contest,
)
from settlements.treasury.payments.queries import transfers

__all__ = [name for name in dir() if not name.startswith("_")]

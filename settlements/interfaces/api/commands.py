"""A route for each command. Its body is the command's own arguments, less those in the path."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from django.urls import reverse
from rest_framework.request import Request

from auditing.checkpoints import Checkpoint, Reason
from auditing.models import Event
from auditing.projections import Receipt
from auditing.signing import covering
from calculations.tables.options import NOTHING_STATED, ReadingOptions, stated_options
from settlements import ledger
from settlements.core.access.recovery import Invitation, invitation_after
from settlements.core.access.roles import Role
from settlements.core.approvals.models import ApprovalRequest
from settlements.core.commands import Command, SecondFactorLevel
from settlements.core.wording import listed
from settlements.interfaces.api.routing import Route, viewer_of
from settlements.interfaces.api.schema import IDEMPOTENCY_KEY, SECOND_FACTOR
from settlements.oversight.permissions.gate import Gate

_YEAR = "years/<number:year>"
_PARTY = "parties/<str:party>"
_OWN = f"{_YEAR}/{_PARTY}"
_SUBMISSION = "submissions/<number:submission_id>"
_RUN = "runs/<number:run_id>"
_AGREED_VALUE = "accords/<number:accord_id>"
_COLLECTIVE = "collectives/<number:collective_id>"
_TRANSFER = "transfers/<str:reference>"
_PAYMENT = "payments/<number:payment_id>"
_BANK_ACCOUNT = "bank-accounts/<number:bank_account_id>"
_BANK_STATEMENT = "bank-statements/<number:bank_statement_id>"
_DISPUTE = "disputes/<number:dispute_id>"
PATHS: dict[str, dict[str, Command[...]]] = {
    "Register": {
        "issuer/": ledger.set_issuer,
        "parties/": ledger.register_party,
        f"{_PARTY}/amend/": ledger.amend_party,
        f"{_PARTY}/admit/": ledger.admit_party,
        f"{_PARTY}/withdraw/": ledger.withdraw_party,
        "regulators/": ledger.register_regulator,
        "regulators/<str:regulator>/assign/": ledger.assign_jurisdiction,
        "regulators/<str:regulator>/end/": ledger.end_jurisdiction,
        "collectives/": ledger.propose_collective,
        f"{_COLLECTIVE}/approve/": ledger.approve_collective,
        f"{_COLLECTIVE}/reject/": ledger.reject_collective,
        f"{_COLLECTIVE}/withdraw/": ledger.withdraw_collective,
        "areas/mappings/": ledger.map_area,
        "areas/mappings/<number:mapping_id>/remove/": ledger.unmap_area,
        "users/": ledger.invite_user,
        "users/<str:user>/amend/": ledger.amend_login,
        "users/<str:user>/grant/": ledger.grant_role,
        "users/<str:user>/revoke/": ledger.revoke_role,
        "users/<str:user>/reset/": ledger.reset_login,
    },
    "Years": {
        "years/": ledger.open_year,
        f"{_YEAR}/amend/": ledger.amend_year,
        f"{_YEAR}/cutoffs/": ledger.record_cutoff,
        f"{_YEAR}/close/": ledger.close_year,
        f"{_YEAR}/report/": ledger.publish_report,
    },
    "Submissions": {
        "submissions/terms/": ledger.propose_terms,
        "submissions/perimeter-fee/": ledger.propose_perimeter_fee,
        "submissions/series/": ledger.submit_series,
        "submissions/loss-price/": ledger.submit_loss_price,
        "submissions/transit-losses/": ledger.submit_transit_losses,
        "submissions/network-losses/": ledger.submit_network_losses,
        "submissions/grid-cost/": ledger.submit_grid_cost,
        "submissions/snapshot-times/": ledger.propose_snapshot_times,
        "submissions/snapshots/": ledger.submit_snapshots,
        "submissions/unit-cost-caps/": ledger.propose_unit_cost_caps,
        "submissions/payment-caps/": ledger.propose_payment_caps,
        "submissions/payment-caps/decide/": ledger.decide_payment_caps,
        f"{_SUBMISSION}/gap-rule/": ledger.propose_gap_rule,
        f"{_SUBMISSION}/confirm/": ledger.confirm_submission,
        f"{_SUBMISSION}/approve/": ledger.approve_submission,
        f"{_SUBMISSION}/reject/": ledger.reject_submission,
        f"{_SUBMISSION}/set-aside/": ledger.set_aside_submission,
    },
    "Borders": {
        "accords/": ledger.propose_border_value,
        "accords/impose/": ledger.impose_border_value,
        f"{_AGREED_VALUE}/accept/": ledger.accept_border_value,
        f"{_AGREED_VALUE}/reject/": ledger.reject_border_value,
    },
    "Runs": {
        "runs/": ledger.request_run,
        f"{_RUN}/agree/": ledger.agree_to_run,
        f"{_RUN}/object/": ledger.object_to_run,
        f"{_RUN}/approve/": ledger.approve_run,
        f"{_RUN}/reject/": ledger.reject_run,
        f"{_RUN}/overrule/": ledger.overrule,
        f"{_RUN}/return/": ledger.return_run,
        f"{_RUN}/leave/": ledger.grant_leave,
        f"{_RUN}/sign/": ledger.sign_decision,
        f"{_RUN}/invoices/": ledger.issue_invoices,
    },
    "Payments": {
        f"{_YEAR}/plan-transfers/": ledger.plan_transfers,
        f"{_TRANSFER}/payments/": ledger.report_payment,
        f"{_TRANSFER}/receipts/": ledger.record_receipt,
        f"{_TRANSFER}/waive-interest/": ledger.waive_interest,
        f"{_TRANSFER}/carry-forward/": ledger.carry_forward,
        f"{_PAYMENT}/confirm/": ledger.confirm_payment,
        f"{_PAYMENT}/reject/": ledger.reject_payment,
        f"{_PAYMENT}/reverse/": ledger.reverse_payment,
    },
    "Bank": {
        "bank-accounts/": ledger.propose_bank_account,
        f"{_BANK_ACCOUNT}/confirm/": ledger.confirm_bank_account,
        f"{_BANK_ACCOUNT}/reject/": ledger.reject_bank_account,
        "payment-orders/": ledger.order_payments,
        "payment-orders/<number:payment_order_id>/end/": ledger.end_payment_order,
        "bank-statements/upload/": ledger.upload_bank_statement,
        f"{_BANK_STATEMENT}/book/": ledger.book_bank_entry,
        f"{_BANK_STATEMENT}/dismiss/": ledger.dismiss_bank_entries,
    },
    "Disputes": {
        "invoices/<number:invoice_id>/disputes/": ledger.raise_dispute,
        f"{_DISPUTE}/comments/": ledger.comment_on_dispute,
        f"{_DISPUTE}/withdraw/": ledger.withdraw_dispute,
        f"{_DISPUTE}/reject/": ledger.reject_dispute,
        f"{_DISPUTE}/uphold/": ledger.uphold_dispute,
        "corrections/": ledger.open_correction,
        "corrections/<number:correction_id>/drop/": ledger.drop_correction,
    },
    "Tariffs": {
        "submissions/revenue/": ledger.propose_revenue,
        "submissions/tariffs/": ledger.propose_tariffs,
        f"{_SUBMISSION}/publish/": ledger.publish_charges,
        "submissions/tables/": ledger.submit_table,
        f"{_OWN}/bills/": ledger.issue_bills,
        f"{_OWN}/rebates/": ledger.issue_rebates,
        f"{_OWN}/g-range/": ledger.set_g_range,
    },
    "Congestion": {
        "submissions/auctions/": ledger.clear_auction,
        "submissions/nominations/": ledger.submit_nominations,
        "submissions/curtailments/": ledger.submit_curtailments,
        f"{_OWN}/congestion/post/": ledger.post_congestion_income,
        f"{_OWN}/congestion/report/": ledger.report_congestion_use,
    },
}
FILE = inspect.Parameter("file", inspect.Parameter.KEYWORD_ONLY, annotation=bytes)
# A multipart form is flat, so each option is a field of its own.
OPTIONS = inspect.signature(ReadingOptions).parameters

_WITH_A_COMMAND = (Reason.RECEIPT, Reason.SETTLEMENT, Reason.DECISION)


@dataclass(frozen=True)
class Recorded:
    """The command's first event. Its `seq` is the id of whatever the command made."""

    receipt: Receipt
    # For a new submission, accord or collective: the digest by which to answer it.
    digest: str | None
    # Signed with a submission, a settlement or a decision. Keep it outside the ledger.
    checkpoint: Checkpoint | None


@dataclass(frozen=True)
class Queued:
    receipt: Receipt
    # Where to follow the job.
    url: str


@dataclass(frozen=True)
class Invited:
    receipt: Receipt
    invitation: Invitation


def _recorded(receipt: Receipt) -> Recorded:
    digests = ApprovalRequest.objects.filter(id=receipt.seq).values_list("digest", flat=True)
    own = Event.objects.filter(seq__gte=receipt.seq, command_seq=receipt.seq)
    signed = covering(receipt.seq)
    if signed and (signed.reason not in _WITH_A_COMMAND or not own.filter(seq=signed.seq).exists()):
        signed = None
    return Recorded(receipt, digests.first(), signed)


def _queued(receipt: Receipt) -> Queued:
    return Queued(receipt, reverse("api:get_run", args=[receipt.seq]))


def _invited(receipt: Receipt) -> Invited:
    return Invited(receipt, invitation_after(receipt))


_ANSWERS: dict[Command[...], tuple[int, Callable[[Receipt], object]]] = {
    ledger.request_run: (202, _queued),
    ledger.invite_user: (201, _invited),
    ledger.reset_login: (201, _invited),
}


def with_options(arguments: dict[str, Any]) -> dict[str, Any]:
    """An upload's arguments as the command takes them."""
    if not OPTIONS.keys() <= arguments.keys():
        return arguments
    options = stated_options({name: arguments[name] for name in OPTIONS})
    others = {name: value for name, value in arguments.items() if name not in OPTIONS}
    # So that a request with no option has the digest that its idempotency key was first given.
    return others if options == NOTHING_STATED else others | {"options": options}


def command_route(tag: str, path: str, command: Command[...]) -> Route:
    status, answer = _ANSWERS.get(command, (201, _recorded))
    parameters = command.parameters
    if "content" in parameters:
        del parameters["content"], parameters["file_name"]
        parameters |= {"file": FILE, **(OPTIONS if parameters.pop("options", None) else {})}

    def handler(request: Request, arguments: dict[str, Any]) -> object:
        code = request.headers.get(SECOND_FACTOR, "")
        gate = Gate(viewer_of(request), command, held_pass=code)
        return answer(
            gate.give(
                with_options(arguments), key=request.headers.get(IDEMPOTENCY_KEY, ""), code=code
            )
        )

    who = listed((role.named() for role in command.roles), "or")
    proved = (
        command.second_factor_level > SecondFactorLevel.NONE or Role.COMMISSION in command.roles
    )
    return Route(
        method="post",
        path=path,
        name=command.name,
        description=f"{inspect.getdoc(command)}\n\nFor {who}.",
        tag=tag,
        parameters=parameters,
        returns=inspect.get_annotations(answer)["return"],
        handler=handler,
        status=status,
        check=lambda viewer: command.check_role(viewer.grant),
        headers=(IDEMPOTENCY_KEY, SECOND_FACTOR) if proved else (IDEMPOTENCY_KEY,),
    )


routes = [command_route(tag, *each) for tag, paths in PATHS.items() for each in paths.items()]

"""A route for each command. The request's body holds the arguments that the path does not."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from django.urls import reverse
from rest_framework.request import Request

from auditing.checkpoints import Checkpoint, Reason
from auditing.models import Event
from auditing.projections import Receipt
from auditing.signing import covering
from calculations.tables.options import NOTHING_STATED, ReadingOptions, stated_options
from settlements import ledger
from settlements.core.access.recovery import (
    Invitation,
    Invitee,
    invitation_after,
    invitations_after,
)
from settlements.core.approvals.events import JOINT_ACT
from settlements.core.approvals.models import ApprovalRequest
from settlements.core.commands import Command, SecondFactorLevel, commands_in
from settlements.core.refusals import BadInput
from settlements.core.roles import Role
from settlements.core.wording import listed
from settlements.inputs.batches.contents import LeftOut
from settlements.inputs.batches.queries import get_batch, sorting_of, submissions_in
from settlements.inputs.grids.models import SnapshotUpload
from settlements.inputs.submissions.departures import departures_in
from settlements.inputs.submissions.models import Submission
from settlements.interfaces.api.errors import PasskeyAskedFor
from settlements.interfaces.api.routing import Queued, Route, login_of
from settlements.interfaces.api.schema import IDEMPOTENCY_KEY, PASSKEY, SECOND_FACTOR
from settlements.national.congestion import caveats
from settlements.national.congestion.models import UseReport
from settlements.oversight.permissions.gate import Gate
from settlements.oversight.permissions.viewer import Viewer
from settlements.oversight.schedule.legal_limit import deadline_warnings

FILE = inspect.Parameter("file", inspect.Parameter.KEYWORD_ONLY, annotation=bytes)
# Several are packed into one zip.
FILES = FILE.replace(annotation=list[bytes])
# A multipart form is flat, so each option is a field of its own.
OPTIONS = inspect.signature(ReadingOptions).parameters

_WITH_A_COMMAND = (Reason.RECEIPT, Reason.SETTLEMENT, Reason.DECISION)


@dataclass(frozen=True)
class Recorded:
    """The command's first event. Its `seq` is the id of whatever the command made."""

    receipt: Receipt
    # For a new submission, border value or collective: the digest that its approvers must name.
    digest: str | None
    # Signed with a submission, a settlement or a decision. Keep it outside the ledger.
    checkpoint: Checkpoint | None
    # Under dual control: the command was only proposed, and waits for a second person.
    awaits_countersignature: bool = False
    # For terms and invoices: where a payment can fall due after the legal limit, or time is short.
    # For terms, also what they state against the law. For a report on congestion, what it lacks.
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class BatchRecorded:
    """What a batch did. The receipt's `seq` is the batch's id."""

    receipt: Receipt
    # By which a colleague confirms the batch.
    digest: str
    # It covers the batch and all its submissions. Keep it outside the ledger.
    checkpoint: Checkpoint | None
    batch: int
    # The ids of the submissions that it made.
    submissions: list[int]
    left_out: tuple[LeftOut, ...]
    notes: tuple[str, ...]
    # Where to read each submission's totals, gaps and warnings.
    url: str
    awaits_countersignature: bool = False


@dataclass(frozen=True)
class Invited:
    receipt: Receipt
    invitation: Invitation


@dataclass(frozen=True)
class WorkbookRecorded(Recorded):
    invitations: tuple[Invitee, ...] = ()


def _recorded(receipt: Receipt) -> Recorded:
    made = ApprovalRequest.objects.filter(id=receipt.seq).first()
    own = Event.objects.filter(seq__gte=receipt.seq, command_seq=receipt.seq)
    signed = covering(receipt.seq)
    if signed and (signed.reason not in _WITH_A_COMMAND or not own.filter(seq=signed.seq).exists()):
        signed = None
    return Recorded(
        receipt, made.digest if made else None, signed, bool(made and made.kind == JOINT_ACT)
    )


def _with_warnings(receipt: Receipt) -> Recorded:
    departures = departures_in(Submission.objects.filter(pk=receipt.seq).first())
    return replace(_recorded(receipt), warnings=(*deadline_warnings(receipt.seq), *departures))


def _use_reported(receipt: Receipt) -> Recorded:
    report = UseReport.objects.get(id=receipt.seq)
    return replace(_recorded(receipt), warnings=tuple(caveats.on_report(report)))


def _batch_recorded(receipt: Receipt) -> BatchRecorded:
    batch = get_batch(receipt.seq)
    made, sorting = list(submissions_in(batch).values_list("pk", flat=True)), sorting_of(batch)
    return BatchRecorded(
        receipt=receipt,
        digest=batch.digest,
        checkpoint=covering(max(made, default=batch.id)),
        batch=batch.id,
        submissions=made,
        left_out=sorting.left_out,
        notes=sorting.notes,
        url=reverse("api:get_batch", args=[batch.id]),
    )


def _queued(receipt: Receipt) -> Queued:
    return Queued(receipt, reverse("api:get_run", args=[receipt.seq]))


def _snapshots_sent(receipt: Receipt) -> Recorded | Queued:
    if SnapshotUpload.objects.filter(pk=receipt.seq).exists():
        return Queued(receipt, reverse("api:get_snapshot_upload", args=[receipt.seq]))
    return _recorded(receipt)


def _invited(receipt: Receipt) -> Invited:
    return Invited(receipt, invitation_after(receipt))


def _set_up(receipt: Receipt) -> WorkbookRecorded:
    invitations = tuple(invitations_after(receipt.seq))
    return WorkbookRecorded(**vars(_recorded(receipt)), invitations=invitations)


_ANSWERS: dict[Command[...], tuple[int, Callable[[Receipt], object]]] = {
    ledger.submit_batch: (201, _batch_recorded),
    ledger.reuse_series: (201, _batch_recorded),
    ledger.propose_terms: (201, _with_warnings),
    ledger.issue_invoices: (201, _with_warnings),
    ledger.report_congestion_use: (201, _use_reported),
    ledger.request_run: (202, _queued),
    ledger.submit_snapshots: (201, _snapshots_sent),
    ledger.set_up: (201, _set_up),
    ledger.invite_user: (201, _invited),
    ledger.reset_login: (201, _invited),
}


def with_options(arguments: dict[str, Any]) -> dict[str, Any]:
    """Gather an upload's separate reading options into the one argument that its command takes."""
    if not OPTIONS.keys() <= arguments.keys():
        return arguments
    options = stated_options({name: arguments[name] for name in OPTIONS})
    others = {name: value for name, value in arguments.items() if name not in OPTIONS}
    # Empty options are left out, so that a request from before they existed keeps its digest.
    return others if options == NOTHING_STATED else others | {"options": options}


def command_route(command: Command[...]) -> Route:
    status, answer = _ANSWERS.get(command, (201, _recorded))
    parameters = command.parameters
    in_path = {
        name: f"<{'number' if each.annotation is int else 'str'}:{name}>"
        for name, each in parameters.items()
    }
    if "content" in parameters:
        del parameters["content"], parameters["file_name"]
        file = FILES if command is ledger.submit_batch else FILE
        parameters |= {"file": file, **(OPTIONS if parameters.pop("options", None) else {})}

    def handler(request: Request, arguments: dict[str, Any]) -> object:
        code = request.headers.get(SECOND_FACTOR, "")
        viewer = Viewer.of(login_of(request), even_waiting=command.while_waiting)
        gate, given = Gate(viewer, command, code, arguments), with_options(arguments)
        key, passkey = (request.headers.get(name, "") for name in (IDEMPOTENCY_KEY, PASSKEY))
        if passkey == "ask":
            if options := gate.passkey_options(given):
                raise PasskeyAskedFor(options)
            raise BadInput(f"{PASSKEY}: you have none that counts, or this command takes none.")
        return answer(gate.give(given, key=key, code=code, passkey=passkey))

    who = listed((role.named() for role in command.roles), "or")
    needs_code = command.second_factor > SecondFactorLevel.NONE or Role.COMMISSION in command.roles
    may_sign = needs_code or Role.ADMINISTRATOR in command.roles
    return Route(
        method="post",
        path=command.path.format_map(in_path),
        name=command.name,
        description=f"{inspect.getdoc(command)}\n\nFor {who}.",
        tag=command.heading,
        parameters=parameters,
        returns=inspect.get_annotations(answer)["return"],
        handler=handler,
        status=status,
        check=None if command.while_waiting else lambda viewer: command.check_role(viewer.grant),
        headers=(
            IDEMPOTENCY_KEY,
            *([SECOND_FACTOR] if needs_code else []),
            *([PASSKEY] if may_sign else []),
        ),
    )


routes = [command_route(each) for each in commands_in(ledger)]

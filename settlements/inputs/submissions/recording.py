"""What every kind of submission goes through: who may send it, and how it is recorded."""

from collections.abc import Callable

from msgspec import UNSET

from auditing import files
from auditing.checkpoints import Reason
from auditing.signing import sign
from auditing.store import append, next_seq
from calculations.base.reader_versions import FIRST_READER_VERSION
from calculations.grid.study_data import File
from settlements.core.access.models import Grant
from settlements.core.access.queries import grant_of, require_own_party
from settlements.core.approvals.events import RequiredApprover
from settlements.core.approvals.models import State
from settlements.core.commands import Command, Declared
from settlements.core.parties.queries import (
    get_party,
    memberships,
    regulators_over,
    require_jurisdiction,
)
from settlements.core.reading_version import current_reader_version
from settlements.core.refusals import BadInput, NotAllowed, OutOfOrder
from settlements.core.roles import Role
from settlements.core.wording import checked_reason, sentence_case
from settlements.core.years.models import Year
from settlements.core.years.queries import get_year, require_authorisation, require_unsealed
from settlements.core.years.stages import Basis
from settlements.inputs.submissions.contents import Intake, SubmittedFigure, Terms
from settlements.inputs.submissions.events import SubmissionMade
from settlements.inputs.submissions.models import Submission
from settlements.inputs.submissions.sizes import STANDING
from settlements.inputs.submissions.slots import SUBMISSION, Slot, SubmissionKind
from settlements.inputs.submissions.substitutes import substitute_rank

COMMAND_FOR: dict[SubmissionKind, Command[...]] = {}


def submits(*kinds: SubmissionKind) -> Callable[[Declared], Declared]:
    """Mark the command that pages lead to when a submission of these kinds is due."""

    def declare(command: Declared) -> Declared:
        COMMAND_FOR.update(dict.fromkeys(kinds, command))
        return command

    return declare


def year_to_send_for(actor: str, slot: Slot) -> Year:
    """Return the slot's year, if the actor may submit for its party and it can be filled now."""
    grant = grant_of(actor)
    if grant.role == Role.TSO:
        require_own_party(actor, slot.party, to=f"submit for {slot.party}")
    year = get_year(slot.year)
    if slot.party not in memberships(slot.year):
        code = get_party(slot.party).code
        raise BadInput(f"{code} does not take part in {slot.year}.", field="party")
    if grant.role == Role.REGULATOR:
        require_jurisdiction(actor, slot.party, slot.year)
    if slot.basis == Basis.ACTUAL:
        require_authorisation(year, "Actual data")
    return year


def year_to_propose_for(actor: str, year: int) -> Year:
    """Return the year, if the actor may now propose something that holds for all its parties."""
    grant, open_year, parties = grant_of(actor), get_year(year), memberships(year)
    if grant.role != Role.COMMISSION:
        involved = parties if grant.role == Role.TSO else regulators_over(parties, year)
        if grant.organisation not in involved:
            raise NotAllowed(f"{sentence_case(grant.holder)} has no part in {year}.")
    require_unsealed(open_year)
    return open_year


def is_substitute(actor: str) -> bool:
    return grant_of(actor).role == Role.COMMISSION


def record(
    actor: str,
    year: Year,
    slot: Slot,
    content: object,
    *,
    reason: str = "",
    sent: File | None = None,
    intake: Intake | None = None,
) -> None:
    """Record the next version of a slot. From the Commission, it is a substitute.

    A large `content` comes as JSON that was encoded outside the lock.
    """
    if isinstance(content, SubmittedFigure):
        content = files.as_json_without_empty(content, "price_basis", "first_day")
    elif isinstance(content, Terms):
        # What is not stated is left out, so that older terms keep their digest when repeated.
        content = {name: value for name, value in vars(content).items() if value is not None}
    told = intake and files.as_json_without_empty(intake, "selection", "kept_from")
    encoded = content if isinstance(content, bytes) else files.as_json(content)
    digest, *uploaded = files.put_all([encoded, *([sent[1]] if sent else ())])
    record_stored(
        actor,
        year,
        slot,
        digest,
        reason=reason,
        upload_name=sent[0] if sent else "",
        upload_file=uploaded[0] if sent else None,
        intake_file=files.put(told) if told else None,
    )


def record_stored(
    actor: str,
    year: Year,
    slot: Slot,
    digest: str,
    *,
    reason: str,
    upload_name: str,
    upload_file: str | None,
    intake_file: str | None,
) -> None:
    """Record a version whose files are stored. It appends one event, as a batch expects."""
    substitute = is_substitute(actor)
    as_of_seq = substitute_rank(year, slot) if substitute else None
    reason = checked_reason(reason, required=substitute)
    versions = Submission.objects.filter(approval__topic=slot.topic).select_related("approval")
    last = versions.order_by("pk").last()
    repeats = last and last.approval.digest == digest and last.substitute == substitute
    if last and repeats and last.approval.state in STANDING and not _takes_over(actor, last):
        raise OutOfOrder(f"{last.approval.label} says the same already.")
    approval, version = next_seq(), last.version + 1 if last else 1
    read_by = current_reader_version()
    made = SubmissionMade(
        subject=approval,
        kind=SUBMISSION,
        topic=slot.topic,
        title=f"{slot.title}, version {version}",
        subject_file=digest,
        author=actor,
        voices=() if substitute else _approvers(actor, year, slot),
        slot=slot,
        version=version,
        reason=reason,
        substitute=substitute,
        as_of_seq=as_of_seq,
        upload_name=upload_name,
        upload_file=upload_file,
        intake_file=intake_file,
        reader_version=read_by if upload_file and read_by != FIRST_READER_VERSION else UNSET,
    )
    append(f"{SUBMISSION}/{approval}", made)
    sign(Reason.RECEIPT)


def _takes_over(actor: str, last: Submission) -> bool:
    """Whether a repeat frees a version that waits for a colleague of its author.

    A regulator with one login cannot approve its own figure, but can approve the TSO's.
    """
    if last.approval.state != State.OPEN:
        return False
    grant, approvers = grant_of(actor), last.approval.approvers.all()
    author = Grant.objects.filter(user=last.approval.author, id__lt=last.pk).latest("id")
    waits_for_colleague = approvers.filter(
        role=author.role, organisation=author.organisation, consents=None
    ).exists()
    is_approver = approvers.filter(role=grant.role, organisation=grant.organisation).exists()
    return waits_for_colleague and not is_approver


def _regulators(slot: Slot) -> list[str]:
    return list(regulators_over([slot.party] if slot.party else memberships(slot.year), slot.year))


def _approvers(actor: str, year: Year, slot: Slot) -> tuple[RequiredApprover, ...]:
    roles = [slot.kind.rules.approver]
    if slot.kind.rules.gives_losses and slot.basis == Basis.FORECAST and year.authorisation_seq:
        # The months are paid on this figure, and no run with it will come before a regulator.
        roles.append(Role.REGULATOR)
    regulators = _regulators(slot) if Role.REGULATOR in roles else []
    if slot.kind == SubmissionKind.PAYMENT_CAPS and len(regulators) > 1:
        # The proposal counts as its own regulator's vote.
        regulators.remove(grant_of(actor).organisation)
    tsos = [slot.party]
    if slot.other and slot.other in memberships(slot.year):
        tsos.append(slot.other)
    return tuple(
        RequiredApprover(role=role, organisation=code)
        for role in roles
        for code in (regulators if role == Role.REGULATOR else tsos)
    )

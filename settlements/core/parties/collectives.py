"""Several TSOs that take part as one party, with their regulators' approval."""

from auditing import files
from auditing.store import append, next_seq
from calculations.base.periods import check_year
from settlements.core.approvals import verdicts
from settlements.core.approvals.events import RequiredApprover
from settlements.core.approvals.models import ApprovalRequest, State
from settlements.core.approvals.queries import latest_on
from settlements.core.commands import SecondFactorLevel, command, form, route
from settlements.core.form_fields import ReasonText, YearNumber
from settlements.core.parties import events
from settlements.core.parties.queries import get_party, regulators_over
from settlements.core.refusals import BadInput, OutOfOrder
from settlements.core.roles import Role
from settlements.core.wording import checked_text, listed
from settlements.core.years.models import Year

COLLECTIVE = "collective"


@route("Register", "collectives/")
@form(
    "Propose a collective party",
    "Proposed",
    about=("party",),
    intro="Several TSOs take part as one party, once the regulators approve.",
)
@command("propose a collective party", Role.ADMINISTRATOR)
def propose_collective(*, actor: str, party: str, operators: list[str], year: YearNumber) -> None:
    """Ask a party's regulators of `year` to let several TSOs take part as that one party."""
    get_party(party)
    names = sorted({checked_text(name, "operators") for name in operators})
    if len(names) < 2:
        raise BadInput("a collective party has at least two TSOs.", field="operators")
    check_year(year, "year")
    if Year.objects.filter(year=year, correction_seq=None).exclude(decision_seq=None).exists():
        raise OutOfOrder(
            f"the Commission has decided {year}, and with it who took part. Give a later "
            "year, or ask the Commission to open a correction.",
            field="year",
        )
    regulators, approval = regulators_over([party], year), next_seq()
    proposal = events.CollectiveProposed(
        subject=approval,
        kind=COLLECTIVE,
        topic=f"{COLLECTIVE}/{party}",
        title=f"{listed(names)} as the party {party}",
        subject_file=files.put_json({"party": party, "operators": names}),
        author=actor,
        year=year,
        voices=tuple(RequiredApprover(role=Role.REGULATOR, organisation=c) for c in regulators),
    )
    append(f"{COLLECTIVE}/{approval}", proposal)


@route("Register", "collectives/{collective_id}/approve/")
@form("Approve", "Approved", about=("collective_id", "digest"))
@command("approve a collective party", Role.REGULATOR, second_factor=SecondFactorLevel.RECENT_CODE)
def approve_collective(*, actor: str, collective_id: int, digest: str) -> None:
    """Approve that several TSOs take part as one party."""
    approver = verdicts.approver_for(actor, COLLECTIVE, collective_id, digest)
    verdicts.record(approver, events.CollectiveApproved)


@route("Register", "collectives/{collective_id}/reject/")
@form("Reject", "Rejected", about=("collective_id", "digest"), says_no=True)
@command("reject a collective party", Role.REGULATOR)
def reject_collective(*, actor: str, collective_id: int, digest: str, reason: ReasonText) -> None:
    """Refuse that several TSOs take part as one party."""
    approver = verdicts.approver_for(actor, COLLECTIVE, collective_id, digest)
    verdicts.record(approver, events.CollectiveRejected, reason)


@route("Register", "collectives/{collective_id}/withdraw/")
@form("Withdraw the proposal", "Withdrawn", about=("collective_id", "digest"), says_no=True)
@command("withdraw a collective party", Role.ADMINISTRATOR)
def withdraw_collective(*, actor: str, collective_id: int, digest: str, reason: ReasonText) -> None:
    """Give up a proposal that its regulators have not approved. Each TSO can then join alone."""
    approval = ApprovalRequest.objects.filter(id=collective_id, kind=COLLECTIVE).first()
    if approval is None:
        raise BadInput(f"There is no collective {collective_id}.")
    if approval.state not in (State.OPEN, State.REJECTED):
        raise OutOfOrder(f"{approval.label} is {approval.state}.")
    verdicts.annul(approval, events.CollectiveWithdrawn, digest, reason)


def check_collective_approved(party: str) -> None:
    collective = latest_on(f"{COLLECTIVE}/{party}")
    if collective and collective.state in (State.OPEN, State.REJECTED):
        raise OutOfOrder(
            f"{collective.label} is {collective.state}: its regulators must approve, "
            "or it must be withdrawn."
        )

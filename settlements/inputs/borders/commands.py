"""Settling the hours of a border on which its two sides disagree."""

from auditing import files
from auditing.store import append, next_seq
from calculations.base.periods import MONTHS
from calculations.base.series import ends
from settlements.core.access.queries import require_own_party
from settlements.core.approvals import verdicts
from settlements.core.approvals.events import RequiredApprover
from settlements.core.commands import SecondFactorLevel, command, form, route
from settlements.core.form_fields import ReasonText
from settlements.core.refusals import BadInput, NotFound, OutOfOrder
from settlements.core.roles import Role
from settlements.core.wording import checked_reason
from settlements.core.years.queries import cutoff_seq, get_year, require_unsealed
from settlements.core.years.stages import Round, Stage
from settlements.inputs.borders import events
from settlements.inputs.borders.comparison import reverse
from settlements.inputs.borders.disagreements import Disagreement, disagreements_in
from settlements.inputs.borders.events import BorderValue
from settlements.inputs.borders.models import AGREED_VALUE, AgreedValue, choice_of
from settlements.inputs.borders.rules import check_may_end


@route("Borders", "accords/")
@form("Propose a value", "Proposed", about=("year", "month", "series", "digest"))
@command("propose a value for a border", Role.TSO)
def propose_border_value(
    *,
    actor: str,
    year: int,
    month: int,
    series: str,
    digest: str,
    value: BorderValue,
    reason: ReasonText,
) -> None:
    """Propose a value for the differing hours, for a colleague and the neighbour to accept.

    `value` names a side by its part in `series`. That side's reading counts for both directions.
    """
    require_own_party(actor, *ends(series), to=f"propose a value for {series:.40}")
    found = _as_seen(year, month, series, digest)
    value = value if series == found.series else value.reversed
    if found.proposal and AgreedValue.objects.get(pk=found.proposal).value == value:
        raise OutOfOrder(f"Proposal {found.proposal} is for the same value already.")
    approvers = tuple(RequiredApprover(role=Role.TSO, organisation=code) for code in ends(series))
    _record(events.AgreedValueProposed, actor, found, value, reason, approvers)


@route("Borders", "accords/impose/")
@form(
    "Go ahead on one reading",
    "That reading counts",
    about=("year", "month", "series", "digest"),
    says_no=True,
)
@command(
    "go ahead on one side's reading",
    Role.ADMINISTRATOR,
    second_factor=SecondFactorLevel.RECENT_CODE,
)
def impose_border_value(
    *,
    actor: str,
    year: int,
    month: int,
    series: str,
    digest: str,
    value: BorderValue,
    reason: ReasonText,
) -> None:
    """Go ahead on one side's reading. The run and its invoices say so, with the reason."""
    found = _as_seen(year, month, series, digest)
    value = value if series == found.series else value.reversed
    if value == BorderValue.MEAN:
        raise BadInput(
            "only the two sides can settle on the mean. Choose one's reading.", field="value"
        )
    if found.accord and not AgreedValue.objects.get(pk=found.accord).imposed:
        raise OutOfOrder(
            f"Both sides agreed on a value in proposal {found.accord}, so that stands."
        )
    _record(events.AgreedValueImposed, actor, found, value, reason, ())


@route("Borders", "accords/{accord_id}/accept/")
@form("Accept", "Accepted", about=("accord_id", "digest"))
@command("accept a value for a border", Role.TSO, second_factor=SecondFactorLevel.RECENT_CODE)
def accept_border_value(*, actor: str, accord_id: int, digest: str) -> None:
    """Accept a proposed value, a standing rule or its end for your side."""
    approver = verdicts.approver_for(actor, AGREED_VALUE, accord_id, digest)
    proposed = AgreedValue.objects.get(pk=accord_id)
    require_unsealed(get_year(proposed.year))
    if not proposed.value:
        check_may_end(proposed.year)
    if not can_be_accepted(proposed):
        label = approver.approval.label
        raise OutOfOrder(f"{label} is stale: one of the readings has changed since.")
    verdicts.record(approver, events.AgreedValueAccepted)


@route("Borders", "accords/{accord_id}/reject/")
@form("Reject", "Rejected", about=("accord_id", "digest"), says_no=True)
@command("reject a value for a border", Role.TSO)
def reject_border_value(*, actor: str, accord_id: int, digest: str, reason: ReasonText) -> None:
    """Turn a proposed value or standing rule down."""
    approver = verdicts.approver_for(actor, AGREED_VALUE, accord_id, digest)
    verdicts.record(approver, events.AgreedValueRejected, reason)


@route("Borders", "accords/{accord_id}/withdraw/")
@form("Withdraw", "Withdrawn", about=("accord_id",), says_no=True)
@command("withdraw a value for a border", Role.TSO)
def withdraw_border_value(*, actor: str, accord_id: int, reason: ReasonText) -> None:
    """Take back your own proposal of a value or a standing rule, while it still waits."""
    proposed = AgreedValue.objects.select_related("approval").filter(pk=accord_id).first()
    if proposed is None:
        raise NotFound(f"There is no border value {accord_id}.")
    require_own_party(actor, *ends(proposed.series), to=f"withdraw border value {accord_id}")
    verdicts.withdraw(actor, proposed.approval, events.AgreedValueWithdrawn, reason)


def can_be_accepted(proposed: AgreedValue, party: str | None = None) -> bool:
    """Whether an open proposal still has a use. A value has none once its readings have changed.

    With one of its sides as `party`, it shares that party's search of the whole year.
    """
    if proposed.standing:
        is_late = not proposed.value and cutoff_seq(Round(proposed.year, Stage.FINAL))
        return not is_late and not get_year(proposed.year).is_sealed
    year = get_year(proposed.year)
    found = disagreements_in(year, party=party) if party else disagreements_in(year, proposed.month)
    return proposed.pk in (each.proposal for each in found)


def disagreements(year: int, month: int | None = None) -> list[Disagreement]:
    """The borders whose two readings really differ in a month, settled or not."""
    if month is not None and month not in MONTHS:
        raise BadInput(f"{month} is not a month from 1 to 12.", field="month")
    return disagreements_in(get_year(year), month)


def get_disagreement(year: int, month: int, series: str) -> Disagreement:
    by_series = {each.series: each for each in disagreements(year, month)}
    found = by_series.get(series) or by_series.get(reverse(series))
    if found is None:
        raise NotFound(
            f"The readings of {series:.40} for that month do not disagree, or no longer."
        )
    return found


def _as_seen(year: int, month: int, series: str, digest: str) -> Disagreement:
    require_unsealed(get_year(year))
    found = get_disagreement(year, month, series)
    if digest != found.digest:
        raise BadInput(
            f"the readings of {found.title} have changed. Look at them again.", field="digest"
        )
    return found


def _record(
    event: type[events.AgreedValueProposed],
    actor: str,
    found: Disagreement,
    value: BorderValue,
    reason: str,
    approvers: tuple[RequiredApprover, ...],
) -> None:
    approval = next_seq()
    proposal = event(
        subject=approval,
        kind=AGREED_VALUE,
        topic=found.topic,
        title=f"{choice_of(value, found.series)} for {found.title}",
        subject_file=files.put(files.as_json_without_empty(found.settled_on(value), "opposite")),
        author=actor,
        voices=approvers,
        year=found.year,
        month=found.month,
        series=found.series,
        value=value,
        hours=found.hour_count,
        reason=checked_reason(reason),
    )
    append(f"{AGREED_VALUE}/{approval}", proposal)

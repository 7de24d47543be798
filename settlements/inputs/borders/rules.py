"""A standing rule, by which two neighbours settle their differences of a year in advance.

It is accepted, rejected and withdrawn like a value for one month.
"""

from dataclasses import dataclass
from typing import Annotated

from auditing import files
from auditing.store import append, next_seq
from calculations.base.periods import MONTHS
from calculations.base.series import ends
from settlements.core.access.queries import require_own_party
from settlements.core.approvals.events import RequiredApprover
from settlements.core.approvals.models import State
from settlements.core.commands import command, form, route
from settlements.core.form_fields import FormField, ReasonText, month_choices
from settlements.core.refusals import BadInput, OutOfOrder
from settlements.core.roles import Role
from settlements.core.wording import checked_reason, month_name
from settlements.core.years.queries import cutoff_seq, get_year, require_unsealed
from settlements.core.years.stages import Basis, Round, Stage
from settlements.inputs.borders.comparison import border_of
from settlements.inputs.borders.events import BorderValue, StandingRuleProposed
from settlements.inputs.borders.models import (
    AGREED_VALUE,
    AgreedValue,
    approved_rules,
    choice_of,
    rule_for,
)
from settlements.inputs.submissions.obligations import reporting_scope

FromMonth = Annotated[
    int, FormField("From", "Earlier months stay as they are.", choices=month_choices)
]


@dataclass(frozen=True)
class StandingRule:
    year: int
    from_month: int
    series: str
    # Whose readings count: those of the exporter or the importer of `series`. None ends a rule.
    value: BorderValue | None


@route("Borders", "accords/rules/")
@form(
    "Propose a standing rule",
    "Proposed",
    about=("year", "series"),
    intro="Once a colleague and the neighbour accept, it settles each real difference on this "
    "border for both directions, and no month waits for one. It replaces an earlier rule.",
)
@command("propose a standing rule for a border", Role.TSO)
def propose_border_rule(
    *,
    actor: str,
    year: int,
    series: str,
    reading: str,
    from_month: FromMonth = 1,
    reason: ReasonText,
) -> None:
    """Propose whose readings settle a border's differences: a side's, by its code, or `mean`.

    `series` is either direction of the border. A colleague and the neighbour must accept.
    """
    border = _own_border(actor, year, series, from_month)
    values = dict(zip((*ends(border), BorderValue.MEAN.value), BorderValue, strict=True))
    if reading not in values:
        raise BadInput(f'give {", ".join(ends(border))} or "mean".', field="reading")
    rule = StandingRule(year, from_month, border, values[reading])
    if _values_from(rule) == {rule.value}:
        raise OutOfOrder(f"That rule is in force from {month_name(year, from_month)} already.")
    title = f"a standing rule to take {choice_of(values[reading], border)}"
    _propose(actor, rule, title, ends(border), reason)


@route("Borders", "accords/rules/end/")
@form(
    "End the standing rule",
    "Proposed",
    about=("year", "series"),
    intro="Once a colleague accepts, differences from that month on wait to be settled again.",
    says_no=True,
)
@command("end a border's standing rule", Role.TSO)
def end_border_rule(
    *, actor: str, year: int, series: str, from_month: FromMonth, reason: ReasonText
) -> None:
    """End a standing rule from a month on. A colleague must accept, but not the neighbour."""
    rule = StandingRule(year, from_month, _own_border(actor, year, series, from_month), None)
    if _values_from(rule) == {None}:
        raise OutOfOrder(f"No standing rule is in force from {month_name(year, from_month)}.")
    check_may_end(year)
    own = require_own_party(actor, *ends(series))
    _propose(actor, rule, "the end of the standing rule", [own], reason)


def check_may_end(year: int) -> None:
    """Keep one side from reopening its differences while the final run is heard."""
    if seq := cutoff_seq(Round(year, Stage.FINAL)):
        raise OutOfOrder(
            f"The data for {year} was cut off at event {seq}, so one side can no longer end a "
            "standing rule. Both can still agree on another."
        )


def _own_border(actor: str, year: int, series: str, from_month: int) -> str:
    require_own_party(actor, *ends(series), to=f"make a rule for {series:.40}")
    require_unsealed(open_year := get_year(year))
    scope = reporting_scope(open_year, Basis.ACTUAL)
    if not any(series in each.directions for each in scope.borders):
        raise BadInput(f"the terms for {year} have no border {series:.40}.", field="series")
    if outside := [code for code in ends(series) if not scope.membership[code]]:
        raise OutOfOrder(f"{outside[0]} takes no part in {year}, so there is only one reading.")
    if from_month not in MONTHS:
        raise BadInput(f"{from_month} is not a month from 1 to 12.", field="from_month")
    return border_of(series)


def _values_from(rule: StandingRule) -> set[str | None]:
    """What is in force today in the months that a rule would cover."""
    rules = approved_rules(rule.year)
    in_force = (rule_for(rules, rule.series, m) for m in MONTHS if m >= rule.from_month)
    return {each.value if each else None for each in in_force}


def _propose(actor: str, rule: StandingRule, title: str, sides: list[str], reason: str) -> None:
    # With the approvers in the topic, a new rule does not replace one side's notice to end.
    topic = f"{AGREED_VALUE}/{rule.year}/rule/{rule.series}/{'+'.join(sides)}"
    digest, approval = files.put_json(rule), next_seq()
    same = AgreedValue.objects.filter(approval__topic=topic, approval__digest=digest)
    if waiting := same.filter(approval__state=State.OPEN).first():
        raise OutOfOrder(f"Proposal {waiting.pk} is for the same already.")
    border, since = "–".join(ends(rule.series)), month_name(rule.year, rule.from_month)
    proposal = StandingRuleProposed(
        subject=approval,
        kind=AGREED_VALUE,
        topic=topic,
        title=f"{title} for {border} from {since}",
        subject_file=digest,
        author=actor,
        voices=tuple(RequiredApprover(role=Role.TSO, organisation=code) for code in sides),
        **vars(rule),
        reason=checked_reason(reason),
    )
    append(f"{AGREED_VALUE}/{approval}", proposal)

"""The two TSOs of a border choose the rules for its income, for both directions and one year."""

from typing import Annotated

from calculations.congestion.rules import CongestionRules
from settlements.core.commands import command, form, route
from settlements.core.form_fields import CHOOSE, Choices, FormField, ReasonText
from settlements.core.parties.arguments import party_field
from settlements.core.refusals import OutOfOrder
from settlements.core.roles import Role
from settlements.core.wording import sentence_case
from settlements.core.years.queries import get_year
from settlements.inputs.submissions.national import content_of
from settlements.inputs.submissions.recording import record, submits
from settlements.inputs.submissions.slots import SubmissionKind
from settlements.national.congestion.commands import border_slot
from settlements.national.congestion.market import Market, RulesChoice


def rules_choices() -> Choices:
    return [CHOOSE, *((each.value, sentence_case(each.label)) for each in CongestionRules)]


@submits(SubmissionKind.CONGESTION_RULES)
@route("Congestion", "years/{year}/parties/{party}/congestion/rules/")
@form("Choose a border's rules", "Proposed", about=("year", "party"))
@command("choose a border's congestion rules", Role.TSO)
def choose_congestion_rules(
    *,
    actor: str,
    year: int,
    party: str,
    neighbour: Annotated[str, party_field("Neighbour")],
    rules: Annotated[CongestionRules, FormField("Rules", choices=rules_choices)],
    reason: ReasonText = "",
) -> None:
    """Propose the rules for both directions of a border, for the whole year.

    Under the Regulations, holders are paid for rights that they do not nominate. Under the draft of
    2004 they lose them. A colleague and the neighbour confirm, and posted months then go stale.
    """
    kind, product = SubmissionKind.CONGESTION_RULES, str(get_year(year).year)
    open_year, slot = border_slot(actor, kind, party, neighbour, product, "neighbour")
    last = Market(party, year).choice_on(party, neighbour)
    if last and content_of(last, RulesChoice).rules == rules:
        raise OutOfOrder(f"{last.approval.label} says the same already.")
    record(actor, open_year, slot, RulesChoice(rules, last.pk if last else None), reason=reason)

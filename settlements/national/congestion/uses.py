"""The regulator's yearly report on what congestion income was used for."""

from datetime import date
from typing import Annotated

from auditing.store import append, now
from calculations.base.money import euros
from calculations.base.periods import year_period
from settlements.clearing.accounts.congestion_income import income_by_direction
from settlements.clearing.documents.issuing import issue_document, reference_to_event
from settlements.core.access.queries import grant_of, is_demo
from settlements.core.commands import SecondFactorLevel, command, form, route
from settlements.core.form_fields import FormField, ReasonText
from settlements.core.parties.queries import get_party, get_regulator
from settlements.core.refusals import BadInput, OutOfOrder
from settlements.core.roles import Role
from settlements.core.wording import checked_reason, listed
from settlements.inputs.submissions.recording import year_to_send_for
from settlements.inputs.submissions.slots import Slot, SubmissionKind
from settlements.national.congestion.events import UseReported
from settlements.national.congestion.income import months_of
from settlements.national.congestion.market import Market
from settlements.national.congestion.models import UseReport

USE_REPORT = "congestion"
USES = {
    "guaranteeing_cents": "Guaranteeing the capacity that was sold",
    "investment_cents": "Investment in interconnection",
    "lower_tariffs_cents": "Lower tariffs",
}


def _use(name: str) -> FormField:
    return FormField(f"{USES[name]} (€)", in_euros=True)


def report_due_on(year: int) -> date:
    return date(year + 1, 3, 31)


def reports_of(party: str) -> dict[int, UseReport]:
    """Give the party's latest report for each year."""
    return {each.year: each for each in UseReport.objects.filter(party=party).order_by("id")}


@route("Congestion", "years/{year}/parties/{party}/congestion/report/")
@form("Report its use", "The report is public", about=("year", "party"))
@command(
    "report the use of congestion income",
    Role.REGULATOR,
    second_factor=SecondFactorLevel.RECENT_CODE,
)
def report_congestion_use(
    *,
    actor: str,
    year: int,
    party: str,
    guaranteeing_cents: Annotated[int, _use("guaranteeing_cents")],
    investment_cents: Annotated[int, _use("investment_cents")],
    lower_tariffs_cents: Annotated[int, _use("lower_tariffs_cents")],
    reason: ReasonText,
) -> None:
    """Publish how all of a party's congestion income was used.

    The amount for lower tariffs is deducted from the revenue that its next tariffs must recover.
    """
    open_year = year_to_send_for(actor, Slot(year, SubmissionKind.AUCTION, party))
    uses = dict(zip(USES, (guaranteeing_cents, investment_cents, lower_tariffs_cents), strict=True))
    if not (months := months_of(Market(party, year), party, open_year)):
        raise OutOfOrder(f"No auction on a border of {party} is confirmed for {year}.")
    if now() < year_period(year, open_year.timezone).end:
        raise OutOfOrder(f"{year} has not ended.")
    if late := sorted({each.scope.party for each in months if not each.is_posted}):
        raise OutOfOrder(f"{listed(late)} must first post the income of every month of {year}.")
    directions = income_by_direction(party, year)
    income = sum(directions.values())
    # Tariffs bear a loss, so only that use may be negative.
    for name, least in zip(USES, (0, 0, min(income, 0)), strict=True):
        if uses[name] < least:
            raise BadInput(f"give at least €{euros(least):,}.", field=name)
    if left := income - sum(uses.values()):
        raise BadInput(
            f"The income is €{euros(income):,}, and the uses add up to €{euros(abs(left)):,} "
            f"{'less' if left > 0 else 'more'}. Account for every cent."
        )
    last, text = reports_of(party).get(year), checked_reason(reason)
    if last and (last.reason, *(getattr(last, each) for each in USES)) == (text, *uses.values()):
        raise OutOfOrder(f"Version {last.version} of the report says the same already.")
    reported = UseReported(
        party=party,
        year=year,
        regulator=grant_of(actor).organisation,
        version=last.version + 1 if last else 1,
        reason=text,
        **uses,
    )
    data = {
        **vars(reported),
        "name": get_party(party).name,
        "regulator_name": get_regulator(reported.regulator).name,
        "income_cents": income,
        "directions": [[*ends, cents] for ends, cents in directions.items()],
        "uses": [[USES[name], cents] for name, cents in uses.items()],
        "published": reference_to_event(append(f"party/{party}", reported).seq, open_year.timezone),
        "demo": is_demo(),
    }
    name = reports_of(party)[year].document_name
    issue_document(USE_REPORT, data, year=year, name=name, party=party)

"""The regulator's yearly report on what congestion income was used for."""

from dataclasses import replace
from typing import Annotated, Any

import msgspec

from auditing.store import append, now
from calculations.base.money import euros
from calculations.base.periods import year_period
from calculations.congestion.rules import CongestionRules
from settlements.clearing.accounts.congestion_income import income_by_direction
from settlements.clearing.documents.issuing import issue_document, reference_to_event
from settlements.core.access.queries import grant_of, is_demo
from settlements.core.commands import SecondFactorLevel, command, form, route
from settlements.core.form_fields import NAME_NO_PERSON, FormField, ReasonText
from settlements.core.parties.queries import get_party, get_regulator
from settlements.core.refusals import BadInput, OutOfOrder
from settlements.core.roles import Role
from settlements.core.wording import MAX_REASON_CHARS, checked_reason, checked_text, listed
from settlements.core.years.models import Year
from settlements.core.years.queries import get_year
from settlements.inputs.submissions.recording import year_to_send_for
from settlements.inputs.submissions.slots import Slot, SubmissionKind
from settlements.national.congestion.events import FundedProject, UseReported
from settlements.national.congestion.income import months_of
from settlements.national.congestion.models import UseReport
from settlements.national.congestion.reports import (
    ARTICLE_19_USES,
    USE_REPORT,
    labelled_uses,
    report_due_on,
    reports_of,
    rules_for_report,
    separate_account,
)
from settlements.national.congestion.revenue import open_days_note, revenue_of
from settlements.national.congestion.rules import rules_choices

MAX_PROJECTS = 200
_RULES = FormField("Rules", choices=rules_choices, required_in_portal=True)
_FULFILLED = FormField(
    "The priority objectives of Article 19(2) are adequately fulfilled",
    "Only then may income lower tariffs.",
)
_VERIFICATION = FormField(
    "Verification of the amount for tariffs",
    "Say how the objectives were fulfilled, and that the amount complies with the Regulation and "
    f"the methodology of Article 19(4). {NAME_NO_PERSON}",
    rows=3,
    most_chars=MAX_REASON_CHARS,
)
_NOT_TWICE = (
    "Such as redispatch. Leave out what the ledger paid to holders: it is deducted already."
)


def _use(name: str, hint: str = "") -> FormField:
    return FormField(f"{ARTICLE_19_USES[name]} (€)", hint, in_euros=True)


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
    rules: Annotated[CongestionRules | None, _RULES] = None,
    guaranteeing_cents: Annotated[int, _use("guaranteeing_cents", _NOT_TWICE)],
    investment_cents: Annotated[int, _use("investment_cents")],
    projects: tuple[FundedProject, ...] = (),
    offshore_cents: Annotated[int, _use("offshore_cents")] = 0,
    lower_tariffs_cents: Annotated[int, _use("lower_tariffs_cents")],
    priorities_fulfilled: Annotated[bool, _FULFILLED] = False,
    verification: Annotated[str, _VERIFICATION] = "",
    reason: ReasonText,
) -> None:
    """Publish how all of a party's net congestion income was used.

    Under Article 19 the rest goes to the separate account, and priority uses beyond the income are
    drawn from it. The amount for lower tariffs is deducted from what the next tariffs must recover.
    """
    reported = draft_report(
        actor=actor,
        year=year,
        party=party,
        rules=rules,
        guaranteeing_cents=guaranteeing_cents,
        investment_cents=investment_cents,
        projects=projects,
        offshore_cents=offshore_cents,
        lower_tariffs_cents=lower_tariffs_cents,
        priorities_fulfilled=priorities_fulfilled,
        verification=verification,
        reason=reason,
    )
    _publish(reported, get_year(year))


def draft_report(
    *, actor: str, year: int, party: str, rules: CongestionRules | None, **stated: Any
) -> UseReported:
    """Check what a regulator states, and give the report that it would make, unrecorded."""
    _check_is_due(party, year_to_send_for(actor, Slot(year, SubmissionKind.AUCTION, party)))
    revenue, last = revenue_of(party, year), reports_of(party).get(year)
    stated |= {
        "projects": _checked_projects(stated["projects"]),
        "verification": checked_text(
            stated["verification"], "verification", most=MAX_REASON_CHARS, required=False
        ),
        "reason": checked_reason(stated["reason"]),
    }
    reported = UseReported(
        party=party,
        year=year,
        regulator=grant_of(actor).organisation,
        version=last.version + 1 if last else 1,
        **stated,
        remuneration_cents=revenue.remuneration_cents,
        compensation_cents=revenue.compensation_cents,
        open_days=revenue.open_days,
    )
    # Tariffs can bear a loss, so only that use may be negative.
    least = dict.fromkeys(("guaranteeing_cents", "investment_cents", "offshore_cents"), 0)
    for name, cents in (least | {"lower_tariffs_cents": min(revenue.net_cents, 0)}).items():
        if getattr(reported, name) < cents:
            raise BadInput(f"give at least €{euros(cents):,}.", field=name)
    rest_cents = revenue.net_cents - reported.priority_cents - reported.lower_tariffs_cents
    if (rules or _implied_rules(reported, last)) == CongestionRules.EU_LAW:
        reported = _under_article_19(reported, rest_cents)
    else:
        _check_under_2004(reported, revenue.net_cents, rest_cents)
    _check_account(reported, last)
    if last and _says_the_same(last, reported):
        raise OutOfOrder(f"Version {last.version} of the report says the same already.")
    return reported


def _check_is_due(party: str, open_year: Year) -> None:
    year = open_year.year
    months = months_of(party, year)
    has_balance = separate_account(party, year)[year].opening_cents
    if not (months or has_balance or year in reports_of(party)):
        raise OutOfOrder(f"No auction on a border of {party} is confirmed for {year}.")
    if now() < year_period(year, open_year.timezone).end:
        raise OutOfOrder(f"{year} has not ended.")
    if late := sorted({each.scope.party for each in months if not each.is_posted}):
        raise OutOfOrder(f"{listed(late)} must first post the income of every month of {year}.")


def _checked_projects(projects: tuple[FundedProject, ...]) -> tuple[FundedProject, ...]:
    if len(projects) > MAX_PROJECTS:
        raise BadInput(f"name at most {MAX_PROJECTS}.", field="projects")
    named: dict[str, FundedProject] = {}
    for each in projects:
        name = checked_text(each.name, "projects")
        if each.amount_cents <= 0:
            raise BadInput(f"give “{name}” an amount above zero.", field="projects")
        if name.casefold() in named:
            raise BadInput(f"“{name}” is named twice. Give its sum once.", field="projects")
        named[name.casefold()] = replace(each, name=name)
    return tuple(named.values())


def _only_in_article_19(reported: UseReported | UseReport) -> list[str]:
    names = ("projects", "offshore_cents", "priorities_fulfilled", "verification")
    return [name for name in names if getattr(reported, name)]


def _implied_rules(reported: UseReported, last: UseReport | None) -> CongestionRules:
    """Find the rules of a call that names none.

    One that spends on investment or tariffs, and says nothing that Article 19 asks about them, is
    a report in the form of 2004. It is published as such, and claims nothing that was not stated.
    But it never drops an earlier version's statements or separate account unasked.
    """
    would_drop = last and (_only_in_article_19(last) or last.separate_account_cents)
    if would_drop or _only_in_article_19(reported):
        return CongestionRules.EU_LAW
    if reported.investment_cents or reported.lower_tariffs_cents > 0:
        return CongestionRules.EC_2004
    return rules_for_report(reported.party, reported.year)


def _check_under_2004(reported: UseReported, income_cents: int, rest_cents: int) -> None:
    if extra := _only_in_article_19(reported):
        raise BadInput("the rules of 2004 have no place for this. Leave it out.", field=extra[0])
    if rest_cents:
        raise BadInput(
            f"The income is €{euros(income_cents):,}, and the uses add up to "
            f"€{euros(abs(rest_cents)):,} {'less' if rest_cents > 0 else 'more'}. Account for "
            "every cent, or choose the rules of Regulation 2019/943, which have a separate account."
        )


def _under_article_19(reported: UseReported, rest_cents: int) -> UseReported:
    """Hold the uses to their order, and put the rest on the separate account."""
    named_cents = sum(each.amount_cents for each in reported.projects)
    if named_cents != reported.investment_cents:
        raise BadInput(
            f"these add up to €{euros(named_cents):,}, but the investment is "
            f"€{euros(reported.investment_cents):,}. Name the project for every cent.",
            field="projects",
        )
    if reported.lower_tariffs_cents > 0:
        if rest_cents < 0:
            left_cents = max(0, reported.lower_tariffs_cents + rest_cents)
            raise BadInput(
                f"give at most €{euros(left_cents):,}, which the priority uses leave of the year's "
                "income. The separate account cannot lower tariffs.",
                field="lower_tariffs_cents",
            )
        if not reported.priorities_fulfilled:
            raise BadInput(
                "income may lower tariffs only if you state this. Otherwise give nothing for "
                "tariffs, and it goes to the separate account.",
                field="priorities_fulfilled",
            )
        if not reported.verification:
            raise BadInput("an amount for tariffs needs this.", field="verification")
    return replace(
        reported,
        rules=CongestionRules.EU_LAW,
        separate_account_cents=rest_cents,
        opening_cents=separate_account(reported.party, reported.year)[reported.year].opening_cents,
    )


def _check_account(reported: UseReported, last: UseReport | None) -> None:
    """Refuse a report that would overdraw the separate account, in its year or a later one."""
    year, placed_cents = reported.year, reported.separate_account_cents
    account = separate_account(reported.party, year, placed_cents)
    if (own := account[year]).overdrawn_cents:
        withheld = (
            f", of which up to €{euros(own.withheld_cents):,} is withheld until the earlier years "
            "whose income has fallen are reported again"
        )
        raise BadInput(
            f"This draws €{euros(-placed_cents):,} from the separate account, which holds "
            f"€{euros(own.opening_cents):,}{withheld if own.withheld_cents else ''}. Report "
            f"€{euros(own.overdrawn_cents):,} less for the priority uses, or let tariffs bear a "
            "loss as a negative amount."
        )
    if placed_cents < (last.separate_account_cents if last else 0):
        for later in (e for e in account.values() if e.year > year and e.overdrawn_cents):
            raise OutOfOrder(
                f"This would overdraw the separate account by €{euros(later.overdrawn_cents):,} "
                f"in {later.year}. Report {later.year} again first, and draw that much less."
            )


def _says_the_same(last: UseReport, reported: UseReported) -> bool:
    said = msgspec.to_builtins(reported) | {"projects": [*map(vars, reported.projects)]}
    return all(getattr(last, name) == said[name] for name in said.keys() - {"version", "regulator"})


def _publish(reported: UseReported, open_year: Year) -> None:
    party, year = reported.party, reported.year
    seq = append(f"party/{party}", reported).seq
    report = UseReport.objects.get(id=seq)
    data = {
        **vars(reported),
        "name": get_party(party).name,
        "regulator_name": get_regulator(reported.regulator).name,
        "due_on": report_due_on(year, reported.rules),
        "collected_cents": report.collected_cents,
        "income_cents": report.income_cents,
        "closing_cents": separate_account(party, year)[year].closing_cents,
        "open_days_note": open_days_note(report.open_days) if report.open_days else "",
        "directions": [[*ends, cents] for ends, cents in income_by_direction(party, year).items()],
        "uses": labelled_uses(report),
        "published": reference_to_event(seq, open_year.timezone),
        "demo": is_demo(),
    }
    issue_document(USE_REPORT, data, year=year, name=report.document_name, party=party)

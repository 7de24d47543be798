"""The reports in force on the use of congestion income, and the separate account that they make."""

from datetime import date

from calculations.base.money import euros
from calculations.congestion.rules import ARTICLE_19_FROM, CongestionRules, default_rules
from calculations.congestion.separate_account import AccountYear, account_years
from settlements.clearing.accounts.congestion_income import income_cents
from settlements.national.congestion.market import Market, chosen_in
from settlements.national.congestion.models import UseReport

USE_REPORT = "congestion"
USES = {
    "guaranteeing_cents": "Guaranteeing the capacity that was sold",
    "investment_cents": "Investment in interconnection",
    "lower_tariffs_cents": "Lower tariffs",
}
ARTICLE_19_USES = {
    "guaranteeing_cents": USES["guaranteeing_cents"],
    "investment_cents": "Investment to maintain or increase cross-zonal capacity",
    "offshore_cents": "Compensating offshore renewable plant",
    "lower_tariffs_cents": USES["lower_tariffs_cents"],
    "separate_account_cents": "Placed on the separate account",
}


def uses_in(report: UseReport) -> dict[str, int]:
    """The uses that the report's rules know. They add up to the net income."""
    names = ARTICLE_19_USES if report.follows_article_19 else USES
    return {name: getattr(report, name) for name in names}


def labelled_uses(report: UseReport) -> list[tuple[str, int]]:
    labels = ARTICLE_19_USES if report.follows_article_19 else USES
    if report.separate_account_cents < 0:
        labels = labels | {"separate_account_cents": "Less drawn from the separate account"}
    return [(labels[name], cents) for name, cents in uses_in(report).items()]


def reports_of(party: str) -> dict[int, UseReport]:
    """Give the party's latest report for each year."""
    return {each.year: each for each in UseReport.objects.filter(party=party).order_by("id")}


def rules_for_report(party: str, year: int) -> CongestionRules:
    """The rules of the last report. Before one, the law, unless every border chose otherwise."""
    if last := reports_of(party).get(year):
        return CongestionRules(last.rules)
    if {*map(chosen_in, Market(party, year).months().values())} == {CongestionRules.EC_2004}:
        return CongestionRules.EC_2004
    return default_rules(year, ARTICLE_19_FROM)


def report_due_on(year: int, rules: CongestionRules | None = None) -> date:
    is_law = (rules or default_rules(year, ARTICLE_19_FROM)) == CongestionRules.EU_LAW
    return date(year + 1, 3, 1 if is_law else 31)


def separate_account(
    party: str, year: int, placed_cents: int | None = None
) -> dict[int, AccountYear]:
    """The account in each reported year and in this one, or as it would be with a new report."""
    reports = {own: each for own, each in reports_of(party).items() if each.follows_article_19}
    placed = {year: 0} | {own: each.separate_account_cents for own, each in reports.items()}
    fallen = {own: max(0, e.income_cents - income_cents(party, own)) for own, e in reports.items()}
    if placed_cents is not None:
        placed[year], fallen[year] = placed_cents, 0
    return account_years(placed, fallen)


def why_outdated(report: UseReport) -> list[str]:
    """Say what has changed since the report, so that the regulator should make it again."""
    causes = []
    if report.income_cents != income_cents(report.party, report.year):
        causes.append("The income has changed since its use was reported.")
    if report.follows_article_19:
        account = separate_account(report.party, report.year)[report.year]
        if account.opening_cents != report.opening_cents:
            causes.append("The separate account's opening balance has changed since the report.")
        if account.overdrawn_cents:
            causes.append(
                "An earlier year's income has fallen, so the separate account may lack "
                f"€{euros(account.overdrawn_cents):,} of what this report draws."
            )
    return causes

"""What whoever relies on congestion income, or on a report of its use, is to be told."""

from calculations.congestion.rules import ARTICLE_19_FROM, CongestionRules
from settlements.national.congestion.models import UseReport
from settlements.national.congestion.revenue import open_days_note, revenue_of


def on_income(party: str, year: int) -> list[str]:
    days = revenue_of(party, year).open_days
    return [open_days_note(days)] if days else []


def on_rules(report: UseReport) -> list[str]:
    if report.year < ARTICLE_19_FROM or report.follows_article_19:
        return []
    return [
        f"The report follows {CongestionRules.EC_2004.label}. It does not make the statements that "
        "Article 19 of Regulation (EU) 2019/943 asks for."
    ]


def on_report(report: UseReport) -> list[str]:
    return [*on_rules(report), *on_income(report.party, report.year)]

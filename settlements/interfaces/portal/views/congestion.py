"""A year's auctions, their income, and the reports on its use."""

from django.db.models import Q, Sum
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from calculations.base.money import euros
from calculations.compensation.case import GridCost
from settlements import ledger
from settlements.clearing.accounts.congestion_income import account_of
from settlements.clearing.accounts.models import Posting
from settlements.core.parties.register import party_names
from settlements.core.roles import Role
from settlements.core.wording import day_name, month_name, sentence_case
from settlements.core.years.queries import get_year
from settlements.core.years.stages import Basis
from settlements.inputs.submissions.listing import submission_records
from settlements.inputs.submissions.national import content_of
from settlements.inputs.submissions.slots import CONGESTION, SubmissionKind
from settlements.inputs.submissions.versions import ranked
from settlements.interfaces.portal import actions, cells
from settlements.interfaces.portal.links import to, to_pdfs
from settlements.interfaces.portal.pages import Page, page
from settlements.interfaces.portal.tables import Table, paged
from settlements.interfaces.portal.views.congestion_use import (
    account_table,
    report_tables,
    revenue_table,
    state_of_report,
)
from settlements.national.congestion.income import IncomeMonth, months_of
from settlements.national.congestion.models import UseReport
from settlements.national.congestion.reports import (
    report_due_on,
    reports_of,
    rules_for_report,
    uses_in,
    why_outdated,
)
from settlements.national.congestion.revenue import open_days_by_party, open_days_note, revenue_of
from settlements.oversight.permissions.viewer import Viewer

_USES = {
    "guaranteeing_cents": "Guaranteeing capacity (€)",
    "investment_cents": "Investment (€)",
    "lower_tariffs_cents": "Lower tariffs (€)",
    "offshore_cents": "Offshore plant (€)",
    "separate_account_cents": "Separate account (€)",
}


@page()
def congestion(request: HttpRequest, viewer: Viewer, year: int) -> Page | HttpResponse:
    parties, names = viewer.parties_in(get_year(year).year), party_names()
    if viewer.role == Role.TSO:
        return redirect("party_congestion", year, viewer.organisation)
    postings = Posting.objects.filter(billing__year=year, account__in=[*map(account_of, parties)])
    income = {k: int(v) for k, v in postings.values_list("account").annotate(Sum("amount_cents"))}
    reports = {each.party: each for each in UseReport.objects.filter(year=year).order_by("id")}
    uses, days = {code: uses_in(each) for code, each in reports.items()}, open_days_by_party(year)
    rows = [
        [
            cells.party(code, names[code], to("party_congestion", year, code)),
            cells.money(income.get(account_of(code))),
            *(cells.money(uses.get(code, {}).get(name)) for name in _USES),
            cells.text(reports[code].rules) if code in reports else cells.BLANK,
            cells.number(days.get(code)),
        ]
        for code in sorted(parties, key=lambda code: account_of(code) not in income)
    ]
    headings = ["Party", "Net income (€)", *_USES.values(), "Report's rules", "Open days"]
    note = (
        f"Each regulator reports the use by {day_name(report_due_on(year))}. Only a report under "
        "eu-law follows Article 19. For an open day, the remuneration of unnominated rights is not "
        "known, so the net income may still fall."
    )
    table = Table("Income and its use", headings, rows, "No party.", note)
    return Page("tables", f"Congestion income for {year}", {"income": table}, "congestion", year)


def _state(each: IncomeMonth) -> str:
    if each.billing:
        return "posted" if each.is_posted else "stale"
    return "to be posted" if each.has_ended else "not ended"


def _warnings(
    viewer: Viewer, code: str, year: int, cents: int, report: UseReport | None
) -> list[str]:
    warnings = why_outdated(report) if report else []
    costs = viewer.submissions().filter(party=code, year=year, kind=SubmissionKind.GRID_COST)
    counted = ranked(costs.filter(basis=Basis.ACTUAL)).last()
    base = content_of(counted, GridCost).base if counted else None
    if base and (eur := base.congestion_income_eur) < euros(cents):
        warnings.append(f"The cost base for {year} deducts only €{eur:,f}. Provide it again.")
    return warnings


@page()
def party_congestion(request: HttpRequest, viewer: Viewer, year: int, code: str) -> Page:
    viewer.party(code, get_year(year).year)
    months, report = months_of(code, year), reports_of(code).get(year)
    postings = Posting.objects.filter(account=account_of(code), billing__year=year)
    sums = postings.values_list("billing__party", "billing__other", "billing__month")
    cents = {tuple(key): int(own) for *key, own in sums.annotate(Sum("amount_cents"))}

    def row(each: IncomeMonth) -> list[cells.Cell]:
        scope, link = each.scope, to("billing", each.billing.id) if each.billing else None
        posted = cents.get((scope.party, scope.other, scope.month), 0) if each.billing else None
        return [
            cells.text(f"{scope.party}>{scope.other}"),
            cells.text(month_name(year, scope.month or 1)),
            cells.money(posted, link),
            cells.badge(_state(each), link),
            cells.text(each.rules),
        ]

    sent = viewer.submissions().filter(Q(party=code) | Q(other=code), kind__in=CONGESTION)
    some, pager = paged(request, "auctions", sent.filter(year=year).order_by("-pk"))
    auctions = [
        [
            cells.text(sentence_case(e.title), to("submission", e.id)),
            cells.text(e.version),
            cells.badge(e.state),
        ]
        for e in submission_records(some)
    ]
    total, revenue, rules = (
        sum(cents.values()),
        revenue_of(code, year),
        rules_for_report(code, year),
    )
    gaps = [open_days_note(revenue.open_days)] if revenue.open_days else []
    account = account_table(code, year)
    context = {
        "warnings": _warnings(viewer, code, year, total, report) + gaps,
        "lead": (months or account) and state_of_report(report, rules, report_due_on(year, rules)),
        "revenue": bool(cents) and revenue_table(code, revenue),
        **(report_tables(report) if report else {}),
        "account": account,
        "auctions": Table(
            "Auctions, nominations and curtailments",
            ["Submission", "Version", "State"],
            auctions,
            "None. The exporter clears a direction's auctions, and both sides confirm them.",
            pager=pager,
        ),
        "income": Table(
            f"The share of {code}",
            ["Direction", "Month", "Net income (€)", "State", "Rules"],
            [*map(row, months)],
            "No auction is confirmed.",
            "Rights that are not nominated are paid for under eu-law, and lost under ec-2004.",
            total=[cells.text("Total"), cells.BLANK, cells.money(total), *[cells.BLANK] * 2],
        ),
    }
    own = {"year": year, "party": code}
    links = actions.links(viewer, ledger.clear_auction, party=code)
    links += actions.links(viewer, ledger.choose_congestion_rules, **own)
    if any(each.scope.party == code for each in months):
        links += actions.links(viewer, ledger.submit_nominations, party=code)
        links += actions.links(viewer, ledger.submit_curtailments, **own)
    if any(each.is_due_from(code) for each in months):
        links += actions.links(viewer, ledger.post_congestion_income, **own)
    if months or account:
        links += actions.links(viewer, ledger.report_congestion_use, **own)
    if report:
        document = viewer.documents().get(name=report.document_name)
        links += to_pdfs(document, "The report (PDF)")
    above = (f"Congestion income for {year}", to("congestion", year))
    trail = [] if viewer.role == Role.TSO else [above]
    title = f"Congestion income of {code} for {year}"
    return Page("tables", title, context, "congestion", year, trail, links)

"""The tasks of tariffs and congestion, for a party that uses them."""

from collections.abc import Iterator

from calculations.base.periods import add_months
from settlements.clearing.accounts.congestion_income import account_of
from settlements.clearing.accounts.models import Posting
from settlements.core.parties.queries import memberships
from settlements.core.roles import Role
from settlements.core.wording import counted
from settlements.core.years.story import shown_day
from settlements.inputs.submissions.models import Submission
from settlements.inputs.submissions.slots import Slot, SubmissionKind
from settlements.national.congestion.income import months_of
from settlements.national.congestion.reports import (
    report_due_on,
    reports_of,
    rules_for_report,
    separate_account,
    why_outdated,
)
from settlements.national.congestion.revenue import incomes_of
from settlements.national.tariffs import books
from settlements.national.tariffs.g_charge import g_year, rebates_are_due
from settlements.oversight.agenda.tasks import Task
from settlements.oversight.permissions.viewer import Viewer
from settlements.oversight.schedule.holdups import Need

# Only the latest years give tasks. Corrections to older ones show on their own pages.
YEARS_WATCHED = 3


def national_tasks(viewer: Viewer) -> Iterator[Task]:
    if viewer.role == Role.TSO:
        party, kinds = viewer.organisation, (SubmissionKind.TARIFFS, SubmissionKind.AUCTION)
        sent = Submission.objects.filter(party=party, kind__in=kinds)
        used = sorted(sent.values_list("kind", "year").distinct())
        if any(kind == SubmissionKind.TARIFFS for kind, _ in used):
            yield from _tariffs(books.books_of(party))
        yield from _posting(party, [year for kind, year in used if kind == SubmissionKind.AUCTION])
    elif viewer.role == Role.REGULATOR:
        yield from _reporting(viewer)


def _tariffs(own: books.Books) -> Iterator[Task]:
    party, today = own.party, shown_day()
    for slot, each in own.in_force.items():
        last = own.published.get(slot.year)
        if slot.kind == SubmissionKind.TARIFFS and not (last and last.submission == each):
            yield Task(Need.PUBLISH_CHARGES, f"Publish the {slot.title}", None, each.pk)
    watched = [own.published[year] for year in sorted(own.published)[-YEARS_WATCHED:]]
    ended = [e for each in watched for e in books.months_of(each) if add_months(e, 1) <= today]
    unmetered = []
    for first in (each for each in ended if not own.is_current(each)):
        slot = Slot(first.year, SubmissionKind.METERS, party, month=first.month)
        inputs = own.inputs_of(first)
        if SubmissionKind.METERS in inputs:
            again = " again" if (first.year, first.month) in own.billed else ""
            yield Task(Need.ISSUE_BILLS, f"Bill {first:%B %Y}{again}", slot=slot)
        elif SubmissionKind.CONNECTIONS in inputs:
            unmetered.append(slot)
        else:
            unmetered.append(Slot(first.year, SubmissionKind.CONNECTIONS, party))
    waiting = Submission.objects.filter(party=party, approval__state="open")
    sent = set(waiting.values_list("approval__topic", flat=True)) if unmetered else set()
    for slot in [each for each in unmetered if each.topic not in sent][:1]:
        yield Task(Need.SUBMIT, f"Submit the {slot.title}", slot=slot)
    for year in sorted({each.year for each in ended}):
        if rebates_are_due(own, g_year(own, year)):
            title = f"Issue the rebates of the G charge for {year}"
            yield Task(Need.ISSUE_BILLS, title, slot=Slot(year, SubmissionKind.TARIFFS, party))


def _posting(party: str, years: list[int]) -> Iterator[Task]:
    for year in years[-YEARS_WATCHED:]:
        months = months_of(party, year)
        slot = Slot(year, SubmissionKind.AUCTION, party)
        if any(each.is_due_from(party) for each in months):
            yield Task(
                Need.POST_INCOME, f"Post the congestion income of {party} for {year}", slot=slot
            )
            continue
        posted = incomes_of([e.billing for e in months if e.billing and e.scope.party == party])
        if days := sum(len(income.open_days) for income in posted.values()):
            title = f"Record nominations or daily auctions for {counted(days, 'day')} of {year}"
            yield Task(Need.POST_INCOME, title, slot=slot)


def _reporting(viewer: Viewer) -> Iterator[Task]:
    parties, this_year = {account_of(e): e for e in viewer.own_parties()}, shown_day().year
    rows = Posting.objects.filter(billing__year__lt=this_year, account__in=parties)
    posted = set(rows.values_list("account", "billing__year").distinct())
    for account in sorted({account for account, _ in posted}):
        party, years = parties[account], {year for own, year in posted if own == account}
        reports, last_year = reports_of(party), this_year - 1
        # A balance on the separate account is reported on even in a year with no income.
        has_balance = separate_account(party, last_year)[last_year].opening_cents
        if has_balance and party in memberships(last_year):
            years.add(last_year)
        for year in sorted(years | reports.keys()):
            if viewer.sees(party, year) and (year not in reports or why_outdated(reports[year])):
                title = f"Report how {party} used its congestion income of {year}"
                due_on = report_due_on(year, rules_for_report(party, year))
                slot = Slot(year, SubmissionKind.AUCTION, party)
                yield Task(Need.REPORT_USE, title, due_on, slot=slot)

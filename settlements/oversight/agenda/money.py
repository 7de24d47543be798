"""The tasks that follow an invoice: paying, matching, disputing and closing."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from functools import partial

from django.db.models import Max, Q

from calculations.base.business_days import following
from calculations.base.countries import EEA, country_fault
from calculations.base.money import euros
from settlements.clearing.accounts.models import Settlement, Transfer
from settlements.clearing.accounts.queries import unplanned
from settlements.clearing.disputes.models import Dispute, DisputeState
from settlements.clearing.documents.models import Document
from settlements.clearing.reports.publishing import REPORT
from settlements.core.approvals.models import State
from settlements.core.parties.models import Membership
from settlements.core.roles import Role
from settlements.core.wording import counted, listed, month_name
from settlements.core.years.models import Correction, Year
from settlements.core.years.stages import Stage
from settlements.oversight.agenda.tasks import Task
from settlements.oversight.permissions.viewer import Viewer
from settlements.oversight.schedule.deadlines import closing_due_on
from settlements.oversight.schedule.holdups import Need
from settlements.oversight.schedule.reruns import reruns
from settlements.treasury.banking.accounts import details_in_force
from settlements.treasury.banking.changes import changes_to_check
from settlements.treasury.banking.models import BankAccount, EntryRow, EntryState
from settlements.treasury.banking.routes import missing_from, needing_full_details
from settlements.treasury.orders.queries import standing_lines
from settlements.treasury.payments.models import Contest, ContestState, PaymentState
from settlements.treasury.payments.queries import all_unsettled


def after_the_invoice(viewer: Viewer) -> Iterator[Task]:
    disputes = viewer.disputes().filter(state=DisputeState.OPEN).order_by("id")
    match viewer.role:
        case Role.TSO:
            yield from _paying(viewer)
        case Role.REGULATOR:
            for each in disputes.exclude(comments__regulator=viewer.organisation):
                title = f"Comment on the dispute of {each.title}"
                yield Task(Need.ANSWER_DISPUTE, title, None, each.id)
        case Role.COMMISSION:
            for each in disputes:
                title = f"Decide the dispute of {each.title}"
                yield Task(Need.ANSWER_DISPUTE, title, None, each.id)
            yield from _ruling(viewer)
            yield from _closing()
        case Role.ADMINISTRATOR:
            yield from _administering()


def rerun_tasks(year: Year) -> Iterator[Task]:
    """The administrator's task for each invoiced month that is stale, or has been run again."""
    for each in reruns(year):
        about = partial(Task, each.need, round=each.round, year=year.year, detail=each.cause)
        month, run = each.round.period_name, each.run.id
        if each.need == Need.REQUEST_RUN:
            yield about(f"Request a new run for {month}")
        elif each.need == Need.ISSUE_INVOICES:
            yield about(f"Issue the invoices of run {run} for {month}", subject=run)


def own_unsettled(viewer: Viewer) -> list[Transfer]:
    """The unsettled transfers that a TSO pays or receives."""
    return [each for each in all_unsettled() if viewer.organisation in (each.payer, each.payee)]


def _giving_details(party: str, transfers: list[Transfer]) -> Iterator[Task]:
    accounts = details_in_force()
    if (own := accounts.get(party)) is None:
        if Membership.objects.filter(party=party).exists():
            yield Task(Need.GIVE_BANK_DETAILS, "Give your bank details")
        return
    if own.country and (fault := country_fault(own.country)):
        yield Task(Need.GIVE_BANK_DETAILS, f"Correct the country in your bank details: {fault}")
    payments = [(e.payer, e.payee, e.unsent_cents) for e in transfers if e.unsent_cents > 0]
    is_needed = not own.bank_countries <= EEA or party in needing_full_details(accounts, payments)
    if is_needed and (missing := missing_from(own)):
        title = f"Add your {listed(missing)} to your bank details: a bank file needs them"
        yield Task(Need.GIVE_BANK_DETAILS, title)


def _paying(viewer: Viewer) -> Iterator[Task]:
    party, transfers = viewer.organisation, own_unsettled(viewer)
    proposed = BankAccount.objects.filter(party=party, approval__state=State.OPEN)
    if (lacking := list(_giving_details(party, transfers))) and not proposed.exists():
        yield from lacking
    owed: dict[int, list[Transfer]] = defaultdict(list)
    for each in transfers:
        left = each.unsent_cents
        if left > 0 and each.payer == party:
            owed[each.stands_in].append(each)
        elif max(left, each.outstanding_cents) < 0 and each.payee == party:
            title = f"Refund €{euros(-left):,} to {each.payer}, which overpaid {each.reference}"
            yield Task(Need.PAY, title, year=each.stands_in)
    for year, own in sorted(owed.items()):
        cents, ordered = sum(each.unsent_cents for each in own), len(standing_lines(own))
        title = f"Pay €{euros(cents):,} for {year}, in {counted(len(own), 'transfer')}"
        if ordered:
            title += f", with {ordered:,} already ordered"
        for payee in sorted({each.party for each in changes_to_check(own).values()}):
            title += f". {payee} changed its IBAN"
        yield Task(Need.PAY, title, following(min(each.due_on for each in own)), year=year)
    # A reported payment and a reported refund can cancel out, on a transfer that is overpaid.
    if any(each.reported_cents or each.outstanding_cents < 0 for each in transfers):
        yield from _confirming(viewer)
    if count := EntryRow.objects.filter(statement__party=party, state=EntryState.REVIEW).count():
        yield Task(Need.REVIEW_BANK_ENTRIES, f"Review {count:,} of your bank statements' entries")


def _confirming(viewer: Viewer) -> Iterator[Task]:
    party = viewer.organisation
    paid_to_us = Q(transfer__payee=party, amount_cents__gt=0)
    refunded_to_us = Q(transfer__payer=party, amount_cents__lt=0)
    reports = viewer.payments().filter(paid_to_us | refunded_to_us, state=PaymentState.REPORTED)
    by_year = Counter(reports.values_list("transfer__stands_in", flat=True))
    for year, count in sorted(by_year.items()):
        title = f"Look for {counted(count, 'reported payment')} for {year} in your account"
        yield Task(Need.CONFIRM_PAYMENT, title, year=year)


def _ruling(viewer: Viewer) -> Iterator[Task]:
    for each in viewer.contests().filter(state=ContestState.OPEN).order_by("id"):
        payment = each.payment
        title = (
            f"Rule on contest {each.id}: €{euros(abs(payment.amount_cents)):,} from "
            f"{payment.sender}, which {payment.recipient} {payment.state}"
        )
        yield Task(Need.RULE_ON_CONTEST, title, None, each.id)


def _reconciled() -> dict[int, int]:
    """Each year whose current decision is invoiced, with the event of that settlement."""
    finals = Settlement.objects.filter(stage=Stage.FINAL).values_list("year").annotate(Max("id"))
    decided = dict(Year.objects.filter(correction_seq=None).values_list("year", "decision_seq"))
    return {year: seq for year, seq in sorted(finals) if seq > (decided.get(year) or seq)}


def _closing() -> Iterator[Task]:
    contests = Contest.objects.filter(state=ContestState.OPEN)
    not_yet = {
        *Year.objects.exclude(closed_seq=None).values_list("year", flat=True),
        *(each.stands_in for each in all_unsettled()),
        *Dispute.objects.filter(state=DisputeState.OPEN).values_list("year", flat=True),
        *contests.values_list("payment__transfer__stands_in", flat=True),
        *unplanned().values_list("year", flat=True),
    }
    for year in (each for each in _reconciled() if each not in not_yet):
        yield Task(Need.CLOSE_YEAR, f"Close {year}: all is paid", closing_due_on(year), year=year)


def _administering() -> Iterator[Task]:
    for year in (bare := sorted(set(unplanned().values_list("year", flat=True)))):
        yield Task(Need.PLAN_TRANSFERS, f"Plan the transfers of {year}", year=year)
    waiting = Correction.objects.filter(posted_seq=None, dropped_seq=None).exclude(month=None)
    for each in waiting.order_by("id"):
        title = f"Run {month_name(each.year, each.month or 1)} again, once its data is corrected"
        yield Task(Need.CORRECT, title, year=each.year)
    reports = dict(Document.objects.filter(template=REPORT).values_list("year").annotate(Max("id")))
    for year, seq in _reconciled().items():
        if reports.get(year, 0) < seq and year not in bare:
            title = f"Publish the report on {year}"
            yield Task(Need.PUBLISH_REPORT, title, closing_due_on(year), year=year)

"""Checks of tariffs and bills. Each yields a sentence for every fault it finds."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from decimal import Decimal

from django.db.models import Sum

from auditing import files
from calculations.readers.meters import read_meters
from calculations.tariffs.meters import Meters
from calculations.tariffs.schedules import tariffs_from
from calculations.tariffs.setting import Inflow
from settlements.clearing.accounts.billings import (
    Scope,
    check_billings,
    revenue_account,
    vat_account,
)
from settlements.clearing.accounts.events import Book
from settlements.clearing.accounts.models import Billing, Posting
from settlements.inputs.submissions import national
from settlements.inputs.submissions.models import Submission
from settlements.inputs.submissions.slots import FOR_BILLS, SubmissionKind
from settlements.national.tariffs.bills import bills_due, charged_from, entitlements
from settlements.national.tariffs.books import ROWS, BillingResult, proposed_in
from settlements.national.tariffs.carrying import earlier_tariffs, expected_left
from settlements.national.tariffs.expected import position_from
from settlements.national.tariffs.g_charge import rebates_from
from settlements.national.tariffs.injected import injected_in
from settlements.national.tariffs.models import Bill
from settlements.national.tariffs.proposals import allowed_in, priced_upload

_MILLIONTH = Decimal("1e-6")


def check_bills() -> Iterator[str]:
    own = Billing.objects.exclude(book=Book.CONGESTION)
    yield from check_billings(
        own, lambda e: entitlements(e.party, files.get_json(e.result_file, BillingResult).charged)
    )
    for billing in own.order_by("id"):
        revenue = revenue_account(billing.party)
        postings = Posting.objects.filter(billing=billing).exclude(account=revenue)
        posted = Counter(dict(postings.values_list("account").annotate(Sum("amount_cents"))))
        billed = Counter[str]()
        for each in billing.bills.all():
            billed[f"{each.party}/{each.customer}"] += each.amount_cents
            billed[vat_account(each.party)] -= each.vat_cents
        if posted != billed:
            yield f"The billing at event {billing.id}: the bills differ from the postings."
    last = Counter[tuple[str, int]]()
    for each in Bill.objects.order_by("id").iterator():
        if each.number != last[each.party, each.year] + 1:
            yield f"Event {each.id}: {each.reference} follows number {last[each.party, each.year]}."
        last[each.party, each.year] = each.number


def _gives_its_tariffs(each: Submission) -> bool:
    """Whether the tariffs recompute: the load flow to one part in a million, the rest exactly."""
    proposed, grid = proposed_in(each), priced_upload(each)
    tariffs, stated = proposed.tariffs, grid.case.setting
    setting, recorded = tariffs.setting, [e.locational_eur_per_kw for e in tariffs.generators]
    inputs = national.by_ids(referenced.seq for referenced in proposed.inputs)
    again = grid.locational()
    return (
        len(again) == len(recorded)
        and all(
            abs(a - b) <= _MILLIONTH * max(Decimal(1), abs(a))
            for a, b in zip(recorded, again, strict=True)
        )
        and setting.allowed == allowed_in(inputs)
        and (setting.loss_factors, setting.fees) == (stated.loss_factors, stated.fees)
        and setting.parameters.items() <= stated.parameters.items()
        and tariffs_from(replace(grid.case, setting=setting), recorded) == tariffs
    )


def _gives_its_expected_positions(each: Submission) -> bool:
    """Whether each outlook gives the recorded position, and the tariffs took the rest of it."""
    proposed = proposed_in(each)
    taken = [e for e in proposed.tariffs.setting.adjustments if e.source == Inflow.EXPECTED_ITC]
    return tuple(taken) == expected_left(proposed.expected, earlier_tariffs(proposed)) and all(
        position_from(own.inputs, each.party) == own for own in proposed.expected
    )


def _is_sound(each: Submission) -> bool:
    if each.kind == SubmissionKind.TARIFFS:
        return _gives_its_tariffs(each) and _gives_its_expected_positions(each)
    if each.kind == SubmissionKind.METERS:
        meters = files.get_json(each.approval.digest, Meters)
        return read_meters(*national.upload_of(each), meters.period, meters.options) == meters
    shape = ROWS[SubmissionKind(each.kind)]
    return national.read_again(each, national.table_of(each, shape), shape)


def _gives_its_bills(each: Billing) -> bool:
    recorded = files.get_json(each.result_file, BillingResult)
    issued = [(own.customer, own.due) for own in each.bills.order_by("id")]
    if issued != bills_due(Scope.of(each), recorded.charged, each.inputs, each.id):
        return False
    if recorded.check:
        months = list(Billing.objects.filter(id__in=each.inputs).order_by("month"))
        return (
            recorded.check.injected_mwh == injected_in(months, each.method_version)
            and rebates_from(each.year, recorded.check, months) == recorded.charged
        )
    first = date(each.year, each.month or 1, 1)
    return (
        charged_from(first, national.by_ids(each.inputs), each.method_version) == recorded.charged
    )


def check_tariffs() -> Iterator[str]:
    kinds = (SubmissionKind.TARIFFS, *FOR_BILLS)
    yield from national.differing(Submission.objects.filter(kind__in=kinds), _is_sound)
    yield from national.differing(Billing.objects.exclude(book=Book.CONGESTION), _gives_its_bills)

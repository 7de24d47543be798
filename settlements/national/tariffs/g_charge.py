"""A calendar year's G charge, as forecast and as billed, and the rebates that keep it in range."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import Annotated

from auditing import files
from auditing.attempts import outside_lock
from auditing.store import append
from calculations.base.money import euros, round_half_away, to_decimal
from calculations.base.parameters import exact_number
from calculations.base.periods import MONTHS, check_year
from calculations.tariffs.charges import G_CHARGES, Charge, Pot
from calculations.tariffs.g_charge import Check, Payer, Range, Rule, range_for, rebates
from calculations.tariffs.month import Charged, ChargeLine, Customer
from calculations.tariffs.mw_mile import PLACES
from settlements.clearing.accounts.billings import Scope
from settlements.clearing.accounts.events import Book
from settlements.clearing.accounts.models import Billing
from settlements.core.commands import SecondFactorLevel, command, form, route
from settlements.core.form_fields import FormField, ReasonText
from settlements.core.parties.queries import get_party
from settlements.core.refusals import OutOfOrder
from settlements.core.roles import Role
from settlements.core.wording import checked_reason
from settlements.inputs.submissions.events import InputReference
from settlements.inputs.submissions.national import by_ids
from settlements.inputs.submissions.recording import year_to_send_for
from settlements.inputs.submissions.slots import Slot, SubmissionKind
from settlements.national.tariffs.bills import post_and_bill
from settlements.national.tariffs.books import BillingResult, Books, Proposed, books_of, proposed_in
from settlements.national.tariffs.events import GRangeSet
from settlements.national.tariffs.injected import injected_in

_RULES = {
    Rule.AVERAGE: "All charges over the energy injected into the transmission system (838/2010)",
    Rule.BASIC: "The stamp, at 5,000 hours, with no increase (2004)",
}


@dataclass(frozen=True)
class GYear:
    party: str
    year: int
    range: Range
    # How many months have published tariffs, and how many of those are billed.
    months: int
    billed_months: int
    before: Check | None
    after: Check | None
    rebated_cents: int


def range_in(books: Books, year: int) -> Range:
    """Give the range that the Commission last set for the year, or else the published one."""
    if own := [each for each in books.ranges if each.year <= year]:
        return Range(Rule(own[-1].rule), Decimal(own[-1].most_eur_per_mwh))
    return range_for(books.party, year)


def _covered(books: Books, year: int) -> dict[int, Proposed]:
    found = {month: books.covering(date(year, month, 1)) for month in MONTHS}
    return {month: proposed_in(each.submission) for month, each in found.items() if each}


def stamp_in(books: Books, year: int) -> Decimal | None:
    """Give the mean postage stamp over the year's months that have published tariffs."""
    stamps = [Fraction(e.tariffs.postage_stamp_eur_per_kw) for e in _covered(books, year).values()]
    return to_decimal(sum(stamps, Fraction(0)) / len(stamps), PLACES) if stamps else None


def g_year(
    books: Books, year: int, injected: Callable[[list[Billing]], Decimal] = injected_in
) -> GYear:
    covered, limit = _covered(books, year), range_in(books, year)
    billed = [books.billed[year, month] for month in covered if (year, month) in books.billed]

    def check(cents: int, mwh: Fraction) -> Check:
        return Check(
            range=limit,
            charges_cents=cents,
            injected_mwh=to_decimal(mwh, 6),
            stamp_eur_per_kw=stamp_in(books, year) or Decimal(0),
            earlier_stamp_eur_per_kw=stamp_in(books, year - 1),
        )

    forecast_cents, forecast_mwh = Fraction(0), Fraction(0)
    for each in covered.values():
        own = next(e for e in each.tariffs.recoveries if e.pot == Pot.GENERATION)
        forecast_cents += Fraction(own.forecast_cents, each.period.months)
        forecast_mwh += Fraction(each.tariffs.setting.allowed[year].transmitted_mwh) / 12
    cents = sum(books.income[year, each.month][charge] for each in billed for charge in G_CHARGES)
    return GYear(
        books.party,
        year,
        limit,
        len(covered),
        len(billed),
        check(round_half_away(forecast_cents), forecast_mwh) if covered else None,
        check(cents, Fraction(injected(billed))) if billed else None,
        -books.income[year, None][Charge.REBATE],
    )


def rebates_from(year: int, check: Check, months: Sequence[Billing]) -> Charged:
    paid, kw_years = Counter[tuple[str, str]](), dict[tuple[str, str], Decimal]()
    customers, floored = dict[str, Customer](), set[str]()
    for billing in months:
        charged = files.get_json(billing.result_file, BillingResult).charged
        customers |= charged.customers
        for line in (each for each in charged.lines if each.charge in G_CHARGES):
            paid[key := (line.customer, line.connection)] += line.amount_cents
            firm = line.quantity if line.charge == Charge.GENERATION else 0
            kw_years[key] = kw_years.get(key, Decimal(0)) + firm
    for each in by_ids({seq for billing in months for seq in billing.inputs}):
        if each.kind == SubmissionKind.TARIFFS:
            generators = proposed_in(each).tariffs.generators
            floored |= {e.generator.code.upper() for e in generators if e.generator.is_floored}
    payers = [Payer(*key, paid[key], kw_years[key], key[1] in floored) for key in sorted(paid)]
    limit = f"The G charge of {year} is outside €0 to {to_decimal(check.most, 4):f}/MWh"
    if check.range.rule == Rule.AVERAGE:
        limit += (
            f": €{euros(check.charges_cents):,} on {check.injected_mwh:,f} MWh injected into the "
            f"transmission system. The €{euros(abs(check.excess_cents)):,} outside it is "
            "shared pro rata"
        )
    else:
        limit += f": the stamp comes to €{check.eur_per_mwh:f}. The rest goes back for each firm kW"
    lines = tuple(
        ChargeLine(
            customer=each.customer,
            connection=each.connection,
            charge=Charge.REBATE,
            first_day=date(year, 1, 1),
            last_day=date(year, 12, 31),
            basis=f"{limit}. This connection was charged €{euros(each.paid_cents):,}",
            quantity=Decimal(1),
            rate_eur=euros(-cents),
            amount_cents=-cents,
        )
        for each, cents in zip(payers, rebates(check, payers), strict=True)
        if cents
    )
    return Charged(lines, {each.customer: customers[each.customer] for each in lines}, Decimal(0))


def billed_months(books: Books, year: int) -> list[Billing]:
    return [books.billed[year, month] for month in MONTHS if (year, month) in books.billed]


def rebates_are_due(books: Books, own: GYear) -> bool:
    """Rebates are due for a breach once all months are billed, and again after any change."""
    last = books.billed.get((own.year, None))
    if own.after is None or own.billed_months < own.months or (own.year, 12) not in books.billed:
        return False
    if last is None:
        return own.after.is_breach
    is_same = last.inputs == sorted(each.id for each in billed_months(books, own.year))
    then = files.get_json(last.result_file, BillingResult).check
    if then and (then.range.rule == Rule.BASIC or not (then.is_breach or own.after.is_breach)):
        # Here the divisor decides no rebate, so one that an older version counted is no change.
        then = replace(then, injected_mwh=own.after.injected_mwh)
    return not is_same or then != own.after


@route("Tariffs", "years/{year}/parties/{party}/rebates/")
@form("Issue the rebates", "The rebates are issued", about=("year", "party"))
@command("issue rebates", Role.TSO, second_factor=SecondFactorLevel.RECENT_CODE)
def issue_rebates(*, actor: str, year: int, party: str) -> None:
    """Give generators back what took the year's G charge out of its range. Demand then bears it."""
    year_to_send_for(actor, Slot(year, SubmissionKind.TARIFFS, party))
    own = g_year(books := books_of(party), year, lambda months: outside_lock(injected_in, months))
    charges = books.covering(date(year, 12, 1))
    for first in (date(year, month, 1) for month in _covered(books, year)):
        if not books.is_current(first):
            raise OutOfOrder(f"{first:%B %Y} must be billed first, on what counts now.")
    if not (charges and own.after):
        raise OutOfOrder(f"The year's G charge is known once December {year} is billed.")
    if not rebates_are_due(books, own):
        raise OutOfOrder(f"The G charge of {party} for {year} is within its range, or is rebated.")
    months = billed_months(books, year)
    inputs = tuple(InputReference(e.id, e.result_file) for e in sorted(months, key=lambda e: e.id))
    result = BillingResult(outside_lock(rebates_from, year, own.after, months), own.after)
    post_and_bill(Scope(Book.REBATES, party, "", year, None), result, inputs, charges)


@route("Tariffs", "years/{year}/parties/{party}/g-range/")
@form("Set the range", "The range is set", about=("year", "party"))
@command("set a range of the G charge", Role.COMMISSION)
def set_g_range(
    *,
    actor: str,
    year: int,
    party: str,
    rule: Annotated[Rule, FormField("Rule", choices=_RULES.items)] = Rule.AVERAGE,
    most_eur_per_mwh: Annotated[Decimal | None, FormField("Limit (€/MWh)")] = None,
    reason: ReasonText,
) -> None:
    """Set a party's limit from a year on. With no figure, the rule's published one holds."""
    check_year(year, "year")
    code, most = get_party(party).code, most_eur_per_mwh
    most = range_for(code, year, rule).most_eur_per_mwh if most is None else most
    limit = GRangeSet(
        party=code,
        year=year,
        rule=rule,
        most_eur_per_mwh=exact_number(most, "most_eur_per_mwh", least=0, most=1000, places=4),
        reason=checked_reason(reason),
    )
    append(f"party/{code}", limit)

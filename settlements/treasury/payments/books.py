"""A party's books for any period: its account, and a journal for its accounting system."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, fields
from datetime import date
from itertools import accumulate

from django.db.models import Q

from calculations.base.money import euros
from calculations.tables.writing import Value
from settlements.clearing.accounts.models import Invoice, Posting
from settlements.core.refusals import BadInput
from settlements.core.wording import month_name
from settlements.treasury.payments.models import InterestCharge, Payment

CLEARING, BANK, INTEREST = "clearing", "bank", "interest"


@dataclass(frozen=True)
class AccountMovement:
    # The event that recorded it.
    seq: int
    day: date
    year: int
    document: str
    counterparty: str
    text: str
    # Positive in the party's favour: it is owed more, or owes less.
    amount_cents: int
    # The other side of the entry, by account. These add up to the amount.
    accounts: dict[str, int]


@dataclass(frozen=True)
class AccountStatement:
    party: str
    first_day: date
    last_day: date
    opening_cents: int
    movements: list[AccountMovement]
    # The balance after each movement.
    balances_cents: list[int]
    closing_cents: int


@dataclass(frozen=True)
class JournalLine:
    """A debit or credit in a party's journal. Its lines with the same `entry` sum to zero."""

    entry: int
    day: date
    party: str
    year: int
    account: str
    debit_cents: int
    credit_cents: int
    document: str
    counterparty: str
    text: str


def _invoiced(party: str) -> Iterator[AccountMovement]:
    components: dict[int | None, dict[str, int]] = defaultdict(dict)
    for each in Posting.objects.filter(account=party).order_by("component"):
        components[each.settlement_id][each.component] = each.amount_cents
    for invoice in Invoice.objects.filter(party=party).select_related("settlement"):
        month, year = invoice.settlement.month, invoice.year
        text = f"Provisional, {month_name(year, month)}" if month else f"Final, {year}"
        own, cents = components[invoice.settlement_id], invoice.amount_cents
        yield AccountMovement(
            invoice.id, invoice.issued_on, year, invoice.reference, "", text, cents, own
        )


def _paid(party: str) -> Iterator[AccountMovement]:
    own = Q(transfer__payer=party) | Q(transfer__payee=party)

    def moved(
        row: Payment | InterestCharge, seq: int, day: date, text: str, cents: int
    ) -> AccountMovement:
        transfer, account = row.transfer, BANK if isinstance(row, Payment) else INTEREST
        is_payer = transfer.payer == party
        cents, other = (cents, transfer.payee) if is_payer else (-cents, transfer.payer)
        return AccountMovement(
            seq, day, transfer.year, transfer.pk, other, text, cents, {account: cents}
        )

    for each in Payment.objects.filter(own).select_related("transfer", "restores"):
        if each.confirmed_seq:
            text = f"{each.kind} restored" if each.restores_id else each.kind
            yield moved(each, each.confirmed_seq, each.booked_on, text, each.amount_cents)
        if each.ended_seq and each.reversed_on:
            text = f"{each.kind} reversed"
            yield moved(each, each.ended_seq, each.reversed_on, text, -each.amount_cents)
    for charge in InterestCharge.objects.filter(own).select_related("transfer"):
        text = "Late interest taken back" if charge.amount_cents < 0 else "Late interest"
        if charge.amount_cents:
            yield moved(charge, charge.id, charge.charged_on, text, -charge.amount_cents)


def account_statement(
    party: str, first_day: date, last_day: date, sees_year: Callable[[int], bool] = lambda _: True
) -> AccountStatement:
    """Make a statement of account over all years. A confirmed payment counts on its value date."""
    if last_day < first_day:
        raise BadInput("it is before the first day.", field="last_day")
    found = (each for each in (*_invoiced(party), *_paid(party)) if sees_year(each.year))
    ordered = sorted(found, key=lambda each: (each.day, each.seq))
    opening = sum(each.amount_cents for each in ordered if each.day < first_day)
    within = [each for each in ordered if first_day <= each.day <= last_day]
    balances = list(accumulate((each.amount_cents for each in within), initial=opening))
    return AccountStatement(party, first_day, last_day, opening, within, balances[1:], balances[-1])


def journal(statement: AccountStatement) -> list[JournalLine]:
    """Give the lines as the party books them: a debit on the clearing account is owed to it."""
    return [
        JournalLine(
            entry=each.seq,
            day=each.day,
            party=statement.party,
            year=each.year,
            account=account,
            debit_cents=max(cents, 0),
            credit_cents=max(-cents, 0),
            document=each.document,
            counterparty=each.counterparty,
            text=each.text,
        )
        for each in statement.movements
        for account, cents in (
            (CLEARING, each.amount_cents),
            *((k, -v) for k, v in each.accounts.items()),
        )
        if cents
    ]


def journal_rows(statements: Iterable[AccountStatement]) -> list[list[Value]]:
    """Give the journal as a table with a header, in euros, for an accounting system to import."""
    rows: list[list[Value]] = [[e.name.replace("_cents", "_eur") for e in fields(JournalLine)]]
    for line in (line for each in statements for line in journal(each)):
        sums = {"debit_cents": euros(line.debit_cents), "credit_cents": euros(line.credit_cents)}
        rows.append(list((vars(line) | sums | {"day": line.day.isoformat()}).values()))
    return rows

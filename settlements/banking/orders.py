"""A payer's transfers of one settlement as an ISO 20022 pain.001.001.09 file."""

from collections.abc import Container, Iterable
from dataclasses import dataclass
from datetime import date

from django.template.loader import render_to_string

from auditing.chain import sha256
from auditing.store import receipt_of
from calculations.money import euros
from settlements.accounts.models import Settlement, Transfer
from settlements.banking.accounts import accounts_in_force
from settlements.payments.queries import in_order
from settlements.refusals import NotFound, OutOfOrder
from settlements.wording import listed
from settlements.years.queries import today_in

# The countries of the Single Euro Payments Area, as their IBANs begin.
SEPA = frozenset(
    """AD AL AT BE BG CH CY CZ DE DK EE ES FI FR GB GI GR HR HU IE IS IT LI LT LU LV MC MD ME MK MT
    NL NO PL PT RO RS SE SI SK SM VA""".split()  # noqa: SIM905
)
MAX_SEPA_CENTS = 99_999_999_999


@dataclass(frozen=True)
class Order:
    name: str
    content: bytes


def lack_of_details(accounts: Container[str], parties: Iterable[str]) -> str:
    lacking = sorted({each for each in parties if each not in accounts})
    return f"A bank file needs the confirmed bank details of {listed(lacking)}." if lacking else ""


def payment_order(settlement: Settlement, payer: str, *, as_planned: bool = False) -> Order:
    """For what is neither paid nor reported, or else for the whole plan.

    The same transfers, amounts and accounts give the same message id, which a bank takes once.
    """
    rows = list(in_order(Transfer.objects.filter(settlement=settlement, payer=payer)))
    if not rows:
        raise NotFound(f"{payer} pays nothing in settlement {settlement.id}.")
    cents = {
        each: each.amount_cents if as_planned else each.outstanding_cents - each.reported_cents
        for each in rows
    }
    if not (cents := {each: amount for each, amount in cents.items() if amount > 0}):
        raise OutOfOrder(f"{payer} has paid or reported all of settlement {settlement.id}.")
    accounts = accounts_in_force()
    if lack := lack_of_details(accounts, [payer, *(each.payee for each in cents)]):
        raise OutOfOrder(lack)
    debtor, earliest = accounts[payer], date.min if as_planned else today_in(settlement.year)
    transfers = [
        {
            "reference": each.reference,
            "eur": str(euros(amount)),
            "day": max(each.due_on, earliest).isoformat(),
            "creditor": accounts[each.payee],
            "is_sepa": {debtor.iban[:2], accounts[each.payee].iban[:2]} <= SEPA
            and amount <= MAX_SEPA_CENTS,
        }
        for each, amount in cents.items()
    ]
    # A payment that was reversed must be sent again, so that makes another message.
    ended = 0 if as_planned else sum(e.payments.exclude(ended_seq=None).count() for e in cents)
    said = [(e.reference, amount, accounts[e.payee].iban) for e, amount in cents.items()]
    context = {
        "id": f"ITC{sha256(repr([debtor.iban, said, ended]).encode())[:24].upper()}",
        "at": receipt_of(settlement.id).at.isoformat(timespec="seconds"),
        "debtor": debtor,
        "transfers": transfers,
        "eur": str(euros(sum(cents.values()))),
    }
    period = f"{settlement.month:02}" if settlement.month else "final"
    name = f"{payer}_{settlement.year}-{period}_settlement_{settlement.id}.pain001.xml"
    return Order(name, render_to_string("bank/pain001.xml", context).encode())

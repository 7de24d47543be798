"""The amounts of a camt.053 entry, and whether each is the amount that the payer sent."""

import re
from collections.abc import Sequence
from decimal import Decimal

from calculations.errors import InputError
from calculations.tables.problems import quoted
from calculations.tables.xml_elements import Element

ADVICE = "Give the camt.053 file as the bank sent it."
Money = tuple[Decimal, str]
_DECIMAL = re.compile(r"([+-]?)(?=\.?[0-9])([0-9]*+)(?:\.([0-9]*+))?")
# ISO 20022 allows 18 digits, 5 of them decimals. Sums of these stay exact in a Decimal.
_MAX_DIGITS, _MAX_DECIMALS = 18, 9
_SIGNS = {"CRDT": 1, "DBIT": -1}
_ON_CHARGES = ("amtdtls", "chrgs", "intrst")


def amount_at(name: str, holder: Element, *path: str) -> Money | None:
    """Reads an amount in any form of xs:decimal, such as `.6`, `+5.` or `007.500000`."""
    found = next(holder.under(*path), None)
    if found is None:
        return None
    if written := _DECIMAL.fullmatch(text := found.text.strip()):
        sign, whole, decimals = written[1], written[2].lstrip("0"), written[3] or ""
        decimals = decimals[:5] + decimals[5:].rstrip("0")
        if len(whole) <= _MAX_DIGITS and len(decimals) <= _MAX_DECIMALS:
            amount = Decimal(f"0{whole}.{decimals}")
            if sign != "-" or not amount:
                return amount, found.attributes.get("Ccy", "").strip().upper()[:3]
    raise InputError(f"{name}, line {found.line:,}: {quoted(text)} is not an amount. {ADVICE}")


def signed_amount(name: str, holder: Element) -> Money:
    """Reads the amount of an entry or a balance, which is positive for a credit."""
    found, sign = amount_at(name, holder, "amt"), _SIGNS.get(holder.get("cdtdbtind").upper())
    if found is None or sign is None:
        raise InputError(f"{name}, line {holder.line:,}: Amt or CdtDbtInd is missing. {ADVICE}")
    return found[0] * sign, found[1]


def transaction_amount(name: str, details: Element, whole: Decimal) -> Money | None:
    """Reads one transaction's amount, which runs the way of its entry unless it says otherwise."""
    found = amount_at(name, details, "amt") or amount_at(name, details, "amtdtls", "txamt", "amt")
    sign = _SIGNS.get(details.get("cdtdbtind").upper(), 1 if whole >= 0 else -1)
    return found and (found[0] * sign, found[1])


def batch_fault(name: str, entry: Element, whole: Decimal) -> str:
    """Says why the details of an entry may not be all of its transactions, if they may not."""
    groups = entry.all("ntrydtls")
    for group in groups:
        if not group.all("btch"):
            continue
        details, count = group.all("txdtls"), group.get("btch", "nboftxs").lstrip("+0")
        if count.isdecimal() and count != str(len(details)):
            if (count, len(groups), details) != ("1", 1, []):
                return (
                    f"It is a batch of {count[:15]} transactions, and the statement gives the "
                    f"details of {len(details):,}."
                )
        elif not count.isdecimal() and not (
            details and all(transaction_amount(name, each, whole) for each in details)
        ):
            return "It is a batch, and the statement does not give each transaction's amount."
        total = amount_at(name, group, "btch", "ttlamt")
        is_only_figure = len(groups) == 1 and len(details) < 2
        if is_only_figure and total and total[1] == "EUR" and total[0] != abs(whole):
            return f"It is a batch of {_euros(total[0])}, but {_euros(whole)} was booked."
    return ""


def charges_fault(name: str, levels: Sequence[Sequence[Element]], booked: Decimal) -> str:
    """Says how the bank made a booked amount differ from the payment, if it did.

    `levels` holds the transactions, and then the entry, which may state their charges again.
    """
    holders = [each for level in levels for each in level]
    if not any(child.name in _ON_CHARGES for each in holders for child in each.children):
        return ""
    own = holders if len(levels[0]) < 2 else []
    sent = _in_euros(name, own, "amtdtls", "instdamt", "amt")
    if sent == abs(booked):
        return ""
    underlying = _in_euros(name, own, "amtdtls", "txamt", "amt")
    is_untouched = sent is None and underlying == abs(booked)
    for tag, what in (("chrgs", "charges"), ("intrst", "interest")):
        sums = (_included(name, level, tag, is_untouched) for level in levels)
        if not (included := next(filter(None, sums), None)):
            continue
        if set(included) != {"EUR"}:
            return f"It includes {what} in another currency."
        payment = abs(booked - included["EUR"])
        verb = "came off" if payment > abs(booked) else "came on top of"
        return f"{_euros(included['EUR'])} of {what} {verb} {_euros(payment)}."
    return "" if sent is None else f"{_euros(sent)} was sent, but {_euros(booked)} was booked."


def _in_euros(name: str, holders: Sequence[Element], *path: str) -> Decimal | None:
    found = (amount_at(name, each, *path) for each in holders)
    return next((each[0] for each in found if each and each[0] and each[1] == "EUR"), None)


def _included(
    name: str, holders: Sequence[Element], tag: str, is_untouched: bool
) -> dict[str, Decimal]:
    """Sums, by currency, the charges or interest that are not known to be booked separately."""
    sums: dict[str, Decimal] = {}
    for group in (each for holder in holders for each in holder.all(tag)):
        # Until version 3 there are no records, and the group holds the amount itself.
        for record in group.all("rcrd") or [group]:
            flag = record.get("chrginclind").lower()
            if flag in ("false", "0") or (is_untouched and not flag):
                continue
            found = (amount_at(name, record, e) for e in ("amt", "ttlchrgsandtaxamt"))
            if (money := next(filter(None, found), None)) and money[0]:
                sign = _SIGNS.get(record.get("cdtdbtind").upper(), -1)
                sums[money[1]] = sums.get(money[1], Decimal(0)) + sign * money[0]
    return {currency: total for currency, total in sums.items() if total}


def _euros(amount: Decimal) -> str:
    return f"€{abs(amount):,.2f}".removesuffix(".00")

"""Bank statements in ISO 20022 camt.053, of any version."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal

from calculations.errors import InputError
from calculations.readers.problems import quoted
from calculations.readers.xml_elements import Element, is_xml, parse
from calculations.references import compact, references_in

MAX_BYTES = 20 * 2**20
MAX_ENTRIES = 10_000
_AMOUNT = re.compile(r"\+?[0-9]{1,13}(\.[0-9]{0,5})?")
_SIGNS = {"CRDT": 1, "DBIT": -1}
_ADVICE = "Give the camt.053 file as the bank sent it."


@dataclass(frozen=True, kw_only=True)
class BankEntry:
    """One booked movement, or one transaction of a batch."""

    line: int
    account: str
    statement: str
    # The bank's own reference, if it gives one.
    bank_reference: str
    # Its place in a batch, and how many just like it came before it in the statement.
    part: int = 0
    repeat: int = 0
    # Positive for a credit.
    amount: Decimal
    currency: str
    is_reversal: bool
    day: date | None
    counterparty: str
    text: str
    references: tuple[str, ...]
    # Why it cannot be booked as it stands.
    fault: str

    @property
    def cents(self) -> int | None:
        cents = self.amount * 100
        return int(cents) if self.currency == "EUR" and cents == int(cents) else None

    @property
    def identity(self) -> tuple[object, ...]:
        """The same in every statement that shows it."""
        known_by = self.bank_reference or (str(self.day), self.text)
        figure = f"{self.amount.normalize():f} {self.currency}"
        place = self.part, self.repeat
        return self.account, known_by, self.references, figure, self.is_reversal, place


def read_statements(name: str, content: bytes) -> list[BankEntry]:
    """Entries that are only pending are left out: they come again once they are booked."""
    if len(content) > MAX_BYTES:
        raise InputError(f"{name}: the file is over {MAX_BYTES // 2**20} MiB. Split it.")
    if not is_xml(content):
        raise InputError(f"{name}: this is not XML. {_ADVICE}")
    root = parse(name, content, "", lambda *_: None, advice=_ADVICE)
    if not (statements := list(_under(root, "bktocstmrstmt", "stmt"))):
        raise InputError(f"{name}: it has no statement (BkToCstmrStmt, Stmt). {_ADVICE}")
    entries = [entry for each in statements for entry in _statement(name, each)]
    if len(entries) > MAX_ENTRIES:
        raise InputError(f"{name}: it has over {MAX_ENTRIES:,} entries. Split it.")
    return entries


def _under(element: Element, *path: str) -> Iterator[Element]:
    for child in element.all(path[0]):
        yield from _under(child, *path[1:]) if path[1:] else [child]


def _amount(name: str, holder: Element, *path: str) -> tuple[Decimal, str] | None:
    found = next(_under(holder, *path), None)
    if found is None:
        return None
    if not _AMOUNT.fullmatch(text := found.text.strip()):
        raise InputError(f"{name}, line {found.line:,}: {quoted(text)} is not an amount. {_ADVICE}")
    return Decimal(text), found.attributes.get("Ccy", "").strip().upper()[:3]


def _signed(name: str, holder: Element) -> tuple[Decimal, str]:
    found, sign = _amount(name, holder, "amt"), _SIGNS.get(holder.get("cdtdbtind").upper())
    if found is None or sign is None:
        raise InputError(f"{name}, line {holder.line:,}: Amt or CdtDbtInd is missing. {_ADVICE}")
    return found[0] * sign, found[1]


def _statement(name: str, statement: Element) -> Iterator[BankEntry]:
    account = statement.get("acct", "id", "iban") or statement.get("acct", "id", "othr", "id")
    booked = [
        each
        for each in statement.all("ntry")
        if (each.get("sts", "cd") or each.get("sts")).upper() not in ("PDNG", "INFO", "FUTR")
    ]
    fault, seen = _imbalance(name, statement, booked), Counter[object]()
    for entry in booked:
        for each in _transactions(name, entry, compact(account)[:40], statement.get("id")[:40]):
            yield replace(each, repeat=seen[each.identity], fault=fault or each.fault)
            seen[each.identity] += 1


def _imbalance(name: str, statement: Element, booked: list[Element]) -> str:
    balances = [(e.get("tp", "cdorprtry", "cd").upper(), e) for e in statement.all("bal")]
    # A page of a longer statement starts or ends with an interim balance.
    first, last = (
        next((each for code in codes for kind, each in among if kind == code), None)
        for codes, among in (
            (("OPBD", "PRCD", "ITBD"), balances),
            (("CLBD", "ITBD"), balances[::-1]),
        )
    )
    if first is None or last is None or first is last:
        return "Its statement has no opening and closing balance to check it against."
    figures = [_signed(name, each) for each in (first, last, *booked)]
    if len(currencies := sorted({currency for _, currency in figures})) > 1:
        return f"Its statement does not add up: it mixes {' and '.join(currencies[:4])}."
    opening, closing, *moved = (amount for amount, _ in figures)
    if opening + sum(moved) != closing:
        return (
            f"Its statement does not add up: {opening:,f} and the entries give "
            f"{opening + sum(moved):,f}, but it closes at {closing:,f}."
        )
    return ""


def _transactions(name: str, entry: Element, account: str, statement: str) -> list[BankEntry]:
    (amount, currency), details = _signed(name, entry), list(_under(entry, "ntrydtls", "txdtls"))
    day, fault = _day(entry), ""
    if (status := (entry.get("sts", "cd") or entry.get("sts")).upper()) != "BOOK":
        fault = f"Its status is {quoted(status)}, and not BOOK."
    elif day is None:
        fault = "It has no date that can be read."
    elif currency != "EUR":
        fault = f"It is in {currency or 'no currency'}, and not in euros."
    parts = [_part(name, each, amount) for each in details]
    if len(details) == 1 and parts[0] is None:
        parts = [(amount, currency)]
    stated = [each[0] for each in parts if each and each[1] == currency]
    splits = [([each], part) for each, part in zip(details, stated, strict=False)]
    if not details or len(stated) < len(details) or sum(stated) != amount:
        splits = [(details, amount)]
        fault = fault or "Its transactions do not add up to it." * bool(details)
    found = []
    for part, (own, part_amount) in enumerate(splits):
        texts = [text for each in own for text in _texts(each)] or [entry.get("addtlntryinf")]
        side = "dbtr" if part_amount > 0 else "cdtr"
        paths = ("rltdpties", side, "nm"), ("rltdpties", side, "pty", "nm")
        is_returned = any(each.all("rtrinf") for each in own)
        found.append(
            BankEntry(
                line=own[0].line if len(splits) > 1 else entry.line,
                account=account,
                statement=statement,
                bank_reference=_stated(entry.get("acctsvcrref"))[:70],
                part=part,
                amount=part_amount,
                currency=currency,
                is_reversal=is_returned or entry.get("rvslind").lower() in ("true", "1"),
                day=day,
                counterparty=_shown(each.get(*path) for each in own[:1] for path in paths),
                text=_shown(dict.fromkeys(texts)),
                references=tuple(references_in(texts)),
                fault=fault or "It has a fraction of a cent." * bool(part_amount * 100 % 1),
            )
        )
    return found


def _part(name: str, details: Element, whole: Decimal) -> tuple[Decimal, str] | None:
    found = _amount(name, details, "amt") or _amount(name, details, "amtdtls", "txamt", "amt")
    sign = _SIGNS.get(details.get("cdtdbtind").upper(), 1 if whole >= 0 else -1)
    return found and (found[0] * sign, found[1])


def _texts(details: Element) -> list[str]:
    structured = _under(details, "rmtinf", "strd", "cdtrrefinf", "ref")
    # A bank breaks the free text into lines anywhere.
    free = " ".join(each.text.strip() for each in _under(details, "rmtinf", "ustrd"))
    others = free, _stated(details.get("refs", "endtoendid")), details.get("addtltxinf")
    return [text for text in (*(each.text.strip() for each in structured), *others) if text]


def _stated(reference: str) -> str:
    return "" if reference.upper() in ("NOTPROVIDED", "NONREF") else reference


def _shown(texts: Iterable[str]) -> str:
    return "".join(c if c.isprintable() else " " for c in "; ".join(filter(None, texts))[:200])


def _day(entry: Element) -> date | None:
    """The value date, from which the money is the payee's."""
    given = (entry.get(which, form) for which in ("valdt", "bookgdt") for form in ("dt", "dttm"))
    try:
        return date.fromisoformat(next(filter(None, given), "")[:10])
    except ValueError:
        return None

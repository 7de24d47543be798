"""Bank statements in ISO 20022 camt.053, of any version."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal

from calculations.base.references import compact, references_however_broken, references_in
from calculations.base.slow_work import slow_work
from calculations.errors import InputError
from calculations.readers import camt_amounts, camt_codes
from calculations.readers.camt_amounts import ADVICE, amount_at, charges_fault, signed_amount
from calculations.tables.archives import unpacked_throughout
from calculations.tables.problems import printable, quoted
from calculations.tables.xml_elements import Element, is_xml, parse

MAX_BYTES = 20 * 2**20
# A zip may hold a PDF beside each statement.
MAX_UNPACKED_BYTES = 100 * 2**20
MAX_ENTRIES = 10_000
_MAX_EUR = 10**13
# A file so named may be a statement, so it is never passed over.
_STATEMENT_ENDINGS = (".xml", ".053", ".c53", ".zip", ".gz", ".tgz", ".tar", ".7z", ".rar", ".bz2")
# These name a whole bank file, and so say nothing of one of its payments.
_BATCH_IDS = ("msgid", "pmtinfid")


@dataclass(frozen=True)
class Marks:
    """The part of an entry that tells it from others.

    Stored entries are known by these, so the fields that they are read from must never change.
    """

    text: str
    references: tuple[str, ...]
    is_reversal: bool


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
    # None if the marks are just its text, its references and whether it is a reversal.
    marks: Marks | None = None
    # Its file's name in a zip.
    file: str = ""

    @property
    def cents(self) -> int | None:
        cents = self.amount * 100
        is_whole = cents == int(cents) and abs(self.amount) < _MAX_EUR
        return int(cents) if self.currency == "EUR" and is_whole else None

    @property
    def identity(self) -> tuple[object, ...]:
        """A key for the entry that is the same in every bank statement that shows it."""
        marks = self.marks or Marks(self.text, self.references, self.is_reversal)
        known_by = self.bank_reference or (str(self.day), marks.text)
        figure = f"{self.amount.normalize():f} {self.currency}"
        place = self.part, self.repeat
        return self.account, known_by, marks.references, figure, marks.is_reversal, place


@slow_work
def read_statements(name: str, content: bytes) -> list[BankEntry]:
    """Reads the booked entries of a camt.053 file, or of all such files in a zip.

    Entries that are only pending are left out: they come again once they are booked.
    """
    entries: list[BankEntry] = []
    first_seen_in: dict[object, Element] = {}
    for inner, statement in _statements(name, content):
        file = inner.removeprefix(name).removeprefix("/")
        first, _ = _balances(statement)
        opening = first and amount_at(inner, first, "amt")
        for entry in _entries(inner, statement):
            # A bank can send a day again under other references, but from the same balance.
            movement = entry.account, opening, entry.day, entry.amount, entry.references
            fault = entry.fault
            if not fault and first_seen_in.setdefault(movement, statement) is not statement:
                fault = "Another statement has an entry just like it, and it may be the same."
            entries.append(replace(entry, file=file, fault=fault))
            if len(entries) > MAX_ENTRIES:
                raise InputError(f"{name}: it has over {MAX_ENTRIES:,} entries. Split it.")
    return entries


def _statements(name: str, content: bytes) -> Iterator[tuple[str, Element]]:
    """Yields each statement with its file's name. A zip's other files are passed over."""
    too_large = f"is over {MAX_BYTES // 2**20} MiB. Split it."
    if len(content) > MAX_BYTES:
        raise InputError(f"{name}: the file {too_large}")
    files = [
        (inner, held)
        for inner, held in unpacked_throughout(name, content, max_bytes=MAX_UNPACKED_BYTES)
        if inner == name
        or inner.lower().endswith(_STATEMENT_ENDINGS)
        or (is_xml(held) and b"bktocstmrstmt" in held.replace(b"\0", b"").lower())
    ]
    if sum(len(held) for _, held in files) > MAX_BYTES:
        raise InputError(f"{name}: the XML in the zip {too_large}")
    has_statement = False
    for inner, held in files:
        if not is_xml(held):
            raise InputError(f"{inner}: this is not XML. {ADVICE}")
        root = parse(inner, held, "", lambda *_: None, advice=ADVICE)
        for statement in _find_statements(root):
            has_statement = True
            yield inner, statement
    if not has_statement:
        raise InputError(f"{name}: it has no statement (BkToCstmrStmt, Stmt). {ADVICE}")


def _find_statements(element: Element) -> list[Element]:
    """Finds statements at any depth, since some banks put the document in an envelope."""
    if element.name == "bktocstmrstmt":
        return element.all("stmt")
    return [each for child in element.children for each in _find_statements(child)]


def _status(entry: Element) -> str:
    return (entry.get("sts", "cd") or entry.get("sts")).upper()


def _entries(name: str, statement: Element) -> Iterator[BankEntry]:
    account = statement.get("acct", "id", "iban") or statement.get("acct", "id", "othr", "id")
    account, title = compact(account)[:40], statement.get("id")[:40]
    booked = [e for e in statement.all("ntry") if _status(e) not in ("PDNG", "INFO", "FUTR")]
    fault, seen = _imbalance(name, statement, booked), Counter[object]()
    for entry in booked:
        for each in _transactions(name, entry, account, title):
            identity = each.identity
            yield replace(each, repeat=seen[identity], fault=fault or each.fault)
            seen[identity] += 1


def _balances(statement: Element) -> tuple[Element | None, Element | None]:
    balances = [(e.get("tp", "cdorprtry", "cd").upper(), e) for e in statement.all("bal")]

    def find(codes: Iterable[str], among: list[tuple[str, Element]]) -> Element | None:
        return next((each for code in codes for kind, each in among if kind == code), None)

    # A page of a longer statement starts or ends with an interim balance.
    return find(("OPBD", "PRCD", "ITBD"), balances), find(("CLBD", "ITBD"), balances[::-1])


def _imbalance(name: str, statement: Element, booked: list[Element]) -> str:
    first, last = _balances(statement)
    if first is None or last is None or first is last:
        return "Its statement has no opening and closing balance to check it against."
    figures = [signed_amount(name, each) for each in (first, last, *booked)]
    if len(currencies := sorted({currency for _, currency in figures})) > 1:
        return f"Its statement does not add up: it mixes {' and '.join(currencies[:4])}."
    opening, closing, *moved = (amount for amount, _ in figures)
    if opening + sum(moved) != closing:
        return (
            f"Its statement does not add up: {opening:,f} and the entries give "
            f"{opening + sum(moved):,f}, but it closes at {closing:,f}."
        )
    return ""


def _entry_fault(name: str, entry: Element, amount: Decimal, currency: str) -> str:
    if (status := _status(entry)) != "BOOK":
        return f"Its status is {quoted(status)}, and not BOOK."
    if _day(entry) is None:
        return "It has no date that can be read."
    if currency != "EUR":
        return f"It is in {currency or 'no currency'}, and not in euros."
    if abs(amount) >= _MAX_EUR:
        return "Its amount is too large to be a payment."
    return camt_codes.code_fault(entry) or camt_amounts.batch_fault(name, entry, amount)


def _split(
    name: str, details: list[Element], amount: Decimal, currency: str
) -> list[tuple[list[Element], Decimal]]:
    """Pairs each transaction with its amount. Returns [] unless these add up to the entry's."""
    parts = [camt_amounts.transaction_amount(name, each, amount) for each in details]
    if len(details) < 2 and not any(parts):
        return [(details, amount)]
    stated = [each[0] for each in parts if each and each[1] == currency]
    if len(stated) < len(details) or sum(stated) != amount:
        return []
    return [([each], part) for each, part in zip(details, stated, strict=True)]


def _transactions(name: str, entry: Element, account: str, statement: str) -> Iterator[BankEntry]:
    (amount, currency), details = signed_amount(name, entry), [*entry.under("ntrydtls", "txdtls")]
    fault = _entry_fault(name, entry, amount, currency)
    if not (splits := _split(name, details, amount, currency)):
        splits = [(details, amount)]
        charges = charges_fault(name, [details, [entry]], amount)
        fault = fault or charges or "Its transactions do not add up to it."
    # What the entry itself says of a batch cannot be laid on any one of its transactions.
    is_whole = len(splits) == 1
    if not (is_whole or fault or any(each.all("chrgs") for each in details)):
        fault = charges_fault(name, [details, [entry]], amount)
    day, bank_reference = _day(entry), _stated(entry.get("acctsvcrref"))[:70]
    entry_text = entry.get("addtlntryinf")
    is_reversed = entry.get("rvslind").lower() in ("true", "1")
    is_coded, is_coded_as_return = camt_codes.is_coded(entry), camt_codes.is_coded_as_return(entry)
    for part, (own, part_amount) in enumerate(splits):
        texts = [text for each in own for text in _marking_texts(each)] or [entry_text]
        marks = Marks(
            _shown(dict.fromkeys(texts)),
            tuple(references_in(texts)),
            is_reversed or any(each.all("rtrinf") for each in own),
        )
        remarks = [
            e.text.strip() for each in own for e in each.under("rmtinf", "strd", "addtlrmtinf")
        ]
        bank_texts = [*(each.get("addtltxinf") for each in own), entry_text if is_whole else ""]
        side = "dbtr" if part_amount > 0 else "cdtr"
        paths = ("rltdpties", side, "nm"), ("rltdpties", side, "pty", "nm")
        is_uncoded = not (is_coded or any(map(camt_codes.is_coded, own)))
        yield BankEntry(
            line=entry.line if is_whole else own[0].line,
            account=account,
            statement=statement,
            bank_reference=bank_reference,
            part=part,
            amount=part_amount,
            currency=currency,
            is_reversal=marks.is_reversal
            or is_coded_as_return
            or any(map(camt_codes.is_coded_as_return, own)),
            day=day,
            counterparty=_shown(each.get(*path) for each in own[:1] for path in paths),
            text=_shown(dict.fromkeys([*texts, *remarks, *bank_texts])),
            references=_references(entry if is_whole else own[0]),
            fault=fault
            or next(filter(None, map(camt_codes.code_fault, own)), "")
            or charges_fault(name, [own, [entry] if is_whole else []], part_amount)
            or (camt_codes.wording_fault(" ".join(bank_texts)) if is_uncoded else "")
            or ("It has a fraction of a cent." if part_amount * 100 % 1 else ""),
            marks=marks,
        )


def _references(holder: Element) -> tuple[str, ...]:
    """Finds references in any field, even one that continues in the next field or next line."""
    fields, by_name = list(_fields(holder)), defaultdict(list)
    for each in fields:
        by_name[each.name].append(each.text)
    runs = [[each.text for each in fields], *(run for run in by_name.values() if len(run) > 1)]
    return tuple(references_however_broken(map(" ".join, runs)))


def _fields(element: Element) -> Iterator[Element]:
    for child in element.children:
        if child.children:
            yield from _fields(child)
        elif child.name not in _BATCH_IDS:
            yield child


def _marking_texts(details: Element) -> list[str]:
    structured = details.under("rmtinf", "strd", "cdtrrefinf", "ref")
    # A bank breaks the free text into lines anywhere.
    free = " ".join(each.text.strip() for each in details.under("rmtinf", "ustrd"))
    others = free, _stated(details.get("refs", "endtoendid")), details.get("addtltxinf")
    return [text for text in (*(each.text.strip() for each in structured), *others) if text]


def _stated(reference: str) -> str:
    return "" if reference.upper() in ("NOTPROVIDED", "NONREF") else reference


def _shown(texts: Iterable[str]) -> str:
    return printable("; ".join(each[:200] for each in texts if each)[:200])


def _day(entry: Element) -> date | None:
    """The entry's value date, or its booking date if it states none."""
    given = (entry.get(which, form) for which in ("valdt", "bookgdt") for form in ("dt", "dttm"))
    try:
        return date.fromisoformat(next(filter(None, given), "")[:10])
    except ValueError:
        return None

"""The sheets and columns of the set-up workbook, and how each kind of cell is read."""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, date, datetime
from decimal import Decimal

from calculations.base.periods import check_year, zone
from calculations.compensation.methods import find_method
from calculations.compensation.reductions import typed_direction, typed_months, typed_share
from calculations.errors import InputError
from calculations.tables.numbers import parse_number
from calculations.tables.problems import quoted
from settlements.core.roles import Role
from settlements.core.wording import listed
from settlements.core.years.year_calendar import CALENDAR_LABELS

GUIDE, REMARKS = "Read me", "Remarks"
YEAR, ISSUER, PARTIES, REGULATORS = "Year", "Issuer", "Parties", "Regulators"
JURISDICTIONS, PEOPLE, BORDERS = "Jurisdictions", "People", "Borders"
_ANSWERS = {"yes": True, "y": True, "true": True, "no": False, "n": False, "false": False}
# None has the day and the month between slashes, since either could come first.
_DAYS = ("%Y-%m-%d", "%Y-%m-%dT00:00:00", "%Y/%m/%d", "%d.%m.%Y", "%d %B %Y", "%d %b %Y")


def _text(cell: str) -> str:
    return " ".join(cell.split())


def _code(cell: str) -> str:
    return _text(cell).upper()


def _number(cell: str) -> Decimal:
    try:
        return parse_number(cell, None)
    except InputError:
        raise InputError(
            f"{quoted(cell)} is not a plain number. Write it with no unit and no thousands mark."
        ) from None


def _whole(cell: str) -> int:
    if not re.fullmatch("[0-9]{1,9}", cell.strip()):
        raise InputError(f"{quoted(cell)} is not a whole number.")
    return int(cell)


def _year(cell: str) -> int:
    check_year(year := _whole(cell))
    return year


def _day(cell: str) -> date:
    for spelling in _DAYS:
        with suppress(ValueError):
            day = datetime.strptime(_text(cell), spelling).replace(tzinfo=UTC).date()
            check_year(day.year)
            return day
    raise InputError(f"{quoted(cell)} is not a clear date. Write it as 2026-07-01.")


def _answer(cell: str) -> bool:
    if (word := _text(cell).lower()) not in _ANSWERS:
        raise InputError(f"{quoted(cell)} is not yes or no.")
    return _ANSWERS[word]


def _treatment(cell: str) -> str:
    spelling = _text(cell).lower().replace("_", " ").replace("the ", "").removesuffix(" of vat")
    if spelling not in ("reverse charge", "outside scope"):
        raise InputError(f"{quoted(cell)} is not reverse charge or outside the scope.")
    return spelling.replace(" ", "_")


def _role(cell: str) -> Role:
    if (word := _text(cell).lower()) not in list(Role):
        raise InputError(f"{quoted(cell)} is not {listed((e.titled() for e in Role), 'or')}.")
    return Role(word)


@dataclass(frozen=True)
class SetupColumn:
    heading: str
    # The argument that it gives to a command, by which a refusal finds its cell.
    argument: str
    hint: str
    read: Callable[[str], object] = _text
    required: bool = False


_C = SetupColumn
_CODE = "Up to 16 capitals, digits, _ or -."
_ADDRESS = _C("Address", "address", "As invoices print it.", str.strip)
_VAT = _C("VAT number", "vat_id", "As invoices print it.")
_COUNTRY = _C("Country", "country", "Its two letters. A VAT treatment needs it.", _code)
SHEETS: dict[str, tuple[SetupColumn, ...]] = {
    YEAR: (
        _C("Year", "year", "One row: the year to open, whose terms get the borders.", _year, True),
        _C("Method", "method", "By default eu-838.", lambda c: find_method(_text(c).lower()).name),
        _C("Time zone", "timezone", "By default Europe/Brussels.", lambda c: zone(_text(c)).key),
        _C("Reference year", "reference_year", "By default, two years earlier.", _year),
        _C("Fund (€)", "parameters", "For eu-838. By default the last, or 100 million.", _number),
        *(
            _C(label, name, "A deadline. By default, as the year has it.", _day)
            if name.endswith("_on")
            else _C(label, name, "With 1, a month is invoiced by the end of the next.", _whole)
            for name, label in CALENDAR_LABELS.items()
        ),
        _C("Days to pay", "payment_days", "By default the last, or the issuer's.", _whole),
    ),
    ISSUER: (
        _C("Name", "name", "One row: the body that issues the invoices.", required=True),
        _C("Address", "address", _ADDRESS.hint, str.strip, True),
        _VAT,
        _C("Days to pay", "payment_days", "By default 30.", _whole),
        _C("Note on payment or tax", "note", "Printed on each invoice.", str.strip),
        _COUNTRY,
    ),
    PARTIES: (
        _C("Code", "party", f"{_CODE} A country's code lets its files be read.", _code, True),
        _C("Name", "name", "As invoices print it.", required=True),
        _C("Takes part", "takes_part", "Yes, or no for a perimeter country.", _answer, True),
        _C("From", "start", "Its first day. By default 1 January of the year.", _day),
        _ADDRESS,
        _VAT,
        _COUNTRY,
        _C("VAT treatment", "treatment", "Reverse charge, or outside the scope.", _treatment),
        _C("VAT reason", "reason", "The rule behind the treatment, as invoices print it."),
    ),
    REGULATORS: (
        _C("Code", "regulator", _CODE, _code, True),
        _C("Name", "name", "The authority's name.", required=True),
    ),
    JURISDICTIONS: (
        _C("Regulator", "regulator", "Its code. A party may have several.", _code, True),
        _C("Party", "party", "Its code. Each party that takes part needs a row.", _code, True),
        _C("From", "start", "By default, the day from which the party takes part.", _day),
    ),
    PEOPLE: (
        _C("Name", "name", "A TSO needs two people: one submits, one confirms.", required=True),
        _C("E-mail address", "email", "For the invitation, and for notices."),
        _C("Role", "role", f"{listed((each.titled() for each in Role), 'or')}.", _role, True),
        _C("Organisation", "organisation", "For a TSO or a regulator: its code.", _code),
        _C("Username", "username", "By default, the e-mail address."),
    ),
    BORDERS: (
        _C("Party", "a", "List all the year's borders. Each reduction has a row.", _code, True),
        _C("Neighbour", "b", "A party or a perimeter country.", _code, True),
        _C(
            "Reduction",
            "reduction",
            "The share not allocated by the market, as 0.4 or 40%.",
            typed_share,
        ),
        _C("Direction", "direction", "If it holds one way only, as CH>FR.", typed_direction),
        _C("Month", "months", "If it is not for the whole year: 7, or 4 to 9.", typed_months),
    ),
}
# The arguments that tell a sheet's rows apart. With none, the sheet takes one row.
KEYS = {
    PARTIES: ("party",),
    REGULATORS: ("regulator",),
    JURISDICTIONS: ("regulator", "party"),
    PEOPLE: ("username",),
    BORDERS: ("a", "b"),
}

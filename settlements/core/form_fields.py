"""Types for the arguments of commands, each with the words that its form field shows.

The portal chooses a field by an argument's type: text, a number, a date, a tick box, a file or a
choice. An argument with no `FormField` takes its label from its name.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import date
from functools import cache
from types import NoneType
from typing import Annotated, Any, get_args, get_origin
from zoneinfo import available_timezones

from calculations.base.periods import MONTHS, YEARS
from settlements.core.wording import MAX_REASON_CHARS

# Pairs of a value and its label.
Choices = Iterable[tuple[Any, str]]
CHOOSE = ("", "Choose…")
NAME_NO_PERSON = "It is recorded for good, so name no person."
_UNITS = {
    "_eur_per_mwh": "€/MWh",
    "_eur_per_km": "€/km",
    "_eur": "€",
    "_mwh": "MWh",
    "_mw": "MW",
    "_percent": "%",
}


@dataclass(frozen=True)
class FormField:
    label: str
    hint: str = ""
    # Called each time that the form is shown.
    choices: Callable[[], Choices] | None = None
    # For text of several lines.
    rows: int = 0
    most_chars: int | None = None
    bounds: range | None = None
    # The field takes euros, and the argument is cents.
    in_euros: bool = False
    is_email: bool = False
    # An empty text is an answer, although the argument must be given.
    may_be_empty: bool = False
    required_of_commission: bool = False
    # Programs from before the argument existed may still leave it out.
    required_in_portal: bool = False


def label_from(name: str) -> str:
    """Make a label of a name that ends in its unit, as "Cost (€)" of cost_eur."""
    ending = next((each for each in _UNITS if name.endswith(each)), "")
    words = name.removesuffix(ending).replace("_", " ").capitalize()
    return f"{words} ({_UNITS[ending]})" if ending else words


def declared_field(name: str, hint: Any) -> tuple[Any, FormField]:
    """Take an argument's annotation apart, into its plain type and its form field."""
    declared = FormField("File" if hint is bytes else label_from(name))
    while get_origin(hint) is Annotated or NoneType in get_args(hint):
        hint, *others = get_args(hint)
        declared = next((each for each in others if isinstance(each, FormField)), declared)
    return hint, declared


def month_choices() -> Choices:
    return [CHOOSE, *((each, f"{date(2000, each, 1):%B}") for each in MONTHS)]


@cache
def zones() -> tuple[tuple[str, str], ...]:
    """List the time zones to choose from. That reads the disk, so it waits until a form asks."""
    european = [name for name in available_timezones() if name.startswith(("Europe/", "Atlantic/"))]
    return tuple((name, name) for name in ("UTC", *sorted(european)))


# From the Commission a submission is a substitute, which needs its reason.
ReasonText = Annotated[
    str,
    FormField(
        "Reason", NAME_NO_PERSON, rows=3, most_chars=MAX_REASON_CHARS, required_of_commission=True
    ),
]
Cents = Annotated[int, FormField("Amount (€)", in_euros=True)]
YearNumber = Annotated[int, FormField("Year", bounds=YEARS)]
MonthNumber = Annotated[int, FormField("Month", choices=month_choices)]

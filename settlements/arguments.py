"""Turning a field of a request into its declared type, or saying what it should have been."""

from datetime import date
from decimal import Decimal
from enum import Enum
from typing import Any, Literal, get_args, get_origin

import msgspec

from calculations.compensation.parameters import PLAIN_NUMBER
from settlements.refusals import BadInput
from settlements.wording import listed

# What both databases and canonical JSON hold exactly.
MAX_INTEGER = 2**53 - 1
_KINDS: dict[object, str] = {
    date: "a date, as 2026-03-31",
    Decimal: "a number, as 80.5",
    bool: "true or false",
}


def converted(name: str, given: object, shape: Any, *, as_text: bool) -> Any:
    """With `as_text`, the field comes from a query string or a form, where numbers are text."""
    try:
        value = msgspec.convert(given, shape, strict=not as_text, builtin_types=(bytes,))
        if (
            isinstance(value, Decimal)
            and isinstance(given, str)
            and not PLAIN_NUMBER.fullmatch(given)
        ):
            raise msgspec.ValidationError
    except msgspec.ValidationError as error:
        cause = _expected(shape) or f"what is asked for: {error}"
        raise BadInput(f"{name}: {given!r:.80} is not {cause}.") from error
    if isinstance(value, int) and abs(value) > MAX_INTEGER:
        raise BadInput(f"{name}: the number is too large.")
    if isinstance(value, str) and "\0" in value:
        raise BadInput(f"{name}: the character U+0000 cannot be used.")
    return value


def _expected(shape: Any) -> str | None:
    if type(None) in get_args(shape):
        shape = get_args(shape)[0]
    if get_origin(shape) is Literal:
        return listed(get_args(shape), "or")
    if isinstance(shape, type) and issubclass(shape, Enum):
        return listed((each.value for each in shape), "or")
    return "a whole number" if shape is int else _KINDS.get(shape)

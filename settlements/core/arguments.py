"""Turning an argument into its declared type, or saying what it should have been.

The portal, the API and Python callers all go through `converted`, so they take the same values.
"""

import re
from collections.abc import Iterator, Mapping
from dataclasses import fields, is_dataclass
from datetime import date, datetime
from decimal import Decimal
from enum import Enum
from functools import cache
from types import NoneType, UnionType
from typing import Any, Literal, Union, get_args, get_origin, get_type_hints

import msgspec

from settlements.core.refusals import BadInput
from settlements.core.wording import listed

# What both databases and canonical JSON hold exactly.
MAX_INTEGER = 2**53 - 1
# Decimal itself would also take 1_0, NaN and other scripts' digits.
_NUMBER = re.compile(r"\s*[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?\s*")
_NO_SECONDS = re.compile(r"([T ]\d\d:\d\d)(?!:)")
_KINDS: dict[object, str] = {
    date: "a date, as 2026-03-31",
    datetime: "a time, as 2026-03-31T11:30+01:00",
    Decimal: "a number, as 80.5",
    bool: "true or false",
    int: "a whole number",
}


def converted(name: str, given: object, shape: Any, *, as_text: bool = False) -> Any:
    """Convert a value to the type `shape`. With `as_text`, numbers may be text, as in a form."""
    try:
        value = msgspec.convert(
            _tidied(name, given, shape),
            shape,
            strict=not as_text,
            builtin_types=(bytes,),
            from_attributes=True,
        )
    except (msgspec.ValidationError, ValueError) as error:
        if expected := _expected(shape):
            raise BadInput(f"{_shown(given)} is not {expected}.", field=name) from error
        raise BadInput(f"{_shown(given)} cannot be used: {error}.", field=name) from error
    for each in _leaves(value):
        if isinstance(each, int) and abs(each) > MAX_INTEGER:
            raise BadInput("the number is too large.", field=name)
        if isinstance(each, str) and "\0" in each:
            raise BadInput("the character U+0000 cannot be used.", field=name)
        if isinstance(each, str) and re.search("[\ud800-\udfff]", each):
            raise BadInput("the text is not valid Unicode.", field=name)
    return value


def _tidied(name: str, given: object, shape: Any) -> object:
    """Mend what msgspec would wrongly refuse in a value, and refuse what it would wrongly take."""
    shape = _not_optional(shape)
    origin, parts = get_origin(shape), get_args(shape)
    if shape is datetime and isinstance(given, str):
        # RFC 3339 needs a time's seconds, which people leave out.
        return _NO_SECONDS.sub(r"\1:00", given, count=1)
    if shape is Decimal and isinstance(given, str) and not _NUMBER.fullmatch(given):
        raise BadInput(f"{_shown(given)} is not {_KINDS[Decimal]}.", field=name)
    if isinstance(given, list | tuple) and (origin is list or parts[1:] == (...,)):
        return [_tidied(name, each, parts[0]) for each in given]
    if isinstance(given, Mapping) and origin in (dict, Mapping):
        return {key: _tidied(name, each, parts[1]) for key, each in given.items()}
    if isinstance(given, Mapping) and hasattr(shape, "__dataclass_fields__"):
        known = _field_types(shape)
        # Conversion drops a key that a dataclass lacks, which would turn a slip into a default.
        if unknown := [key for key in given if key not in known]:
            raise BadInput(f"{_shown(unknown[0])} is not one of {listed(known)}.", field=name)
        return {key: _tidied(name, each, known[key]) for key, each in given.items()}
    return given


@cache
def _field_types(shape: Any) -> dict[str, Any]:
    hints = get_type_hints(shape)
    return {field.name: hints[field.name] for field in fields(shape)}


def _leaves(value: object) -> Iterator[object]:
    if is_dataclass(value):
        value = [getattr(value, field.name) for field in fields(value)]
    elif isinstance(value, Mapping):
        value = [*value.keys(), *value.values()]
    if isinstance(value, list | tuple | set | frozenset):
        for each in value:
            yield from _leaves(each)
    else:
        yield value


def _not_optional(shape: Any) -> Any:
    others = [each for each in get_args(shape) if each not in (NoneType, msgspec.UnsetType)]
    return others[0] if get_origin(shape) in (Union, UnionType) and len(others) == 1 else shape


def _expected(shape: Any) -> str | None:
    shape = _not_optional(shape)
    if get_origin(shape) is Literal:
        return listed(get_args(shape), "or")
    if isinstance(shape, type) and issubclass(shape, Enum):
        return listed((each.value for each in shape), "or")
    return _KINDS.get(shape)


def _shown(given: object) -> str:
    return f"{given!r:.80}"

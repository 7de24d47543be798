"""The field in which a year's borders and their reductions are typed, one on each line."""

import re
from collections.abc import Iterable
from typing import Any

from django import forms

from calculations.compensation.case import Border, Reduction
from calculations.compensation.reductions import (
    StatedReductions,
    as_rows,
    typed_months,
    typed_share,
)
from calculations.errors import InputError
from settlements.interfaces.portal import fields

_SEPARATOR = r"[\s;]+|,(?![0-9])"
_HINT = (
    'One on each line, as two codes: "AT CH". If a share of the capacity is not allocated by the '
    'market, add it: "CH FR 0.4" or "CH FR 40%". After the share, name a direction or months if it '
    'holds only for those: "CH FR 0.4 CH>FR 4 to 9". Such a border can have several lines.'
)


class BordersField(forms.CharField):
    def __init__(self, borders: Iterable[Border]) -> None:
        lines = []
        for border in borders:
            rows = [(f"{share:f}", *more) for share, *more in as_rows(border)]
            lines += [" ".join(filter(None, (border.a, border.b, *row))) for row in rows or [()]]
        super().__init__(
            label="Borders", help_text=_HINT, widget=fields.lines(10), initial="\n".join(lines)
        )

    def clean(self, value: Any) -> list[Border]:
        super().clean(value)
        found: dict[tuple[str, ...], StatedReductions] = {}
        for number, line in enumerate(value.splitlines(), start=1):
            try:
                if line.strip(" \t;,"):
                    pair, reduction = _read(line)
                    stated = found.setdefault(pair, StatedReductions(*pair))
                    if reduction:
                        stated.add(reduction, f"line {number}")
            except InputError as error:
                raise forms.ValidationError(f"Line {number}: {error.cause}") from None
        return [each.border() for each in found.values()]


def _read(line: str) -> tuple[tuple[str, ...], Reduction | None]:
    joined = re.sub(r"\s+%", "%", re.sub(r"\s*>\s*", ">", line.upper()))
    words = [word for word in re.split(_SEPARATOR, joined) if word]
    if words and ">" in words[0]:
        if len(words) > 1:
            raise InputError(
                f'"{line:.60}" could mean one direction or both. Write "CH FR 0.4" for both, or '
                '"CH FR 0.4 CH>FR" for one.'
            )
        words = words[0].split(">")
    if len(words) < 2:
        raise InputError(
            f'"{line:.60}" is not two codes and an optional share, such as "CH FR 0.4".'
        )
    pair, rest = tuple(sorted(words[:2])), words[3:]
    if len(words) == 2:
        return pair, None
    way = rest.pop(0) if rest and ">" in rest[0] else ""
    return pair, Reduction(typed_share(words[2]), way, typed_months(" ".join(rest)))

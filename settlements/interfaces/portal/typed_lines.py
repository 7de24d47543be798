"""A list that is typed, or pasted from a spreadsheet, with one item on each line."""

import re
from collections.abc import Callable, Iterable
from decimal import Decimal
from typing import Any

from django import forms

from calculations.base.parameters import typed_number
from calculations.errors import InputError
from settlements.interfaces.portal.fields import as_typed, lines


class LinesField(forms.CharField):
    """A text area whose cleaned value is a list: `read` makes an item from each line's words.

    A line is split at tabs and semicolons, or at blanks if it has neither.
    """

    def __init__(
        self,
        label: str,
        help_text: str,
        read: Callable[..., object],
        words: range,
        initial: Iterable[Iterable[object]] = (),
        *,
        required: bool = False,
        rows: int = 3,
    ) -> None:
        self.read, self.words = read, words
        typed = ("; ".join(as_typed(word) for word in line if word is not None) for line in initial)
        super().__init__(
            label=label,
            help_text=help_text,
            required=required,
            widget=lines(rows),
            initial="\n".join(typed),
        )

    def clean(self, value: Any) -> list[Any]:
        items = []
        for position, line in enumerate(super().clean(value).splitlines(), start=1):
            split = re.split("[;\t]", line) if re.search("[;\t]", line) else line.split()
            if not (words := [each.strip() for each in split if each.strip()]):
                continue
            try:
                if len(words) not in self.words:
                    raise InputError(f'"{line:.60}" has too few or too many parts.')
                items.append(self.read(*words))
            except InputError as error:
                raise forms.ValidationError(f"Line {position}: {error}") from None
        return items


class AmountsField(LinesField):
    """A text area with a party's code and a number on each line. It cleans to a dictionary."""

    def __init__(self, label: str, help_text: str, initial: dict[str, Decimal]) -> None:
        pairs = initial.items()
        super().__init__(
            label, help_text, lambda c, n: (c.upper(), typed_number(n)), range(2, 3), pairs
        )

    def clean(self, value: Any) -> Any:
        pairs = super().clean(value)
        if len(dict(pairs)) < len(pairs):
            raise forms.ValidationError("A party is listed twice.")
        return dict(pairs)

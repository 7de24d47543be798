"""The warnings of many snapshots, kept few enough to read."""

import re
from collections import Counter
from dataclasses import dataclass, field

_PARTICULAR = re.compile(r'"[^"]*"|\d[\d,.:]*')
_FURTHER = "The snapshots have further warnings, which are not listed."


@dataclass
class Warnings:
    """Lists up to `most`. Of more, it gives the first of each sort, with the number of the like.

    So one that comes with every hour cannot hide one that comes once.
    """

    most: int
    _all: dict[str, None] = field(default_factory=dict)
    _first: dict[str, str] = field(default_factory=dict)
    _counts: Counter[str] = field(default_factory=Counter)

    def add(self, *texts: str) -> None:
        for text in texts:
            if text in self._all:
                continue
            if len(self._all) <= self.most:
                self._all[text] = None
            # The place comes before the cause, and figures differ between like causes.
            sort = _PARTICULAR.sub("", text.partition(": ")[2] or text)[:32]
            if len(self._first) <= self.most:
                self._first.setdefault(sort, text)
            if sort in self._first:
                self._counts[sort] += 1

    @property
    def listed(self) -> tuple[str, ...]:
        if len(self._all) <= self.most:
            return tuple(self._all)
        sorts = [
            f"{text} Such warnings: {self._counts[sort]:,}." if self._counts[sort] > 1 else text
            for sort, text in self._first.items()
        ]
        return (*sorts[: self.most], *([_FURTHER] if len(sorts) > self.most else []))

"""The warnings of many snapshots, kept few enough to read."""

import re
from collections import Counter
from dataclasses import dataclass, field

_PARTICULAR = re.compile(r'"[^"]*"|\d[\d,.:]*')
_MW = re.compile(r"(\d[\d,]*(?:\.\d+)?) MW")
_FURTHER = "The snapshots have further warnings, which are not listed."


@dataclass
class Warnings:
    """Lists up to `most`. Of more, it gives one of each sort, with the number of the like.

    That is the one with the most MW, or else the first. So a warning that comes with every hour
    hides neither another sort nor a grave one of its own.
    """

    most: int
    _all: dict[str, None] = field(default_factory=dict)
    _shown: dict[str, str] = field(default_factory=dict)
    _counts: Counter[str] = field(default_factory=Counter)

    def add(self, *texts: str) -> None:
        for text in texts:
            if text in self._all:
                continue
            if len(self._all) <= self.most:
                self._all[text] = None
            # The place comes before the cause, and figures differ between like causes.
            sort = _PARTICULAR.sub("", text.partition(": ")[2] or text)[:32]
            if sort in self._shown or len(self._shown) <= self.most:
                self._shown[sort] = max(self._shown.get(sort, text), text, key=_megawatts)
                self._counts[sort] += 1

    @property
    def listed(self) -> tuple[str, ...]:
        if len(self._all) <= self.most:
            return tuple(self._all)
        sorts = [_with_count(text, self._counts[sort]) for sort, text in self._shown.items()]
        return (*sorts[: self.most], *([_FURTHER] if len(sorts) > self.most else []))


def _megawatts(text: str) -> float:
    return float(found[1].replace(",", "")) if (found := _MW.search(text)) else 0


def _with_count(text: str, count: int) -> str:
    if count == 1:
        return text
    which = ", of which this is the largest" if _megawatts(text) else ""
    return f"{text} Such warnings: {count:,}{which}."

"""Telling flows from schedules, and load from generation, where a file's layout does not."""

import re
from collections.abc import Collection, Mapping

from calculations.base.series import SeriesKind
from calculations.errors import InputError
from calculations.readers.sources import Part

_PAIRS = {
    True: (SeriesKind.FLOWS, SeriesKind.SCHEDULES),
    False: (SeriesKind.LOAD, SeriesKind.GENERATION),
}
# It finds the file and both kinds in a refusal, so that a page can offer each as a button.
UNDECIDED = re.compile(r"(.*): nothing tells whether this holds (\w+) or (\w+)\. ")


def kind_told(part: Part, stated: Mapping[str, str]) -> SeriesKind | None:
    """The kind by the file's content, or else by its sender's word, or else by its name."""
    word = stated.get(part.file)
    of_sender = next((each for each in _PAIRS[part.is_directed] if each == word), None)
    if part.kind and of_sender not in (None, part.kind):
        raise InputError(f"{part.file}: this holds {part.kind}, and is stated to hold {word}.")
    return part.kind or of_sender or part.named_kind


def kind_by_obligations(
    part: Part, own: Collection[str], owed: Mapping[SeriesKind, Collection[str]]
) -> tuple[SeriesKind, str]:
    """Give the only kind that the party's `own` series in a file can be, and the evidence.

    Schedules and generation are owed for few series. A file with any other is flows or load.
    """
    usual, rare = _PAIRS[part.is_directed]
    borders = {frozenset(name.split(">")) for name in owed[rare]}
    others = [name for name in own if frozenset(name.split(">")) not in borders]
    if others:
        return usual, f"{part.file} is taken as {usual}, since {others[0]} needs no {rare}."
    raise InputError(
        f"{part.file}: nothing tells whether this holds {usual} or {rare}. "
        f'Say which, or put "{usual}" or "{rare}" in the file\'s name.'
    )

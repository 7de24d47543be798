"""Gathering what is wrong with an input, so that it can all be mended at once."""

from collections.abc import Iterator
from contextlib import contextmanager

from calculations.errors import STOPPED, InputError

MAX_PROBLEMS = 1_000
MAX_QUOTED_CHARACTERS = 60
_STOPPED = f"{STOPPED} {MAX_PROBLEMS:,} problems."


class Problems:
    def __init__(self) -> None:
        self._found: dict[str, None] = {}

    def add(self, problem: str) -> None:
        if len(self._found) >= MAX_PROBLEMS:
            raise InputError(*self._found, _STOPPED)
        self._found[problem] = None

    @contextmanager
    def gathered(self, place: str = "") -> Iterator[None]:
        """Note a refusal, after `place` if there is one, and carry on below the block."""
        try:
            yield
        except InputError as error:
            for problem in error.problems:
                self.add(f"{place}: {problem}" if place else problem)

    @property
    def found(self) -> list[str]:
        return list(self._found)

    def refuse_if_any(self) -> None:
        if self._found:
            raise InputError(*self._found)


def printable(text: str) -> str:
    """The text with a space in place of each character that cannot be printed."""
    return text if text.isprintable() else "".join(c if c.isprintable() else " " for c in text)


def quoted(text: str) -> str:
    """A user's text in a message: short, on one line, and harmless to a terminal."""
    text = text.strip()
    shown = printable(text[:MAX_QUOTED_CHARACTERS])
    return f'"{shown}..."' if len(text) > MAX_QUOTED_CHARACTERS else f'"{shown}"'

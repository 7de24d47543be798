"""The one way in which a reader or a method refuses its input."""

import re
from collections import defaultdict
from collections.abc import Callable, Sequence

MAX_PROBLEMS_SHOWN = 20
# More problems than this of one sort become one line, which names this many places.
MAX_ALIKE = 5
STOPPED = "Reading stopped after"
_PLACED = re.compile(r'(.*?), line ([\d,]*\d)((?:, column ".*?")?): (.*)', re.DOTALL)
_LINE, _COLUMN = 2, 3
_QUOTED = re.compile(r'"[^"]*"')
_DAY = r"\d\d? (?:Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec)[a-z]*"
# What differs between like problems: the cell, and the figures, days and lines that it leads to.
_PARTICULAR = re.compile(rf"{_QUOTED.pattern}|\b{_DAY}|\b\d(?:[\d,.:TZ-]*[\dZ])?")


class InputError(Exception):
    """Input that cannot be used. Each problem names the place, the cause and how to mend it.

    `field` is the place of a single value, such as an argument. Each problem then starts with it.
    """

    def __init__(self, *problems: str, field: str = "") -> None:
        self.problems = tuple(f"{field}: {each}" if field else each for each in problems)
        self.cause, self.field = "\n".join(problems), field
        super().__init__(*self.problems)

    @property
    def lines(self) -> list[str]:
        """The problems as people read them. Many like ones in a column or a line become one."""
        is_cut_short = any(each.startswith(STOPPED) for each in self.problems)
        by_column = _grouped(self.problems, _COLUMN, lambda own: _summed_up(own, is_cut_short))
        return _grouped(by_column, _LINE, _across_columns)

    def with_advice(self, advice: str) -> "InputError":
        """The same refusal, ending in advice that no number of problems can cut off."""
        lines = self.lines
        if len(lines) >= MAX_PROBLEMS_SHOWN:
            kept = MAX_PROBLEMS_SHOWN - 2
            lines[kept:] = [f"... and {len(lines) - kept:,} more."]
        return InputError(*lines, advice)

    def __str__(self) -> str:
        lines = self.lines
        shown = lines[:MAX_PROBLEMS_SHOWN]
        if len(lines) > len(shown):
            shown.append(f"... and {len(lines) - len(shown):,} more.")
        return "\n".join(shown)


def _grouped(
    problems: Sequence[str], shared: int, summary: Callable[[Sequence[str]], str]
) -> list[str]:
    """Replace many problems with one file, one sort of cause and the `shared` part of the place."""
    alike: dict[object, list[str]] = defaultdict(list)
    for position, problem in enumerate(problems):
        found = _PLACED.fullmatch(problem)
        sort = found and (found[1], found[shared], _PARTICULAR.sub("", found[4]))
        alike[sort or position].append(problem)
    many = {own[0]: own for own in alike.values() if len(own) > MAX_ALIKE}
    hidden = {problem for own in many.values() for problem in own[1:]}
    return [
        summary(many[each]) if each in many else each
        for each in dict.fromkeys(problems)
        if each in many or each not in hidden
    ]


def _across_columns(problems: Sequence[str]) -> str:
    """Give the first problem, and name the next columns that have the like."""
    found = filter(None, map(_PLACED.fullmatch, problems[1:MAX_ALIKE]))
    others = ", ".join(each[_COLUMN].removeprefix(", column ") for each in found)
    return f"{problems[0]} {len(problems):,} columns have this fault: also {others} and so on."


def _summed_up(problems: Sequence[str], is_cut_short: bool) -> str:
    """Name the first places, and the last with its cause. A cell is quoted if the cells differ."""
    shown = [*problems[: MAX_ALIKE - 1], problems[-1]]
    *first, last = (found for found in map(_PLACED.fullmatch, shown) if found)
    cells = ["".join(_QUOTED.findall(each[4])[:1]) for each in (*first, last)]
    places = ", ".join(
        f"line {each[2]} ({cell})" if len(set(cells)) > 1 else f"line {each[2]}"
        for each, cell in zip(first, cells, strict=False)
    )
    count = f"{'At least ' if is_cut_short else ''}{len(problems):,}"
    return (
        f"{last[1]}, {places} and so on to line {last[2]}{last[3]}: {last[4]} "
        f"{count} lines have this fault."
    )

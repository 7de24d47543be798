"""The one way in which a reader or a method refuses its input."""

import re
from collections import defaultdict
from collections.abc import Sequence

MAX_PROBLEMS_SHOWN = 20
# More problems than this of one sort become one line, which names this many places.
MAX_ALIKE = 5
STOPPED = "Reading stopped after"
_PLACED = re.compile(r'(.*?), line ([\d,]*\d)((?:, column ".*?")?): (.*)', re.DOTALL)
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
        """The problems as people read them. Many like ones in one column become one line."""
        alike: dict[object, list[str]] = defaultdict(list)
        for position, problem in enumerate(self.problems):
            found = _PLACED.fullmatch(problem)
            sort = found and (found[1], found[3], _PARTICULAR.sub("", found[4]))
            alike[sort or position].append(problem)
        is_cut_short = any(each.startswith(STOPPED) for each in self.problems)
        many = {own[0]: own for own in alike.values() if len(own) > MAX_ALIKE}
        hidden = {problem for own in many.values() for problem in own[1:]}
        return [
            _summed_up(many[each], is_cut_short) if each in many else each
            for each in dict.fromkeys(self.problems)
            if each in many or each not in hidden
        ]

    def __str__(self) -> str:
        lines = self.lines
        shown = lines[:MAX_PROBLEMS_SHOWN]
        if len(lines) > len(shown):
            shown.append(f"... and {len(lines) - len(shown):,} more.")
        return "\n".join(shown)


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

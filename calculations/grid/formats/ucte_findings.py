"""What is wrong or doubtful in the records of UCTE-DEF files.

Records are checked a column at a time, but are reported as a person would read them: line by line,
and each with its first fault alone. A message is worded only for a line that is reported.
"""

from collections.abc import Callable

import numpy as np

from calculations.grid.formats.ucte_lines import Lines
from calculations.grid.model import Flags, Indices
from calculations.tables.problems import Problems, printable

# The words of a fault, or a function that gives them for a line.
Cause = str | Callable[[int], str]


class Findings:
    def __init__(self, lines: Lines, problems: Problems) -> None:
        self._lines, self._problems = lines, problems
        # For each line, the position of its cause in `_causes`, counted from 1.
        self._cause = np.zeros(len(lines.block), np.uint8)
        self._causes: list[Cause] = []
        # Warnings since the last report: the first line of one file, the words and the count.
        self._pending: list[tuple[int, str, int]] = []
        # For each file, the first line and the count of each warning.
        self._warnings: list[dict[str, tuple[int, int]]] = [{} for _ in lines.names]

    def place(self, line: int) -> str:
        return f'{self._lines.place(line)}, node "{printable(self._lines.record(line)[:8])}"'

    def is_sound(self, lines: Indices) -> Flags:
        return np.equal(self._cause[lines], 0)

    def refuse(self, lines: Indices, cause: Cause, *, overrules: bool = False) -> None:
        """Notes a fault. A line keeps one that it has already, unless this one `overrules` it."""
        if len(lines):
            self._causes.append(cause)
            self._cause[lines if overrules else lines[self.is_sound(lines)]] = len(self._causes)

    def warn(self, lines: Indices, warning: str) -> None:
        if len(lines):
            bounds = np.searchsorted(lines, self._lines.bounds)
            counts = np.diff(bounds)
            firsts = lines[bounds[:-1][counts > 0]].tolist()
            for line, count in zip(firsts, counts[counts > 0].tolist(), strict=True):
                self._pending.append((line, warning, count))

    def report(self) -> None:
        """Puts the findings since the last report after the earlier ones, in order of line."""
        if self._causes:
            for line in map(int, np.flatnonzero(self._cause)):
                cause = self._causes[self._cause[line] - 1]
                words = cause if isinstance(cause, str) else cause(line)
                self._problems.add(f"{self.place(line)}: {words}")
            self._cause[:], self._causes = 0, []
        for line, warning, count in sorted(self._pending, key=lambda each: each[0]):
            own = self._warnings[self._lines.file[line]]
            first, earlier = own.get(warning, (line, 0))
            own[warning] = first, earlier + count
        self._pending = []

    def warnings(self, file: int) -> tuple[str, ...]:
        return tuple(
            f"{self.place(line)}: {warning}." + (f" Such records: {count:,}." if count > 1 else "")
            for warning, (line, count) in self._warnings[file].items()
        )

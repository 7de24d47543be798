"""The assignments in a MATPOWER file, read as data. Nothing is run."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from calculations.errors import InputError
from calculations.grid.model import Floats, Indices, place
from calculations.tables.problems import Problems, quoted

_STRING = r"'[^'\n]*'|\"[^\"\n]*\""
_CODE = re.compile(rf"(?:[^%#'\"]++|{_STRING}|['\"])*+")
_SKIPPED = re.compile(
    r"(?:[\s;,]++|function\s+\[?\s*mpc\s*\]?\s*=[^\n;]*+|(?:end|endfunction|return)\b(?=[\s;]*+\Z))*+"
)
_ASSIGNMENT = re.compile(
    r"mpc\.([\w.]+)[ \t]*=[ \t]*(?:\.\.\.\s*)?"
    rf"(\[[^\]]*+\]|\{{(?:[^}}'\"]++|{_STRING})*+\}}|{_STRING}|[-+.\w]++)[ \t]*(?=[;\n]|\Z)"
)
_UNCLOSED = re.compile(r"mpc\.([\w.]+)\s*=\s*\[[^\]=]*+(?:=|\Z)")
_NUMBER = re.compile(r"[-+]?(?:(?:\d++\.?\d*+|\.\d++)(?:e[-+]?\d+)?|inf|nan)", re.I | re.A)
_DECIMAL_COMMA = re.compile(r"\d,\d+[ \t]+[-\d]|\d[ \t]+-?\d+,\d")


@dataclass(frozen=True)
class Assignment:
    line: int
    text: str


def assignments(name: str, text: str) -> dict[str, Assignment]:
    """What is assigned to each field of `mpc`. Other code is refused: it might change them."""
    code = "\n".join(_without_comments(text))
    found: dict[str, Assignment] = {}
    position, counted, line = 0, 0, 1
    while True:
        skipped = _SKIPPED.match(code, position)
        position = skipped.end() if skipped else position
        if position == len(code):
            return found
        line, counted = line + code.count("\n", counted, position), position
        match = _ASSIGNMENT.match(code, position)
        if unclosed := (not match or "=" in match[2]) and _UNCLOSED.match(code, position):
            raise InputError(
                f'{place(name, line)}: the table {quoted(unclosed[1])} does not end with "];". '
                "Check that the file is whole."
            )
        if not match:
            statement = code[position : position + 200].partition("\n")[0]
            raise InputError(
                f"{place(name, line)}: {quoted(statement)} is code, which may change the tables "
                "and is never run. Load the case in MATPOWER, and write it out with savecase."
            )
        if match[1] in found:
            raise InputError(
                f"{place(name, line)}: {quoted(match[1])} is also set on line "
                f"{found[match[1]].line:,}. Keep only one."
            )
        first_line = line + code.count("\n", position, match.start(2))
        found[match[1]], position = Assignment(first_line, match[2]), match.end()


def matrix(name: str, assignment: Assignment, *, columns: int) -> tuple[Floats, Indices]:
    """The numbers of a table with at least so many columns, and the line of each row."""
    text = assignment.text.removeprefix("[").removesuffix("]")
    if "," in text and (comma := _DECIMAL_COMMA.search(text)):
        line = assignment.line + text.count("\n", 0, comma.start())
        raise InputError(f"{place(name, line)}: a number has a comma. Write decimals with a point.")
    lines, rows = _rows(text.replace(",", " "), assignment.line)
    if not rows:
        return np.zeros((0, columns)), np.zeros(0, np.intp)
    with suppress(ValueError):
        values = np.loadtxt(rows, ndmin=2, comments=None)
        if values.shape[1] >= columns and len(values) == len(lines):
            return values, np.array(lines)
    problems = Problems()
    usual = int(np.bincount([len(row.split()) for row in rows]).argmax())
    for line, row in zip(lines, rows, strict=True):
        cells = row.split()
        where = f"{place(name, line)}, node {quoted(cells[0])}"
        if wrong := [cell for cell in cells if not _NUMBER.fullmatch(cell)]:
            problems.add(f"{where}: {quoted(wrong[0])} is not a number.")
        elif len(cells) != max(usual, columns):
            problems.add(f"{where}: the row has {len(cells)} values. Give {max(usual, columns)}.")
    raise InputError(
        *problems.found or [f"{place(name, assignment.line)}: the table is malformed."]
    )


def number(assignment: Assignment) -> float:
    text = assignment.text.strip("[] \t")
    return float(text) if _NUMBER.fullmatch(text) else np.nan


def _without_comments(text: str) -> Iterator[str]:
    depth = 0
    for line in text.split("\n"):
        if depth or "%" in line or "#" in line:
            mark = line.strip()
            depth = max(depth + (mark in ("%{", "#{")) - (mark in ("%}", "#}")), 0)
            code = _CODE.match(line)
            yield code[0] if code and not depth else ""
        else:
            yield line


def _rows(text: str, first_line: int) -> tuple[list[int], list[str]]:
    lines, rows, begun, held = [], [], first_line, []
    for line, content in enumerate(text.split("\n"), first_line):
        if "..." in content:
            held.append(content.partition("...")[0])
            continue
        if held:
            content, held = " ".join([*held, content]), []
        for row in content.split(";"):
            if row and not row.isspace():
                lines.append(begun)
                rows.append(row)
        begun = line + 1
    if rest := " ".join(held).strip():
        return [*lines, begun], [*rows, rest]
    return lines, rows

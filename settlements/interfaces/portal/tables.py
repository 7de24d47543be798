"""Tables. A download is made from the page's own table, so both pass the same access checks."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from html import escape
from typing import Any, TypeVar

from django.core.paginator import Paginator
from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils.safestring import SafeString, mark_safe

from calculations.tables.writing import Rows
from settlements.interfaces.portal.cells import Cell
from settlements.interfaces.portal.links import here

Item = TypeVar("Item")
ROWS_A_PAGE = 50
MAX_UNSTACKED = 3


@dataclass(frozen=True)
class Pager:
    position: str
    previous: str | None
    next: str | None
    previous_label: str = "Previous"
    next_label: str = "Next"


@dataclass
class Table:
    caption: str
    # A column with no heading holds buttons, and is not downloaded.
    headings: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    empty: str = "Nothing yet."
    note: str = ""
    total: Sequence[Cell] | None = None
    pager: Pager | None = None
    # Whether a phone shows each row as a block. By default only tables of text are shown so.
    stacks: bool | None = None
    # An HTML id for each row, so that a link can point at it.
    row_ids: Sequence[str] = ()
    # Set by the page: its name in the context, and its address in each format.
    name: str = ""
    downloads: dict[str, str] = field(default_factory=dict)

    @property
    def values(self) -> Rows:
        kept = [index for index, heading in enumerate(self.headings) if heading]
        rows = [*self.rows, *([self.total] if self.total else [])]
        return [
            [self.headings[index] for index in kept],
            *([row[index].value for index in kept] for row in rows),
        ]

    @property
    def html(self) -> SafeString:
        """Build the table's HTML in Python, since a template takes a millisecond for ten cells."""
        columns = list(zip(*self.rows, *([self.total] if self.total else []), strict=True))
        has_figures = [any(cell.is_figure for cell in each) for each in columns]
        classes = [' class="figure"' if each else "" for each in has_figures]
        places = [max(cell.places or 0 for cell in each) for each in columns]
        is_wordy = len(columns) > MAX_UNSTACKED and sum(has_figures) < 2
        stacks = is_wordy if self.stacks is None else self.stacks
        labels = [f' data-label="{escape(each)}"' if stacks else "" for each in self.headings]

        def line(row: Sequence[Cell], row_id: str = "") -> str:
            cells = "".join(
                f"<td{kind}{label}>{cell.html}{_padding(cell.places, most)}</td>"
                for cell, kind, label, most in zip(row, classes, labels, places, strict=True)
            )
            return (f'<tr id="{escape(row_id)}">' if row_id else "<tr>") + f"{cells}</tr>"

        head = "".join(
            f'<th scope="col"{kind}>{escape(heading) or _ACTIONS}</th>'
            for heading, kind in zip(self.headings, classes, strict=True)
        )
        body = "\n".join(map(line, self.rows, self.row_ids or [""] * len(self.rows)))
        foot = f"<tfoot>{line(self.total)}</tfoot>" if self.total else ""
        parts = f"<thead><tr>{head}</tr></thead><tbody>{body}</tbody>{foot}"
        return mark_safe(('<table class="stacks">' if stacks else "<table>") + f"{parts}</table>")


_ACTIONS = '<span class="unseen">Actions</span>'


def _padding(places: int | None, most: int) -> str:
    """Give blanks as wide as the decimals that a number lacks, so that decimal points line up."""
    if places is None or places == most:
        return ""
    point = "" if places else "\N{PUNCTUATION SPACE}"
    return point + "\N{FIGURE SPACE}" * (most - places)


def is_download(request: HttpRequest, name: str) -> bool:
    return request.GET.get("table") == name


def paged(
    request: HttpRequest,
    name: str,
    items: Sequence[Item] | QuerySet[Any, Item],
    *,
    field: str = "page",
) -> tuple[list[Item], Pager | None]:
    """Give one page of the items, or all of them if the table `name` is being downloaded.

    A second paged table on one page takes another `field` of the address for its page's number.
    """

    def turned_to(number: int) -> str:
        return here(request, **{field: number}) + f"#{name}"

    if is_download(request, name):
        return list(items), None
    page = Paginator(items, ROWS_A_PAGE).get_page(request.GET.get(field))
    if not page.has_other_pages():
        return list(page), None
    return list(page), Pager(
        f"{page.start_index():,} to {page.end_index():,} of {page.paginator.count:,}",
        turned_to(page.number - 1) if page.has_previous() else None,
        turned_to(page.number + 1) if page.has_next() else None,
    )

"""The table of borders on which the market does not allocate all capacity."""

from collections.abc import Collection
from decimal import Decimal

from calculations.compensation.case import Border, Reduction
from calculations.compensation.reductions import StatedReductions, typed_months, typed_share
from calculations.errors import InputError
from calculations.tables.numbers import is_blank
from calculations.tables.problems import Problems, quoted
from calculations.tables.records import TableRecord, read_records

Pair = tuple[str, str]


def read_reductions(
    name: str, content: bytes, *, borders: Collection[Pair] | None
) -> dict[Pair, Border]:
    """Each reduced border, by its sorted codes. `borders` is None if they are not known."""
    problems = Problems()
    found: dict[Pair, StatedReductions] = {}
    with problems.gathered():
        for record in read_records(
            name, content, problems, required=("a", "b", "share"), optional=("direction", "month")
        ):
            a, b = sorted((record.text("a").upper(), record.text("b").upper()))
            if borders is not None and (a, b) not in borders:
                problems.add(
                    f"{record.place()}: {quoted(a)} and {quoted(b)} have no border in the flows. "
                    "Check the two codes."
                )
            with problems.gathered():
                _add(record, found.setdefault((a, b), StatedReductions(a, b)))
    problems.refuse_if_any()
    return {pair: each.border() for pair, each in found.items()}


def _add(record: TableRecord, stated: StatedReductions) -> None:
    share = _share(record)
    try:
        months = typed_months(record.text("month"))
        stated.add(Reduction(share, record.text("direction"), months), record.place("share"))
    except InputError as error:
        raise record.refusal(error.field or "month", error.cause) from None


def _share(record: TableRecord) -> Decimal:
    if is_blank(cell := record.text("share")):
        raise record.refusal("share", "the share is missing. Give it from 0 to 1, such as 0.55.")
    try:
        return typed_share(cell)
    except InputError as error:
        raise record.refusal("share", error.cause) from None

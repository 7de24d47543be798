"""The table of borders on which the market does not allocate all capacity."""

from collections.abc import Collection
from dataclasses import replace
from decimal import Decimal

from calculations.errors import InputError
from calculations.tables.problems import Problems, quoted
from calculations.tables.records import TableRecord, read_records

PLACES = 18
Pair = tuple[str, str]


def read_reductions(
    name: str, content: bytes, *, borders: Collection[Pair] | None
) -> dict[Pair, Decimal]:
    """Each border's share, by its sorted codes. `borders` is None if they are not known."""
    problems = Problems()
    found: dict[Pair, tuple[Decimal, TableRecord]] = {}
    with problems.gathered():
        for record in read_records(name, content, problems, required=("a", "b", "share")):
            a, b = sorted((record.text("a").upper(), record.text("b").upper()))
            if borders is not None and (a, b) not in borders:
                problems.add(
                    f"{record.place()}: {quoted(a)} and {quoted(b)} have no border in the flows. "
                    "Check the two codes."
                )
            with problems.gathered():
                share = _share(record)
                earlier, its_record = found.setdefault((a, b), (share, record))
                if earlier != share:
                    raise InputError(
                        f"{record.place('share')}: {share} conflicts with {earlier} at "
                        f"{its_record.place('share')}. Keep only one."
                    )
    problems.refuse_if_any()
    return {pair: share for pair, (share, _) in found.items()}


def _share(record: TableRecord) -> Decimal:
    cell = record.text("share")
    digits = cell.removesuffix("%")
    # No share has thousands, so either mark is a decimal mark.
    record = replace(record, cells={"share": digits}, mark="," if "," in digits else ".")
    whole = 1 if digits == cell else 100
    share = record.number("share", least=0, most=whole, places=PLACES if whole == 1 else PLACES - 2)
    if share is None:
        raise record.refusal("share", "the share is missing. Give it from 0 to 1, such as 0.55.")
    return share / whole

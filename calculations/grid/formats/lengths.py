"""Tables of the lengths of lines, which grid files do not carry."""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from types import MappingProxyType

from calculations.errors import InputError
from calculations.grid.formats.limits import MAX_KM, MAX_LENGTHS_BYTES
from calculations.grid.study_data import File
from calculations.tables.advice import without_options
from calculations.tables.problems import Problems, quoted
from calculations.tables.records import TableRecord, read_records
from calculations.tables.text import UNKNOWN_CHARACTER

PLACES = 20
# A line is known by its two nodes, sorted, and its circuit.
Key = tuple[str, str, str]
_COLUMNS = ("from", "to", "circuit", "km")


def read_lengths(tables: Sequence[File]) -> Mapping[Key, float]:
    """Each line's length in km. A line may be listed twice, but only with one length."""
    with without_options():
        return _read(tuple(sorted(set(tables))))


# Hundreds of snapshots share their tables, which take longer to read than a grid.
@lru_cache(maxsize=4)
def _read(tables: tuple[File, ...]) -> Mapping[Key, float]:
    problems = Problems()
    found: dict[Key, tuple[float, TableRecord]] = {}
    for name, content in tables:
        if len(content) > MAX_LENGTHS_BYTES:
            problems.add(f"{name}: the file is over {MAX_LENGTHS_BYTES // 2**20} MiB. Split it.")
            continue
        with problems.gathered():
            for record in read_records(name, content, problems, required=_COLUMNS, numbers=["km"]):
                with problems.gathered():
                    key, km = _length(record)
                    earlier_km, earlier = found.setdefault(key, (km, record))
                    if earlier_km != km:
                        raise InputError(
                            f"{record.place('km')}: {km:g} km from {quoted(key[0])} to "
                            f"{quoted(key[1])} conflicts with {earlier_km:g} km at "
                            f"{earlier.place()}. Keep only one."
                        )
    problems.refuse_if_any()
    return MappingProxyType({key: km for key, (km, _) in found.items()})


def _length(record: TableRecord) -> tuple[Key, float]:
    a, b, circuit = (record.text(column) for column in _COLUMNS[:3])
    km = record.number("km", least=0, most=MAX_KM, places=PLACES)
    if km is None or not (a and b and circuit):
        column = next((each for each in _COLUMNS if not record.text(each)), "km")
        raise record.refusal(column, "the value is missing. Give both nodes, the circuit and km.")
    # Two names that differ only in an unreadable letter would be taken for one.
    if UNKNOWN_CHARACTER in a + b + circuit:
        raise InputError(f"{record.place()}: a letter cannot be told. Save the table as UTF-8.")
    return (min(a, b), max(a, b), circuit), float(km)

"""The tables of a case folder that give costs: cost bases, horizontal networks and DC links."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from decimal import Decimal

from calculations.compensation.checks import checked_link, checked_links
from calculations.compensation.costs import cost_base, horizontal
from calculations.compensation.costs.cost_base import MAX_COST_EUR, AssetClass, CostBase
from calculations.compensation.costs.horizontal import Asset, Band, Holding, HorizontalCost
from calculations.grid.study_data import DcLink, File
from calculations.tables.options import ReadingOptions
from calculations.tables.problems import Problems, quoted
from calculations.tables.records import TableRecord, read_records

_SUMS = ("revenue_eur", "capital_eur_per_km", "interest")
_INCOMES = ("congestion_income_eur", "ten_t_income_eur")
_BY_CLASS = [f"{what}_{each.lower()}" for what in ("quantity", "weight") for each in AssetClass]


def _number(record: TableRecord, column: str) -> Decimal | None:
    return record.number(column, least=0, most=MAX_COST_EUR, places=6)


def _given(record: TableRecord, column: str) -> Decimal:
    if (number := _number(record, column)) is None:
        raise record.refusal(column, "this figure is needed.")
    return number


def _by_class(record: TableRecord, what: str) -> dict[AssetClass, Decimal]:
    numbers = {each: _number(record, f"{what}_{each.lower()}") for each in AssetClass}
    return {each: number for each, number in numbers.items() if number is not None}


def _one_of(record: TableRecord, column: str, choices: Collection[str]) -> str:
    text = record.text(column)
    if (found := next((each for each in choices if each.lower() == text.lower()), None)) is None:
        raise record.refusal(column, f"{quoted(text)} is not one of {', '.join(choices):.200}.")
    return found


def read_cost_bases(
    file: File, parties: Collection[str], options: ReadingOptions
) -> dict[str, CostBase]:
    problems, bases = Problems(), dict[str, CostBase]()
    optional = (*_INCOMES, *_BY_CLASS)
    for record in read_records(
        *file,
        problems,
        required=("party", *_SUMS),
        optional=optional,
        numbers=(*_SUMS, *optional),
        options=options,
    ):
        with problems.gathered():
            party = _one_of(record, "party", parties)
            quantities, weights = _by_class(record, "quantity"), _by_class(record, "weight")
            sums = {name: _given(record, name) for name in _SUMS}
            sums |= {name: _given(record, name) for name in _INCOMES if name in record.cells}
            with problems.gathered(record.place()):
                given = CostBase(**sums, quantities=quantities, weights=weights)
                base = cost_base.checked_base(given)
                if bases.setdefault(party, base) != base:
                    problems.add(f"{record.place()}: {party} has another row. Keep only one.")
    problems.refuse_if_any()
    return bases


def read_horizontal(
    file: File, parties: Collection[str], parameters: Mapping[str, Decimal], options: ReadingOptions
) -> dict[str, HorizontalCost]:
    problems, numbers = Problems(), ("interest", "unit_cost_eur", "quantity")
    holdings, heads = defaultdict(list), dict[str, tuple[Band, Decimal]]()
    for record in read_records(
        *file,
        problems,
        required=("party", "band", "asset", *numbers),
        numbers=numbers,
        options=options,
    ):
        with problems.gathered():
            party = _one_of(record, "party", parties)
            head = Band(_one_of(record, "band", list(Band))), _given(record, "interest")
            if heads.setdefault(party, head) != head:
                raise record.refusal(
                    "band", f"{party} has another band or interest in an earlier row."
                )
            asset = Asset(_one_of(record, "asset", list(Asset)))
            holding = Holding(asset, _given(record, "unit_cost_eur"), _number(record, "quantity"))
            with problems.gathered(record.place()):
                holdings[party].append(horizontal.checked_holding(holding, head[0]))
    costs = {}
    for party, own in holdings.items():
        with problems.gathered(f"{file[0]}, {party}"):
            cost = HorizontalCost(*heads[party], tuple(own))
            costs[party] = horizontal.checked_horizontal(cost, parameters)
    problems.refuse_if_any()
    return costs


def read_links(file: File, parties: Collection[str], options: ReadingOptions) -> tuple[DcLink, ...]:
    problems, links = Problems(), []
    texts, numbers = ("link", "owner", "from", "to"), ("km", "cost_eur", "regulated_share")
    for record in read_records(
        *file, problems, required=(*texts, *numbers), numbers=numbers, options=options
    ):
        with problems.gathered():
            # A UCTE node's code can hold several blanks in a row.
            link, owner, from_node, to_node = (record.cells[each] for each in texts)
            km, cost_eur, share = (_given(record, each) for each in numbers)
            with problems.gathered(record.place()):
                given = DcLink(link, owner, from_node, to_node, km, cost_eur, share)
                links.append(checked_link(given, parties))
    checked: tuple[DcLink, ...] = ()
    with problems.gathered(file[0]):
        checked = checked_links(links, parties)
    problems.refuse_if_any()
    return checked

"""What the public report holds: section 6 of ERGEG's "Draft Proposal on Guidelines on Inter TSO
Compensation" (2006), and transit losses. It has no person, bank account, hour, objection or party's
own cost. It lists no loss price, but one follows from a party's losses in euros and in MWh."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from msgspec import UNSET, UnsetType

from auditing.attempts import outside_lock
from calculations.base.money import euros, to_cents
from calculations.base.series import SeriesKind, mwh_of
from calculations.compensation.gaps import fill_gaps
from calculations.compensation.methods import find_method
from calculations.compensation.result import Result
from calculations.tables.writing import Rows, Value
from settlements.clearing.accounts.models import Transfer
from settlements.clearing.documents.issuing import EventReference
from settlements.clearing.reports.caps import DisclosedCap, DisclosedCaps, disclosed_caps
from settlements.clearing.reports.losses import PartyLosses, PublishedLosses, losses_in
from settlements.clearing.runs.assembly import assemble
from settlements.clearing.runs.models import Run
from settlements.clearing.runs.queries import inputs_of, result_of
from settlements.core.parties.register import party_names


@dataclass(frozen=True)
class PartyFigures:
    code: str
    name: str
    transit_mwh: Decimal
    net_flow_mwh: Decimal
    infrastructure_cents: int
    losses_cents: int
    perimeter_cents: int
    contribution_cents: int
    net_cents: int


@dataclass(frozen=True)
class Flow:
    """A border's flows over the year, with agreed border values and estimates in place."""

    a: str
    b: str
    a_to_b_mwh: Decimal
    b_to_a_mwh: Decimal


@dataclass(frozen=True)
class Paid:
    """All the year's transfers from one party to another."""

    payer: str
    payee: str
    amount_cents: int
    paid_cents: int


@dataclass(frozen=True)
class NetworkCost:
    """All parties' network cost. The two parts cover only those with a cost base, before caps."""

    total_cents: int
    existing_cents: int | None
    lraic_cents: int | None


@dataclass(frozen=True, kw_only=True)
class Figures:
    year: int
    method: str
    method_title: str
    fund_cents: int
    infrastructure_cents: int
    losses_cents: int
    perimeter_cents: int
    # Null under a method that pays from a fixed fund, and so knows no network's cost.
    network_cost: NetworkCost | None
    parties: list[PartyFigures]
    flows: list[Flow]
    transfers: list[Paid]
    decision: EventReference
    # Absent from a report that was published without them.
    transit_losses: PublishedLosses | UnsetType = UNSET
    # Absent if no cap changed an amount, and from a report that was published without them.
    caps: DisclosedCaps | UnsetType = UNSET


@dataclass(frozen=True, kw_only=True)
class PublicReport(Figures):
    demo: bool
    version: int
    published: EventReference
    # Set when it is issued: whether one person controlled the ledger then.
    sole_control: bool = False


def _flows_of(run: Run) -> list[Flow]:
    """The year's total in each direction of each border, as the run had them."""
    case = fill_gaps(assemble(inputs_of(run)))[0]
    wh = {name: int(each.sum()) for name, each in case.series[SeriesKind.FLOWS].wh.items()}
    return [
        Flow(each.a, each.b, *(round(mwh_of(wh[name]), 0) for name in each.directions))
        for each in case.borders
        if each.directions[0] in wh
    ]


def figures_of(run: Run, decision: EventReference) -> Figures:
    result, names = result_of(run), party_names()
    due, paid = Counter[tuple[str, str]](), Counter[tuple[str, str]]()
    for each in Transfer.objects.filter(year=run.year, offset_by=None):
        due[each.payer, each.payee] += each.amount_cents
        paid[each.payer, each.payee] += max(min(each.paid_cents, each.amount_cents), 0)
    amounts = [name for name in PartyFigures.__annotations__ if name.endswith("_cents")]
    return Figures(
        year=run.year,
        method=result.method,
        method_title=find_method(result.method, run.method_version).title,
        fund_cents=result.fund_cents,
        infrastructure_cents=sum(each.infrastructure_cents for each in result.parties),
        losses_cents=sum(each.losses_cents for each in result.parties),
        perimeter_cents=sum(each.perimeter_cents for each in result.parties),
        network_cost=_network_cost(result),
        parties=[
            PartyFigures(
                each.code,
                names[each.code],
                round(each.transit_mwh, 0),
                round(each.net_flow_mwh, 0),
                *(getattr(each, name) for name in amounts),
            )
            for each in result.parties
        ],
        flows=outside_lock(_flows_of, run),
        transfers=[Paid(*pair, due[pair], paid[pair]) for pair in sorted(due)],
        decision=decision,
        transit_losses=losses_in(run),
        caps=disclosed_caps(result.method, [result]) or UNSET,
    )


def _network_cost(result: Result) -> NetworkCost | None:
    facts = [each.facts for each in result.parties if "grid_cost_eur" in each.facts]
    if not facts:
        return None

    def of_bases(kind: str) -> int | None:
        eur = [
            Fraction(quantity) * Fraction(own[name.replace("quantity", kind)])
            for own in facts
            for name, quantity in own.items()
            if name.startswith("quantity:")
        ]
        return to_cents(sum(eur, Fraction(0))) if eur else None

    total = sum(Fraction(own["grid_cost_eur"] + own.get("links_eur", 0)) for own in facts)
    return NetworkCost(to_cents(Fraction(total)), of_bases("existing"), of_bases("lraic"))


def tables_of(report: PublicReport) -> dict[str, Rows]:
    """Give the report as tables of open data, with amounts in euros."""

    def table(shape: type, rows: Iterable[object]) -> Rows:
        names = list(shape.__annotations__)
        return [
            [name.replace("_cents", "_eur") for name in names],
            *([_value(name, getattr(row, name)) for name in names] for row in rows),
        ]

    amounts = [name for name in Figures.__annotations__ if name.endswith("_cents")]
    totals = {name: getattr(report, name) for name in amounts}
    if report.network_cost:
        totals |= {f"network_{k}": v for k, v in vars(report.network_cost).items()}
    sums: list[list[Value]] = [["item", "eur"]]
    sums += [[k.removesuffix("_cents"), euros(v)] for k, v in totals.items() if v is not None]
    tables = {
        "totals": sums,
        "parties": table(PartyFigures, report.parties),
        "flows": table(Flow, report.flows),
        "transfers": table(Paid, report.transfers),
    }
    if report.transit_losses is not UNSET:
        tables["losses"] = table(PartyLosses, report.transit_losses.parties)
        tables["method"] = [["losses_method"], *([each] for each in report.transit_losses.method)]
    if report.caps is not UNSET:
        heading, *rows = table(DisclosedCap, report.caps.applied)
        tables["caps"] = [[*heading, "note"], *([*row, report.caps.note] for row in rows)]
    return tables


def _value(name: str, value: Value) -> Value:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return euros(value) if isinstance(value, int) and name.endswith("_cents") else value

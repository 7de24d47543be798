"""Parties whose figures in a result are far from their peers', or from earlier results'.

A volume is taken per hour or per MWh of something else, so that neither a party's size nor the
length of the period counts. The causes are compared, and not the net position: that can cross
zero, and one party's mistake moves everybody's.
"""

from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal
from statistics import median

from calculations.compensation.result import PartyResult, Result

MIN_PEERS = 3
# An amount below this share of all compensation is not worth a reader's time.
MATERIAL_SHARE = Decimal("0.01")


def loss_price_of(party: PartyResult) -> Decimal:
    return party.line("transit_losses").rate_eur_per_mwh


def _losses_mwh(party: PartyResult) -> Decimal:
    return party.line("transit_losses").quantity_mwh


def _per(amount: Decimal | int, base: Decimal | int) -> Decimal | None:
    return Decimal(amount) / base if base else None


@dataclass(frozen=True)
class Indicator:
    title: str
    # How a value is written, with {} for the number.
    unit: str
    value: Callable[[PartyResult], Decimal | None]
    # The amount that rests on it.
    cents: Callable[[PartyResult], int]
    # How many times the peers' median, and every earlier value, is far. None skips the comparison.
    from_peers: int | None = None
    from_earlier: int | None = None
    # Whether as many times less is far too.
    has_floor: bool = True
    # Whether it is worth a look however little money rests on it.
    is_never_small: bool = False

    def is_far(self, value: Decimal, usual: Collection[Decimal], times: int | None) -> bool:
        if not (times and usual):
            return False
        return value > times * max(usual) or (self.has_floor and times * value < min(usual))

    def written(self, value: Decimal) -> str:
        return self.unit.format(f"{value:,.{0 if abs(value) >= 1000 else 2}f}")


LOSS_PRICE = Indicator(
    "loss price",
    "€{}/MWh",
    loss_price_of,
    lambda p: p.losses_cents,
    from_peers=3,
    from_earlier=3,
    is_never_small=True,
)
INDICATORS = (
    LOSS_PRICE,
    Indicator(
        "transit losses",
        "{}% of transit",
        lambda p: _per(100 * abs(_losses_mwh(p)), p.transit_mwh),
        lambda p: p.losses_cents,
        from_peers=15,
        from_earlier=15,
        # Measured losses pass through zero.
        has_floor=False,
    ),
    Indicator(
        "infrastructure compensation",
        "€{} per MWh of transit",
        lambda p: _per(Decimal(p.infrastructure_cents) / 100, p.transit_mwh),
        lambda p: p.infrastructure_cents,
        from_peers=8,
        from_earlier=5,
    ),
    Indicator(
        "net flow for its size",
        "{}% of load",
        lambda p: _per(100 * p.net_flow_mwh, p.load_mwh),
        lambda p: p.contribution_cents,
        from_peers=15,
        has_floor=False,
    ),
    Indicator(
        "mean transit",
        "{} MW",
        lambda p: _per(p.transit_mwh, p.hours),
        lambda p: p.infrastructure_cents,
        from_earlier=3,
    ),
    Indicator(
        "mean net flow",
        "{} MW",
        lambda p: _per(p.net_flow_mwh, p.hours),
        lambda p: p.contribution_cents,
        from_earlier=3,
    ),
    Indicator(
        "mean load",
        "{} MW",
        lambda p: _per(p.load_mwh, p.hours),
        lambda p: p.infrastructure_cents,
        from_earlier=2,
        is_never_small=True,
    ),
)


@dataclass(frozen=True)
class FarFigure:
    party: str
    indicator: Indicator
    value: Decimal
    amount_cents: int
    # What it is far from: the peers' median, and the party's own value in each earlier result.
    peers: Decimal | None
    earlier: dict[str, Decimal]

    def describe(self) -> str:
        written = self.indicator.written
        beside = [f"{written(value)} in {name}" for name, value in self.earlier.items()]
        if self.peers is not None:
            beside.insert(0, f"a median of {written(self.peers)} for all parties")
        return f"{written(self.value)}, against {', and '.join(beside)}."


def far_figures(result: Result, earlier: Mapping[str, Result]) -> list[FarFigure]:
    """Find the figures that stand out. `earlier` holds the comparable results, by name."""
    found = (each for indicator in INDICATORS for each in _far(indicator, result, earlier))
    return sorted(found, key=lambda each: each.party)


def _values(indicator: Indicator, result: Result) -> dict[str, Decimal]:
    values = ((party.code, indicator.value(party)) for party in result.parties)
    return {code: value for code, value in values if value is not None}


def _median(values: Mapping[str, Decimal]) -> Decimal | None:
    return median(values.values()) if len(values) >= MIN_PEERS else None


def _material(indicator: Indicator, result: Result) -> set[str]:
    least = -1 if indicator.is_never_small else MATERIAL_SHARE * abs(result.fund_cents)
    return {party.code for party in result.parties if abs(indicator.cents(party)) > least}


def _far(
    indicator: Indicator, result: Result, earlier: Mapping[str, Result]
) -> Iterator[FarFigure]:
    values = _values(indicator, result)
    middle, history = _median(values), {}
    for name, each in earlier.items():
        # What stood out then may be the very slip that this run mends.
        then = _values(indicator, each)
        usual = [usual_then] if (usual_then := _median(then)) else []
        history[name] = {
            k: v for k, v in then.items() if not indicator.is_far(v, usual, indicator.from_peers)
        }
    # A figure that has collapsed carries no money now, but it did.
    material = {code for each in (result, *earlier.values()) for code in _material(indicator, each)}
    for party in (each for each in result.parties if each.code in material & values.keys()):
        code, value = party.code, values[party.code]
        peers = (
            middle if middle and indicator.is_far(value, [middle], indicator.from_peers) else None
        )
        own = {name: each[code] for name, each in history.items() if code in each}
        # Seasons and weather move a month, so one earlier value that is near explains it.
        if not indicator.is_far(value, own.values(), indicator.from_earlier):
            own = {}
        if peers or own:
            yield FarFigure(code, indicator, value, indicator.cents(party), peers, own)

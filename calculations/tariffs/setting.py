from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from enum import StrEnum
from typing import Annotated

from calculations.base.parameters import Parameter, exact_number, resolve
from calculations.base.periods import DEFAULT_TIMEZONE, MONTHS, add_months, check_year
from calculations.errors import InputError
from calculations.grid.model import Grid
from calculations.tables.row_types import Bounds, Eur, Label, Mw, Row
from calculations.tariffs.charges import Charge, Pot

# A change that moves a figure raises this, and keeps the old behaviour under the old number.
VERSION = 1
MAX_EUR = 10**12
PARAMETERS = {
    "revenue_eur": Parameter("Generators' annual revenue (€)", None, MAX_EUR, 2),
    "least_use": Parameter("Use below which a circuit costs nothing", Decimal("0.2"), 1, 6),
    "embedded_mw": Parameter(
        "Size below which embedded units pay nothing (MW)", Decimal(10), 10**4, 3
    ),
    "load_factor": Parameter("Load factor of conventional plant", Decimal(1), 1, 6),
    "wind_load_factor": Parameter("Load factor of wind", Decimal("0.33"), 1, 6),
    "trip_mw": Parameter("Loss above which a trip is charged (MW)", Decimal(100), 10**4, 3),
    "generation_share": Parameter("Generators' share of wires", Decimal("0.25"), 1, 6),
    "capacity_share": Parameter("Capacity's share of demand's wires", Decimal("0.6"), 1, 6),
    "diversity": Parameter("DTS-D1's capacity rate against DTS-T's", Decimal("0.9"), 1, 6),
    "d1_mw": Parameter("Import capacity from which DTS-D1 applies (MW)", Decimal("0.5"), 10**4, 3),
    "capacity_floor": Parameter("Least charged share of import capacity", Decimal("0.8"), 1, 6),
    "day_start": Parameter("Hour at which the day starts", Decimal(8), 24, 0),
    "day_end": Parameter("Hour at which the day ends", Decimal(23), 24, 0),
    "notice_months": Parameter("Months of notice of a reduction", Decimal(18), 120, 0),
    "bond_months": Parameter("Months that a bond covers", Decimal(18), 120, 0),
    "first_year_share": Parameter("First year's share of the period's energy", None, 1, 6),
    "payment_days": Parameter("Term of payment (days)", Decimal(30), 365, 0),
}
Factor = Annotated[Decimal, Bounds(2, 6)]


class Plant(StrEnum):
    CONVENTIONAL = "conventional"
    WIND = "wind"
    TEMPORARY = "temporary"


@dataclass(frozen=True, kw_only=True)
class Circuit(Row):
    from_: str
    to: str
    circuit: str = "1"
    capacity_mw: Mw
    annual_cost_eur: Eur


@dataclass(frozen=True, kw_only=True)
class Generator(Row):
    code: str
    bus: str
    mec_mw: Mw
    kind: Plant
    embedded: bool

    @property
    def is_floored(self) -> bool:
        return self.kind != Plant.CONVENTIONAL


@dataclass(frozen=True, kw_only=True)
class LossFactor(Row):
    voltage: Label
    day: Factor
    night: Factor


@dataclass(frozen=True, kw_only=True)
class Fee(Row):
    # Empty for any larger size.
    up_to_mw: Mw | None = None
    fee_eur: Eur
    # The fee where new shallow works are needed, if it differs.
    with_works_eur: Eur | None = None


LOSS_FACTORS = tuple(
    LossFactor(voltage=voltage, day=Decimal(day), night=Decimal(night))
    for voltage, day, night in (
        ("220 KV", "1", "1"),
        ("110 KV", "1", "1"),
        ("38 KV", "1.019", "1.016"),
        ("MV", "1.047", "1.040"),
        ("LV", "1.096", "1.082"),
    )
)


@dataclass(frozen=True, kw_only=True)
class Allowed:
    """A calendar year's allowed costs, and its forecast volumes after loss factors."""

    wires_eur: Decimal
    other_eur: Decimal
    trip_income_eur: Decimal = Decimal(0)
    capacity_margin_eur: Decimal = Decimal(0)
    energy_mwh: Decimal
    t_mw: Decimal = Decimal(0)
    d1_mw: Decimal = Decimal(0)
    d2_mw: Decimal = Decimal(0)
    d2_day_mwh: Decimal = Decimal(0)
    generation_mwh: Decimal
    # The part of that which goes into distribution systems.
    embedded_mwh: Decimal = Decimal(0)

    @property
    def transmitted_mwh(self) -> Decimal:
        """The forecast of the energy that generators inject into the transmission system."""
        return self.generation_mwh - self.embedded_mwh

    def checked(self) -> "Allowed":
        figures = {
            name: exact_number(value, name, least=0, most=MAX_EUR, places=3 if "_mw" in name else 2)
            for name, value in vars(self).items()
        }
        own = Allowed(**figures)
        for name in ("energy_mwh", "generation_mwh"):
            if not getattr(own, name):
                raise InputError("give a forecast above zero.", field=name)
        if own.transmitted_mwh <= 0:
            raise InputError(
                "this is a part of all that generators inject, so give less than that.",
                field="embedded_mwh",
            )
        if not own.t_mw + own.d1_mw + own.d2_mw:
            raise InputError("give the charged capacity of at least one schedule.", field="t_mw")
        if bool(own.d2_mw) != bool(own.d2_day_mwh) or own.d2_day_mwh > own.energy_mwh:
            raise InputError(
                "d2_day_mwh: DTS-D2 needs both its peak and its day energy, which is a part of "
                "all energy."
            )
        return own


ALLOWED_LABELS = {
    "wires_eur": "Wires cost (€)",
    "other_eur": "Other costs: system services (€)",
    "trip_income_eur": "Expected trip income (€)",
    "capacity_margin_eur": "Cost of the capacity margin (€)",
    "energy_mwh": "All demand, after loss factors (MWh)",
    "t_mw": "Mean charged capacity under DTS-T (MW)",
    "d1_mw": "Mean charged capacity under DTS-D1 (MW)",
    "d2_mw": "Peak demand under DTS-D2 (MW)",
    "d2_day_mwh": "Day energy under DTS-D2 (MWh)",
    "generation_mwh": "Energy that generators inject (MWh)",
    "embedded_mwh": "Of that, by embedded plant (MWh)",
}


class Inflow(StrEnum):
    ITC = "itc"
    EXPECTED_ITC = "expected_itc"
    CONGESTION = "congestion"
    RECOVERY = "recovery"
    REBATES = "rebates"


@dataclass(frozen=True, kw_only=True)
class Adjustment:
    source: Inflow
    year: int
    # Null for wires cost, before it is split.
    pot: Pot | None = None
    # Positive raises the requirement.
    amount_cents: int

    @property
    def title(self) -> str:
        return {
            Inflow.ITC: f"ITC position decided for {self.year}",
            Inflow.EXPECTED_ITC: f"ITC position expected for {self.year}",
            Inflow.CONGESTION: f"Congestion income of {self.year} for lower tariffs",
            Inflow.RECOVERY: f"Under- or over-recovery of {self.year}'s tariffs: {self.pot}",
            Inflow.REBATES: f"Rebates of the G charge for {self.year}",
        }[self.source]


@dataclass(frozen=True)
class TariffPeriod:
    year: int
    first_month: int = 1
    months: int = 12

    def checked(self) -> "TariffPeriod":
        check_year(self.year, "year")
        if self.first_month not in MONTHS:
            raise InputError("give a month from 1 to 12.", field="first_month")
        most = 25 - self.first_month
        if not 0 < self.months <= most:
            raise InputError(
                f"give 1 to {most}. A period lies in at most two years.", field="months"
            )
        return self

    @property
    def start(self) -> date:
        return date(self.year, self.first_month, 1)

    @property
    def end(self) -> date:
        return add_months(self.start, self.months)

    @property
    def months_in(self) -> dict[int, int]:
        first = min(self.months, 13 - self.first_month)
        rest = self.months - first
        return {self.year: first, self.year + 1: rest} if rest else {self.year: first}


@dataclass(frozen=True, kw_only=True)
class TariffSetting:
    parameters: dict[str, Decimal] = field(default_factory=lambda: resolve(PARAMETERS, {}, ""))
    timezone: str = DEFAULT_TIMEZONE
    # With no period, only generators' tariffs are set.
    period: TariffPeriod | None = None
    allowed: dict[int, Allowed] = field(default_factory=dict)
    adjustments: tuple[Adjustment, ...] = ()
    # Rates that were entered take the place of derived ones.
    entered: dict[Charge, Decimal] = field(default_factory=dict)
    loss_factors: tuple[LossFactor, ...] = LOSS_FACTORS
    fees: tuple[Fee, ...] = ()


@dataclass(frozen=True, eq=False)
class TariffCase:
    setting: TariffSetting
    grid: Grid
    circuits: tuple[Circuit, ...]
    generators: tuple[Generator, ...]
    # Whose range the G charge is checked against.
    country: str = ""

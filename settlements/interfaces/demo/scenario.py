"""The years of data that a demo plays, and the digest that identifies them."""

from dataclasses import dataclass, replace
from decimal import Decimal
from pathlib import Path

import msgspec

from auditing.chain import sha256
from calculations.base.series import SeriesKind
from calculations.compensation.assumed import resting_on
from calculations.compensation.case import Assumed, Caps, Case, Counting, RequiredFigure
from calculations.compensation.methods import find_method
from calculations.reports import calculate
from settlements.core.refusals import BadInput

_UNUSED = {
    "counting": Counting(),
    "grids": None,
    "pools": (),
    "caps": Caps(),
    "method_version": None,
    "assumed": Assumed(),
    "total_load": (),
    "fee_changes": (),
}
_COSTS = ("grid_cost", "network_losses_mwh", "forecast_cost")


@dataclass(frozen=True)
class YearData:
    forecast: Case
    actual: Case
    # A party that objects to the final run, and is overruled.
    objector: str | None = None
    late_interest_percent: Decimal | None = None


@dataclass(frozen=True)
class Scenario:
    title: str
    # Tells this demo's ledger from another's.
    digest: str
    settled: YearData
    in_progress: YearData | None = None
    # Further years that are settled in full, among the same parties.
    also_settled: tuple[YearData, ...] = ()
    # The digests under which earlier releases played it. Such a ledger is served as it is.
    earlier_digests: tuple[str, ...] = ()
    has_tariffs: bool = False


def from_folder(folder: Path) -> Scenario:
    """Make a scenario of a case, as its own forecast. A bad one fails before anything is played."""
    case, result = calculate(folder)
    if case.period != case.year:
        raise BadInput(f"{folder}: this case is one month, and a demo plays a whole year.")
    if resting_on(case) or case.assumed.load_mw:
        raise BadInput(
            f"{folder}: a ledger takes each party's own loss price, transit losses and load, and "
            "no assumed ones. Give them in the folder's tables."
        )
    forecast = case
    if result.grid and RequiredFigure.TRANSIT_LOSSES in find_method(case.method).figures:
        if any(party.transit_losses_mwh is not None for party in case.participants):
            raise BadInput(
                f"{folder}: in a ledger, all parties declare their transit losses, or none."
            )
        measured = {code: each.transit_losses_mwh for code, each in result.grid.parties.items()}
        parties = (replace(e, transit_losses_mwh=measured.get(e.code)) for e in case.parties)
        forecast = replace(case, parties=tuple(parties))
    played = replace(case, pools=case.pools if find_method(case.method).has_pools else ())
    unmarked = (digest_of(replace(case, total_load=())),) if case.total_load else ()
    data = YearData(forecast, played)
    return Scenario(str(folder), digest_of(case), data, earlier_digests=unmarked)


def digest_of(case: Case) -> str:
    """Hash a case without its unused fields, so that a new field changes no older demo's digest."""
    plain = {k: v for k, v in vars(case).items() if k not in _UNUSED or v != _UNUSED[k]}
    plain["gap_rules"] = [
        {k: v for k, v in vars(rule).items() if v != ()} for rule in case.gap_rules
    ]
    plain["parties"] = [
        {k: v for k, v in vars(party).items() if v is not None or k not in _COSTS}
        for party in case.parties
    ]
    plain["series"] = {k: v for k, v in case.series.items() if v.wh or k != SeriesKind.GENERATION}
    if case.grids:
        plain["grids"] = [case.grids.snapshots, case.grids.zones, case.grids.links]
    encoded = msgspec.json.encode(plain, order="sorted", enc_hook=lambda wh: sha256(wh.tobytes()))
    return sha256(encoded)

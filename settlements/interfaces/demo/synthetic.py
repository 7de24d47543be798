"""A plausible Europe from a seed. The countries and borders are real, and the figures invented."""

from decimal import Decimal

import numpy as np
from numpy.typing import NDArray

from calculations.base.periods import DEFAULT_TIMEZONE, year_period
from calculations.base.series import GAP, WH_PER_MWH, Energy, SeriesKind, SeriesTable
from calculations.compensation.case import Border, Case, CaseParty, Fill, GapRule
from calculations.compensation.methods import DEFAULT_METHOD
from settlements.interfaces.demo.scenario import Scenario, YearData, digest_of
from settlements.interfaces.demo.synthetic_grids import with_grids

SEED = 838
SETTLED_YEAR = 2025
# Name, mean load in MW, and mean net export as a share of it.
COUNTRIES = {
    "AT": ("Österreich", 7_000, -0.05),
    "BE": ("Belgique / België", 9_000, -0.08),
    "BG": ("България", 4_000, 0.2),
    "CH": ("Schweiz / Suisse / Svizzera", 7_000, 0.1),
    "CZ": ("Česko", 7_000, 0.15),
    "DE": ("Deutschland", 53_000, -0.03),
    "DK": ("Danmark", 4_000, -0.08),
    "ES": ("España", 27_000, 0.04),
    "FR": ("France", 49_000, 0.12),
    "GR": ("Ελλάδα", 6_000, -0.08),
    "HR": ("Hrvatska", 2_000, -0.2),
    "HU": ("Magyarország", 5_000, -0.25),
    "IT": ("Italia", 32_000, -0.17),
    "NL": ("Nederland", 13_000, 0.04),
    "NO": ("Norge", 15_000, 0.1),
    "PL": ("Polska", 19_000, -0.02),
    "PT": ("Portugal", 6_000, -0.15),
    "RO": ("România", 6_000, -0.02),
    "SE": ("Sverige", 15_000, 0.12),
    "SI": ("Slovenija", 1_500, 0.05),
    "SK": ("Slovensko", 3_000, 0.12),
    "MA": ("Morocco", 5_000, -0.04),
    "TR": ("Türkiye", 35_000, 0.003),
    "UA": ("Україна", 12_000, -0.04),
}
PERIMETER = {"MA", "TR", "UA"}
BORDERS = (
    "AT-CH AT-CZ AT-DE AT-HU AT-IT AT-SI BE-DE BE-FR BE-NL BG-GR BG-RO BG-TR CH-DE CH-FR CH-IT "
    "CZ-DE CZ-PL CZ-SK DE-DK DE-FR DE-NL DE-NO DE-PL DK-NO DK-SE ES-FR ES-MA ES-PT FR-IT GR-IT "
    "GR-TR HR-HU HR-SI HU-RO HU-SK HU-UA IT-SI NL-NO NO-SE PL-SE PL-SK SK-UA"
)
REDUCTIONS = {"CH-FR": Decimal("0.4")}
# A meter that is out for half a day in March.
OUTAGE = ("CZ>SK", slice(1_690, 1_702))


def synthetic_europe() -> Scenario:
    """One year settled, and the next in progress."""
    bare = {year: _case(year) for year in (SETTLED_YEAR, SETTLED_YEAR + 1)}
    settled, in_progress = (
        YearData(
            forecast=_case(year - 2),
            actual=with_grids(case, year),
            objector="IT",
            late_interest_percent=Decimal(8),
        )
        for year, case in bare.items()
    )
    title, digest = "a synthetic Europe", digest_of(settled.actual)
    earlier = (digest_of(bare[SETTLED_YEAR]),)
    return Scenario(title, digest, settled, in_progress, earlier_digests=earlier, has_tariffs=True)


def _case(year: int) -> Case:
    random = np.random.default_rng([SEED, year])
    period = year_period(year, DEFAULT_TIMEZONE)
    codes = list(COUNTRIES)
    size_mw = np.array([[mw] for _, mw, _ in COUNTRIES.values()])
    surplus = np.array([[share] for _, _, share in COUNTRIES.values()])
    hour = np.arange(period.hours)
    rhythm = 1 + 0.12 * np.cos(2 * np.pi * hour / period.hours) - 0.13 * np.cos(np.pi * hour / 12)
    load_mw = size_mw * rhythm * (1 + 0.03 * _weather(random, len(codes), period.hours))
    swing_mw = 9 * np.sqrt(size_mw) * _weather(random, len(codes), period.hours)
    export_mw = size_mw * surplus + swing_mw

    # Exports spread over the borders as in a DC load flow with equal reactances.
    pairs = [name.split("-") for name in BORDERS.split()]
    incidence = np.array([[(code == a) - (code == b) for code in codes] for a, b in pairs])
    flow_mw = np.linalg.pinv(incidence.T) @ (export_mw - export_mw.mean(axis=0))
    borders = [Border(a, b, REDUCTIONS.get(f"{a}-{b}", Decimal(0))) for a, b in pairs]
    flows: dict[str, Energy] = {}
    schedules: dict[str, Energy] = {}
    for border, mw in zip(borders, flow_mw, strict=True):
        for name, one_way in zip(border.directions, (mw.clip(0), (-mw).clip(0)), strict=True):
            flows[name] = _wh(one_way)
            if PERIMETER & {border.a, border.b}:
                schedules[name] = _wh((one_way / 25).round() * 25)
    flows[OUTAGE[0]][OUTAGE[1]] = GAP

    crossing_mw = np.abs(incidence.T) @ np.abs(flow_mw)
    through_mwh = (crossing_mw - np.abs(export_mw)).clip(0).sum(axis=1) / 2
    parties = [
        CaseParty(
            code=code,
            name=f"{COUNTRIES[code][0]} (synthetic)",
            membership=() if code in PERIMETER else (period,),
            loss_price_eur_per_mwh=Decimal(int(random.integers(6_000, 12_000))) / 100,
            transit_losses_mwh=Decimal(int(mwh * random.uniform(0.008, 0.016))),
        )
        for code, mwh in zip(codes, through_mwh, strict=True)
    ]
    load = {code: _wh(mw) for code, mw in zip(codes, load_mw, strict=True)}
    return Case(
        method=DEFAULT_METHOD,
        parameters={},
        timezone=DEFAULT_TIMEZONE,
        year=period,
        period=period,
        parties=tuple(parties),
        borders=tuple(borders),
        series={
            SeriesKind.FLOWS: SeriesTable(period, flows),
            SeriesKind.SCHEDULES: SeriesTable(period, schedules),
            SeriesKind.LOAD: SeriesTable(period, load),
        },
        gap_rules=(GapRule(SeriesKind.FLOWS, OUTAGE[0], period, Fill.INTERPOLATE),),
    )


def _weather(random: np.random.Generator, rows: int, hours: int) -> NDArray[np.float64]:
    """Noise of unit size that changes over days, not hours."""
    window = np.hanning(96)
    noise = random.standard_normal((rows, hours))
    return np.array([np.convolve(row, window / np.linalg.norm(window), "same") for row in noise])


def _wh(mw: NDArray[np.float64]) -> Energy:
    return mw.round().astype(np.int64) * WH_PER_MWH

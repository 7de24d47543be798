"""Reverse MW-mile, the revenue requirement, and the G charge."""

import json
from dataclasses import replace
from decimal import ROUND_HALF_UP, Decimal
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from calculations.errors import InputError
from calculations.grid.network import Network
from calculations.readers.tariff_case import read_tariff_folder, read_tariff_zip
from calculations.reports import tariffs
from calculations.tariffs import g_charge
from calculations.tariffs.g_charge import Check, Payer, Range, Rule, range_for
from calculations.tariffs.mw_mile import priced
from calculations.tariffs.schedules import set_tariffs, tariffs_from
from calculations.tariffs.setting import Adjustment, Allowed, Generator, Plant, TariffPeriod
from tests.calculations.grid.examples import branch, bus, matpower
from tests.national import ALLOWED, FILES, lines, peak_case
from tests.shared import shared

# The summary report of circuit flows in EirGrid's appendix 2: the total, then G1, G2 and G5.
PAPER_MW = {
    ("1", "2"): (-3.21, 7.09, -7.98, -2.32),
    ("1", "3"): (23.21, 12.91, 7.98, 2.32),
    ("2", "3"): (14.81, -0.64, 11.98, 3.48),
    ("2", "4"): (15.06, 1.99, 11.56, 1.51),
    ("2", "6"): (16.91, 5.74, 18.48, -7.31),
    ("3", "4"): (8.02, 6.26, 4.96, -3.20),
    ("4", "5"): (-16.91, 0.25, -3.48, -13.70),
    ("5", "6"): (13.09, 0.25, -3.48, 16.31),
}
CASE = read_tariff_zip("case.zip", peak_case())


def case_with(period=None, allowed=None, **more):
    allowed = {year: Allowed(**own).checked() for year, own in (allowed or {2026: ALLOWED}).items()}
    setting = replace(CASE.setting, period=period or TariffPeriod(2026), allowed=allowed, **more)
    return replace(CASE, setting=setting)


def refusal(**changes):
    with pytest.raises(InputError) as caught:
        set_tariffs(priced(read_tariff_zip("case.zip", peak_case(**changes))))
    return str(caught.value)


@pytest.mark.parametrize("name", ["six-bus", "fourteen-bus"])
def test_a_case_gives_its_expected_tariffs(name):
    folder = shared(f"cases/{name}")
    expected = json.loads((folder / "expected.json").read_text())
    written = json.loads(tariffs.as_json(tariffs.report_on(folder)))
    assert written["postage_stamp_eur_per_kw"] == expected["postage_stamp_eur_per_kw"]
    for own, wanted in zip(written["generators"], expected["generators"], strict=True):
        assert {key: own[key] for key in wanted} == wanted
        parts = sum(each["eur_per_kw"] for each in own["circuits"])
        assert parts == pytest.approx(wanted["locational_eur_per_kw"], abs=1e-6)


def test_the_six_bus_flows_are_the_papers():
    grid = priced(read_tariff_folder(shared("cases/six-bus")))
    for number in range(3):
        uses = {(each.from_node, each.to_node): each for each in grid.uses(number)}
        for ends, (total_mw, *own_mw) in PAPER_MW.items():
            found = float(uses[ends].total_mw), float(uses[ends].own_mw)
            # The paper subtracts flows that it has rounded.
            assert found == pytest.approx((total_mw, own_mw[number]), abs=0.011)
        assert {ends for ends, each in uses.items() if not each.counts} == {("1", "2"), ("3", "4")}


@given(st.integers(0, 10**6))
def test_one_solve_gives_what_a_load_flow_for_each_node_does_with_couplers_and_islands(seed):
    random = np.random.default_rng(seed)
    start = random.integers(0, 9, 12)
    end = (start + random.integers(1, 9, 12)) % 9
    susceptance = random.choice([0, np.inf, 1, 2.5, 7], 12)
    network, weights = Network(9, start, end, susceptance, str), random.normal(size=12)
    assert network.sensitivities(weights) == pytest.approx(weights @ network.flows(np.eye(9)))


@pytest.mark.parametrize(("capacity_mw", "eur_per_kw"), [(1500, "0.666666667"), (1501, "0")])
def test_a_circuit_counts_from_exactly_a_fifth_of_its_capacity(capacity_mw, eur_per_kw):
    circuits = lines("from,to,capacity_mw,annual_cost_eur", f"2,1,{capacity_mw},1000000")
    case = read_tariff_zip("case.zip", peak_case(**{"circuits.csv": circuits}))
    assert priced(case).locational() == [Decimal(eur_per_kw), 0]


def test_the_rates_that_were_worked_out_on_paper():
    tariffs = set_tariffs(priced(case_with()))
    assert [f"{each:f}" for each in tariffs.published.values()] == [
        *("1000", "900", "2", "1", "0.5", "0.1", "50", "10", "4")
    ]
    assert [
        (f"{e.published_eur_per_kw}", f"{e.non_firm_eur_per_mwh}") for e in tariffs.generators
    ] == [
        ("4.4", "0.5023"),
        ("2.4", "0.8302"),
    ]
    assert [each.carried_cents for each in tariffs.recoveries] == [0] * 5


def test_itc_income_lowers_wires_before_the_split_and_a_shortfall_returns_to_its_own_part():
    adjustments = (
        Adjustment(source="itc", year=2024, amount_cents=-400_000_000),
        Adjustment(source="recovery", year=2025, pot="margin", amount_cents=24_000_000),
    )
    tariffs = set_tariffs(priced(case_with(adjustments=adjustments)))
    assert tariffs.revenue_cents == 100_000_000
    assert list(tariffs.published.values())[:6] == [500, 450, 1, *map(Decimal, (".5", ".5", ".2"))]


@pytest.mark.parametrize(("stated", "margin"), [(None, "0.1857"), (Decimal("0.5"), "0.15")])
def test_a_period_over_two_years_blends_their_rates_by_energy(stated, margin):
    """Three months of 2,400,000 MWh at €0.10, and nine of 4,800,000 at €0.20: a seventh and six."""
    later = ALLOWED | {"energy_mwh": 4_800_000, "capacity_margin_eur": 960_000}
    parameters = CASE.setting.parameters | ({"first_year_share": stated} if stated else {})
    case = case_with(TariffPeriod(2026, 10), {2026: ALLOWED, 2027: later}, parameters=parameters)
    assert set_tariffs(priced(case)).published["margin"] == Decimal(margin)


units = st.lists(
    st.tuples(
        st.decimals(-20, 20, places=6), st.integers(1, 900), st.sampled_from(Plant), st.booleans()
    ),
    min_size=1,
    max_size=8,
)
amounts = st.decimals(1, 10**9, places=2)
forecasts = st.fixed_dictionaries(
    {
        **dict.fromkeys(
            ("wires_eur", "other_eur", "trip_income_eur", "capacity_margin_eur"), amounts
        ),
        **dict.fromkeys(("t_mw", "d1_mw", "d2_mw"), st.decimals(1, 10**4, places=3)),
        "d2_day_mwh": st.decimals(1, 10**6, places=3),
        **dict.fromkeys(("energy_mwh", "generation_mwh"), st.integers(10**6, 10**8)),
    }
)


def with_units(case, drawn):
    generators = tuple(
        Generator(code=f"G{n}", bus="1", mec_mw=Decimal(mw), kind=kind, embedded=embedded)
        for n, (_, mw, kind, embedded) in enumerate(drawn)
    )
    assume(any(not (each.embedded and each.mec_mw < 10) for each in generators))
    return tariffs_from(replace(case, generators=generators), [each[0] for each in drawn])


def cents(eur):
    return int((eur * 100).quantize(Decimal(1), ROUND_HALF_UP))


@given(units, forecasts)
def test_charges_on_forecast_volumes_plus_the_carried_rounding_are_the_revenue(drawn, own):
    tariffs = with_units(case_with(allowed={2026: own}), drawn)
    volumes = {"capacity_t": own["t_mw"] * 12, "capacity_d1": own["d1_mw"] * 12}
    volumes |= {"capacity_d2": own["d2_day_mwh"]}
    volumes |= dict.fromkeys(("transfer", "services", "margin"), Decimal(own["energy_mwh"]))
    billed = [(volume, tariffs.published[charge]) for charge, volume in volumes.items()]
    billed += [(e.generator.mec_mw * 1000, e.published_eur_per_kw) for e in tariffs.generators]
    charged = sum(cents(volume * rate) for volume, rate in billed) + cents(own["trip_income_eur"])
    carried = sum(each.carried_cents for each in tariffs.recoveries)
    assert charged + carried == cents(
        own["wires_eur"] + own["other_eur"] + own["capacity_margin_eur"]
    )
    assert all(rate == round(rate, 4) for _, rate in billed)
    # Half of the fourth decimal on each unit, and a cent on each line.
    assert abs(carried) <= sum(volume / 200 + 1 for volume, _ in billed)


@given(units, amounts)
def test_no_floored_unit_is_paid_and_the_rest_share_one_stamp_that_recovers_the_revenue(drawn, eur):
    parameters = CASE.setting.parameters | {"revenue_eur": eur}
    tariffs = with_units(replace(CASE, setting=replace(CASE.setting, parameters=parameters)), drawn)
    assert sum(each.payment_cents for each in tariffs.generators) == cents(eur)
    for (locational, mw, kind, embedded), own in zip(drawn, tariffs.generators, strict=True):
        wanted = locational + tariffs.postage_stamp_eur_per_kw
        if kind != Plant.CONVENTIONAL:
            assert min(own.payment_cents, own.published_eur_per_kw, own.non_firm_eur_per_mwh) >= 0
            wanted = max(wanted, 0)
        wanted = 0 if embedded and mw < 10 else wanted
        assert abs(own.tariff_eur_per_kw - wanted) <= Decimal("1e-9")
        assert abs(own.payment_cents - wanted * mw * 100_000) < Decimal("1.1")


ISLAND = matpower([bus(1, 1, gen=300, kind=3), bus(2, 1, load=300), bus(3, 1)], [branch(1, 2)])[1]
GENERATORS, CIRCUITS = "code,bus,mec_mw,kind,embedded", "from,to,capacity_mw,annual_cost_eur"


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        (
            {"generators.csv": lines(GENERATORS, "G9,9,5,wind,no")},
            'line 2: the generator "G9" is on no bus',
        ),
        (
            {"generators.csv": lines(GENERATORS, "G9,,5,wind,no")},
            'column "bus": the value is missing',
        ),
        (
            {"generators.csv": lines(GENERATORS, "G,3,5,wind,no"), "grid.m": ISLAND},
            "reaches no load",
        ),
        ({"generators.csv": lines(GENERATORS, "G,1,5,wind,no", "g,2,5,wind,no")}, "line 2 too"),
        ({"generators.csv": lines(GENERATORS, "G,1,5,solar,no")}, "not one of conventional, wind"),
        ({"generators.csv": lines(GENERATORS, "G,1,5,wind,yes")}, "No generator's tariff can"),
        ({"generators.csv": lines(GENERATORS)}, "the generators are missing"),
        ({"circuits.csv": lines(CIRCUITS, "1,3,5,5")}, "the table of circuits lacks it"),
        ({"circuits.csv": lines(CIRCUITS, "1,2,5,5", "2,1,5,5")}, "line 2 too"),
        ({"circuits.csv": lines(CIRCUITS, "1,2,0,5")}, "a capacity above zero"),
        ({"loss factors.csv": FILES["circuits.csv"]}, "Name it loss_factors.csv"),
        ({"second.m": ISLAND}, "it needs one grid file"),
        ({"case.toml": b"[reverse-mw-mile]\nrevenue = 1"}, '"revenue" is not a parameter'),
        ({"case.toml": b"[rates]\ntransfer = 0.12345"}, "more than 4 decimals"),
        ({"case.toml": b"[revenue.2026]\nwires_eur = 1"}, "[revenue.2026]: Object missing"),
    ],
)
def test_a_fault_is_named_and_refused(changes, words):
    assert words in refusal(**changes)


def test_a_folder_with_a_revenue_gives_demand_rates_and_its_g_charge(tmp_path):
    for name, content in FILES.items():
        (tmp_path / name).write_bytes(content)
    revenue = (f"{name} = {value}" for name, value in ALLOWED.items())
    (tmp_path / "case.toml").write_bytes(lines('country = "IE"', "[revenue.2026]", *revenue))
    table = " ".join(tariffs.as_table(tariffs.report_on(tmp_path)).decode().split())
    assert "Network capacity, DTS-D1 900.0000" in table
    assert "G charge of €1/MWh is within its range, of €0 to 2.5" in table
    assert tariffs.as_csv(tariffs.report_on(tmp_path, "g1")).endswith(b"400.0000,yes,2.000000\n")


@pytest.mark.parametrize(
    ("year", "rule", "limits"),
    [(2009, None, "0.5 1.2 2.5"), (2008, None, "0.5 0.6 1.07"), (2009, Rule.BASIC, "0 0 0")],
)
def test_the_ranges_are_dated(year, rule, limits):
    found = (range_for(code, year, rule).most_eur_per_mwh for code in ("FR", "SE", "IE"))
    assert " ".join(map(str, found)) == limits


@given(
    st.lists(st.integers(-(10**9), 10**9), min_size=1, max_size=6), st.decimals(0, 10**7, places=3)
)
def test_rebates_bring_the_average_just_within_its_range(paid, mwh):
    limit = Range(Rule.AVERAGE, Decimal("0.5"))
    check = Check(range=limit, charges_cents=sum(paid), injected_mwh=mwh, stamp_eur_per_kw=0)
    back = g_charge.rebates(check, [Payer("", f"G{n}", e, 0, False) for n, e in enumerate(paid)])
    left, most = sum(paid) - sum(back), Fraction(mwh) * 50
    assert 0 <= left <= most
    assert (left == 0 or left + 1 > most) if check.is_breach else not any(back)
    assert all(0 <= cents * own <= own * own for cents, own in zip(back, paid, strict=True))


@pytest.mark.parametrize(("earlier", "back"), [(None, [50_000, 10_000]), ("1", [200_000, 10_000])])
def test_the_draft_of_2004_tests_the_stamp_at_5000_hours_and_forbids_an_increase(earlier, back):
    check = Check(
        range=range_for("FR", 2006),
        charges_cents=0,
        injected_mwh=0,
        stamp_eur_per_kw=Decimal(3),
        earlier_stamp_eur_per_kw=earlier and Decimal(earlier),
    )
    payers = [Payer("", "G", 0, Decimal(1000), False), Payer("", "W", 10_000, Decimal(1000), True)]
    assert (check.eur_per_mwh, g_charge.rebates(check, payers)) == (Decimal("0.6"), back)

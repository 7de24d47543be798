"""Part B of the annex of Regulation 838/2010."""

import json
from datetime import UTC, datetime
from decimal import Decimal

import pytest

from calculations.tariffs.charges import G_CHARGES
from calculations.tariffs.g_charge import Check, Payer, Rule, range_for, rebates
from calculations.tariffs.month import Application, Trip
from itc_ledger.cli import main
from tests.calculations.examples import write_folder
from tests.calculations.tariffs.test_bills import G1, MILL, W2, charged, rows
from tests.national import ALLOWED, FILES, KW, REGISTER, lines

EMBEDDED_W2 = W2.replace("transmission,220 kV", "distribution,38 kV")


@pytest.mark.parametrize(
    ("cents", "back"), [(0, 0), (200_000, 0), (200_001, 1), (300_000, 100_000), (-1, -1)]
)
def test_b_1_the_average_must_be_within_its_range_and_a_rebate_brings_it_there(cents, back):
    limit, mwh = range_for("RO", 2026), Decimal(1000)
    check = Check(range=limit, charges_cents=cents, injected_mwh=mwh, stamp_eur_per_kw=0)
    assert check.is_breach == bool(back)
    assert rebates(check, [Payer("", "G", cents, 0, False)]) == [back]


def test_b_2_only_what_is_injected_into_the_transmission_system_divides():
    register = [
        *(MILL, G1),
        # It moves to the transmission grid after ten days.
        EMBEDDED_W2.replace("2020-01-01,,", "2020-01-01,2026-04-11,"),
        W2.replace("2020-01-01", "2026-04-11"),
        "FARM,GEN,Generator (synthetic),generator,distribution,MV,,5,2020-01-01,,",
        "WORKS,SUP,Supplier (synthetic),autoproducer,transmission,220 kV,50,20,2020-01-01,,",
    ]
    kw = KW | {"FARM": ("", 4_000), "WORKS": (0, 7_000)}
    assert charged(register, kw).injected_mwh == (200 + 7) * 720 + 30 * 480


def test_b_2_connection_fees_and_trips_are_no_part_of_the_charges():
    more = {
        "trips": [
            Trip(
                connection="G1",
                time_utc=datetime(2026, 4, 7, 10, tzinfo=UTC),
                kind="direct",
                lost_mw=Decimal(300),
            )
        ],
        "applications": rows(
            Application, "customer,name,project,day,mw", "GEN,Generator (synthetic),G3,2026-04-02,9"
        ),
    }
    paid = [each for each in charged(REGISTER, KW, **more).lines if each.customer == "GEN"]
    assert {each.charge for each in paid} == {"generation", "direct_trip", "application"}
    assert sum(each.amount_cents for each in paid if each.charge in G_CHARGES) == 16_666_667


def test_b_2_the_forecast_of_a_folder_leaves_embedded_plant_out(tmp_path, capsys):
    def run(*options, status=0, **stated):
        revenue = (f"{name} = {value}" for name, value in (ALLOWED | stated).items())
        files = {
            "case.toml": lines('country = "RO"', "[revenue.2026]", *revenue),
            "generators.csv": FILES["generators.csv"].replace(b"wind,no", b"wind,yes"),
            **dict.fromkeys(("parties.csv", "flows.csv", "load.csv")),
        }
        assert main(["tariffs", str(write_folder(tmp_path, FILES | files)), *options]) == status
        return capsys.readouterr()

    out, err = run()
    assert "G charge of €1/MWh is within its range, of €0 to 2." in out
    assert "such as W2, but the revenue of 2026 gives no embedded_mwh" in err
    out, err = run("--format", "json", embedded_mwh=1_200_000)
    found = json.loads(out)["g_charge"]
    assert (found["eur_per_mwh"], found["injected_mwh"], found["breach"]) == (2.5, 800_000, True)
    assert "embedded" not in err
    assert "embedded_mwh: this is a part of all" in run(status=2, embedded_mwh=2_000_000).err


@pytest.mark.parametrize(
    ("limit", "codes"),
    [
        ("0.5", "AT CH DE_LU FR IS RS SI SK SEPS UKR NOSBIH ROSSETI"),
        ("1.2", "DK DK1 DK_2 DKW FI SE SE4 NO NO-2 FINLAND NORWAY"),
        ("2.0", "RO ROU"),
        ("2.5", "GB UK IE IE_SEM NI NIE GB-NIR"),
    ],
)
def test_b_3_each_country_has_its_limit(limit, codes):
    assert {range_for(code, 2026).most_eur_per_mwh for code in codes.split()} == {Decimal(limit)}


def test_b_3_romanias_limit_holds_from_the_regulations_first_year():
    found = [range_for("RO", year).most_eur_per_mwh for year in (2008, 2010, 2011)]
    assert found == [Decimal("0.5"), Decimal("0.5"), 2]
    assert range_for("RO", 2011, Rule.BASIC).most_eur_per_mwh == 0

"""Tariffs whose figures can be worked out on paper.

    G1 (400 MW) --- one circuit of 500 MW and €1,000,000 --- 300 MW of load, and W2 (100 MW of wind)

G1's locational tariff is €2/kW and W2's nil. Generators bear €2,000,000, so the stamp is €2.40/kW.
Capacity costs €1,000, €900 and €2 under the three schedules. Energy costs €1 + 0.50 + 0.10.
"""

from datetime import timedelta

from calculations.base.periods import month_period, utc_stamp
from tests.calculations.entsoe import zipped
from tests.calculations.grid.examples import branch, bus, matpower

ALLOWED = {
    "wires_eur": 8_000_000,
    "other_eur": 1_300_000,
    "trip_income_eur": 100_000,
    "capacity_margin_eur": 240_000,
    "energy_mwh": 2_400_000,
    "t_mw": 120,
    "d1_mw": 100,
    "d2_mw": 100,
    "d2_day_mwh": 540_000,
    "generation_mwh": 2_000_000,
}
FILES = {
    "grid.m": matpower([bus(1, 1, gen=300, kind=3), bus(2, 1, load=300)], [branch(1, 2)])[1],
    "circuits.csv": b"from,to,circuit,capacity_mw,annual_cost_eur\n1,2,1,500,1000000\n",
    "generators.csv": b"code,bus,mec_mw,kind,embedded\n"
    b"G1,1,400,conventional,no\nW2,2,100,wind,no\n",
    "application_fees.csv": b"up_to_mw,fee_eur,with_works_eur\n,9000,\n20,1000,2500\n",
    "case.toml": b"[rates]\nunauthorised = 50\ndirect_trip = 10\nfast_trip = 4\n",
}
HEADER = "connection,customer,name,use,grid,voltage,import_mw,export_mw,start,end,firm_from"
REGISTER = (
    "MILL,SUP,Supplier (synthetic),demand,transmission,220 kV,100,,2020-01-01,,",
    "G1,GEN,Generator (synthetic),generator,transmission,220 kV,,400,2020-01-01,,",
    "W2,GEN,Generator (synthetic),generator,transmission,220 kV,,100,2020-01-01,,",
)
KW = {"MILL": (90_000, ""), "G1": ("", 200_000), "W2": ("", 30_000)}


def lines(*rows):
    return "\n".join([*rows, ""]).encode()


def peak_case(**changes):
    return zipped(FILES | changes)


def meters(year, month, kw=KW, zone="Europe/Brussels"):
    """Each connection's import and export: a figure, or a function of the moment in UTC."""
    period = month_period(year, month, zone)
    moments = [period.start + timedelta(minutes=15 * n) for n in range(period.hours * 4)]
    return lines(
        "connection,start_utc,import_kw,export_kw",
        *(
            ",".join([code, utc_stamp(at), *(str(e(at) if callable(e) else e) for e in own)])
            for code, own in kw.items()
            for at in moments
        ),
    )

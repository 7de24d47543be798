"""The synthetic files of one country's tariffs: eight buses on a ring, and their users."""

import io
import zipfile
from collections.abc import Iterable

from calculations.base.periods import DEFAULT_TIMEZONE, month_period, utc_stamp
from calculations.tariffs.meters import QUARTER

LOAD_MW = (300, 500, 400, 1500, 1900, 1300, 700, 400)
# Bus, export capacity, kind, and mean output in MW.
GENERATORS = {
    "ALPINE-HYDRO": (1, 3200, "conventional", 2100),
    "RIVER-HYDRO": (2, 2400, "conventional", 1900),
    "CITY-GAS": (5, 1200, "conventional", 700),
    "PLAIN-WIND": (4, 1800, "wind", 600),
    "RIDGE-WIND": (7, 900, "wind", 300),
    "FARM-WIND": (6, 8, "wind", 3),
    "STEELWORKS": (8, 150, "conventional", 10),
}
# Customer, grid, voltage, import capacity, and mean demand in MW.
DEMAND = {
    "SMELTER": ("EAST", "transmission", "220 kV", "420", 360),
    "STEELWORKS": ("WEST", "transmission", "220 kV", "260", 170),
    "INDUSTRY-PARKS": ("WEST", "distribution", "38 kV", "2100", 1700),
    "HOMES-EAST": ("EAST", "distribution", "LV", "", 1900),
    "HOMES-WEST": ("WEST", "distribution", "LV", "", 1400),
}
# Per cent of the mean, by the hour in UTC.
_DAY = (
    *(80, 78, 77, 78, 84, 96, 108, 114, 114, 112, 112, 110),
    *(108, 106, 106, 110, 116, 118, 114, 106, 98, 90, 84, 81),
)


def table(header: str, rows: Iterable[Iterable[object]]) -> bytes:
    return "\n".join([header, *(",".join(map(str, row)) for row in rows), ""]).encode()


def peak_case() -> bytes:
    ends = [*((bus, bus % 8 + 1) for bus in range(1, 9)), (1, 5), (2, 6)]
    buses = (
        f"{n} {3 if n == 1 else 1} {mw} 0 0 0 1 1 0 380 1 1.1 0.9;"
        for n, mw in enumerate(LOAD_MW, 1)
    )
    units = (
        f"{bus} {mw * 5 // 4} 0 0 0 1 100 1 {mec} 0;" for bus, mec, _, mw in GENERATORS.values()
    )
    lines = (
        f"{a} {b} 0.001 {0.01 + 0.002 * n:.3f} 0 0 0 0 0 0 1 -360 360;"
        for n, (a, b) in enumerate(ends)
    )
    matrices = {"bus": buses, "gen": units, "branch": lines}
    blocks = ("\n".join([f"mpc.{name} = [", *rows, "];"]) for name, rows in matrices.items())
    model = "\n".join(["mpc.version = '2';", "mpc.baseMVA = 100;", *blocks, ""])
    files = {
        "synthetic_peak.m": model.encode(),
        "circuits.csv": table(
            "from,to,capacity_mw,annual_cost_eur",
            ((a, b, 2400, 9_000_000 + 1_500_000 * n) for n, (a, b) in enumerate(ends)),
        ),
        "generators.csv": table(
            "code,bus,mec_mw,kind,embedded",
            (
                (k, bus, mec, kind, "yes" if mec < 10 else "no")
                for k, (bus, mec, kind, _) in GENERATORS.items()
                if k not in DEMAND  # The autoproducer pays as demand.
            ),
        ),
        "application_fees.csv": table(
            "up_to_mw,fee_eur,with_works_eur",
            [(20, 6000, 15000), (100, 18000, 40000), ("", 45000, 90000)],
        ),
    }
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, content in files.items():
            archive.writestr(zipfile.ZipInfo(name), content)
    return packed.getvalue()


def register() -> bytes:
    rows = []
    for code in {**DEMAND, **GENERATORS}:
        export_mw = GENERATORS[code][1] if code in GENERATORS else 0
        owner = "WIND" if "WIND" in code else "POWER"
        grid = ("distribution", "MV") if export_mw < 10 else ("transmission", "220 kV")
        customer, *place, import_mw, _ = DEMAND.get(code, (owner, *grid, "", 0))
        use = "generator" if code not in DEMAND else "autoproducer" if export_mw else "demand"
        who = [customer, f"{customer.capitalize()} (synthetic)", "1 Example Street"]
        dates = ["2020-01-01", "2026-06-01" if code == "RIDGE-WIND" else ""]
        rows.append([code, *who, use, *place, import_mw, export_mw or "", *dates])
    header = "connection,customer,name,address,use,grid,voltage,import_mw,export_mw,start,firm_from"
    return table(header, rows)


def meters(year: int, month: int, *, smelter_mw: int = 0) -> bytes:
    period = month_period(year, month, DEFAULT_TIMEZONE)
    moments = [period.start + n * QUARTER for n in range(period.hours * 4)]
    times = [(utc_stamp(each), _DAY[each.hour] * 10 + each.day - 15) for each in moments]
    imports = {code: own[-1] for code, own in DEMAND.items()}
    if smelter_mw:
        imports["SMELTER"] = smelter_mw
    exports = {code: own[-1] for code, own in GENERATORS.items()}
    rows = (
        (code, stamp, *(way[code] * level if code in way else "" for way in (imports, exports)))
        for code in imports | exports
        for stamp, level in times
    )
    return table("connection,start_utc,import_kw,export_kw", rows)

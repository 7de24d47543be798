"""The small world's year as a case folder."""

from tests.world import FUND_EUR, LOSSES_MWH, NAMES, SERIES_MW, YEAR, csv

MARCH = range(59 * 24, 90 * 24 - 1)


def write_case(folder, *, gaps="refuse", without=()):
    """`without` holds the hours in which HU>GR has no reading."""
    folder.mkdir()
    (folder / "case.toml").write_text(
        f'year = {YEAR}\ngaps = "{gaps}"\n'
        f"[eu-838]\nfund_eur = {FUND_EUR}\nperimeter_fee_eur_per_mwh = 0.5\n"
    )
    rows = [f"{code},{name},participant,60,{LOSSES_MWH[code]}" for code, name in NAMES.items()]
    header = "code,name,kind,loss_price_eur_per_mwh,transit_losses_mwh"
    (folder / "parties.csv").write_text(
        "\n".join([header, *rows, "TR,Outside,perimeter,,"]), "utf-8"
    )
    for kind in ("flows", "schedules", "load"):
        mw = {k: v for (_, of), some in SERIES_MW.items() if of == kind for k, v in some.items()}
        (folder / kind).mkdir()
        for number, (name, value) in enumerate(mw.items()):
            missing = without if name == "HU>GR" else ()
            content = csv({name: value}, year=YEAR, without=missing)
            (folder / kind / f"{number}.csv").write_bytes(content)
    return folder

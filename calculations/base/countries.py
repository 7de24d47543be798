"""Countries by their ISO 3166-1 codes, and the areas that the rules for payments name."""

from functools import cache
from importlib.resources import files

# The European Union, with Iceland, Liechtenstein and Norway. The second line holds the parts of
# Finland and France that belong to the Union and have codes of their own.
EEA = frozenset(
    """AT BE BG CY CZ DE DK EE ES FI FR GR HR HU IE IS IT LI LT LU LV MT NL NO PL PT RO SE SI SK
    AX GF GP MF MQ RE YT""".split()  # noqa: SIM905
)
# The Single Euro Payments Area. The second line holds its territories outside the EEA.
SEPA = EEA | frozenset(
    """AD AL CH GB MC MD ME MK RS SM VA
    BL GG GI IM JE PM""".split()  # noqa: SIM905
)
# ISO has given Kosovo no code, but its IBANs and BICs use this one.
_KOSOVO = "XK"
_MISTAKEN = {
    "UK": "GB for the United Kingdom",
    "EL": "GR for Greece",
    "KS": "XK for Kosovo",
    "KV": "XK for Kosovo",
}


@cache
def _codes() -> frozenset[str]:
    table = files("tzdata").joinpath("zoneinfo/iso3166.tab").read_text("utf-8")
    return frozenset({_KOSOVO, *(row[:2] for row in table.splitlines() if row[2:3] == "\t")})


def country_fault(code: str) -> str:
    """Says what to write instead of a wrong country code. It is empty for a valid code."""
    if code in _codes():
        return ""
    advice = _MISTAKEN.get(code, "the country's two letters, such as FR")
    return f"{code:.20} is not an ISO 3166-1 code. Use {advice}."

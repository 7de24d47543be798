"""The demo's synthetic VAT numbers and treatments."""

from calculations.base.countries import EEA, country_fault
from settlements.clearing.accounts.models import Issuer

# Also that of a party whose code names no country.
ISSUER_COUNTRY = "MT"
_UNION = EEA - {"IS", "LI", "NO"}


def states_vat() -> bool:
    """A demo from before VAT could be stated must repeat its own commands, to have them skipped."""
    first = Issuer.objects.order_by("id").first()
    return first is None or bool(first.country)


def issuer_details() -> dict[str, str]:
    if not states_vat():
        return {"note": "Amounts are without VAT."}
    return {"country": ISSUER_COUNTRY, "vat_id": f"{ISSUER_COUNTRY} SYNTHETIC FUND"}


def _country(code: str) -> str:
    return ISSUER_COUNTRY if country_fault(code[:2]) else code[:2]


def party_details(code: str) -> dict[str, str]:
    has_number = _country(code) in _UNION and states_vat()
    return {"vat_id": f"{_country(code)} SYNTHETIC {code}"} if has_number else {}


def statement_for(code: str) -> dict[str, str]:
    treatment, reason = "outside_scope", "The recipient is established outside the European Union."
    if _country(code) in _UNION:
        treatment, reason = "reverse_charge", "Articles 44 and 196 of Directive 2006/112/EC."
    return {"party": code, "country": _country(code), "treatment": treatment, "reason": reason}

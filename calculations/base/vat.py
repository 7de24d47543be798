"""How an invoice is treated for VAT. A treatment is always stated, and never inferred."""

from dataclasses import dataclass
from decimal import Decimal
from enum import StrEnum
from fractions import Fraction

from calculations.base.countries import country_fault
from calculations.base.money import round_half_away

# Greece and Northern Ireland use these in place of an ISO code, and EN 16931 has 1A for Kosovo.
_OTHER_PREFIXES = {"EL": "GR", "XI": "GB", "1A": "XK"}


class VatTreatment(StrEnum):
    REVERSE_CHARGE = "reverse_charge"
    OUTSIDE_SCOPE = "outside_scope"
    DOMESTIC = "domestic"

    @property
    def words(self) -> str:
        return _WORDS[self]


_WORDS = {
    VatTreatment.REVERSE_CHARGE: "reverse charge",
    VatTreatment.OUTSIDE_SCOPE: "outside the scope of VAT",
    VatTreatment.DOMESTIC: "domestic VAT",
}


@dataclass(frozen=True)
class Vat:
    """What was stated for one addressee."""

    treatment: VatTreatment
    # The addressee's ISO 3166-1 code.
    country: str
    reason: str
    # Zero unless the treatment is domestic.
    rate_percent: Decimal = Decimal(0)

    def on(self, net_cents: int) -> int:
        """The VAT on one document's total, rounded once."""
        return round_half_away(net_cents * Fraction(self.rate_percent) / 100)


@dataclass(frozen=True)
class InvoiceParty:
    """The seller or the buyer of an invoice."""

    # Its code in the ledger. The issuer of the ITC's invoices has none.
    code: str
    name: str
    address: str
    vat_id: str
    country: str


def compact_vat_id(vat_id: str) -> str:
    return "".join(filter(str.isalnum, vat_id)).upper()


def country_of_number(vat_id: str) -> str:
    """The country that issued a VAT number. Empty if its first letters name none."""
    prefix = compact_vat_id(vat_id)[:2]
    return _OTHER_PREFIXES.get(prefix, "" if country_fault(prefix) else prefix)


def vat_faults(treatment: VatTreatment, seller: InvoiceParty, buyer: InvoiceParty) -> list[str]:
    """Say what EN 16931 would miss in an invoice between these two."""
    faults = []
    for who, needs_number in ((seller, True), (buyer, treatment == VatTreatment.REVERSE_CHARGE)):
        name, number = who.code or "the issuer", compact_vat_id(who.vat_id)
        if not who.country:
            faults.append(f"no country is stated for {name}")
        if treatment == VatTreatment.OUTSIDE_SCOPE:
            continue
        if needs_number and not number:
            faults.append(f"{name} has no VAT number")
        if number and not country_of_number(number):
            faults.append(f"the VAT number of {name} does not start with a country's two letters")
    return faults

"""An invoice in the terms of EN 16931, and its XML in the Factur-X profile of that name.

The terms are worked out at issue, and recorded with the document's data. The XML is then only a
template filled with them, so it has the same bytes in the PDF and alone, in any later release.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from typing import Any

from django.template.loader import render_to_string

from calculations.base.money import euros
from calculations.base.vat import InvoiceParty, Vat, VatTreatment, compact_vat_id
from settlements.core.wording import sentence_case

# The key in a document's data, and the name that the standard gives the embedded file.
KEY, FILE_NAME = "factur_x", "factur-x.xml"
DEMONSTRATION = "DEMONSTRATION: this is synthetic, and no payment is due."
# From UNTDID 1001, 4461 and 5305, and from the VATEX list.
_INVOICE, _CREDIT_NOTE = "380", "381"
CLEARING_BETWEEN_PARTNERS = "97"
_CATEGORIES = {
    VatTreatment.REVERSE_CHARGE: ("AE", "VATEX-EU-AE"),
    VatTreatment.OUTSIDE_SCOPE: ("O", "VATEX-EU-O"),
    VatTreatment.DOMESTIC: ("S", ""),
}
# From UN/ECE Recommendation 20. Any other unit counts as "one", and the line names it.
_UNIT_CODES, _ONE = {"MWh": "MWH", "MWh by day": "MWH", "MW": "MAW"}, "C62"
_KOSOVO = {"XK": "1A"}
_ADDRESS_LINES = 3


@dataclass(frozen=True)
class InvoiceItem:
    """A line of an invoice. The buyer pays a positive amount."""

    name: str
    amount_cents: int
    # With no unit, the amount is not a quantity × rate.
    unit: str = ""
    quantity: Decimal = Decimal(0)
    rate_eur: Decimal = Decimal(0)
    description: str = ""
    days: tuple[date, date] | None = None


@dataclass(frozen=True, kw_only=True)
class StructuredInvoice:
    """An invoice, or a credit note where its total is negative."""

    number: str
    issued_on: date
    due_on: date
    days: tuple[date, date]
    seller: InvoiceParty
    buyer: InvoiceParty
    vat: Vat
    items: Sequence[InvoiceItem]
    # The earlier invoices for the period, with their days of issue. Each is an item too.
    earlier: Sequence[tuple[str, date]]
    # What was posted to the buyer's account, and the VAT in it.
    due_cents: int
    vat_cents: int = 0
    notes: Sequence[str] = ()
    payment_terms: str = ""
    payment_means: str = ""
    payment_reference: str = ""

    def terms(self) -> dict[str, Any]:
        """Give what the template prints. A credit note's amounts are positive in the standard."""
        net_cents = sum(each.amount_cents for each in self.items)
        if net_cents + self.vat_cents != self.due_cents:
            raise ValueError(f"The lines of {self.number} do not add up to its postings.")
        sign = -1 if self.due_cents < 0 else 1
        category, exemption = _CATEGORIES[self.vat.treatment]
        is_in_scope = self.vat.treatment != VatTreatment.OUTSIDE_SCOPE
        items = self.items or [InvoiceItem("No charge", 0)]
        reason = f"{sentence_case(self.vat.treatment.words)}. {self.vat.reason}"
        return {
            "number": self.number,
            "type": _CREDIT_NOTE if sign < 0 else _INVOICE,
            "issued_on": _day(self.issued_on),
            "due_on": _day(self.due_on),
            "days": [*map(_day, self.days)],
            "notes": [each for each in (*self.notes, "" if exemption else self.vat.reason) if each],
            "seller": _party(self.seller, is_in_scope=is_in_scope),
            "buyer": _party(self.buyer, is_in_scope=is_in_scope),
            "category": category,
            "rate": f"{self.vat.rate_percent:f}" if is_in_scope else "",
            "exemption": exemption,
            "reason": reason,
            "lines": [_line(replace(e, amount_cents=sign * e.amount_cents)) for e in items],
            "earlier": [(number, _day(day)) for number, day in self.earlier],
            "net": _amount(sign * net_cents),
            "vat": _amount(sign * self.vat_cents),
            "due": _amount(sign * self.due_cents),
            "payment_terms": self.payment_terms,
            "payment_means": self.payment_means,
            "payment_reference": self.payment_reference,
        }


def _day(day: date) -> str:
    return f"{day:%Y%m%d}"


def _amount(cents: int) -> str:
    return f"{euros(cents):.2f}"


def _party(who: InvoiceParty, *, is_in_scope: bool) -> dict[str, Any]:
    """An invoice outside the scope may have no VAT number (BR-O-02), so another id is given."""
    lines = [each.strip() for each in who.address.splitlines() if each.strip()]
    lines[_ADDRESS_LINES - 1 :] = [", ".join(lines[_ADDRESS_LINES - 1 :])]
    number = compact_vat_id(who.vat_id)
    number = _KOSOVO.get(number[:2], number[:2]) + number[2:]
    return {
        "id": who.code or ("" if is_in_scope else number or who.name),
        "name": who.name,
        "address": lines,
        "country": _KOSOVO.get(who.country, who.country),
        "vat_id": number if is_in_scope else "",
    }


def _line(item: InvoiceItem) -> dict[str, Any]:
    """A price may not be negative (BR-27), so the quantity carries the sign."""
    quantity, price = Decimal(1), euros(abs(item.amount_cents))
    if item.unit:
        quantity, price = abs(item.quantity), abs(item.rate_eur)
    unit = f"Quantity in {item.unit}" if item.unit and item.unit not in _UNIT_CODES else ""
    return {
        "name": item.name,
        "description": ". ".join(filter(None, (item.description, unit))),
        "quantity": f"{-quantity if item.amount_cents < 0 else quantity:f}",
        "unit": _UNIT_CODES.get(item.unit, _ONE),
        "price": f"{price:f}",
        "amount": _amount(item.amount_cents),
        "days": [*map(_day, item.days or ())],
    }


def xml_from(data: dict[str, Any]) -> bytes | None:
    """Write the XML of a document's recorded data. None if it has no structured invoice."""
    if KEY not in data:
        return None
    xml = render_to_string("documents/v7/factur-x.xml", data[KEY])
    # A ledger's text may hold these two, but XML may not.
    return xml.replace("\ufffe", "\ufffd").replace("\uffff", "\ufffd").encode()

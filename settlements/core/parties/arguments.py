"""Types for arguments that name a party or a regulator, or give its details."""

from datetime import date
from typing import Annotated

from settlements.core.form_fields import CHOOSE, FormField
from settlements.core.parties.models import Party, Regulator


def choices_of(model: type[Party | Regulator]) -> list[tuple[str, str]]:
    rows = sorted(model.objects.values_list("code", "name"))
    return [(code, f"{code}, {name}") for code, name in rows]


def party_field(label: str) -> FormField:
    return FormField(label, choices=lambda: [CHOOSE, *choices_of(Party)])


PartyCode = Annotated[str, party_field("Party")]
RegulatorCode = Annotated[
    str, FormField("Regulator", choices=lambda: [CHOOSE, *choices_of(Regulator)])
]
NewCode = Annotated[
    str, FormField("Code", "Up to 16 capitals, digits, _ or -, such as FR or DE_LU.")
]
Address = Annotated[str, FormField("Address", "As invoices print it.", rows=3)]
VatNumber = Annotated[str, FormField("VAT number", may_be_empty=True)]
FirstDay = Annotated[date, FormField("First day")]
EndDay = Annotated[date, FormField("First day on which it no longer holds")]

"""Stating how a party's invoices are treated for VAT."""

from collections.abc import Iterable
from typing import Annotated, Literal

from auditing.store import append
from calculations.base.countries import country_fault
from calculations.base.vat import VatTreatment, country_of_number, vat_faults
from settlements.clearing.accounts.models import Issuer
from settlements.clearing.accounts.queries import current_issuer
from settlements.core.commands import command, form, route
from settlements.core.form_fields import FormField
from settlements.core.parties.events import VatStated
from settlements.core.parties.models import Party
from settlements.core.parties.queries import get_party, memberships
from settlements.core.refusals import BadInput, OutOfOrder
from settlements.core.roles import Role
from settlements.core.wording import checked_text, listed

MAX_VAT_REASON_CHARS = 300
COUNTRY_HINT = "Its two letters, such as FR. A structured invoice needs it."
TREATMENTS = {
    "": "None stated",
    "reverse_charge": "Reverse charge",
    "outside_scope": "Outside the scope of VAT",
}
_REASON = FormField(
    "Reason",
    "Each invoice prints it. Name the rule, such as Article 196 of Directive 2006/112/EC.",
    rows=2,
    most_chars=MAX_VAT_REASON_CHARS,
    may_be_empty=True,
)


@route("Register", "parties/{party}/vat/")
@form("State the VAT treatment", "The VAT treatment is stated", about=("party",))
@command("state a party's VAT treatment", Role.ADMINISTRATOR)
def state_vat(
    *,
    actor: str,
    party: str,
    country: Annotated[str, FormField("Country", COUNTRY_HINT)],
    treatment: Annotated[
        Literal["", "reverse_charge", "outside_scope"],
        FormField("Treatment", choices=TREATMENTS.items, may_be_empty=True),
    ],
    reason: Annotated[str, _REASON] = "",
) -> None:
    """State where a party is established, and how its later invoices are treated for VAT.

    With a treatment, each invoice holds a structured one in the Factur-X format. With none, it is
    a plain PDF that says so. The party's own tariff bills need only the country.
    """
    get_party(party)
    reason = checked_text(reason, "reason", most=MAX_VAT_REASON_CHARS, required=bool(treatment))
    if reason and not treatment:
        raise BadInput("choose the treatment that the reason is for.", field="treatment")
    stated = VatStated(
        party=party,
        country=checked_country(country),
        treatment=VatTreatment(treatment) if treatment else None,
        reason=reason,
    )
    append(f"party/{party}", stated)
    require_vat_details(current_issuer(), Party.objects.get(code=party))


def checked_country(country: str) -> str:
    code = checked_text(country, "country").upper()
    if fault := country_fault(code):
        raise BadInput(fault, field="country")
    return code


def _lack(issuer: Issuer | None, party: Party) -> str:
    """Say what the party's treatment needs that the register lacks."""
    if not (issuer and party.vat):
        return ""
    if not (faults := vat_faults(party.vat.treatment, issuer.details, party.details)):
        return ""
    return (
        f"{party.code} cannot be invoiced as {party.vat.treatment.words}: {listed(faults)}. "
        "The administrator must first amend those details."
    )


def require_vat_details(issuer: Issuer | None, party: Party) -> None:
    if lack := _lack(issuer, party):
        raise OutOfOrder(lack)


def faults_of_treatments(parties: Iterable[Party]) -> list[str]:
    """Warn of stated treatments that no invoice could carry, or whose country looks mistyped."""
    if not (stated := [each for each in parties if each.vat]):
        return []
    issuer = current_issuer()
    lacks = [lack for each in stated if (lack := _lack(issuer, each))]
    more = [f"The like holds for {len(lacks) - 1} more."] if lacks[1:] else []
    odd = [e.code for e in stated if country_of_number(e.vat_id) not in ("", e.country)]
    return [
        *([" ".join([lacks[0], *more])] if lacks else []),
        *([f"The VAT number of {listed(odd)} is not of the country stated."] if odd else []),
    ]


def before_invoicing(year: int) -> list[str]:
    """What an administrator should know of the parties' VAT before a year's invoices go out."""
    parties = list(Party.objects.filter(code__in=list(memberships(year))).order_by("code"))
    warnings = faults_of_treatments(parties)
    if unstated := [each.code for each in parties if not each.vat]:
        warnings.append(
            f"No VAT treatment is stated for {listed(unstated)}. An invoice issued now stays a "
            "plain PDF with no XML, so state it first, on the party's page."
        )
    return warnings

"""The form field for each argument that commands take."""

from collections.abc import Callable
from typing import Any
from zoneinfo import available_timezones

from django import forms

from calculations.base.money import CENTS_PER_EUR
from calculations.base.periods import MONTHS, YEARS
from calculations.compensation.methods import METHODS
from calculations.tariffs.g_charge import Rule
from calculations.tariffs.setting import ALLOWED_LABELS
from settlements.core.parties.models import Regulator
from settlements.core.parties.register import party_names
from settlements.core.wording import MAX_REASON_CHARS, month_name
from settlements.national.congestion.uses import USES
from settlements.treasury.orders.events import OrderOutcome

CHOOSE = ("", "Choose…")
Maker = Callable[..., forms.Field]


class EurosField(forms.DecimalField):
    """Cleans to cents."""

    def clean(self, value: Any) -> int | None:
        return None if (eur := super().clean(value)) is None else int(eur * CENTS_PER_EUR)


def _field(kind: type[forms.Field], label: str, help_text: str = "", **fixed: Any) -> Maker:
    return lambda **more: kind(**{"label": label, "help_text": help_text} | fixed | more)


def lines(rows: int) -> forms.Textarea:
    return forms.Textarea({"rows": rows})


def _day(label: str, help_text: str = "") -> Maker:
    widget = forms.DateInput({"type": "date"}, "%Y-%m-%d")
    # No other spelling, since 03/04 can be read in two ways.
    return _field(forms.DateField, label, help_text, widget=widget, input_formats=["%Y-%m-%d"])


def _year(label: str, help_text: str = "") -> Maker:
    return _field(forms.IntegerField, label, help_text, min_value=YEARS[0], max_value=YEARS[-1])


def _month(label: str) -> Maker:
    months = [CHOOSE, *((each, month_name(2000, each).split()[0]) for each in MONTHS)]
    return _field(forms.TypedChoiceField, label, choices=months, coerce=int, empty_value=None)


def parties() -> list[tuple[str, str]]:
    return [(code, f"{code}, {name}") for code, name in party_names().items()]


def regulators() -> list[tuple[str, str]]:
    return [(each.code, f"{each.code}, {each.name}") for each in Regulator.objects.order_by("code")]


def zones() -> list[tuple[str, str]]:
    european = sorted(name for name in _ZONES if name.startswith(("Europe/", "Atlantic/")))
    return [(name, name) for name in ("UTC", *european)]


def password(label: str = "Your password") -> forms.CharField:
    widget = forms.PasswordInput({"autocomplete": "current-password"})
    return forms.CharField(label=label, strip=False, widget=widget)


def one_time_code() -> forms.CharField:
    widget = forms.TextInput({"inputmode": "numeric", "autocomplete": "one-time-code"})
    return forms.CharField(label="Code from your authenticator", max_length=12, widget=widget)


_ZONES = available_timezones()
new_code = _field(
    forms.CharField, "Code", "Up to 16 capitals, digits, _ or -, such as FR or DE_LU."
)
FIELDS: dict[str, Maker] = {
    "party": _field(forms.ChoiceField, "Party", choices=lambda: [CHOOSE, *parties()]),
    "regulator": _field(forms.ChoiceField, "Regulator", choices=lambda: [CHOOSE, *regulators()]),
    "name": _field(forms.CharField, "Name"),
    "address": _field(forms.CharField, "Address", "As invoices print it.", widget=lines(3)),
    "vat_id": _field(forms.CharField, "VAT number", required=False),
    "payment_days": _field(forms.IntegerField, "Term of payment (days)"),
    "note": _field(forms.CharField, "Note on payment or tax", widget=lines(2)),
    "start": _day("First day"),
    "end": _day("First day on which it no longer holds"),
    "year": _year("Year"),
    "reference_year": _year(
        "Reference year", "Its flows stand in for the forecast. By default, two years earlier."
    ),
    "method": _field(
        forms.ChoiceField, "Method", choices=[(m.name, f"{m.name}: {m.title}") for m in METHODS]
    ),
    "timezone": _field(
        forms.ChoiceField, "Time zone", "Months start at its midnight.", choices=zones
    ),
    "username": _field(forms.CharField, "Username", "Letters, digits and @ . + - _"),
    "email": _field(
        forms.EmailField, "E-mail address", "For the invitation, and for notices.", required=False
    ),
    "second_factor": _field(
        forms.BooleanField, "Also remove the authenticator, as when a phone is lost"
    ),
    "eur_per_mwh": _field(forms.DecimalField, "Price (€/MWh)"),
    "mwh": _field(forms.DecimalField, "Losses (MWh)"),
    "incomplete": _field(
        forms.BooleanField,
        "Go ahead although inputs are missing, which the Commission must then set",
    ),
    "open_cases": _field(
        forms.BooleanField,
        "Let every participant download a run with all parties' series, costs and grid models",
    ),
    "area": _field(
        forms.CharField, "Area", "Its EIC code, name or short code, as the files give it."
    ),
    "tolerance_mwh": _field(
        forms.DecimalField,
        "Tolerance (MWh in an hour)",
        "Two neighbours' readings agree if they are within either tolerance.",
    ),
    "tolerance_percent": _field(forms.DecimalField, "Tolerance (% of the larger reading)"),
    "late_interest_percent": _field(
        forms.DecimalField, "Late interest (% a year)", "Simple interest, on actual days over 365."
    ),
    "dispute_days": _field(forms.IntegerField, "Days in which to dispute an invoice"),
    "amount_cents": _field(EurosField, "Amount (€)", decimal_places=2, max_digits=15),
    "paid_on": _day("Value date"),
    "reversed_on": _day("Day of the reversal", "By default, today."),
    "another": _field(forms.BooleanField, "This is another payment than any that is recorded"),
    **{name: _field(forms.DecimalField, label) for name, label in ALLOWED_LABELS.items()},
    **{
        name: _field(EurosField, f"{label} (€)", decimal_places=2, max_digits=15)
        for name, label in USES.items()
    },
    "month": _month("Month"),
    "first_month": _month("First month"),
    "months": _field(forms.IntegerField, "Length (months)", "It may run into the next year."),
    "unauthorised_eur_per_mwh": _field(forms.DecimalField, "Unauthorised usage (€/MWh)"),
    "direct_trip_eur_per_mw": _field(forms.DecimalField, "Direct trip (€/MW)"),
    "fast_trip_eur_per_mw": _field(forms.DecimalField, "Fast wind-down trip (€/MW)"),
    "rule": _field(
        forms.ChoiceField,
        "Rule",
        choices=[
            (Rule.AVERAGE, "All charges over the energy injected (2009)"),
            (Rule.BASIC, "The stamp, at 5,000 hours, with no increase (2004)"),
        ],
    ),
    "most_eur_per_mwh": _field(forms.DecimalField, "Limit (€/MWh)"),
    "importer": _field(forms.ChoiceField, "Importer", choices=lambda: [CHOOSE, *parties()]),
    "product": _field(
        forms.CharField, "Product", "A year, month or day, as 2026, 2026-03 or 2026-03-14."
    ),
    "capacity_mw": _field(
        forms.DecimalField, "Capacity (MW)", "What was unsold, not nominated or netted is added."
    ),
    "share": _field(forms.DecimalField, "Your share of the net income", "From 0 to 1, as agreed."),
    "day": _day("Day"),
    "holder": _field(forms.CharField, "Account holder", "As the bank has it, in Latin letters."),
    "iban": _field(forms.CharField, "IBAN"),
    "bic": _field(forms.CharField, "BIC", "Needed if you or the other side bank outside the EEA."),
    "town": _field(forms.CharField, "Holder's town", "Needed then too, with the country."),
    "country": _field(forms.CharField, "Holder's country", "Its ISO code, such as FR, GB or GR."),
    "street": _field(forms.CharField, "Street", "Some banks ask for the whole address."),
    "building": _field(forms.CharField, "Building number"),
    "postcode": _field(forms.CharField, "Postcode"),
    "outcome": _field(
        forms.ChoiceField,
        "What became of it",
        choices=[
            CHOOSE,
            (OrderOutcome.CANCELLED, "Cancelled: never sent, or the bank has stopped it"),
            (OrderOutcome.REJECTED, "Rejected: the bank refused it, or the money came back"),
        ],
    ),
    "comment": _field(
        forms.CharField, "Comment", "It is recorded for good, so name no person.", widget=lines(3)
    ),
    "without_comment": _field(forms.BooleanField, "Decide even if no regulator has commented"),
    "capacity": _field(forms.CharField, "Your office", "The decision prints it under your name."),
    "reason": _field(
        forms.CharField,
        "Reason",
        "It is recorded for good, so name no person.",
        widget=lines(3),
        max_length=MAX_REASON_CHARS,
    ),
}

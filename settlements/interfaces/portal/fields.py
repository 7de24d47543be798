"""The form field for each type of argument that commands take."""

from datetime import date
from decimal import Decimal
from enum import Enum, EnumType
from typing import Any

from django import forms

from calculations.base.money import CENTS_PER_EUR
from calculations.base.parameters import AS_THOUSANDS, Parameter, typed_number
from calculations.errors import InputError
from settlements.core.form_fields import CHOOSE, FormField


def as_typed(word: object) -> str:
    """Write a form's starting value so that `typed_number` takes it."""
    text = f"{word:f}" if isinstance(word, Decimal) else str(word)
    return f"{text}0" if isinstance(word, Decimal) and AS_THOUSANDS.fullmatch(text) else text


class NumberField(forms.DecimalField):
    """A decimal field that refuses 100.000, which much of Europe writes for 100000."""

    def to_python(self, value: Any) -> Any:
        word = str(value).strip()
        may_hold_thousands = "," in word or AS_THOUSANDS.fullmatch(word)
        try:
            return typed_number(word) if may_hold_thousands else super().to_python(value)
        except InputError as error:
            raise forms.ValidationError(str(error)) from None

    def prepare_value(self, value: Any) -> Any:
        return as_typed(value) if isinstance(value, Decimal) else value


class EurosField(forms.DecimalField):
    """A field in which the user types euros, and whose cleaned value is cents."""

    def clean(self, value: Any) -> int | None:
        return None if (eur := super().clean(value)) is None else int(eur * CENTS_PER_EUR)


_BY_TYPE: dict[type, type[forms.Field]] = {
    str: forms.CharField,
    bool: forms.BooleanField,
    int: forms.IntegerField,
    Decimal: NumberField,
    bytes: forms.FileField,
}


def field_for(shape: Any, declared: FormField, *, required: bool) -> forms.Field:
    given: dict[str, Any] = {"label": declared.label, "help_text": declared.hint}
    given["required"] = required and not declared.may_be_empty
    if (options := declared.choices) and shape is int:
        return forms.TypedChoiceField(choices=options, coerce=int, empty_value=None, **given)
    if options:
        return forms.ChoiceField(choices=options, **given)
    if isinstance(shape, EnumType):
        members: list[Enum] = list(shape.__members__.values())
        choices = [(each.value, each.value.replace("_", " ").capitalize()) for each in members]
        return forms.ChoiceField(choices=[CHOOSE, *choices], **given)
    if shape is date:
        # Only ISO dates are accepted, since 03/04 can be read in two ways.
        widget = forms.DateInput({"type": "date"}, "%Y-%m-%d")
        return forms.DateField(widget=widget, input_formats=["%Y-%m-%d"], **given)
    if declared.in_euros:
        return EurosField(decimal_places=2, max_digits=15, **given)
    if declared.is_email:
        return forms.EmailField(**given)
    if declared.bounds:
        given |= {"min_value": declared.bounds[0], "max_value": declared.bounds[-1]}
    if declared.rows:
        given["widget"] = lines(declared.rows)
    if declared.most_chars:
        given["max_length"] = declared.most_chars
    if shape not in _BY_TYPE:
        raise TypeError(f"No field takes {shape}. Write a form class with `@form_for`.")
    return _BY_TYPE[shape](**given)


def for_parameter(parameter: Parameter, **given: Any) -> NumberField:
    return NumberField(label=parameter.label, min_value=0, max_value=parameter.most, **given)


def lines(rows: int) -> forms.Textarea:
    return forms.Textarea({"rows": rows})


def password(label: str = "Your password") -> forms.CharField:
    widget = forms.PasswordInput({"autocomplete": "current-password"})
    return forms.CharField(label=label, strip=False, widget=widget)


def one_time_code() -> forms.CharField:
    widget = forms.TextInput({"inputmode": "numeric", "autocomplete": "one-time-code"})
    return forms.CharField(label="Code from your authenticator", max_length=12, widget=widget)

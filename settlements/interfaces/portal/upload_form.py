"""The form that uploads a series, with options for what cannot be detected from the file."""

from dataclasses import fields as fields_of
from typing import Any

from django import forms

from calculations.tables.options import BulkLevel, DateOrder, DecimalMark, ReadingOptions
from settlements.core.form_fields import zones
from settlements.interfaces.portal.forms import PlainForm

OPTIONS = [each.name for each in fields_of(ReadingOptions)]
_CODE_PAGES = {
    "cp1250": "Central European",
    "cp1251": "Cyrillic",
    "cp1252": "Western European",
    "cp1253": "Greek",
    "cp1254": "Turkish",
    "cp1257": "Baltic",
}


def _choice(label: str, choices: Any, help_text: str = "") -> forms.ChoiceField:
    choices = [("", "As the file shows"), *choices]
    return forms.ChoiceField(label=label, choices=choices, required=False, help_text=help_text)


class UploadForm(PlainForm):
    file = forms.FileField(
        label="File",
        help_text="CSV, xlsx, XML, or a zip of several. Nothing is recorded until you submit.",
    )
    trim = forms.BooleanField(
        label="Leave out the hours outside this period (trim)", required=False
    )
    decimal = _choice(
        "Decimal mark",
        [(DecimalMark.POINT, "Point: 1,234.5"), (DecimalMark.COMMA, "Comma: 1.234,5")],
    )
    dates = _choice(
        "Dates",
        [
            (DateOrder.DAY_FIRST, "Day first: 03/04 is 3 April"),
            (DateOrder.MONTH_FIRST, "Month first: 03/04 is 4 March"),
        ],
    )
    timezone = _choice("Time zone", zones(), "For a web export that does not name its time zone.")
    encoding = _choice(
        "Encoding", [(code, f"{name} ({code})") for code, name in _CODE_PAGES.items()]
    )
    level = _choice(
        "Level of a bulk file",
        [(each, each.replace("-", " ").capitalize()) for each in BulkLevel],
        "A bulk file gives the same energy at several levels. By default, the widest is used.",
    )

    def stated(self) -> dict[str, Any]:
        return {name: self.cleaned_data[name] for name in OPTIONS}

    @property
    def option_fields(self) -> list[forms.BoundField]:
        return [self[name] for name in OPTIONS]

    @property
    def shows_options(self) -> bool:
        """The options are shown if one is set, or if the file was refused and one might help."""
        return "file" in self.errors or any(each.data for each in self.option_fields)

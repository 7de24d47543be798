"""The forms that upload series. They keep a refused file, and take what it does not tell."""

import json
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import fields as fields_of
from typing import Any

from django import forms
from django.http import HttpRequest, QueryDict

from calculations.errors import InputError
from calculations.tables.archives import packed
from calculations.tables.options import (
    BulkLevel,
    DateOrder,
    DecimalMark,
    ReadingOptions,
    stated_options,
)
from settlements.core.form_fields import zones
from settlements.core.refusals import NotFound
from settlements.interfaces.portal import drafts
from settlements.interfaces.portal.forms import PlainForm
from settlements.interfaces.portal.remedies import Remedy
from settlements.interfaces.statuses import message_of
from settlements.oversight.permissions.viewer import Viewer

File = tuple[str, bytes]
_REFUSED = "refused"
_OPTION = re.compile(r'option "(\w+)"')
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


class _FilesInput(forms.FileInput):
    allow_multiple_selected = True


class _FilesField(forms.FileField):
    """A field for one file or several."""

    widget = _FilesInput

    def clean(self, data: Any, initial: Any = None) -> list[File]:
        clean_one = super().clean
        cleaned = [clean_one(each) for each in data or [None]]
        return [(each.name, each.read()) for each in cleaned if each]


def _with_remedy(posted: QueryDict) -> QueryDict:
    """Set the fields that the pressed remedy names, so that they stay set on the next page."""
    data = posted.copy()
    with suppress(ValueError, AttributeError, RecursionError):
        for name, value in json.loads(data.get("remedy") or "{}").items():
            data[name] = value if isinstance(value, str) else json.dumps(value)
    return data


class UploadForm(PlainForm):
    file = _FilesField(
        label="File",
        allow_empty_file=True,
        help_text="CSV, xlsx or XML, or several, or a zip. Nothing is recorded until you submit.",
    )
    # The file that was refused before. It serves unless another is chosen.
    draft = forms.UUIDField(widget=forms.HiddenInput, required=False)
    trim = forms.BooleanField(label="Leave out the hours outside this period", required=False)
    total_load = forms.BooleanField(
        label="The load is total load, not vertical load",
        required=False,
        help_text="For a table of your own. ENTSO-E's downloads are known to hold total load.",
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

    def __init__(self, request: HttpRequest, viewer: Viewer, **more: Any) -> None:
        sent = (_with_remedy(request.POST), request.FILES) if request.method == "POST" else ()
        super().__init__(*sent, **more)
        self.viewer, self.kept_name = viewer, ""
        self.problems: list[str] = []
        self.remedies: Sequence[Remedy] = ()
        self.fields["file"].required = not self.data.get("draft")

    def chosen_file(self) -> File | None:
        """Give the files as one, or else the kept one. With None, the form shows why not."""
        if not self.is_valid():
            return None
        try:
            if files := self.cleaned_data["file"]:
                return packed(files)
            arguments, content = drafts.fetch(self.viewer, _REFUSED, self.cleaned_data["draft"])
        except (InputError, NotFound) as error:
            self.add_error("file", message_of(error).splitlines())
            return None
        return arguments["file_name"], content

    def keep(self, file: File, refusal: Exception) -> list[str]:
        """Show a refusal, and keep its file for the next try. Returns the refusal's lines."""
        self.problems, self.kept_name = message_of(refusal).splitlines(), file[0]
        self.add_error(None, [_OPTION.sub(self._labelled, each) for each in self.problems])
        if self.cleaned_data["file"]:
            kept = drafts.keep(self.viewer, _REFUSED, {"file_name": file[0]}, file[1])
            self.data["draft"] = str(kept)  # type: ignore[index]
        self.fields["file"].required = False
        return self.problems

    def _labelled(self, option: re.Match[str]) -> str:
        field = self.fields.get(option[1])
        return f"option “{field.label}”" if field else option[0]

    def options(self) -> ReadingOptions:
        return stated_options({name: self.cleaned_data.get(name) for name in OPTIONS})

    @property
    def option_fields(self) -> list[forms.BoundField]:
        return [self[name] for name in OPTIONS if name in self.fields]

    @property
    def shows_options(self) -> bool:
        """The options are shown if one is set, or if the refusal names one."""
        is_named = any('option "' in each for each in self.problems)
        return is_named or any(each.data for each in self.option_fields)


class BatchForm(UploadForm):
    file = _FilesField(
        label="Files",
        allow_empty_file=True,
        help_text="Drag them onto this field, or choose them: CSV, xlsx, XML or zip. Put more than "
        "100 in a zip.",
    )
    trim = None  # type: ignore[assignment]
    kinds = forms.JSONField(widget=forms.HiddenInput, required=False)
    nonce = forms.CharField(widget=forms.HiddenInput, required=False)

    def clean_kinds(self) -> dict[str, str]:
        """What was stated about the kept files does not hold for new ones."""
        kinds = self.cleaned_data["kinds"]
        if self.cleaned_data.get("file") or not isinstance(kinds, dict):
            self.data["kinds"], kinds = "{}", {}  # type: ignore[index]
        return dict(kinds)

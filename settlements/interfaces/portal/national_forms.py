"""The forms of commands about tariffs and congestion."""

from copy import deepcopy
from typing import Any, ClassVar

from django import forms
from django.utils.html import format_html, format_html_join

from calculations.readers.tariff_case import TABLES
from calculations.tables.options import stated_options
from calculations.tariffs.setting import Allowed
from settlements.inputs.submissions.national import content_of
from settlements.inputs.submissions.slots import SubmissionKind
from settlements.interfaces.portal import fields
from settlements.interfaces.portal.forms import CommandForm
from settlements.interfaces.portal.links import to
from settlements.interfaces.portal.money_forms import WithFile
from settlements.interfaces.portal.upload_form import UploadForm
from settlements.national.tariffs.books import STANDING, proposed_in
from settlements.national.tariffs.proposals import ENTERED

_OPTIONS = ("decimal", "dates", "encoding")


def _templates(*names: str) -> str:
    links = ((to("table_template", each, "csv"), f"{each}.csv") for each in names)
    return format_html_join(", ", '<a href="{}" download>{}</a>', links)


class _FromTheLast(CommandForm):
    def last(self, kind: SubmissionKind) -> Any:
        rows = self.viewer.submissions().filter(kind=kind, party=self.target["party"])
        return rows.filter(year__lte=self.target["year"]).order_by("year", "pk").last()


class RevenueForm(_FromTheLast):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if last := self.last(SubmissionKind.REVENUE):
            self.initial = {**vars(content_of(last, Allowed)), **self.initial}


class TariffsForm(_FromTheLast, WithFile):
    label = "Peak case"

    def _add(self, name: str, default: object, required: bool) -> None:
        super()._add(name, default, required)
        if name == "timezone":
            choices = [("", "As in case.toml, or else Europe/Brussels"), *fields.zones()]
            self.fields[name] = forms.ChoiceField(
                label="Time zone",
                help_text="Of months, and of day and night.",
                choices=choices,
                required=False,
            )

    def add_own_fields(self) -> None:
        self.help_text = format_html(
            "A zip of the grid file with {}. It may also have {}, and parameters in case.toml.",
            _templates(*list(TABLES)[:2]),
            _templates(*list(TABLES)[2:]),
        )
        super().add_own_fields()
        if last := self.last(SubmissionKind.TARIFFS):
            proposed = proposed_in(last)
            setting = proposed.tariffs.setting
            rates = {name: setting.entered.get(charge) for charge, name in ENTERED.items()}
            own = vars(proposed.period) | {"timezone": setting.timezone}
            self.initial = {**rates, **own, **self.initial}


class _WithTable(WithFile):
    gathers = ("file_name", "content", "options")
    label = "File"
    template: ClassVar[str] = ""

    def add_own_fields(self) -> None:
        template = self.template or self.target["kind"]
        self.help_text = format_html("CSV or xlsx, with the columns of {}.", _templates(template))
        super().add_own_fields()
        options = _OPTIONS + ("trim",) * (template == SubmissionKind.METERS)
        self.fields.update({name: deepcopy(UploadForm.base_fields[name]) for name in options})

    def gathered(self) -> dict[str, Any]:
        stated = {k: v for k, v in self.cleaned_data.items() if k in (*_OPTIONS, "trim")}
        return super().gathered() | {"options": stated_options(stated)}


class TableForm(_WithTable):
    def _add(self, name: str, default: object, required: bool) -> None:
        if name != "month" or self.target["kind"] not in STANDING:
            super()._add(name, default, required or name == "month")


class BidsForm(_WithTable):
    template = SubmissionKind.AUCTION


class NominationsForm(_WithTable):
    template = SubmissionKind.NOMINATIONS


class CurtailmentsForm(_WithTable):
    template = SubmissionKind.CURTAILMENTS

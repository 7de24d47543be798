"""The forms of commands about tariffs and congestion."""

from copy import deepcopy
from typing import Any

from django import forms
from django.utils.html import format_html, format_html_join

from auditing import files
from auditing.chain import sha256
from auditing.projections import Receipt
from calculations.base.money import euros
from calculations.errors import InputError
from calculations.readers.tariff_case import TABLES
from calculations.tables.options import stated_options
from calculations.tariffs.setting import Allowed
from settlements import ledger
from settlements.clearing.outlook.inputs import years_with_outlook
from settlements.core.commands import Command
from settlements.core.refusals import Refusal
from settlements.inputs.submissions.slots import SubmissionKind
from settlements.interfaces.portal import fields
from settlements.interfaces.portal.forms import CommandForm, form_for
from settlements.interfaces.portal.links import to
from settlements.interfaces.portal.upload_form import UploadForm
from settlements.interfaces.portal.views.congestion_use import preview_of
from settlements.national.congestion.events import FundedProject
from settlements.national.congestion.reports import reports_of, rules_for_report, uses_in
from settlements.national.congestion.uses import draft_report
from settlements.national.tariffs.books import STANDING, Proposed, books_of
from settlements.national.tariffs.carrying import years_taken
from settlements.national.tariffs.expected import EXPECTED_YEARS
from settlements.national.tariffs.proposals import ENTERED

_PUBLISH = "Publish the report"
_OPTIONS = ("decimal", "dates", "encoding")
_TEMPLATES: dict[Command[...], SubmissionKind] = {
    ledger.clear_auction: SubmissionKind.AUCTION,
    ledger.submit_nominations: SubmissionKind.NOMINATIONS,
    ledger.submit_curtailments: SubmissionKind.CURTAILMENTS,
}


def _templates(*names: str) -> str:
    links = ((to("table_template", each, "csv"), f"{each}.csv") for each in names)
    return format_html_join(", ", '<a href="{}" download>{}</a>', links)


@form_for(ledger.propose_revenue)
class RevenueForm(CommandForm):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if last := self.last_submitted(SubmissionKind.REVENUE, Allowed, earlier_years=True):
            self.initial = {**vars(last), **self.initial}


@form_for(ledger.propose_tariffs)
class TariffsForm(CommandForm):
    gathers = (EXPECTED_YEARS,)

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["file"].help_text = format_html(
            "A zip of the grid file with {}. It may also have {}, and parameters in case.toml.",
            _templates(*list(TABLES)[:2]),
            _templates(*list(TABLES)[2:]),
        )
        if proposed := self.last_submitted(SubmissionKind.TARIFFS, Proposed, earlier_years=True):
            setting = proposed.tariffs.setting
            rates = {name: setting.entered.get(charge) for charge, name in ENTERED.items()}
            own = vars(proposed.period) | {"timezone": setting.timezone}
            if proposed.period.year == self.target["year"]:
                # A new version replaces the old one whole, and would else drop its estimates.
                own |= {f"expected_itc_{each.year}": True for each in proposed.expected}
            self.initial = {**rates, **own, **self.initial}

    def add_own_fields(self) -> None:
        """Offer a tick box for each year that these tariffs can take, and that has an outlook."""
        years = years_taken(books_of(self.target["party"]), self.target["year"])
        self.undecided = [each for each in years_with_outlook() if each in years]
        for year in self.undecided:
            self.fields[f"expected_itc_{year}"] = forms.BooleanField(
                label=f"Take the expected ITC position for {year}",
                help_text=format_html(
                    'That is the whole year, as <a href="{}">its outlook</a> stands now. Later '
                    "tariffs correct it to the decided position.",
                    to("outlook", year),
                ),
                required=False,
            )

    def gathered(self) -> dict[str, Any]:
        ticked = [each for each in self.undecided if self.cleaned_data[f"expected_itc_{each}"]]
        return {EXPECTED_YEARS: ticked} if ticked else {}


@form_for(ledger.report_congestion_use)
class UseReportForm(CommandForm):
    """A form that is sent twice: it publishes only the report that it has just shown."""

    gathers = ("projects",)
    button = "Preview the report"

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        party, year = self.target["party"], self.target["year"]
        start: dict[str, Any] = {"rules": rules_for_report(party, year)}
        if last := reports_of(party).get(year):
            # The regulator's statements are made afresh for each version.
            start |= {name: euros(cents) for name, cents in uses_in(last).items()}
            lines = (f"{each['name']}; {euros(each['amount_cents'])}" for each in last.projects)
            start["projects"] = "\n".join(lines)
        self.initial = {**start, **self.initial}
        self.fields["previewed"] = forms.CharField(widget=forms.HiddenInput, required=False)
        self.second_factor: dict[str, forms.Field] = {}
        if self.data.get("previewed"):
            self.button = _PUBLISH
        else:
            self.second_factor = {
                e: self.fields.pop(e) for e in ("code", "passkey") if e in self.fields
            }

    def give(self) -> Receipt | None:
        if not self.is_valid():
            return None
        previewed = self.cleaned_data["previewed"]
        try:
            draft = draft_report(actor=self.viewer.id, **self.arguments())
        except (Refusal, InputError) as refusal:
            if previewed:
                # The command refuses it too, unless this is the second click of a double one.
                return super().give()
            self.refuse(refusal)
            return None
        digest = sha256(files.as_json(draft))
        self.preview, self.button = preview_of(draft), _PUBLISH
        if previewed == digest:
            return super().give()
        self.data = {**self.request.POST.dict(), "previewed": digest}
        self.fields |= self.second_factor
        return None

    def add_own_fields(self) -> None:
        self.fields["projects"] = forms.CharField(
            label="Projects",
            help_text="One on each line, with its euros after a semicolon: Second circuit; "
            "250000.00. Under Article 19 they must add up to the investment.",
            widget=fields.lines(3),
            required=False,
        )

    def clean_projects(self) -> list[FundedProject]:
        projects, amount = [], fields.EurosField(decimal_places=2, max_digits=15)
        for number, line in enumerate(self.cleaned_data["projects"].splitlines(), 1):
            if not line.strip():
                continue
            name, _, eur = line.rpartition(";")
            try:
                projects.append(
                    FundedProject(forms.CharField().clean(name), amount.clean(eur) or 0)
                )
            except forms.ValidationError:
                raise forms.ValidationError(
                    f"Line {number}: give a name, a semicolon and an amount such as 250000.00."
                ) from None
        return projects

    def gathered(self) -> dict[str, Any]:
        return {"projects": self.cleaned_data["projects"]}


@form_for(*_TEMPLATES)
class WithTable(CommandForm):
    """A form that uploads a table. It links to a template, and has options for reading the file."""

    gathers = ("options",)

    def add_own_fields(self) -> None:
        template = _TEMPLATES.get(self.command) or self.target["kind"]
        hint = format_html("CSV or xlsx, with the columns of {}.", _templates(template))
        self.fields["file"].help_text = hint
        options = (*_OPTIONS, "trim") if template == SubmissionKind.METERS else _OPTIONS
        self.fields.update({name: deepcopy(UploadForm.base_fields[name]) for name in options})
        self.fields["reason"] = self.fields.pop("reason")

    def gathered(self) -> dict[str, Any]:
        stated = {k: v for k, v in self.cleaned_data.items() if k in (*_OPTIONS, "trim")}
        return {"options": stated_options(stated)}


@form_for(ledger.submit_table)
class TableForm(WithTable):
    def _add(self, name: str, default: object, required: bool) -> None:
        if name != "month" or self.target["kind"] not in STANDING:
            super()._add(name, default, required or name == "month")

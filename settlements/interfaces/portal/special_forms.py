"""The forms of commands whose arguments are not one field each."""

from typing import Any

from django import forms

from calculations.base.periods import MONTHS
from calculations.base.series import ends
from calculations.compensation.case import Fill
from calculations.compensation.eu838 import PERIMETER_FEE
from calculations.compensation.methods import find_method
from calculations.readers.area_rules import NO_PARTY
from settlements import ledger
from settlements.clearing.runs.queries import get_run
from settlements.core.approvals.models import State
from settlements.core.form_fields import CHOOSE
from settlements.core.parties.arguments import choices_of
from settlements.core.parties.models import Party, Regulator
from settlements.core.refusals import NotFound
from settlements.core.roles import Role
from settlements.core.wording import sentence_case
from settlements.core.years.queries import get_year
from settlements.core.years.stages import Round, Stage
from settlements.inputs.borders.events import BorderValue
from settlements.inputs.borders.models import choice_of
from settlements.inputs.submissions.contents import Terms
from settlements.inputs.submissions.obligations import reporting_scope
from settlements.inputs.submissions.queries import gaps_of
from settlements.inputs.submissions.series import neighbours_readings
from settlements.inputs.submissions.slots import SubmissionKind
from settlements.inputs.submissions.timing import calendar_of
from settlements.interfaces.portal import fields
from settlements.interfaces.portal.borders_field import BordersField
from settlements.interfaces.portal.forms import CommandForm, form_for
from settlements.interfaces.portal.grid_forms import grid_term_fields
from settlements.oversight.permissions.viewer import found

WHOLE_FUND = "The final run pays all of it, even if parties join during the year."
NO_READING = " It has no reading to interpolate from, so interpolation serves only the final run."
_KEPT_TERMS = (
    *("open_cases", "late_interest_percent", "dispute_days", "hearing_days", "payment_days"),
    *("passkeys_for_decision", "passkeys_for_bank_details"),
)
_GAP_RULES = {
    Fill.NEIGHBOUR: "Take the neighbour's reading",
    Fill.INTERPOLATE: "Interpolate between the nearest readings",
    Fill.ZERO: "Take as zero",
}


@form_for(ledger.invite_user, ledger.grant_role)
class RoleForm(CommandForm):
    gathers = ("role", "organisation")

    def add_own_fields(self) -> None:
        overseers = (Role.COMMISSION, Role.AUDITOR, Role.ADMINISTRATOR)
        tsos = [(f"{Role.TSO}:{code}", f"TSO {name}") for code, name in choices_of(Party)]
        regulators = [(f"{Role.REGULATOR}:{c}", f"Regulator {n}") for c, n in choices_of(Regulator)]
        choices: list[Any] = [CHOOSE, *((f"{each}:", each.titled()) for each in overseers)]
        choices += [("TSO", tsos), ("Regulator", regulators)]
        self.fields["acts_as"] = forms.ChoiceField(label="Role", choices=choices)

    def gathered(self) -> dict[str, Any]:
        return dict(zip(self.gathers, self.cleaned_data["acts_as"].split(":"), strict=True))


@form_for(ledger.record_cutoff, ledger.request_run)
class RoundForm(CommandForm):
    gathers = ("stage", "month")

    def add_own_fields(self) -> None:
        year = get_year(self.target["year"]).year
        months = [Round(year, Stage.PROVISIONAL, month) for month in MONTHS]
        rounds = [Round(year, Stage.INDICATIVE), *months, Round(year, Stage.FINAL)]
        self.rounds = {str(each.month or each.stage): each for each in rounds}
        choices = [(key, sentence_case(each.title)) for key, each in self.rounds.items()]
        self.fields["round"] = forms.ChoiceField(label="Run", choices=[CHOOSE, *choices])

    def gathered(self) -> dict[str, Any]:
        return vars(self.rounds[self.cleaned_data["round"]])


@form_for(ledger.propose_collective)
class OperatorsForm(CommandForm):
    gathers = ("operators",)

    def add_own_fields(self) -> None:
        self.fields["operators"] = forms.CharField(
            label="The TSOs", help_text="One name on each line.", widget=fields.lines(4)
        )

    def gathered(self) -> dict[str, Any]:
        names = self.cleaned_data["operators"].splitlines()
        return {"operators": [name for name in names if name.strip()]}


@form_for(ledger.propose_terms)
class TermsForm(CommandForm):
    """The form starts from the last terms that were proposed, for this year or an earlier one."""

    gathers = ("parameters", "borders", "snapshots", "zones", "links", "pools", "generation")

    def add_own_fields(self) -> None:
        method = find_method(get_year(self.target["year"]).method)
        last = self.last_submitted(SubmissionKind.TERMS, Terms, earlier_years=True) or Terms({}, ())
        self.initial.setdefault("tolerance_mwh", last.tolerance.mwh)
        self.initial.setdefault("tolerance_percent", last.tolerance.percent)
        for name in _KEPT_TERMS:
            self.initial.setdefault(name, getattr(last, name))
        # The dates are the year's own: those of terms that still wait, or else those in force.
        waiting = self.last_submitted(SubmissionKind.TERMS, Terms, approval__state=State.OPEN)
        calendar = (waiting and waiting.calendar) or calendar_of(get_year(self.target["year"]))
        self.initial = {**vars(calendar), **self.initial}
        self.names = [n for n in method.parameters if n != PERIMETER_FEE or not method.proposes_fee]
        for name in self.names:
            parameter = method.parameters[name]
            self.fields[name] = fields.for_parameter(
                parameter,
                help_text=WHOLE_FUND if name == "fund_eur" and method.proposes_fee else "",
                initial=last.parameters.get(name, parameter.default),
                required=parameter.default is not None,
            )
        self.fields["borders"] = BordersField(last.borders)
        self.fields.update(grid_term_fields(method, last))

    def gathered(self) -> dict[str, Any]:
        given = {name: self.cleaned_data[name] for name in self.names}
        parameters = {name: value for name, value in given.items() if value is not None}
        return {"parameters": parameters, "zones": dict(self.cleaned_data["zones"])}


@form_for(ledger.propose_gap_rule)
class GapRuleForm(CommandForm):
    gathers = ("fills",)

    def add_own_fields(self) -> None:
        series = found(self.viewer.submissions(), "submission", self.target["submission_id"])
        year = get_year(series.year)
        self.gaps = gaps_of(year, series)
        if not self.gaps:
            return
        obligation = reporting_scope(year, series.slot.basis).obligation(series.slot)
        at_hand = neighbours_readings(year, series, self.gaps)
        for gap in self.gaps:
            hint = sentence_case(gap.describe(year.timezone))
            if gap.hours == int(obligation[gap.series].sum()):
                hint += NO_READING
            fills = [each for each in _GAP_RULES if each != Fill.NEIGHBOUR or gap.series in at_hand]
            choices = [CHOOSE, *((each, _GAP_RULES[each]) for each in fills)]
            self.fields[f"fill_{gap.series}"] = forms.ChoiceField(
                label=f"Rule for {gap.series}", help_text=hint, choices=choices
            )

    def gathered(self) -> dict[str, Any]:
        return {"fills": {g.series: self.cleaned_data[f"fill_{g.series}"] for g in self.gaps}}


@form_for(ledger.impose_border_value, ledger.propose_border_value)
class BorderValueForm(CommandForm):
    gathers = ("value",)

    def add_own_fields(self) -> None:
        series = self.target["series"]
        if len(ends(series)) != 2:
            raise NotFound(f"{series:.40} is not a direction.")
        values = [v for v in BorderValue if v != BorderValue.MEAN or self.viewer.role == Role.TSO]
        choices = [(each, sentence_case(choice_of(each, series))) for each in values]
        self.fields["value"] = forms.ChoiceField(
            label="For the differing hours, take", choices=[CHOOSE, *choices]
        )


@form_for(ledger.map_area)
class AreaForm(CommandForm):
    gathers = ("party",)

    def add_own_fields(self) -> None:
        choices = [CHOOSE, *choices_of(Party), (NO_PARTY, "No party: leave its data out")]
        self.fields["party"] = forms.ChoiceField(label="Party", choices=choices)

    def clean_party(self) -> str:
        return "" if self.cleaned_data["party"] == NO_PARTY else str(self.cleaned_data["party"])


@form_for(ledger.sign_decision)
class SigningForm(CommandForm):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.phrase = f"Sign {get_run(self.target['run_id']).year}"
        self.fields["confirmation"] = forms.CharField(
            label=f'Type "{self.phrase}"',
            help_text="A signed decision cannot be withdrawn.",
            widget=forms.TextInput({"autocomplete": "off"}),
        )
        self.order_fields(["capacity", "confirmation"])

    def clean_confirmation(self) -> str:
        if " ".join(self.cleaned_data["confirmation"].split()).lower() != self.phrase.lower():
            raise forms.ValidationError(f'To sign, type "{self.phrase}".')
        return self.phrase

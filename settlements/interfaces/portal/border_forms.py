"""The form of a border's standing rule, whose choices are its two sides."""

from django import forms

from calculations.base.series import ends
from settlements import ledger
from settlements.core.form_fields import CHOOSE
from settlements.inputs.borders.events import BorderValue
from settlements.interfaces.portal.forms import CommandForm, form_for


@form_for(ledger.propose_border_rule)
class BorderRuleForm(CommandForm):
    gathers = ("reading",)

    def add_own_fields(self) -> None:
        sides = [(code, f"The readings of {code}") for code in ends(self.target["series"])]
        self.fields["reading"] = forms.ChoiceField(
            label="Where we really differ, take",
            choices=[CHOOSE, *sides, (BorderValue.MEAN, "The mean of both readings")],
        )

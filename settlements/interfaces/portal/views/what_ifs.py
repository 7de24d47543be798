"""The pages that settle a year or its outlook on other assumptions, and show who would gain."""

from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from calculations.compensation.case import Caps, RequiredFigure
from calculations.compensation.fees import PERIMETER_FEE
from calculations.compensation.methods import METHODS, Method, find_method
from calculations.errors import InputError
from calculations.reports import charts
from settlements.clearing.runs.inputs import RunInputs
from settlements.clearing.runs.models import UNFINISHED
from settlements.clearing.runs.outline import caps_in, fee_changes_in
from settlements.clearing.runs.queries import get_run, result_of
from settlements.core.parties.register import party_names
from settlements.core.refusals import OutOfOrder, Refusal
from settlements.core.wording import day_name, listed
from settlements.core.years.models import Year
from settlements.core.years.queries import get_year
from settlements.interfaces.portal import cells, grid_forms
from settlements.interfaces.portal.fields import for_parameter
from settlements.interfaces.portal.forms import PlainForm, posted
from settlements.interfaces.portal.links import here, to
from settlements.interfaces.portal.pages import Page, asked, page
from settlements.interfaces.portal.tables import Table, paged
from settlements.interfaces.portal.typed_lines import AmountsField
from settlements.interfaces.portal.views.outlook import beside_the_outlook
from settlements.oversight.explanations.comparison import shifts
from settlements.oversight.permissions.viewer import Viewer, found
from settlements.oversight.what_ifs import job
from settlements.oversight.what_ifs.assumptions import Assumptions
from settlements.oversight.what_ifs.disclosure import hides_costs, probes
from settlements.oversight.what_ifs.models import WhatIf


class WhatIfForm(PlainForm):
    """The form starts from the parameters and caps of the decision or the outlook."""

    def __init__(self, data: Any, inputs: RunInputs, method: Method, *, hides_costs: bool) -> None:
        super().__init__(data)
        self.method, self.caps = method, caps_in(inputs)
        decided = inputs.parameters if method.name == inputs.method else {}
        for name, each in method.parameters.items():
            if hides_costs and probes(name):
                continue
            initial = decided.get(name, each.default)
            self.fields[name] = for_parameter(each, initial=initial, required=False)
        if decided and (changes := fee_changes_in(inputs)):
            later = (f"€{e.eur_per_mwh:f}/MWh from {day_name(e.first_day)}" for e in changes)
            hint = f"Then {listed(later)}. Another value here holds for the whole year."
            self.fields[PERIMETER_FEE].help_text = hint
        self.fields["loss_prices_eur_per_mwh"] = AmountsField(
            "Other loss prices (€/MWh)", 'One party on each line: "FR; 95.5".', {}
        )
        self.fields.update(grid_forms.payment_cap_fields(self.caps, "fund_cap_eur"))
        if RequiredFigure.GRID_COST in method.figures and not (method.has_pools or hides_costs):
            self.fields.update(grid_forms.unit_cap_fields(self.caps))

    def assumptions(self) -> Assumptions:
        data = self.cleaned_data
        units = grid_forms.unit_caps_in(data) if "cap_A" in data else self.caps.unit_costs_eur
        caps = Caps(data["fund_cap_eur"], data["receipts_eur"], data["payments_eur"], units)
        given = {name: data[name] for name in self.method.parameters if data.get(name) is not None}
        changed = {name: v for name, v in given.items() if v != self.fields[name].initial}
        prices = data["loss_prices_eur_per_mwh"]
        return Assumptions(self.method.name, changed, prices, None if caps == self.caps else caps)


def _words(what_if: WhatIf) -> list[str]:
    return list(job.assumptions_of(what_if).in_words()) or ["Nothing is changed"]


@page(posts=True)
def what_ifs(request: HttpRequest, viewer: Viewer, year: int) -> Page | HttpResponse:
    own = job.what_ifs_of(viewer).filter(year=get_year(year).year).defer("result")
    shown, pager = paged(request, "earlier", own)
    rows = [
        [
            cells.text("; ".join(_words(each)), to("what_if", each.pk)),
            cells.badge(each.state),
            cells.moment(each.requested_at),
        ]
        for each in shown
    ]
    table = Table("Your what-ifs", ["What if", "State", "Asked"], rows, "None yet.", pager=pager)
    context: dict[str, Any] = {"earlier": table}
    title = f"What if, for {year}"
    try:
        baseline = job.baseline_of(year)
    except OutOfOrder as refusal:
        context["reason"] = str(refusal)
        decided = Year.objects.exclude(decision_seq=None).order_by("-year")
        context["decided"] = decided.values_list("year", flat=True)
        return Page("what_ifs", title, context, "what_ifs", year)
    inputs, run = baseline.inputs, baseline.run
    method = find_method(asked(request, "method", str) or inputs.method)
    is_hidden = hides_costs(viewer, run, method.name)
    form = WhatIfForm(posted(request), inputs, method, hides_costs=is_hidden)
    if form.is_valid():
        try:
            return redirect("what_if", job.request_what_if(viewer, year, form.assumptions()).pk)
        except (Refusal, InputError) as refusal:
            form.refuse(refusal)
    methods = {each.name: here(request, method=each.name) for each in METHODS}
    context |= {"form": form, "method": method, "methods": methods.items()}
    context["on_outlook"] = baseline.outlook is not None
    return Page("what_ifs", title, context, "what_ifs", year, status=form.status)


@page()
def what_if(request: HttpRequest, viewer: Viewer, what_if_id: int) -> Page:
    shown = found(job.what_ifs_of(viewer), "what-if", what_if_id)
    context: dict[str, Any] = {
        "what_if": shown,
        "failure": job.failure_of(viewer, shown),
        "state": cells.badge(shown.state),
        "is_live": shown.state in UNFINISHED,
        "assumed": _words(shown),
    }
    if result := job.answer_of(viewer, shown):
        decided, names = result_of(get_run(shown.run)), party_names()
        moved = sorted(shifts(decided, result), key=lambda each: -each.change_cents)
        compensation = {e.code: e.infrastructure_cents + e.losses_cents for e in result.parties}
        charges = {e.code: -e.contribution_cents - e.perimeter_cents for e in result.parties}
        rows = [
            [
                cells.party(each.party, names[each.party]),
                cells.position(each.before_cents, to("position", shown.run, each.party)),
                cells.position(each.after_cents),
                cells.strong(cells.change(each.change_cents)),
                cells.money(compensation[each.party]),
                cells.money(charges[each.party]),
            ]
            for each in moved
        ]
        changes = {each.party: each.change_cents for each in moved}
        nets = ["Decided (€)", "What if (€)", "Change (€)"]
        headings = ["Party", *nets, "Compensation (€)", "Charges (€)"]
        note = "A plus is in the party's favour."
        context |= {
            "decided": decided,
            "result": result,
            "moved_cents": sum(cents for cents in changes.values() if cents > 0),
            "ranking": any(changes.values())
            and charts.ranked("Who gains", changes, {}, plus="gains", minus="loses"),
            "positions": Table("Each party", headings, rows, note=note),
            "notes": [*(each.describe() for each in result.caps), *result.warnings],
        }
    if answer := job.outlook_answer_of(viewer, shown):
        context |= beside_the_outlook(request, viewer, shown.year, answer)
    trail = [(f"What if, for {shown.year}", to("what_ifs", shown.year))]
    return Page("what_if", f"What-if {shown.pk}", context, "what_ifs", shown.year, trail)

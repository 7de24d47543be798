"""The forms for snapshots, costs and caps."""

from dataclasses import asdict
from typing import Any

from django import forms

from auditing.projections import Receipt
from calculations.base.parameters import typed_number
from calculations.base.periods import MONTHS, zone
from calculations.compensation.case import Caps, GridCost
from calculations.compensation.costs.cost_base import CLASSES, SUMS, AssetClass
from calculations.compensation.costs.horizontal import MEASURED, Asset, Band, range_of
from calculations.compensation.methods import Method, find_method
from calculations.errors import InputError
from calculations.grid.snapshot_hours import PATTERNS
from calculations.readers.snapshot_lists import EXAMPLE, snapshot_time
from calculations.tables.advice import without_options
from settlements import ledger
from settlements.core.form_fields import CHOOSE
from settlements.core.parties.queries import memberships
from settlements.core.wording import month_name
from settlements.core.years.queries import get_year
from settlements.core.years.stages import Basis
from settlements.inputs.grids.models import SnapshotUpload
from settlements.inputs.submissions.contents import SnapshotPlan, Terms
from settlements.inputs.submissions.slots import SubmissionKind
from settlements.interfaces.portal.fields import NumberField
from settlements.interfaces.portal.forms import CommandForm, form_for
from settlements.interfaces.portal.typed_lines import AmountsField, LinesField

# Nobody should wait at a form while a larger file is solved.
MOST_CHECKED_AT_ONCE_BYTES = 8 * 2**20


def _optional(label: str, initial: object = None, help_text: str = "") -> NumberField:
    return NumberField(label=label, required=False, initial=initial, help_text=help_text)


@form_for(ledger.propose_snapshot_times)
class TimesForm(CommandForm):
    gathers = ("times", "pattern", "merged_by")

    def add_own_fields(self) -> None:
        year = get_year(self.target["year"])
        plan = self.last_submitted(SubmissionKind.SNAPSHOT_TIMES, SnapshotPlan)
        last = plan or SnapshotPlan((), "")
        local = zone(year.timezone)

        def read(time: str, hours: str = "") -> dict[str, object]:
            if ":" in hours:
                # The line was split at the blank between a date and its time of day.
                time, hours = f"{time} {hours}", ""
            with without_options():
                moment = snapshot_time(time, year.timezone)
            return {"time": moment, "hours": typed_number(hours) if hours else None}

        self.fields["pattern"] = forms.ChoiceField(
            label="Pattern",
            choices=[("", "None: the times below"), *((e, e.capitalize()) for e in PATTERNS)],
            initial=last.pattern,
            required=False,
            help_text="Snapshots are taken in the middle of their hours. Six a month are at 03:30, "
            "11:30 and 19:30, on the third Wednesday and the Sunday before it.",
        )
        listed = () if last.pattern else last.times
        self.fields["times"] = LinesField(
            "Times",
            f'With no pattern: one time on each line, as "{EXAMPLE}", or in local time with no '
            'offset. To say how many hours a snapshot stands for, add them: "; 120". Otherwise it '
            "stands for the hours that belong to it. The guidelines ask for at least 72 snapshots.",
            read,
            range(1, 3),
            [(e.time.astimezone(local).isoformat(timespec="minutes"), e.hours) for e in listed],
            rows=12,
        )
        merging = [(code, f"{code} sends merged models") for code in sorted(memberships(year.year))]
        self.fields["merged_by"] = forms.ChoiceField(
            label="Models",
            choices=[("", "Each party sends its own, ending at X-nodes"), *merging],
            initial=last.merged_by,
            required=False,
        )


@form_for(ledger.submit_snapshots)
class SnapshotsForm(CommandForm):
    gathers = ("basis", "month", "content", "in_jobs")

    def add_own_fields(self) -> None:
        months = [(each, month_name(get_year(self.target["year"]).year, each)) for each in MONTHS]
        self.fields["period"] = forms.ChoiceField(
            label="For", choices=[CHOOSE, (0, "The forecast: every agreed time"), *months]
        )
        self.fields["file"] = forms.FileField(
            label="File",
            help_text="A zip of UCTE-DEF, MATPOWER or CGMES models. Their names give their times, "
            "as in 20250115_1130_…, or else a snapshots.csv with the columns file and time. Add "
            "lengths.csv, with from, to, circuit and km, where the method weighs by km.",
        )

    def gathered(self) -> dict[str, Any]:
        month = int(self.cleaned_data["period"])
        return {
            "basis": Basis.ACTUAL if month else Basis.FORECAST,
            "month": month or None,
            "in_jobs": self.cleaned_data["file"].size > MOST_CHECKED_AT_ONCE_BYTES,
        }

    def confirmation(self, receipt: Receipt) -> str:
        if SnapshotUpload.objects.filter(pk=receipt.seq).exists():
            return f"The file is received. This is recorded as event {receipt.seq:,}."
        return super().confirmation(receipt)


@form_for(ledger.submit_grid_cost)
class GridCostForm(CommandForm):
    """The fields depend on the year's method, and start from the party's last grid cost."""

    gathers = ("annual_eur", "base", "horizontal")

    def add_own_fields(self) -> None:
        cost = self.last_submitted(SubmissionKind.GRID_COST, GridCost, earlier_years=True)
        last = cost or GridCost()
        self.is_horizontal = find_method(get_year(self.target["year"]).method).has_pools
        hint = "Give either this total, or the figures below from which it is calculated."
        self.fields["annual_eur"] = _optional("Annual cost (€)", last.annual_eur, hint)
        (self._add_horizontal if self.is_horizontal else self._add_base)(last)

    def _add_base(self, last: GridCost) -> None:
        base = asdict(last.base) if last.base else {"quantities": {}, "weights": {}}
        self.fields.update({name: _optional(label, base.get(name)) for name, label in SUMS.items()})
        for each, (what, unit) in CLASSES.items():
            label = f"Class {each}: {what} ({unit})"
            self.fields[f"quantity_{each}"] = _optional(label, base["quantities"].get(each))
            if each != AssetClass.A:
                label = f"Class {each}: cost of one {unit}, against a km of class A"
                self.fields[f"weight_{each}"] = _optional(label, base["weights"].get(each))

    def _add_horizontal(self, last: GridCost) -> None:
        network = last.horizontal
        held = {each.asset: each for each in network.holdings} if network else {}
        bands = [(each, each.capitalize()) for each in Band]
        self.fields["band"] = forms.ChoiceField(
            label="Band of prices", choices=bands, initial=network and network.band
        )
        self.fields["interest"] = _optional(SUMS["interest"], network and network.interest)
        for each in Asset:
            own = held.get(each)
            hint = "If left empty, it is measured in the snapshots." if each in MEASURED else ""
            label = f"{each} ({'number' if 'substation' in each else 'km'})"
            self.fields[f"quantity_{each}"] = _optional(label, own and own.quantity, hint)
            ranges = ("{} {:,} to {:,}".format(band, *range_of(each, band)) for band in Band)
            label, hint = f"{each}: capital for each (€)", "; ".join(ranges).capitalize()
            self.fields[f"cost_{each}"] = _optional(label, own and own.unit_cost_eur, hint)

    def clean(self) -> None:
        given = {name for name, value in self.cleaned_data.items() if value is not None}
        self.is_itemised = any(name.startswith(("quantity_", "cost_")) for name in given)
        needed = ["interest"]
        if self.is_horizontal:
            needed += [f"cost_{each}" for each in Asset if f"quantity_{each}" in given]
        else:
            needed += ["revenue_eur", "capital_eur_per_km"]
        for name in needed if self.is_itemised else ():
            if name not in given and name not in self.errors:
                self.add_error(name, "This is needed with the quantities.")

    def gathered(self) -> dict[str, Any]:
        data = {name: value for name, value in self.cleaned_data.items() if value is not None}
        if not self.is_itemised:
            return {}
        if self.is_horizontal:
            costs = {each: data[f"cost_{each}"] for each in Asset if f"cost_{each}" in data}
            holdings = [
                {"asset": each, "unit_cost_eur": eur, "quantity": data.get(f"quantity_{each}")}
                for each, eur in costs.items()
            ]
            network = {"band": data["band"], "interest": data["interest"], "holdings": holdings}
            return {"horizontal": network}
        quantities, weights = (
            {each: data[key] for each in AssetClass if (key := f"{what}_{each}") in data}
            for what in ("quantity", "weight")
        )
        sums = {name: data[name] for name in SUMS if name in data}
        return {"base": sums | {"quantities": quantities, "weights": weights}}


def unit_cap_fields(caps: Caps) -> dict[str, forms.Field]:
    last = caps.unit_costs_eur
    return {
        f"cap_{each}": _optional(f"Cap on class {each}: {what} (€/{unit})", last.get(each))
        for each, (what, unit) in CLASSES.items()
    }


def unit_caps_in(data: dict[str, Any]) -> dict[AssetClass, Any]:
    return {each: eur for each in AssetClass if (eur := data.get(f"cap_{each}")) is not None}


def payment_cap_fields(caps: Caps, fund: str = "fund_eur") -> dict[str, forms.Field]:
    hint = 'One party on each line, with its cap for the year: "FR; 25000000".'
    receipts = AmountsField("Caps on receipts (€)", f"On compensation. {hint}", caps.receipts_eur)
    payments = AmountsField("Caps on payments (€)", f"On contributions. {hint}", caps.payments_eur)
    whole = _optional("Cap on the fund (€)", caps.fund_eur, "All compensation, for the year.")
    return {fund: whole, "receipts_eur": receipts, "payments_eur": payments}


@form_for(ledger.propose_unit_cost_caps)
class UnitCapsForm(CommandForm):
    gathers = ("unit_costs_eur",)

    def add_own_fields(self) -> None:
        last = self.last_submitted(SubmissionKind.UNIT_COST_CAPS, Caps)
        self.fields.update(unit_cap_fields(last or Caps()))

    def gathered(self) -> dict[str, Any]:
        return {"unit_costs_eur": unit_caps_in(self.cleaned_data)}


@form_for(ledger.decide_payment_caps, ledger.propose_payment_caps)
class PaymentCapsForm(CommandForm):
    gathers = ("fund_eur", "receipts_eur", "payments_eur")

    def add_own_fields(self) -> None:
        last = self.last_submitted(SubmissionKind.PAYMENT_CAPS, Caps)
        self.fields.update(payment_cap_fields(last or Caps()))


def grid_term_fields(method: Method, last: Terms) -> dict[str, forms.Field]:
    """Give the fields of a year's terms that concern the grid and apply under this method."""

    def link(name: str, owner: str, start: str, end: str, *figures: str) -> dict[str, object]:
        km, cost_eur, share = map(typed_number, figures)
        names = {"link": name, "owner": owner, "from_node": start, "to_node": end}
        return {**names, "km": km, "cost_eur": cost_eur, "regulated_share": share}

    def pool(name: str, fee: str, *parties: str) -> dict[str, object]:
        if fee.lower() not in ("fee", "no-fee"):
            raise InputError(f'"{fee:.40}" is not fee or no-fee.')
        return {"name": name, "parties": parties, "perimeter_fee": fee.lower() == "fee"}

    found: dict[str, forms.Field] = {}
    if not method.needs_snapshots:
        what = "the horizontal network" if method.has_pools else "the actual transit losses"
        found["snapshots"] = forms.BooleanField(
            label=f"Take {what} from grid snapshots", required=False, initial=last.snapshots
        )
    hint = 'If the grid files do not name a zone by its party, give one on each line: "3; FR".'
    found["zones"] = LinesField("Zones", hint, lambda *pair: pair, range(2, 3), last.zones.items())
    if method.needs_snapshots:
        hint = (
            "One owner per line: link; owner; from node; to node; km; annual cost; regulated share."
        )
        rows = [vars(each).values() for each in last.links]
        found["links"] = LinesField("DC links", hint, link, range(7, 8), rows)
    if method.has_pools:
        hint = 'Parties that settle apart, with "fee" or "no-fee": "Baltic; no-fee; EE; LT; LV".'
        pools = [(e.name, "fee" if e.perimeter_fee else "no-fee", *e.parties) for e in last.pools]
        found["pools"] = LinesField("Pools", hint, pool, range(3, 500), pools)
        hint = "One on each line. For other parties, generation is load plus exports less imports."
        codes = [[each] for each in last.generation]
        found["generation"] = LinesField(
            "Parties that report their generation", hint, str.upper, range(1, 2), codes
        )
    return found

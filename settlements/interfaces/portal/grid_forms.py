"""The forms for snapshots, costs and caps."""

from dataclasses import asdict
from typing import Any, TypeVar

from django import forms

from auditing import files
from calculations.base.periods import MONTHS, zone
from calculations.compensation.case import Caps, GridCost
from calculations.compensation.costs.cost_base import CLASSES, SUMS, AssetClass
from calculations.compensation.costs.horizontal import MEASURED, Asset, Band, range_of
from calculations.compensation.methods import Method, find_method
from calculations.errors import InputError
from calculations.readers.snapshot_lists import EXAMPLE, snapshot_time
from settlements import ledger
from settlements.core.form_fields import CHOOSE
from settlements.core.parties.queries import memberships
from settlements.core.wording import month_name
from settlements.core.years.queries import get_year
from settlements.core.years.stages import Basis
from settlements.inputs.submissions.contents import SnapshotPlan, Terms
from settlements.inputs.submissions.slots import SubmissionKind
from settlements.interfaces.portal.forms import CommandForm, form_for
from settlements.interfaces.portal.typed_lines import AmountsField, LinesField, number

Content = TypeVar("Content")


def _optional(label: str, initial: object = None, help_text: str = "") -> forms.DecimalField:
    return forms.DecimalField(label=label, required=False, initial=initial, help_text=help_text)


class _FromTheLast(CommandForm):
    def last(
        self, kind: SubmissionKind, shape: type[Content], *, earlier_years: bool = False
    ) -> Content | None:
        rows = self.viewer.submissions().filter(kind=kind, party=self.target.get("party", ""))
        rows = rows.filter(**{"year__lte" if earlier_years else "year": self.target["year"]})
        digest = rows.order_by("year", "pk").values_list("approval__digest", flat=True).last()
        return files.get_json(digest, shape) if digest else None


@form_for(ledger.propose_snapshot_times)
class TimesForm(_FromTheLast):
    gathers = ("times", "merged_by")

    def add_own_fields(self) -> None:
        year = get_year(self.target["year"])
        last = self.last(SubmissionKind.SNAPSHOT_TIMES, SnapshotPlan) or SnapshotPlan((), "")
        local = zone(year.timezone)

        def read(time: str, hours: str = "") -> dict[str, object]:
            if ":" in hours:
                # The line was split at the blank between a date and its time of day.
                time, hours = f"{time} {hours}", ""
            return {
                "time": snapshot_time(time, year.timezone),
                "hours": number(hours) if hours else None,
            }

        self.fields["times"] = LinesField(
            "Times",
            f'One a line, as "{EXAMPLE}", or in local time with no offset. Add the hours that one '
            'stands for, as "; 120", or else the nearest hours belong to it. The guidelines ask '
            "for at least 72.",
            read,
            range(1, 3),
            [(e.time.astimezone(local).isoformat(timespec="minutes"), e.hours) for e in last.times],
            required=True,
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
    gathers = ("basis", "month", "content")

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
        return {"basis": Basis.ACTUAL if month else Basis.FORECAST, "month": month or None}


@form_for(ledger.submit_grid_cost)
class GridCostForm(_FromTheLast):
    """Starts from the party's last, and has the fields of the year's method."""

    gathers = ("annual_eur", "base", "horizontal")

    def add_own_fields(self) -> None:
        last = self.last(SubmissionKind.GRID_COST, GridCost, earlier_years=True) or GridCost()
        self.is_horizontal = find_method(get_year(self.target["year"]).method).has_pools
        hint = "Give this one sum, or else the figures below that it follows from."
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
        held = {each.asset: each for each in last.horizontal.holdings} if last.horizontal else {}
        self.fields["band"] = forms.ChoiceField(
            label="Band of prices",
            choices=[(each, each.capitalize()) for each in Band],
            initial=last.horizontal and last.horizontal.band,
        )
        self.fields["interest"] = _optional(
            SUMS["interest"], last.horizontal and last.horizontal.interest
        )
        for each in Asset:
            ranges = "; ".join(
                "{} {:,} to {:,}".format(band, *range_of(each, band)) for band in Band
            )
            own = held.get(each)
            hint = "Left empty, the snapshots tell it." * (each in MEASURED)
            unit = "number" if "substation" in each else "km"
            self.fields[f"quantity_{each}"] = _optional(
                f"{each} ({unit})", own and own.quantity, hint
            )
            self.fields[f"cost_{each}"] = _optional(
                f"{each}: capital for each (€)", own and own.unit_cost_eur, ranges.capitalize()
            )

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
            holdings = [
                {
                    "asset": e,
                    "unit_cost_eur": data[f"cost_{e}"],
                    "quantity": data.get(f"quantity_{e}"),
                }
                for e in Asset
                if f"cost_{e}" in data
            ]
            return {
                "horizontal": {
                    "band": data["band"],
                    "interest": data["interest"],
                    "holdings": holdings,
                }
            }
        quantities, weights = (
            {each: data[key] for each in AssetClass if (key := f"{what}_{each}") in data}
            for what in ("quantity", "weight")
        )
        sums = {name: data[name] for name in SUMS if name in data}
        return {"base": sums | {"quantities": quantities, "weights": weights}}


def unit_cap_fields(caps: Caps) -> dict[str, forms.Field]:
    return {
        f"cap_{each}": _optional(
            f"Cap on class {each}: {what} (€/{unit})", caps.unit_costs_eur.get(each)
        )
        for each, (what, unit) in CLASSES.items()
    }


def unit_caps_in(data: dict[str, Any]) -> dict[AssetClass, Any]:
    return {each: eur for each in AssetClass if (eur := data.get(f"cap_{each}")) is not None}


def payment_cap_fields(caps: Caps, fund: str = "fund_eur") -> dict[str, forms.Field]:
    hint = 'One party a line, with the most for the year: "FR; 25000000".'
    return {
        fund: _optional("Cap on the fund (€)", caps.fund_eur, "All compensation, for the year."),
        "receipts_eur": AmountsField(
            "Caps on receipts (€)", f"On compensation. {hint}", caps.receipts_eur
        ),
        "payments_eur": AmountsField(
            "Caps on payments (€)", f"On contributions. {hint}", caps.payments_eur
        ),
    }


@form_for(ledger.propose_unit_cost_caps)
class UnitCapsForm(_FromTheLast):
    gathers = ("unit_costs_eur",)

    def add_own_fields(self) -> None:
        self.fields.update(
            unit_cap_fields(self.last(SubmissionKind.UNIT_COST_CAPS, Caps) or Caps())
        )

    def gathered(self) -> dict[str, Any]:
        return {"unit_costs_eur": unit_caps_in(self.cleaned_data)}


@form_for(ledger.decide_payment_caps, ledger.propose_payment_caps)
class PaymentCapsForm(_FromTheLast):
    gathers = ("fund_eur", "receipts_eur", "payments_eur")

    def add_own_fields(self) -> None:
        self.fields.update(
            payment_cap_fields(self.last(SubmissionKind.PAYMENT_CAPS, Caps) or Caps())
        )


def grid_term_fields(method: Method, last: Terms) -> dict[str, forms.Field]:
    """Those that mean something under the method."""

    def link(
        name: str, owner: str, from_node: str, to_node: str, *figures: str
    ) -> dict[str, object]:
        names = {"link": name, "owner": owner, "from_node": from_node, "to_node": to_node}
        return names | dict(
            zip(("km", "cost_eur", "regulated_share"), map(number, figures), strict=True)
        )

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
    hint = 'For a zone of the grid files that is not named as its party. One a line: "3; FR".'
    found["zones"] = LinesField("Zones", hint, lambda *pair: pair, range(2, 3), last.zones.items())
    if method.needs_snapshots:
        hint = "A line an owner: link; owner; from node; to node; km; annual cost; regulated share."
        rows = [vars(each).values() for each in last.links]
        found["links"] = LinesField("DC links", hint, link, range(7, 8), rows)
    if method.has_pools:
        hint = 'Parties that settle apart, with "fee" or "no-fee": "Baltic; no-fee; EE; LT; LV".'
        pools = [(e.name, "fee" if e.perimeter_fee else "no-fee", *e.parties) for e in last.pools]
        found["pools"] = LinesField("Pools", hint, pool, range(3, 500), pools)
        hint = "One a line. For the others it is load plus exports less imports."
        codes = [[each] for each in last.generation]
        found["generation"] = LinesField(
            "Parties that report their generation", hint, str.upper, range(1, 2), codes
        )
    return found

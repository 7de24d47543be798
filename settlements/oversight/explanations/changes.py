"""What a submission says, and how that differs from what was approved before it."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from functools import cache
from statistics import mean

from auditing import files
from calculations.base.money import to_decimal
from calculations.base.parameters import resolve
from calculations.base.series import mwh_of
from calculations.compensation import reductions
from calculations.compensation.case import Caps, GridCost
from calculations.compensation.costs import cost_base
from calculations.compensation.methods import parameter_label
from calculations.readers.bundles import Bundle
from settlements.core.access.queries import has_dual_control
from settlements.core.wording import day_name
from settlements.core.years.models import Year
from settlements.core.years.queries import get_year
from settlements.core.years.stages import Basis
from settlements.inputs.submissions.comparables import EARLIER_YEARS
from settlements.inputs.submissions.contents import GapFills, SubmittedFigure, Terms
from settlements.inputs.submissions.fees import replaced_by
from settlements.inputs.submissions.models import Submission
from settlements.inputs.submissions.needs import read_plan
from settlements.inputs.submissions.slots import CAPS, FIGURES, NATIONAL, Slot, SubmissionKind
from settlements.inputs.submissions.versions import counting, ranked, read_terms
from settlements.national.tariffs.books import STANDING
from settlements.oversight.explanations.national import national_values
from settlements.oversight.permissions.viewer import Viewer

FIGURE_LABELS = {kind: kind.rules.label for kind in SubmissionKind if kind.rules.label}


@dataclass(frozen=True)
class ChangedValue:
    label: str
    # Null where a version has no such value.
    before: Decimal | None
    after: Decimal | None

    @property
    def percent(self) -> Decimal | None:
        if self.before and self.after is not None:
            return round((self.after - self.before) / abs(self.before) * 100, 1)
        return None


def values_of(submissions: Collection[Submission]) -> dict[int, dict[str, Decimal]]:
    """Each submission's content, as labelled values. A series is given by its totals."""

    def digests(*kinds: SubmissionKind) -> set[str]:
        return {each.approval.digest for each in submissions if each.kind in kinds}

    figures = files.get_many_json(digests(*FIGURE_LABELS), SubmittedFigure)
    terms = files.get_many_json(digests(SubmissionKind.TERMS), Terms)
    rules = files.get_many_json(digests(SubmissionKind.GAP_RULE), GapFills)
    caps = files.get_many_json(digests(*CAPS), Caps)
    costs = files.get_many_json(digests(SubmissionKind.GRID_COST), GridCost)
    bundles = files.get_many_json(digests(SubmissionKind.SNAPSHOTS), Bundle)
    parameters = cache(_cost_parameters)
    values: dict[int, dict[str, Decimal]] = {}
    for each in submissions:
        own, digest = values.setdefault(each.pk, {}), each.approval.digest
        if each.kind in NATIONAL:
            own |= national_values(each)
        elif digest in figures:
            day, label = figures[digest].first_day, FIGURE_LABELS[SubmissionKind(each.kind)]
            own[_fee_label(day) if day else label] = figures[digest].value
        elif digest in terms:
            own |= {parameter_label(name): n for name, n in terms[digest].parameters.items()}
            own |= reductions.labelled(terms[digest].borders)
            own["Tolerance between two readings (MWh)"] = terms[digest].tolerance.mwh
            own["Tolerance between two readings (%)"] = terms[digest].tolerance.percent
            own["Late interest (% a year)"] = terms[digest].late_interest_percent
            own["Days in which to dispute an invoice"] = Decimal(terms[digest].dispute_days)
            if (days := terms[digest].payment_days) is not None:
                own["Term of payment (days)"] = Decimal(days)
            own |= _control_terms(terms[digest])
            own |= _grid_terms(terms[digest])
        elif digest in caps:
            own |= caps[digest].labelled()
        elif digest in costs:
            own |= costs[digest].labelled() | _unit_costs(costs[digest], parameters(each.year))
        elif each.kind == SubmissionKind.SNAPSHOT_TIMES:
            plan = read_plan(digest)
            sender = f"merged by {plan.merged_by}" if plan.merged_by else "one model a party"
            own[f"Snapshots, {sender}"] = Decimal(len(plan.times))
        elif digest in bundles:
            solved = bundles[digest].solved
            own["Snapshots"] = Decimal(len(solved))
            if missing := len(bundles[digest].missing):
                own["Snapshots that fall to the nearest"] = Decimal(missing)
            own["Mean losses (MW)"] = round(mean(s.losses_mw for s in solved), 3)
            own["Mean transit losses (MW)"] = round(mean(s.transit_losses_mw for s in solved), 3)
        elif digest in rules:
            for name, wh in rules[digest].wh.items():
                own[f"{name}, from the neighbour (MWh)"] = mwh_of(sum(wh))
            for gap in rules[digest].gaps:
                own[f"{gap.series}, hours by the rule “{gap.fill}”"] = Decimal(gap.hours)
        else:
            for name, series in sorted((each.coverage or {}).items()):
                own[f"{name} (MWh)"] = mwh_of(series["total_wh"])
                if missing := sum(end - start for start, end in series["missing"]):
                    own[f"{name}, hours with no value, needed or not"] = Decimal(missing)
    return values


def _fee_label(first_day: date) -> str:
    if (first_day.month, first_day.day) == (1, 1):
        return FIGURE_LABELS[SubmissionKind.PERIMETER_FEE]
    return f"Perimeter fee from {day_name(first_day)} (€/MWh)"


def _cost_parameters(year: int) -> Mapping[str, Decimal]:
    """The year's parameters if they cover a cost base, and otherwise the defaults."""
    defaults = resolve(cost_base.PARAMETERS, {}, "")
    terms = counting(get_year(year), Slot(year, SubmissionKind.TERMS))
    own = read_terms(terms.digest).parameters if terms else {}
    return own if defaults.keys() <= own.keys() else defaults


def _unit_costs(cost: GridCost, parameters: Mapping[str, Decimal]) -> dict[str, Decimal]:
    """The unit costs that follow from a cost base, before any cap."""
    if cost.base is None:
        return {}
    return {
        f"Class {name}, {label} (€/{cost_base.CLASSES[name][1]})": to_decimal(eur, 2)
        for name, unit in cost_base.unit_costs(cost.base, parameters, {}).items()
        for label, eur in (("existing cost", unit.existing), ("LRAIC", unit.lraic))
    }


def _control_terms(terms: Terms) -> dict[str, Decimal]:
    signers = 2 if has_dual_control() else 1
    return {
        "Days in which to answer a run": Decimal(terms.hearing_days),
        "Passkeys that must sign the decision": Decimal(
            signers if terms.passkeys_for_decision else 0
        ),
        "Passkeys that must sign bank details": Decimal(
            2 if terms.passkeys_for_bank_details else 0
        ),
    }


def _grid_terms(terms: Terms) -> dict[str, Decimal]:
    """Terms such as zones, pools and DC links, as labelled values. A non-number has the value 1."""
    labels = ["Snapshots are taken"] if terms.snapshots else []
    if terms.open_cases:
        labels.append("Every participant may download a run with all parties' inputs")
    labels += [f"The zone {zone} is {party}'s" for zone, party in terms.zones.items()]
    labels += [f"{code} reports its generation" for code in terms.generation]
    for pool in terms.pools:
        no_fee = "" if pool.perimeter_fee else ", with no perimeter fee"
        labels += [f"{code} is in the pool {pool.name}{no_fee}" for code in pool.parties]
    values = dict.fromkeys(labels, Decimal(1))
    for each in terms.links:
        name = f"DC link {each.entity}, {each.from_node} to {each.to_node}"
        values |= {f"{name} (km)": each.km, f"{name}, annual cost (€)": each.cost_eur}
        values[f"{name}, regulated share"] = each.regulated_share
    return values


@dataclass(frozen=True)
class Revision:
    """A submission's values, beside what was last approved."""

    # The earlier submission; null if there is none, or the authorisation to operate set the value.
    baseline: int | None
    baseline_title: str
    values: list[ChangedValue]


def revisions(viewer: Viewer, submissions: Collection[Submission]) -> dict[int, Revision]:
    earlier = _baselines(viewer, submissions)
    values, years = values_of([*submissions, *earlier.values()]), Year.objects.in_bulk()
    found = {}
    for each in submissions:
        base = earlier.get(each.pk)
        before, title = (values[base.pk], base.approval.title) if base else ({}, "")
        if each.kind == SubmissionKind.PERIMETER_FEE:
            replaced = replaced_by(years[each.year], each)
            before = {_fee_label(fee.first_day): fee.eur_per_mwh for fee in replaced}
            title = title or "fee that the authorisation set"
        changes = side_by_side(before, values[each.pk])
        found[each.pk] = Revision(base.pk if base else None, title, changes)
    return found


def side_by_side(before: dict[str, Decimal], after: dict[str, Decimal]) -> list[ChangedValue]:
    values = [ChangedValue(label, before.get(label), after.get(label)) for label in after | before]
    # A border's zero that gives way to reductions by direction or month would read as its removal.
    in_parts = reductions.stated_in_parts(after | before)
    return [each for each in values if each.before or each.after or each.label not in in_parts]


def differences(before: dict[str, Decimal], after: dict[str, Decimal]) -> list[ChangedValue]:
    return [each for each in side_by_side(before, after) if each.before != each.after]


def _baselines(viewer: Viewer, submissions: Collection[Submission]) -> dict[int, Submission]:
    """For each submission, its last approved version, or else that of a comparable slot."""
    topics = {each.pk: [s.topic for s in _comparable_slots(each.slot)] for each in submissions}
    wanted = {topic for own in topics.values() for topic in own}
    candidates = list(ranked(viewer.submissions().filter(approval__topic__in=wanted)).reverse())
    found = {}
    for pk, own in topics.items():
        earlier = [each for each in candidates if each.pk < pk and each.approval.topic in own]
        if earlier:
            found[pk] = min(earlier, key=lambda each: own.index(each.approval.topic))
    return found


def _comparable_slots(slot: Slot) -> list[Slot]:
    last_year = replace(slot, year=slot.year - 1)
    if slot.kind in FIGURES and slot.basis == Basis.ACTUAL:
        return [slot, replace(slot, basis=Basis.FORECAST)]
    if slot.kind in FIGURES:
        return [slot, replace(last_year, basis=Basis.ACTUAL), last_year]
    if slot.kind == SubmissionKind.TERMS:
        return [replace(slot, year=slot.year - back) for back in range(EARLIER_YEARS + 1)]
    yearly = (SubmissionKind.REVENUE, SubmissionKind.TARIFFS, *STANDING)
    return [slot, last_year] if slot.kind in yearly else [slot]

"""What a reader of a result should know: its substitutes, total load and filled hours."""

from collections import Counter
from dataclasses import dataclass

from auditing import files
from calculations.base.series import ends
from calculations.compensation.case import Caps, Fill
from calculations.compensation.result import Result
from calculations.compensation.total_load import WHY_IT_MATTERS
from settlements.clearing.runs.inputs import RunInputs
from settlements.core.approvals.models import State
from settlements.core.wording import counted, listed, month_name, sentence_case
from settlements.inputs.borders.disagreements import disagreeing
from settlements.inputs.borders.models import AgreedValue
from settlements.inputs.submissions.models import Submission
from settlements.inputs.submissions.slots import CAPS, SubmissionKind


@dataclass(frozen=True)
class Substitute:
    submission: int
    party: str
    title: str
    reason: str

    @property
    def sentence(self) -> str:
        return f"{self.title} is the Commission's substitute: {self.reason}"


@dataclass(frozen=True)
class Filled:
    kind: str
    series: str
    hours: int
    fill: Fill | None

    def concerns(self, party: str) -> bool:
        return party in ends(self.series)


def substitutes_of(year: int, *, with_lapsed: bool = False) -> list[Substitute]:
    """List a year's substitutes. `with_lapsed` adds those of corrections that were dropped."""
    rows = Submission.objects.filter(year=year, substitute=True).exclude(kind__in=CAPS)
    if not with_lapsed:
        rows = rows.exclude(approval__state=State.SUPERSEDED)
    rows = rows.order_by("pk")
    return [Substitute(e.pk, e.party, sentence_case(e.slot.title), e.reason) for e in rows]


def substitutes_in(inputs: RunInputs) -> list[Substitute]:
    used = {version.submission for version in inputs.versions}
    of_year = substitutes_of(inputs.round.year, with_lapsed=True)
    return [each for each in of_year if each.submission in used]


@dataclass(frozen=True)
class TotalLoad:
    """Whose total load an invoice rests on. Any party's can move the addressee's amount."""

    is_own: bool
    other_parties: int
    sentence: str


def total_load_in(inputs: RunInputs) -> list[str]:
    """List the parties for which a run takes any total load."""
    loads = [each.submission for each in inputs.of(SubmissionKind.LOAD)]
    marked = Submission.objects.filter(pk__in=loads, total_load=True)
    return sorted(set(marked.values_list("party", flat=True)))


def total_load_for(party: str, marked: list[str]) -> TotalLoad | None:
    if not marked:
        return None
    is_own, count = party in marked, len({*marked} - {party})
    others = f"{count} other {'party' if count == 1 else 'parties'}"
    if is_own:
        whose = f"{party} itself and for {others if count else 'no other party'}"
    else:
        whose = f"{others}, though not for {party} itself"
    return TotalLoad(is_own, count, f"This rests on total load for {whose}. {WHY_IT_MATTERS}")


def filled_in(result: Result) -> list[Filled]:
    return [Filled(gap.kind, gap.series, gap.hours, gap.fill) for gap in result.filled]


@dataclass(frozen=True)
class SettledBorder:
    # The agreed value or standing rule. None where the net flows agree, which needs neither.
    accord: int | None
    months: tuple[int, ...]
    series: str
    imposed: bool
    sentence: str

    def concerns(self, party: str) -> bool:
        """An imposed value concerns every party, since it moves their amounts without agreement."""
        return self.imposed or party in ends(self.series)


def agreed_values_in(inputs: RunInputs) -> list[SettledBorder]:
    """Say how a run's borders were settled: by a value, a standing rule, or their net flows."""
    found, ids = [], [each.accord for each in inputs.accords]
    for each in AgreedValue.objects.filter(pk__in=ids).order_by("pk"):
        choice, months = f"{each.choice} (event {each.pk})", [each.month]
        words = disagreeing(each.year, each.month, each.series, each.hours)
        if each.standing:
            uses = [use for use in inputs.accords if use.accord == each.pk]
            months = [use.month for use in uses if use.month]
            hours = _hours_of(each.year, months, sum(use.hours for use in uses))
            words = (
                f"The readings of {listed(ends(each.series))} differ in {hours}. "
                f"Their standing rule takes {choice}."
            )
        elif each.imposed:
            words += f" The administrator went ahead on {choice}: {each.reason}"
        else:
            words += f" Both accepted {choice}."
        found.append(SettledBorder(each.pk, tuple(months), each.series, each.imposed, words))
    for series in sorted({each.series for each in inputs.lesser_sides}):
        own = [each for each in inputs.lesser_sides if each.series == series]
        months = [each.month for each in own]
        sides = sum((Counter(each.hours) for each in own), Counter[str]())
        words = agreeing_on_net_flow(inputs.round.year, months, series, sides)
        found.append(SettledBorder(None, tuple(months), series, False, words))
    return found


def agreeing_on_net_flow(year: int, months: list[int], series: str, sides: dict[str, int]) -> str:
    whose = listed(f"{side} in {counted(hours, 'hour')}" for side, hours in sorted(sides.items()))
    return (
        f"In {_hours_of(year, months, sum(sides.values()))}, the readings of "
        f"{listed(ends(series))} are not the same, but the net flow agrees. Both directions come "
        f"from the side that reports less: {whose}."
    )


def _hours_of(year: int, months: list[int], hours: int) -> str:
    when = month_name(year, months[0]) if len(months) == 1 else f"{len(months)} months of {year}"
    return f"{counted(hours, 'hour')} of {when}"


def caps_decided(inputs: RunInputs) -> list[str]:
    """Say, in a sentence each, who decided which caps."""
    said = []
    for version in inputs.of(*CAPS):
        row = Submission.objects.get(pk=version.submission)
        caps = files.get_json(version.digest, Caps)
        by_vote = row.kind == SubmissionKind.PAYMENT_CAPS and not row.substitute
        who = "The regulators unanimously" if by_vote else "The Commission"
        values = "; ".join(f"{label} {eur:,}" for label, eur in caps.labelled().items()) or "None"
        said.append(f"{who} decided the {row.slot.title} (event {row.pk}). {values}. {row.reason}")
    return said


def snapshots_in(result: Result) -> list[str]:
    """Say which grid snapshots the result rests on, if there are any, and how many are missing."""
    if result.grid is None:
        return []
    whose = "weighted by their hours"
    if result.grid.stand_in:
        whose = "the forecast's, since the month's own are not in"
    said = f"It rests on {counted(result.grid.snapshots, 'grid snapshot')}, {whose}."
    if replaced := result.grid.replaced:
        hours = counted(round(sum(each.hours for each in replaced)), "hour")
        said += (
            f" By a confirmed rule, the nearest stand in for "
            f"{counted(len(replaced), 'missing or unsolvable snapshot')}, in {hours}."
        )
    return [said]

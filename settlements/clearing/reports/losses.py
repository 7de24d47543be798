"""Each party's transit losses and their method, which point 4.3 of part A of the annex to
Regulation (EU) No 838/2010 wants published."""

from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from enum import StrEnum

from auditing import files
from calculations.compensation.methods import Method, find_method
from calculations.compensation.result import PartyResult, Result
from settlements.clearing.runs.inputs import RunInputs
from settlements.clearing.runs.models import Run
from settlements.clearing.runs.provisos import substitutes_in
from settlements.clearing.runs.queries import inputs_of, result_of
from settlements.core.wording import counted
from settlements.inputs.submissions.contents import SubmittedFigure
from settlements.inputs.submissions.needs import read_plan
from settlements.inputs.submissions.slots import SubmissionKind

_KWH_PLACES = 3


class LossesSource(StrEnum):
    DECLARED = "declared"
    SNAPSHOTS = "snapshots"
    TRANSIT_RATIO = "transit_ratio"


@dataclass(frozen=True)
class PartyLosses:
    code: str
    source: LossesSource
    # Whether the Commission set the figure, or grid models behind it, in the party's place.
    substitute: bool
    # These three are null unless the source is snapshots.
    snapshots: int | None
    losses_with_transit_mwh: Decimal | None
    losses_without_transit_mwh: Decimal | None
    before_reduction_mwh: Decimal
    unreduced_transit_mwh: Decimal
    transit_mwh: Decimal
    after_reduction_mwh: Decimal
    # The source, the snapshots and the substitute, in words.
    established: str


@dataclass(frozen=True)
class PublishedLosses:
    parties: list[PartyLosses]
    # The method, in paragraphs.
    method: list[str]


def losses_in(run: Run) -> PublishedLosses:
    result, inputs = result_of(run), inputs_of(run)
    substitutes = {each.submission for each in substitutes_in(inputs)}
    parties = [_of_party(each, result, inputs, substitutes) for each in result.parties]
    method = find_method(result.method, run.method_version)
    return PublishedLosses(parties, list(_described(method, parties, result)))


def _of_party(
    party: PartyResult, result: Result, inputs: RunInputs, substitutes: set[int]
) -> PartyLosses:
    before = after = party.line("transit_losses").quantity_mwh
    figures = inputs.of(SubmissionKind.TRANSIT_LOSSES, SubmissionKind.NETWORK_LOSSES)
    sent, grid, snapshots = [e for e in figures if e.slot.party == party.code], None, None
    if sent and sent[0].slot.kind == SubmissionKind.TRANSIT_LOSSES:
        source, words = LossesSource.DECLARED, "Declared"
        before = files.get_json(sent[0].digest, SubmittedFigure).value
    elif sent:
        source, words = LossesSource.TRANSIT_RATIO, "Transit ratio of declared network losses"
    else:
        assert result.grid
        grid, snapshots = result.grid.parties[party.code], result.grid.snapshots
        source, words = LossesSource.SNAPSHOTS, f"From {counted(snapshots, 'snapshot')}"
        before = grid.transit_losses_mwh
        merged_by = read_plan(inputs.of(SubmissionKind.SNAPSHOT_TIMES)[0].digest).merged_by
        models = inputs.of(SubmissionKind.SNAPSHOTS)
        sent = [each for each in models if merged_by or each.slot.party == party.code]
    if is_substitute := any(each.submission in substitutes for each in sent):
        is_whole = source == LossesSource.DECLARED
        words = "The Commission's substitute" if is_whole else f"{words}, with a substitute"
    return PartyLosses(
        code=party.code,
        source=source,
        substitute=is_substitute,
        snapshots=snapshots,
        losses_with_transit_mwh=grid.losses_mwh if grid else None,
        losses_without_transit_mwh=grid.losses_without_transit_mwh if grid else None,
        before_reduction_mwh=round(before, _KWH_PLACES),
        unreduced_transit_mwh=round(party.unreduced_transit_mwh, _KWH_PLACES),
        transit_mwh=round(party.transit_mwh, _KWH_PLACES),
        after_reduction_mwh=round(after, _KWH_PLACES),
        established=words,
    )


def _described(method: Method, parties: list[PartyLosses], result: Result) -> Iterator[str]:
    sources = {each.source for each in parties}
    yield (
        "A party's transit losses are the losses on its transmission system, less those that it "
        "would have had with no transit. They are negative where transit relieves the grid."
    )
    if LossesSource.DECLARED in sources:
        yield (
            "A declared figure is the party's own calculation of that difference, for the hours in "
            "which it took part. One of its people submits it and a second confirms it. The ledger "
            "takes it as given, and does not calculate it again."
        )
    if LossesSource.SNAPSHOTS in sources:
        yield (
            "A snapshot is a model of the grids at one of the times that the regulators approved. "
            "It is solved by a DC load flow, and each branch loses its resistance times the square "
            "of its flow. A connected part of a party's grid that imports M and exports X has the "
            "transit T, which is the lower of the two. It is solved again with each import cut by "
            "the share T/M and each export by T/X, which gives the losses without transit."
        )
        yield (
            "Both losses, in MW, are multiplied by the hours for which the snapshot stands: those "
            "agreed for it, or else those nearest to it, as far as the party took part in them. "
            "Their sums are the losses with and without transit, and the difference is the "
            "transit losses before reduction."
        )
    if LossesSource.TRANSIT_RATIO in sources:
        yield (
            "This method estimates them as a share of the losses that the party declares for its "
            "horizontal network, pro-rated to the hours in which it took part. The share is the "
            "mean over those hours of transit ÷ (transit + the larger of load and generation), "
            "and at most "
            f"{result.parameters['most_loss_ratio']:f}."
        )
    if any(each.substitute for each in parties):
        yield (
            "Where a party's input never came or was set aside, the Commission set a substitute. "
            "Its decision gives the reasons."
        )
    if method.counting.reductions:
        perimeter = "is reduced too" if method.reduces_perimeter else "counts in full"
        yield (
            "In each hour, transit is the lower of a party's imports and exports. It is reduced by "
            "leaving out the share of a border's flows for which capacity was not allocated by the "
            f"market. A border with a perimeter country {perimeter}. "
            "Transit losses after reduction = transit losses before reduction × reduced "
            "transit ÷ unreduced transit. With no transit at all, they are not reduced."
        )
    else:
        yield "This method reduces nothing for capacity that was not allocated by the market."
    yield (
        "A party's compensation for losses is its transit losses after reduction, times the value "
        "of one MWh that its regulator approved or the Commission substituted. So the compensation "
        "divided by those MWh gives that value"
        + (", except where a cap changed the amount." if result.caps else ".")
    )

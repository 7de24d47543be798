"""The snapshots, costs and caps of a demo's year."""

import io
import zipfile
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from calculations.base.periods import utc_stamp, zone
from calculations.compensation.case import Caps, Case
from calculations.grid.snapshots import Grids, MissingSnapshot, Snapshot
from calculations.tables.archives import ZIP
from calculations.tables.writing import csv_of
from settlements import ledger
from settlements.core.years.stages import Basis
from settlements.inputs.grids.commands import MOST_MODELS_AT_ONCE
from settlements.inputs.grids.models import SnapshotUpload
from settlements.interfaces.demo.actor import DemoActor
from settlements.interfaces.demo.cast import regulator, tso


class DemoGrids:
    """Plays the grid inputs. The party that takes part longest proposes times and sends models."""

    def __init__(self, demo_actor: DemoActor, case: Case, year: int) -> None:
        self.actor, self.do, self.case, self.year = demo_actor, demo_actor.do, case, year
        self.parties = [party.code for party in case.participants]
        self.sender = max(case.participants, key=lambda each: each.takes_part(case.year).sum()).code

    def terms(self) -> dict[str, Any]:
        """The terms that differ from their defaults, so that earlier demos' keys still match."""
        case, grids = self.case, self.case.grids
        given = {"pools": case.pools, "generation": case.counting.generation}
        if grids:
            given |= {"snapshots": True, "zones": grids.zones, "links": grids.links}  # type: ignore[dict-item]
        return {name: value for name, value in given.items() if value}

    def agree_times(self) -> None:
        if grids := self.case.grids:
            agreed: list[Snapshot | MissingSnapshot] = [*grids.snapshots, *grids.missing]
            times = [{"time": each.time, "hours": each.hours} for each in agreed]
            given = {"year": self.year, "times": times, "merged_by": self.sender}
            proposed = self.do(tso(self.sender, 1), ledger.propose_snapshot_times, **given)
            for party in self.parties:
                self.actor.approve(regulator(party), proposed)

    def submit(self, month: int | None, *, confirm: bool = True) -> None:
        grids, local = self.case.grids, zone(self.case.timezone)
        every = grids.snapshots if grids else ()
        own = [each for each in every if month in (None, each.time.astimezone(local).month)]
        if not grids or not own:
            return
        has_rule = grids.skips_unsolvable
        rule = {"fall_to_nearest": True, "reason": "The case's rule."} if has_rule else {}
        submission = self.do(
            tso(self.sender, 1),
            ledger.submit_snapshots,
            year=self.year,
            party=self.sender,
            basis=Basis.ACTUAL if month else Basis.FORECAST,
            month=month,
            file_name=f"snapshots_{self.year}-{f'{month:02}' if month else 'forecast'}.zip",
            content=_zipped(grids, own),
            **rule,
        )
        if SnapshotUpload.objects.filter(pk=submission).exists():
            submission = self.actor.check_upload(submission)
        if confirm:
            self.actor.confirm(self.sender, submission)

    def cap_unit_costs(self) -> None:
        if caps := self.case.caps.unit_costs_eur:
            reason = "The unit costs of neighbouring grids differ too widely."
            given = {"year": self.year, "unit_costs_eur": caps, "reason": reason}
            proposed = self.do(regulator(self.sender), ledger.propose_unit_cost_caps, **given)
            self.actor.approve("commission", proposed)

    def cap_payments(self, *, vote: bool = True) -> None:
        caps = asdict(self.case.caps)
        del caps["unit_costs_eur"]
        if Caps(**caps) != Caps():
            reason = "The amounts would be unreasonable beside what the national grids earn."
            given = {"year": self.year, "reason": reason, **caps}
            proposed = self.do(regulator(self.sender), ledger.propose_payment_caps, **given)
            for party in self.parties:
                if vote and party != self.sender:
                    self.actor.approve(regulator(party), proposed)


def _zipped(grids: Grids, snapshots: Sequence[Snapshot]) -> bytes:
    """Zip the snapshots to the same bytes each time, so that a second play skips the command."""
    models = {model: f"models/{model.name}" for each in snapshots for model in each.models}
    listed = [[models[model], utc_stamp(each.time)] for each in snapshots for model in each.models]
    named = {f"lengths.{each.name.rpartition('.')[2]}": each for each in snapshots[0].lengths}
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        archive.writestr(zipfile.ZipInfo("snapshots.csv"), csv_of([["file", "time"], *listed]))
        for name, file in (named | {name: model for model, name in models.items()}).items():
            held = grids.content(file)
            packing: tuple[int, int | None] = zipfile.ZIP_DEFLATED, None
            # Packed as well as can be, so many would take longer to pack than to solve.
            if len(models) > MOST_MODELS_AT_ONCE:
                packing = (zipfile.ZIP_STORED if held.startswith(ZIP) else zipfile.ZIP_DEFLATED, 1)
            archive.writestr(zipfile.ZipInfo(name), held, *packing)
    return content.getvalue()

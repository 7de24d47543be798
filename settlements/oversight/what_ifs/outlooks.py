"""A what-if on a year in progress: its outlook, and the same on other assumptions."""

from dataclasses import dataclass

from settlements.clearing.outlook.calculation import calculate, outlook_from
from settlements.clearing.outlook.inputs import OutlookInputs
from settlements.oversight.explanations.comparison import Shift
from settlements.oversight.explanations.outlook import OutlookRecord, record_of, shown_to
from settlements.oversight.permissions.viewer import Viewer
from settlements.oversight.what_ifs.assumptions import Assumptions, case_of


@dataclass(frozen=True)
class OutlookAnswer:
    # The outlook as it stood when the what-if was asked, and the one on its assumptions.
    before: OutlookRecord
    after: OutlookRecord

    def shifts(self) -> list[Shift]:
        before = {each.code: each.net_cents for each in self.before.parties}
        return [
            Shift(e.code, before[e.code], e.net_cents, e.net_cents - before[e.code])
            for e in self.after.parties
        ]

    def shown_to(self, viewer: Viewer, year: int) -> "OutlookAnswer":
        return OutlookAnswer(*(shown_to(viewer, year, each) for each in (self.before, self.after)))


def answer_on(inputs: OutlookInputs, assumed: Assumptions) -> OutlookAnswer:
    changed = calculate(inputs, lambda figures, build: case_of(assumed, figures, build))
    return OutlookAnswer(record_of(outlook_from(inputs), inputs), record_of(changed, inputs))

"""What the year's terms and agreed times ask of an upload of snapshots."""

from calculations.base.reader_versions import GRID_READER_VERSION
from calculations.compensation.methods import find_method
from calculations.compensation.weighted_snapshots import OHM_PER_KM, specification_of
from calculations.readers.bundle_lists import Wanted
from settlements.core.reading_version import current_reader_version
from settlements.core.refusals import BadInput, OutOfOrder
from settlements.core.years.models import Year
from settlements.core.years.stages import Basis
from settlements.inputs.submissions.needs import needs_of
from settlements.inputs.submissions.obligations import reporting_scope
from settlements.inputs.submissions.slots import Slot
from settlements.inputs.submissions.versions import terms_of


def wanted_for(year: Year, slot: Slot) -> Wanted:
    if (slot.basis == Basis.ACTUAL) == (slot.month is None):
        raise BadInput(
            "actual snapshots come by the month, and a forecast for a whole year.", field="month"
        )
    needs, scope, terms = needs_of(year), reporting_scope(year, slot.basis), terms_of(year)[1]
    if needs.plan is None:
        raise OutOfOrder(f"The regulators have not agreed the snapshot times for {year.year}.")
    if slot not in needs.snapshot_slots(scope, slot.month):
        raise BadInput(
            f"No {slot.title} are needed: no time is agreed then, or another party merges."
        )
    is_whole = bool(needs.plan.merged_by)
    # The same as a run asks, which then finds each study recorded.
    specification = specification_of(
        find_method(year.method).aspects if needs.takes_snapshots else (),
        terms.zones,
        terms.links if is_whole else (),
        terms.parameters.get(OHM_PER_KM),
        min(current_reader_version(), GRID_READER_VERSION),
    )
    participants = tuple(scope.participants(scope.period(slot.month)))
    return Wanted(
        times=tuple(each.time for each in needs.plan.within(slot.month, year.timezone)),
        timezone=year.timezone,
        stand_in_year=None if slot.month else year.reference_year,
        parties=participants if is_whole else (slot.party,),
        specification=specification,
        is_whole=is_whole,
        others=() if is_whole else tuple(each for each in participants if each != slot.party),
    )

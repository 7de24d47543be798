"""Reading an uploaded series, and reporting all its errors and plausibility warnings together."""

from dataclasses import dataclass
from functools import partial

from auditing.attempts import outside_lock
from calculations.base.series import SeriesKind, ends
from calculations.compensation.total_load import total_load_note
from calculations.errors import InputError
from calculations.readers.series import Setting, Understood, understand
from calculations.tables.options import ReadingOptions, stated_options
from settlements.core.parties.area_mapping import area_rules
from settlements.core.parties.models import Party
from settlements.core.reading_version import current_reader_version
from settlements.core.refusals import BadInput
from settlements.core.wording import bare_name, listed
from settlements.core.years.models import Year
from settlements.core.years.stages import Basis
from settlements.inputs.submissions.contents import Intake, Reading
from settlements.inputs.submissions.coverage import coverage_of, gaps_against, unread
from settlements.inputs.submissions.obligations import ReportingScope, reporting_scope
from settlements.inputs.submissions.plausibility import plausibility_warnings
from settlements.inputs.submissions.slots import Slot


@dataclass(frozen=True)
class Upload:
    name: str
    content: bytes
    reading: Reading
    intake: Intake


def scope_owing(year: Year, slot: Slot) -> ReportingScope:
    """Return the slot's reporting scope, or refuse if its party owes no such series."""
    if (slot.basis == Basis.ACTUAL) == (slot.month is None):
        raise BadInput(
            "actual series come by the month, and a forecast for a whole year.", field="month"
        )
    scope = reporting_scope(year, slot.basis)
    if not scope.obligation(slot):
        raise BadInput(f"No {slot.title} is needed: the party has no such border or hours then.")
    return scope


def read_upload(
    year: Year, slot: Slot, file_name: str, content: bytes, options: ReadingOptions
) -> Upload:
    scope = scope_owing(year, slot)
    name, setting = bare_name(file_name), setting_for(slot.party, options, year.timezone)
    return outside_lock(_upload, name, content, slot, scope, setting, current_reader_version())


def setting_for(party: str, options: ReadingOptions, timezone: str) -> Setting:
    parties = tuple(sorted(Party.objects.values_list("code", flat=True)))
    stated, rules = stated_options(vars(options)), tuple(area_rules().values())
    return Setting(stated, timezone, parties, rules, (party,))


def _upload(
    name: str,
    content: bytes,
    slot: Slot,
    scope: ReportingScope,
    setting: Setting,
    reader_version: int,
) -> Upload:
    kind, period = SeriesKind(slot.kind), scope.period(slot.month)
    refuse = partial(_foreign, scope, slot, setting.parties or ())
    read = understand(
        [(name, content)],
        kind=kind,
        period=period,
        refuse_name=refuse,
        setting=setting,
        reader_version=reader_version,
    )
    reading = Reading.of(read.table).marked_by(read)
    intake = assess(name, read, reading, slot, scope, setting)
    if read.problems:
        raise InputError(*read.problems, *(intake.doubts + intake.gaps if reading.wh else ()))
    return Upload(name, content, reading, intake)


def assess(
    name: str,
    read: Understood,
    reading: Reading,
    slot: Slot,
    scope: ReportingScope,
    setting: Setting,
) -> Intake:
    """Find a reading's gaps and plausibility warnings, each with its place in the files."""
    coverage, period, notes = coverage_of(reading.wh), reading.period, list(read.notes)
    if reading.total_load and not read.total_load:
        notes += ["The hours that are kept have total load.", total_load_note([slot.party])]
    if slot.month and (lacking := unread(coverage, scope.imports(slot), period)):
        notes.append(f"It has no reading of {listed(lacking)}, so the exporter's goes unchecked.")
    gaps = [
        f"{read.place_of(gap.series, period.positions(gap.spans[0]).start) or name}: "
        + gap.describe_hours(setting.timezone)
        for gap in gaps_against(coverage, SeriesKind(slot.kind), scope.obligation(slot), period)
    ]
    implausible = [
        f"{read.place_of(each.series, each.hour) or name}: {each.words}"
        for each in plausibility_warnings(scope, slot, reading)
    ]
    return Intake(setting, tuple(notes), tuple(gaps), tuple(implausible))


def _foreign(scope: ReportingScope, slot: Slot, parties: tuple[str, ...], name: str) -> str | None:
    """Why a series is not this party's to report, if it is not."""
    if not SeriesKind(slot.kind).is_directed:
        if name == slot.party:
            return None
    elif any({*ends(name)} == {slot.party, each} for each in scope.neighbours[slot.party]):
        return None
    # Beside the sender or a neighbour, an unknown name may be that of one of its borders' sides.
    near = {slot.party, *scope.neighbours.get(slot.party, ())}
    is_anothers = any(code in parties and code not in near for code in ends(name))
    for code in ends(name):
        if code not in parties and not is_anothers:
            return f'"{code}" is not a registered party. The administrator can map an area to one.'
    if not SeriesKind(slot.kind).is_directed:
        return f"{slot.party} reports only its own {slot.kind}."
    return f"this is not a border of {slot.party} in the terms for {slot.year}."

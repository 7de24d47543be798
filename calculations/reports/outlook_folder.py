"""The outlook of a case folder: which months are in, the reference year, and what-ifs."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from calculations.base.periods import MONTHS
from calculations.compensation import assumed
from calculations.compensation.case import Case
from calculations.compensation.gaps import GapError
from calculations.compensation.months_in import months_with_flows, whole_months
from calculations.compensation.outlook import Outlook, PartyOutlook, outlook
from calculations.compensation.total_load import total_load_note
from calculations.compensation.year_months import calendar_year, named
from calculations.errors import InputError
from calculations.readers.case_files import REFERENCE
from calculations.readers.case_folder import read_case
from calculations.reports.cautions import beyond_assumptions, refuse_one_alone, unusual_figures
from calculations.reports.outlook_what_ifs import WhatIfs, changed

_WHAT_IF = (
    "The months are still invoiced on the folder's own figures, so a what-if's whole change "
    "falls to the reconciliation."
)


@dataclass(frozen=True)
class OutlookReport:
    """An outlook with all that its formats show. With what-ifs, it is of the changed case."""

    case: Case
    outlook: Outlook
    # The one party that was asked for, if any.
    only: str | None
    what_ifs: tuple[str, ...]
    unchanged: Outlook | None

    @property
    def parties(self) -> Sequence[PartyOutlook]:
        return [self.outlook.party(self.only)] if self.only else self.outlook.parties

    @property
    def names(self) -> dict[str, str]:
        return {party.code: party.name for party in self.case.parties}

    @property
    def assumptions(self) -> list[str]:
        return assumed.stated(self.case)

    @property
    def warnings(self) -> list[str]:
        return [*self.outlook.warnings, *(each.describe() for each in self.outlook.result.caps)]

    def change_cents(self, party: PartyOutlook) -> int:
        """What the what-ifs add to a party's final position."""
        return party.net_cents - (self.unchanged or self.outlook).party(party.code).net_cents


def report_on(
    folder: Path,
    *,
    reference: Path | None = None,
    months: int | None = None,
    party: str | None = None,
    method: str | None = None,
    what_ifs: WhatIfs | None = None,
) -> OutlookReport:
    """Forecasts a folder's year. With `months`, as it stood after that many months."""
    case, remarks = read_case(folder, method=method)
    if case.period != case.year:
        raise InputError("case.toml, month: an outlook is for a whole year. Delete this line.")
    refuse_one_alone(case)
    only = _participant(case, party) if party else None
    what_if, changes = changed(case, what_ifs or WhatIfs())
    if reference is None and (folder / REFERENCE).is_dir():
        reference = folder / REFERENCE
    earlier, on_reference = _read_reference(reference, case) if reference else (None, [])
    months_in = _months_in(case, months)
    if not months_in and not earlier:
        raise InputError(
            f"{folder}: no month of {calendar_year(case)} is in, and there is no reference year, "
            f"so nothing can stand in. Put an earlier year's case in {folder / REFERENCE}, or "
            "name one with --reference."
        )
    try:
        found = unchanged = outlook(case, months_in=months_in, reference=earlier)
    except GapError as error:
        rules = '"zero"' if case.gap_rules else '"zero" or "interpolate"'
        raise GapError(
            f"Hours are missing in the months that are in ({named(months_in)}). Supply them, "
            f"take fewer months with --months, or set gaps = {rules} at the top of case.toml.",
            *error.problems,
        ) from None
    if changes:
        # These parameters include a perimeter fee that the unchanged year proposed.
        billed = replace(case, parameters=unchanged.result.parameters)
        found = outlook(what_if, months_in=months_in, reference=earlier, provisional=billed)
    left_out = _left_out(case, months_in, months)
    found = replace(
        found,
        basis=(*left_out, *found.basis, *([_WHAT_IF] if changes else [])),
        warnings=(
            *unusual_figures(what_if, found.result),
            *beyond_assumptions(case, remarks),
            *on_reference,
            *found.warnings,
        ),
    )
    return OutlookReport(what_if, found, only, changes, unchanged if changes else None)


def _participant(case: Case, code: str) -> str:
    codes = [party.code for party in case.participants]
    if code.strip().upper() not in codes:
        cause = f'"{code:.40}" does not take part in this year. Use {", ".join(codes)}.'
        raise InputError(cause, field="--party")
    return code.strip().upper()


def _read_reference(folder: Path, case: Case) -> tuple[Case, list[str]]:
    try:
        reference, remarks = read_case(folder, method=case.method, figures=False)
    except InputError as error:
        raise InputError(
            f"The reference year in {folder} cannot be read.", *error.problems
        ) from None
    year, own = calendar_year(reference), calendar_year(case)
    if year >= own:
        raise InputError(
            f"{folder}: this is the year {year}, and a reference year must come before {own}. "
            "Name an earlier one with --reference."
        )
    if reference.period != reference.year:
        raise InputError(f"{folder}: a reference is a whole year. Delete month in its case.toml.")
    if not whole_months(reference):
        raise InputError(
            f"{folder}: no month of {year} is whole, so it is no reference. Supply its series, "
            "or move the folder away."
        )
    if reference.total_load:
        remarks = list(dict.fromkeys([*remarks, total_load_note(reference.total_load)]))
    return reference, [f"Reference year: {each}" for each in beyond_assumptions(case, remarks)]


def _months_in(case: Case, most: int | None) -> list[int]:
    whole = whole_months(case)
    if most is None:
        return whole
    if most not in range(len(MONTHS) + 1):
        raise InputError(f"{most} is not a number of months from 0 to 12.", field="--months")
    if most > max(whole, default=0):
        have = f"The whole months are {named(whole)}" if whole else "No month is whole"
        raise InputError(f"{named([most])} is not whole. {have}.", field="--months")
    return [month for month in whole if month <= most]


def _left_out(case: Case, months_in: Sequence[int], most: int | None) -> Iterator[str]:
    """Names the months that have readings and are not used. It looks at none after `most`."""
    begun = (each for each in months_with_flows(case) if most is None or each <= most)
    if partial := [month for month in begun if month not in months_in]:
        yield f"The readings of {named(partial)} are not whole yet, so none of them is used."

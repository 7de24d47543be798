"""Buttons that send a refused file again, with what its refusal asks for."""

import json
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from calculations.errors import InputError
from calculations.readers.clock_changes import REGIONS
from calculations.tables.archives import unpacked
from calculations.tables.options import DateOrder, DecimalMark, ReadingOptions
from settlements import ledger
from settlements.inputs.batches.contents import FileKind
from settlements.inputs.batches.fitting import Fit, fit_of
from settlements.inputs.batches.kinds import UNDECIDED
from settlements.inputs.submissions.slots import Slot
from settlements.interfaces.portal.links import to, to_fill
from settlements.oversight.permissions.viewer import Viewer

MAX_SLOTS_OFFERED = 3
MAX_FILES_OFFERED = 6
_ZONES = {"UTC": "UTC", **{f"{region}ET": name for region, name in REGIONS.items()}}


@dataclass(frozen=True)
class Remedy:
    label: str
    # The fields of the form that it sets.
    changes: dict[str, Any] = field(default_factory=dict)
    # The page that it sends the file to, if that is another.
    url: str = ""

    @property
    def value(self) -> str:
        return json.dumps(self.changes)


_BY_OPTION = {
    "decimal": [
        Remedy("The decimal mark is a point", {"decimal": DecimalMark.POINT}),
        Remedy("The decimal mark is a comma", {"decimal": DecimalMark.COMMA}),
    ],
    "dates": [
        Remedy("The day comes first", {"dates": DateOrder.DAY_FIRST}),
        Remedy("The month comes first", {"dates": DateOrder.MONTH_FIRST}),
    ],
    "timezone": [Remedy("The times are in UTC", {"timezone": "UTC"})],
    "trim": [Remedy("Leave out the hours outside this period", {"trim": True})],
}


def _names(option: str, texts: Sequence[str]) -> bool:
    return any(f'option "{option}"' in each for each in texts)


def _for_reading(problems: Sequence[str], options: ReadingOptions) -> Iterator[Remedy]:
    for option in ("decimal", "dates"):
        if _names(option, problems):
            yield from _BY_OPTION[option]
    if _names("timezone", problems):
        for label, timezone in _ZONES.items():
            if timezone != options.timezone:
                yield Remedy(f"The times are in {label}", {"timezone": timezone})
        if options.timezone:
            yield Remedy("Tell the time zone from the file", {"timezone": ""})
    if options.decimal and any("does not fit the decimal" in each for each in problems):
        yield Remedy("Tell the decimal mark from the file", {"decimal": ""})


def for_series(
    viewer: Viewer,
    slot: Slot,
    file: tuple[str, bytes],
    options: ReadingOptions,
    problems: Sequence[str],
) -> list[Remedy]:
    remedies, fit = list(_for_reading(problems, options)), Fit([], [])
    with suppress(InputError):
        fit = fit_of(viewer.id, slot, *file, options)
    is_zone_assumed = _names("timezone", fit.notes) and not _names("timezone", problems)
    if _names("trim", problems) and slot in fit.slots:
        remedies += _BY_OPTION["timezone"] if is_zone_assumed else []
        remedies += _BY_OPTION["trim"]
    if slot not in fit.slots and len(fit.slots) <= MAX_SLOTS_OFFERED:
        remedies += [Remedy(f"Use it as the {e.title}", url=to_fill(e)) for e in fit.slots]
    is_foreign = any(
        words in each for each in problems for words in ("not a border", "only its own", "party.")
    )
    if viewer.role in ledger.submit_batch.roles and (len(fit.slots) > 1 or is_foreign):
        label = f"Submit all that it holds of {slot.party}, as a batch"
        remedies.append(Remedy(label, url=to("submit_batch", slot.party)))
    return remedies


def for_batch(
    file: tuple[str, bytes],
    kinds: dict[str, str],
    options: ReadingOptions,
    problems: Sequence[str],
) -> list[Remedy]:
    remedies, names = list(_for_reading(problems, options)), []
    with suppress(InputError):
        names = [name for name, _ in unpacked(*file) if kinds.get(name) != FileKind.SKIP]

    def stating(label: str, files: Sequence[str], kind: str) -> Remedy:
        return Remedy(label, {"kinds": kinds | dict.fromkeys(files, kind)})

    def short(name: str) -> str:
        return name.removeprefix(f"{file[0]}/")

    undecided: dict[tuple[str, ...], list[str]] = {}
    for found in filter(None, map(UNDECIDED.match, problems)):
        undecided.setdefault(found.groups()[1:], []).append(found[1])
    for pair, files in undecided.items():
        if len(files) > 1:
            remedies += [stating(f"All {len(files)} hold {kind}", files, kind) for kind in pair]
        for name in files[:MAX_FILES_OFFERED]:
            remedies += [stating(f"{short(name)} holds {kind}", [name], kind) for kind in pair]
    faulty = [name for name in names if any(f"{name}," in e or f"{name}:" in e for e in problems)]
    for name in faulty[:MAX_FILES_OFFERED] if len(names) > 1 else ():
        remedies.append(stating(f"Leave out {short(name)}", [name], FileKind.SKIP))
    return remedies

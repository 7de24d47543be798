"""Calculating an outlook, which can take seconds, and keeping it for the next reader."""

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache

import msgspec

from auditing import files
from calculations.compensation.case import Case
from calculations.compensation.outlook import Outlook, outlook
from calculations.compensation.total_load import total_load_note
from calculations.errors import InputError
from settlements.clearing.outlook.cases import figures_of, year_so_far
from settlements.clearing.outlook.inputs import OutlookInputs
from settlements.clearing.runs.inputs import RunInputs
from settlements.core.years.stages import Stage

MAX_KEPT = 16
_FIGURES = (
    "The figures are those that the runs last took. Actual ones count once the final run has "
    "them; until then, a what-if shows what another loss price would do."
)
_FINAL_RUN = "Nothing stands in: the final run has all twelve months and the actual figures."
_NO_RANGE = "No range is left. The positions change only if there is another final run."
Builder = Callable[[RunInputs], Case]


def calculate(
    inputs: OutlookInputs, changed: Callable[[RunInputs, Builder], Case] | None = None
) -> Outlook:
    """Calculate an outlook afresh. For a what-if, `changed` makes its case of the year's figures.

    The months are invoiced on the unchanged figures, so a change falls to the reconciliation.
    """
    known = year_so_far(inputs, figures := figures_of(inputs))
    case = known.case(figures)
    expected = outlook(
        changed(figures, known.case) if changed else case,
        months_in=known.months_in,
        reference=known.reference,
        posted=known.provisional_cents,
        provisional=case,
    )
    on_load = [total_load_note(known.total_load)] if known.total_load else []
    if inputs.run_for(Stage.FINAL):
        return replace(expected, basis=(_FINAL_RUN, *on_load), range_basis=(_NO_RANGE,))
    return replace(expected, basis=(*expected.basis, _FIGURES, *known.left_out, *on_load))


def outlook_from(inputs: OutlookInputs) -> Outlook:
    """The outlook on these inputs. Each process calculates it once, and its callers share it."""
    kept = _kept(files.as_json(inputs))
    if isinstance(kept, str):
        raise InputError(kept)
    return kept


@lru_cache(maxsize=MAX_KEPT)
def _kept(inputs: bytes) -> Outlook | str:
    """Give the outlook, or else why there is none, which takes as long to find out."""
    try:
        return calculate(msgspec.json.decode(inputs, type=OutlookInputs))
    except InputError as error:
        return str(error)

"""The energy that billed months injected into the transmission system: the G charge's divisor."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from functools import lru_cache

from auditing import files
from calculations.tariffs.bills import BILLING_VERSION, injected_mwh
from calculations.tariffs.meters import Meters
from settlements.clearing.accounts.models import Billing
from settlements.inputs.submissions.events import InputReference
from settlements.inputs.submissions.national import by_ids, references_to
from settlements.inputs.submissions.slots import SubmissionKind
from settlements.national.tariffs.books import month_from


def injected_in(months: Sequence[Billing], version: int = BILLING_VERSION) -> Decimal:
    """Sum the months as that version of the billing counts them.

    Version 1 recorded embedded plant's energy too. Later ones take such a month from the register
    and the meters that it was billed on, so it need not be billed again.
    """
    recorded = [each for each in months if each.method_version > 1 or version == 1]
    mwh = sum((Decimal(each.injected_mwh) for each in recorded), Decimal(0))
    for each in (each for each in months if each not in recorded):
        mwh += _metered(date(each.year, each.month or 1, 1), references_to(by_ids(each.inputs)))
    return mwh


@lru_cache(maxsize=2048)
def _metered(first: date, references: tuple[InputReference, ...]) -> Decimal:
    """Many pages ask, and a month's meters can be large. Their digests make the cache safe."""
    inputs = by_ids(each.seq for each in references)
    meters = next(each for each in inputs if each.kind == SubmissionKind.METERS)
    return injected_mwh(month_from(first, inputs), files.get_json(meters.approval.digest, Meters))

"""Which perimeter fee holds on which days of a year.

An approved fee holds from its first day to the year's end, in place of whatever held then.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from decimal import Decimal

from auditing import files
from settlements.core.request_cache import request_cached
from settlements.core.years.models import Year
from settlements.inputs.submissions.contents import SubmittedFigure
from settlements.inputs.submissions.models import Submission
from settlements.inputs.submissions.slots import Slot, SubmissionKind
from settlements.inputs.submissions.versions import Version, closing_seq, ranked


@dataclass(frozen=True)
class YearFee:
    first_day: date
    last_day: date
    eur_per_mwh: Decimal
    # None for the preliminary fee, which the authorisation set.
    version: Version | None


@request_cached
def fees_of(year: Year, before: int | None = None) -> list[YearFee]:
    """An authorised year's fees, by day. With `before`, as they were before that submission."""
    slot = Slot(year.year, SubmissionKind.PERIMETER_FEE)
    rows = ranked(Submission.objects.filter(approval__topic=slot.topic), closing_seq(year, slot))
    approved = rows.values_list("pk", "approval__digest")
    versions = [Version(slot, pk, digest) for pk, digest in approved if not before or pk < before]
    figures = files.get_many_json({each.digest for each in versions}, SubmittedFigure)
    first, last = date(year.year, 1, 1), date(year.year, 12, 31)
    fees = [YearFee(first, last, Decimal(year.preliminary_fee_eur_per_mwh), None)]
    for version in versions:
        figure = figures[version.digest]
        day = figure.first_day or first
        fees = between(fees, first, day - timedelta(days=1))
        fees.append(YearFee(day, last, figure.value, version))
    return fees


def replaced_by(year: Year, proposed: Submission) -> list[YearFee]:
    """The fees that held on a proposed fee's days, before it."""
    first_day = files.get_json(proposed.approval.digest, SubmittedFigure).first_day
    return between(fees_of(year, proposed.pk), first_day or date.min, date.max)


def in_month(fees: Sequence[YearFee], month: int) -> list[YearFee]:
    return [each for each in fees if each.first_day.month <= month <= each.last_day.month]


def between(fees: Sequence[YearFee], first: date, last: date) -> list[YearFee]:
    """The fees that hold from one day to another, each with just its days among those."""
    cut = (
        replace(each, first_day=max(each.first_day, first), last_day=min(each.last_day, last))
        for each in fees
    )
    return [each for each in cut if each.first_day <= each.last_day]

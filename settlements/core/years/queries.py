from datetime import date

from auditing.sql import compiled_once
from auditing.store import now
from calculations.base.periods import zone
from settlements.core.refusals import NotFound, OutOfOrder
from settlements.core.request_cache import request_cached
from settlements.core.wording import listed
from settlements.core.years.models import Cutoff, Year
from settlements.core.years.stages import Round

MOST_YEARS_AHEAD, MOST_YEARS_BACK = 2, 10
_years = compiled_once(lambda: Year.objects.order_by("year").values_list())
_cutoffs = compiled_once(
    lambda year: Cutoff.objects.filter(round__startswith=f"{year}/").values_list("round", "seq")
)


@request_cached
def all_years() -> dict[int, Year]:
    """The years that are opened, from the earliest."""
    return {each.year: each for each in (Year(*row) for row in _years())}


def get_year(year: int) -> Year:
    if year not in (years := all_years()):
        known = listed(map(str, years))
        raise NotFound(
            f"{year} has not been opened. The ledger has {known or 'no year'}.", field="year"
        )
    return years[year]


def require_authorisation(year: Year, what: str) -> None:
    if year.authorisation_seq is None:
        raise OutOfOrder(
            f"{what} must wait for the Commission's authorisation to operate {year.year}, which "
            "it gives on the indicative run."
        )


def cutoff_seq(round_: Round) -> int | None:
    return _cutoffs_in(round_.year).get(round_.key)


@request_cached
def _cutoffs_in(year: int) -> dict[str, int]:
    return dict(_cutoffs(year))


def default_year() -> int | None:
    """The latest year with a decision, or else the latest year."""
    years = Year.objects.order_by("year").values_list("year", flat=True)
    return years.exclude(decision_seq=None).last() or years.last()


def today_in(year: int) -> date:
    return now().astimezone(zone(get_year(year).timezone)).date()


def doubt_about(year: int) -> str:
    """Warn of a year's number that looks mistyped. A year is prepared in the one before it."""
    this_year = now().year
    if this_year - MOST_YEARS_BACK <= year <= this_year + MOST_YEARS_AHEAD:
        return ""
    return f"{year} is {abs(year - this_year)} years from now. Check that it is not mistyped."


def require_unsealed(year: Year) -> None:
    if year.is_sealed:
        raise OutOfOrder(f"{year.year} is decided, so its inputs stand.")

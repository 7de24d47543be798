"""The terms that a workbook proposes: its borders, fund and calendar, and the rest as they were."""

from collections import Counter
from collections.abc import Mapping
from decimal import Decimal
from typing import Any

from calculations.base.parameters import exact_number, resolve
from calculations.compensation.case import Border, Reduction
from calculations.compensation.eu838 import PERIMETER_FEE
from calculations.compensation.methods import find_method
from calculations.compensation.reductions import StatedReductions, extent
from calculations.errors import InputError
from settlements.clearing.accounts.due_dates import calendar_warnings
from settlements.core.access.models import Grant
from settlements.core.approvals.models import State
from settlements.core.parties.models import Jurisdiction
from settlements.core.parties.queries import get_party, memberships
from settlements.core.refusals import BadInput
from settlements.core.roles import Role
from settlements.core.wording import counted, listed
from settlements.core.years.models import Year
from settlements.core.years.queries import doubt_about
from settlements.core.years.year_calendar import CALENDAR_LABELS
from settlements.inputs.submissions.contents import Terms
from settlements.inputs.submissions.departures import departures_in
from settlements.inputs.submissions.figures import propose_terms
from settlements.inputs.submissions.models import Submission
from settlements.inputs.submissions.slots import SubmissionKind
from settlements.inputs.submissions.timing import calendar_of
from settlements.inputs.submissions.versions import read_terms

_FUND = "fund_eur"
_TIMING = CALENDAR_LABELS | {"payment_days": "Days to pay"}
ON_THE_YEAR_SHEET = ("parameters", *_TIMING)


def add_border(
    found: dict[tuple[str, str], StatedReductions],
    row: int,
    a: str,
    b: str,
    reduction: Decimal | None = None,
    direction: str = "",
    months: tuple[int, ...] = (),
) -> None:
    """Take a row of the sheet Borders."""
    first, second = sorted((get_party(a, "a").code, get_party(b, "b").code))
    if a == b:
        raise BadInput("a border joins two different parties.", field="b")
    stated = found.setdefault((first, second), StatedReductions(first, second))
    if reduction is not None:
        try:
            stated.add(Reduction(reduction, direction, months), f"row {row}")
        except InputError as error:
            field = "reduction" if error.field == "share" else error.field
            raise BadInput(error.cause, field=field) from None
    elif direction or months:
        raise BadInput("give the share for this direction or month, as 0.4.", field="reduction")


def _last_proposed(**years: int) -> Submission | None:
    """The newest terms that wait or were approved."""
    rows = Submission.objects.filter(
        kind=SubmissionKind.TERMS, approval__state__in=(State.OPEN, State.APPROVED), **years
    )
    return rows.select_related("approval").order_by("year", "pk").last()


def _last(**years: int) -> Terms | None:
    proposed = _last_proposed(**years)
    return read_terms(proposed.approval.digest) if proposed else None


def proposal(
    year: Year, borders: list[Border], cells: Mapping[str, Any]
) -> tuple[str, dict[str, Any]] | None:
    """Give new terms in words and as arguments, unless the workbook would change nothing."""
    method, own = find_method(year.method), _last(year=year.year)
    fund_eur, named = cells.get("parameters"), {k: v for k, v in cells.items() if k in _TIMING}
    if fund_eur is not None and _FUND not in method.parameters:
        raise BadInput(f"{method.name} has no set fund. Leave this empty.", field="parameters")
    if not borders and not own:
        if filled := [name for name in ON_THE_YEAR_SHEET if name in cells]:
            raise BadInput("the terms also need the sheet Borders filled in.", field=filled[0])
        return None
    last = own or _last(year__lt=year.year) or Terms({}, ())
    taken = method.parameters.keys() - ({PERIMETER_FEE} if method.proposes_fee else set())
    kept = {name: value for name, value in last.parameters.items() if name in taken}
    parameters = resolve(method.parameters, kept, "parameters")
    if fund_eur is not None:
        fund = method.parameters[_FUND]
        bounds = {"least": 0, "most": fund.most, "places": fund.places}
        parameters[_FUND] = exact_number(fund_eur, "parameters", **bounds)
    borders = borders or list(last.borders)
    calendar = (own and own.calendar) or calendar_of(year)
    timing = vars(calendar) | {"payment_days": last.payment_days}
    moved = {name: value for name, value in named.items() if value != timing[name]}
    if own and not moved and (own.parameters, set(own.borders)) == (parameters, set(borders)):
        return None
    arguments = {name: e for name, e in vars(last).items() if name in propose_terms.parameters}
    arguments |= {"tolerance_mwh": last.tolerance.mwh, "tolerance_percent": last.tolerance.percent}
    if not method.has_pools:
        arguments |= {"pools": (), "generation": ()}
    words = f"Propose the terms for {year.year}, with {counted(len(borders), 'border')}"
    words += f" and a fund of €{parameters[_FUND]:,f}" if _FUND in parameters else ""
    before = set(last.borders)
    for verb, changed in {"add": set(borders) - before, "drop": before - set(borders)}.items():
        if before and changed:
            words += f". They {verb} {listed(sorted(map(_named, changed)))}"
    words += "".join(f". {_TIMING[name]}: {value}" for name, value in moved.items())
    arguments |= timing | moved
    return words, arguments | {"year": year.year, "parameters": parameters, "borders": borders}


def _named(border: Border) -> str:
    reduced = f" reduced by {border.reduction:f}" if border.reduction else ""
    if parts := [f"{e.share:f} on {extent(border, e)}" for e in border.reductions or ()]:
        reduced = f" (reduced by {'; '.join(parts)})"
    return f"{border.a}–{border.b}{reduced}"


def lacking(year: Year) -> list[str]:
    """Say what would hold the year up or make its payments late, as the ledger stands."""
    parties, terms = memberships(year.year).keys(), _last(year=year.year)
    spans = [e for e in Jurisdiction.objects.filter(party__in=parties) if year.year in e.years]
    staff = Counter(Grant.objects.filter(revoked_seq=None).values_list("role", "organisation"))
    bordering = {code for each in terms.borders for code in (each.a, each.b)} if terms else parties
    short = {
        "No border is listed for {}.": parties - bordering,
        "No regulator is assigned to {}.": parties - {each.party_id for each in spans},
        "Fewer than two people act for {}.": {e for e in parties if staff[Role.TSO, e] < 2},
        "Nobody acts for {}.": {
            *(e.regulator_id for e in spans if not staff[Role.REGULATOR, e.regulator_id]),
            *([] if staff[Role.COMMISSION, ""] else [Role.COMMISSION.named()]),
        },
    }
    missing = (words.format(listed(sorted(codes))) for words, codes in short.items() if codes)
    on_calendar = calendar_warnings(year, terms) if terms else []
    against_the_law = departures_in(_last_proposed(year=year.year))
    return [*filter(None, [doubt_about(year.year)]), *missing, *on_calendar, *against_the_law]

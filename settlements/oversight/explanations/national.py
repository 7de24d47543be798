"""What a submission for tariffs or congestion says, as labelled values."""

from decimal import Decimal
from fractions import Fraction

from auditing import files
from calculations.base.money import euros, to_decimal
from calculations.tables.row_types import Row, columns_of
from calculations.tariffs.charges import NATURES, POT_TITLES
from calculations.tariffs.meters import W_PER_MWH, Meters
from calculations.tariffs.setting import ALLOWED_LABELS, PARAMETERS, Allowed
from settlements.inputs.submissions.models import Submission
from settlements.inputs.submissions.national import content_of, rows_of
from settlements.inputs.submissions.slots import SubmissionKind
from settlements.national.congestion import market
from settlements.national.congestion.market import Auction, RulesChoice
from settlements.national.tariffs import books
from settlements.national.tariffs.books import proposed_in

ROWS = books.ROWS | market.ROWS


def metered_mwh(meters: Meters) -> dict[tuple[str, str], Decimal]:
    return {
        (code, way): to_decimal(Fraction(meter.total_w, W_PER_MWH), 6)
        for way, own in meters.by_way.items()
        for code, meter in own.items()
    }


def national_values(each: Submission) -> dict[str, Decimal]:
    match SubmissionKind(each.kind):
        case SubmissionKind.REVENUE:
            allowed = content_of(each, Allowed)
            return {label: getattr(allowed, name) for name, label in ALLOWED_LABELS.items()}
        case SubmissionKind.TARIFFS:
            return _tariffs(each)
        case SubmissionKind.METERS:
            mwh = metered_mwh(files.get_json(each.approval.digest, Meters))
            return {f"{code}, {way} (MWh)": own for (code, way), own in mwh.items()}
        case SubmissionKind.AUCTION:
            return _auction(content_of(each, Auction))
        case SubmissionKind.CONGESTION_RULES:
            return {f"The border follows {content_of(each, RulesChoice).rules.label}": Decimal(1)}
        case kind:
            return {k: v for row in rows_of(each, ROWS[kind]) for k, v in _row(row).items()}


def _row(row: Row) -> dict[str, Decimal]:
    """Label each of a row's figures with its other cells, so that a change to any cell shows.

    A row with no figure gets the value 1.
    """
    cells = {heading: getattr(row, name) for heading, name in columns_of(type(row)).items()}
    words = ", ".join(
        str(cell) if isinstance(cell, str) else f"{heading} {cell}"
        for heading, cell in cells.items()
        if cell not in (None, "") and not isinstance(cell, Decimal)
    )
    figures = {f"{words}: {k}": cell for k, cell in cells.items() if isinstance(cell, Decimal)}
    return figures or {words: Decimal(1)}


def _tariffs(submission: Submission) -> dict[str, Decimal]:
    proposed = proposed_in(submission)
    tariffs, setting = proposed.tariffs, proposed.tariffs.setting
    return {
        **{f"{NATURES[k].title} (€/{NATURES[k].unit})": v for k, v in tariffs.published.items()},
        "Postage stamp (€/kW)": round(tariffs.postage_stamp_eur_per_kw, 4),
        **{f"{POT_TITLES[e.pot]} (€)": euros(e.required_cents) for e in tariffs.recoveries},
        **{f"{e.generator.code} (€/kW)": e.published_eur_per_kw for e in tariffs.generators},
        **{f"{each.title} (€)": euros(each.amount_cents) for each in setting.adjustments},
        **{PARAMETERS[name].label: value for name, value in setting.parameters.items()},
        f"Months, from month {proposed.period.first_month}": Decimal(proposed.period.months),
        **{k: v for row in (*setting.loss_factors, *setting.fees) for k, v in _row(row).items()},
    }


def _auction(own: Auction) -> dict[str, Decimal]:
    sold_mwh = (sum(e.awards_mw.values(), Decimal(0)) * e.period.hours for e in own.rounds)
    return {
        "Its own capacity (MW)": own.capacity_mw,
        "Highest price (€/MWh)": max(each.eur_per_mwh for each in own.rounds),
        "Sold (MWh)": sum(sold_mwh, Decimal(0)),
        "The exporter's share": own.share,
    }

from fractions import Fraction
from functools import partial

from calculations.base.money import CENTS_PER_EUR
from calculations.compensation.breakdown import Origin
from calculations.compensation.breakdown_builder import BreakdownBuilder, ExplainedAmount, Steps
from calculations.compensation.caps import ITEMS
from calculations.compensation.result import Component

TITLES = {item: f"Caps, on {component}" for component, item in ITEMS.items()}
_MEANING = (
    "A cap on the fund scales all compensation, and one on a party's receipts cuts its own; "
    "contributions then shrink pro rata. A cap on a party's payments moves the excess to the "
    "other contributors pro rata, or scales compensation if there are none."
)


def _caps(component: Component, breakdown: BreakdownBuilder) -> ExplainedAmount:
    moved = ((cap, cap.moved(breakdown.own.code, component)) for cap in breakdown.result.caps)
    parts = {
        f"{cap.describe()} Its part is {abs(cents) / (cap.due_cents - cap.cap_cents):.4%} of the "
        "excess.": Fraction(cents, CENTS_PER_EUR)
        for cap, cents in moved
        if cents
    }
    return (
        _MEANING,
        breakdown.summed("In its favour", "A", parts, Origin.PAYMENT_CAPS),
        "Each cap's amount is shared in whole cents, by largest remainder.",
    )


STEPS: Steps = {item: partial(_caps, component) for component, item in ITEMS.items()}

"""The energy that crossed each border in a period."""

from dataclasses import dataclass
from decimal import Decimal


@dataclass(frozen=True)
class BorderFlow:
    """The energy over a border, by the reading that counts or an agreed value, gaps unfilled."""

    a: str
    b: str
    a_to_b_mwh: Decimal
    b_to_a_mwh: Decimal

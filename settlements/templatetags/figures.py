"""How documents print amounts, energy and dates. Values arrive as they are stored in JSON."""

from datetime import date
from decimal import Decimal
from typing import Any

from django import template
from django.utils.html import format_html
from django.utils.safestring import SafeString

from calculations.base import money
from calculations.reports.markup import typeset
from settlements.core.wording import day_name, sentence_case

register = template.Library()
register.filter("direction", money.direction_of)
register.filter("sentence", sentence_case)


@register.filter
def euros(cents: int) -> str:
    return typeset(money.euros(cents), 2)


@register.filter
def negated(cents: int) -> int:
    return -cents


@register.filter
def unsigned(cents: int) -> int:
    return abs(cents)


@register.filter
def total(rows: list[Any], key: str | int) -> int:
    return int(sum(row[key] for row in rows))


@register.filter
def number(value: str | int, least_places: int = 0) -> str:
    """Print a number with every recorded decimal, and with at least `least_places`."""
    return typeset(Decimal(value), least_places)


@register.filter
def aligned(figure: str, places: int) -> SafeString:
    """Pad a figure as if it had `places` decimals, so that a column's points line up."""
    unused = places - len(figure.partition(".")[2])
    return format_html('<span style="padding-right: {}ch">{}</span>', unused, figure)


@register.filter
def in_fours(code: str) -> str:
    """Print an IBAN or a creditor reference in groups of four characters."""
    return " ".join(code[start : start + 4] for start in range(0, len(code), 4))


@register.filter
def day(iso_date: str) -> str:
    return day_name(date.fromisoformat(iso_date))

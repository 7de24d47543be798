"""HTML from the files in `templates`, with all text escaped, and the frame of a page by itself."""

from decimal import Decimal
from fractions import Fraction
from functools import cache
from importlib.resources import files
from typing import TYPE_CHECKING

from markupsafe import Markup

from calculations.base.money import direction_of, euros, round_half_away

if TYPE_CHECKING:
    from jinja2 import Environment

_STYLES = ("base.css", "charts.css", "page.css")


def rendered(template: str, **context: object) -> Markup:
    """Fill a template. Django's templates take the result as HTML too, and escape it no more."""
    return Markup(_environment().get_template(template).render(context))


def whole_page(template: str, *, title: str, **context: object) -> bytes:
    """Fill a template that extends `page.html`, which carries its styles and asks for nothing."""
    folder = files(__package__) / "styles"
    styles = Markup("".join((folder / name).read_text(encoding="utf-8") for name in _STYLES))
    return f"{rendered(template, title=title, styles=styles, **context)}\n".encode()


def typeset(value: Decimal | int, least_places: int = 0) -> str:
    """Print a number with every decimal that it has, and with at least `least_places`."""
    value = Decimal(value)
    places = max(least_places, len(f"{value:f}".partition(".")[2]))
    return f"{value:,.{places}f}".replace("-", "−")


@cache
def _environment() -> "Environment":
    # Imported here, since most commands draw nothing and should start quickly.
    from jinja2 import Environment, PackageLoader, StrictUndefined

    environment = Environment(
        loader=PackageLoader(__package__),
        autoescape=True,
        undefined=StrictUndefined,
        auto_reload=False,
    )
    environment.filters |= {
        "number": typeset,
        "whole": lambda value: typeset(round_half_away(Fraction(value))),
        "euros": lambda cents: typeset(euros(cents), 2),
        "direction": direction_of,
    }
    return environment

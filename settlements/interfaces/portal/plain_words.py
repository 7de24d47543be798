"""Refusals as a page words them. They name an argument for programs, and a page uses its label."""

import re
from collections.abc import Mapping
from functools import cache

from calculations.compensation.methods import METHODS
from calculations.tariffs.setting import PARAMETERS as TARIFF_PARAMETERS
from settlements.core.commands import COMMANDS
from settlements.core.form_fields import label_from

# The place with which a line starts, as in "parameters, fund_eur: ". A file's name has a point.
_PLACE = re.compile(r"^[a-z][a-z_]*(, [^:\n]{1,60})?(?=: )", re.MULTILINE)
# What stands in quotes, or is part of a file's name, is the user's own word.
_NAME = re.compile(r"""(?<![\w"“.'/-])[a-z]+(_[a-z]+)+(?![\w"”'/-]|\.\w)""")


@cache
def _declared_labels() -> dict[str, str]:
    labels = {
        name: command.form_field(name)[1].label
        for command in COMMANDS.values()
        for name in command.parameters
    }
    for parameters in (TARIFF_PARAMETERS, *(method.parameters for method in METHODS)):
        labels |= {name: each.label for name, each in parameters.items()}
    return labels


def in_plain_words(
    message: str, field: str = "", own_labels: Mapping[str, str] | None = None
) -> str:
    """Replace the names of arguments and parameters in the message of a refusal of `field`.

    `own_labels` are those of the form at hand.
    """
    labels = {**_declared_labels(), **(own_labels or {})}

    def place(found: re.Match[str]) -> str:
        parts = found[0].split(", ")
        if found[0] != field and not any(part in labels and "_" in part for part in parts):
            return found[0]
        is_name = [part == parts[0] or bool(_NAME.fullmatch(part)) for part in parts]
        words = [
            labels.get(part) or label_from(part) if named else part
            for part, named in zip(parts, is_name, strict=True)
        ]
        return ", ".join(words)

    def name(found: re.Match[str]) -> str:
        return f"“{labels[found[0]]}”" if found[0] in labels else found[0]

    return _NAME.sub(name, _PLACE.sub(place, message))

"""What-ifs on a case, as they are typed on the command line: NAME=VALUE."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import Any

from calculations.base.parameters import typed_within
from calculations.compensation.case import FIGURE_COLUMNS, Case, RequiredFigure
from calculations.compensation.fees import PERIMETER_FEE, with_parameters
from calculations.compensation.methods import find_method
from calculations.errors import InputError
from calculations.readers.parties import PLACES


@dataclass(frozen=True)
class WhatIfs:
    loss_prices: Sequence[str] = ()
    transit_losses: Sequence[str] = ()
    parameters: Sequence[str] = ()


def changed(case: Case, what_ifs: WhatIfs) -> tuple[Case, tuple[str, ...]]:
    """The case under the what-ifs, and a sentence for each."""
    method, sentences = find_method(case.method, case.method_version), []
    parties = {party.code: party for party in case.parties}
    codes = [party.code for party in case.participants]
    for figure, texts, words in (
        (RequiredFigure.LOSS_PRICE, what_ifs.loss_prices, "loss price of {} is €{:,f}/MWh"),
        (
            RequiredFigure.TRANSIT_LOSSES,
            what_ifs.transit_losses,
            "transit losses of {} are {:,f} MWh",
        ),
    ):
        option, (field, least, most) = f"--{figure.replace('_', '-')}", FIGURE_COLUMNS[figure]
        if texts and figure not in method.figures:
            raise InputError(
                f"{method.name} does not take this figure. Leave it out.", field=option
            )
        for code, text in _pairs(texts, codes, option).items():
            value = typed_within(text, f"{option} {code}", least=least, most=most, places=PLACES)
            new: dict[str, Any] = {field: value}
            parties[code] = replace(parties[code], **new)
            sentences.append(f"The {words.format(code, value)}.")
    parameters = {}
    for name, text in _pairs(what_ifs.parameters, method.parameters, "--parameter").items():
        known, place = method.parameters[name], f"--parameter {name}"
        parameters[name] = typed_within(text, place, least=0, most=known.most, places=known.places)
        sentences.append(f"{known.label} is {parameters[name]:,f}.")
        if name == PERIMETER_FEE and case.fee_changes:
            sentences.append("It holds for the whole year, in place of the fees from a date.")
    what_if = with_parameters(replace(case, parties=tuple(parties.values())), parameters)
    return what_if, tuple(sentences)


def _pairs(texts: Sequence[str], names: Collection[str], option: str) -> dict[str, str]:
    spelled, pairs = {name.lower(): name for name in names}, {}
    for text in texts:
        given, sign, value = (part.strip() for part in text.partition("="))
        if not sign:
            example = f"{next(iter(names))}=80.5"
            raise InputError(
                f'"{text:.40}" needs a name and a value. Write it as {example}.', field=option
            )
        if (name := spelled.get(given.lower())) is None:
            raise InputError(f'"{given:.40}" is not one of {", ".join(names)}.', field=option)
        if name in pairs:
            raise InputError(f"{name} is given twice. Give it once.", field=option)
        pairs[name] = value
    return pairs

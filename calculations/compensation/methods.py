"""The table of methods. Every version stays, so that every recorded run recomputes."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

from calculations.case import Case
from calculations.compensation import eu838, eu838_effects, eu838_working
from calculations.compensation.parameters import Parameter, resolve
from calculations.compensation.result import Result
from calculations.compensation.working import Effect, Working
from calculations.errors import InputError

DEFAULT_METHOD = "eu-838"


@dataclass(frozen=True)
class Method:
    name: str
    version: int
    title: str
    parameters: Mapping[str, Parameter]
    settle: Callable[[Case], Result]
    # The title of each line of a party's result, by its item.
    lines: Mapping[str, str]
    working: Callable[[Case, Result, str, str], Working]
    effects: Callable[[tuple[Case, Result], tuple[Case, Result]], list[Effect]]


METHODS = (
    Method(
        name="eu-838",
        version=1,
        title="A fixed fund plus losses",
        parameters=eu838.PARAMETERS,
        settle=eu838.settle,
        lines=eu838_working.TITLES,
        working=eu838_working.working,
        effects=eu838_effects.effects,
    ),
)


def find_method(name: str, version: int | None = None) -> Method:
    """The method in the given version, or in its newest."""
    found = [each for each in METHODS if each.name == name and version in (None, each.version)]
    if not found:
        asked = f'"{name}"' if version is None else f'"{name}" version {version}'
        names = ", ".join(sorted({each.name for each in METHODS}))
        raise InputError(f"{asked} is not a method of this release. Use {names}.")
    return max(found, key=lambda each: each.version)


def parameter_label(name: str) -> str:
    return next(each.parameters[name].label for each in METHODS if name in each.parameters)


def settle(case: Case, version: int | None = None) -> Result:
    """Settle a case by its method."""
    method = find_method(case.method, version)
    if not case.participants:
        raise InputError("No party takes part in this period, so there is nothing to settle.")
    parameters = resolve(method.parameters, case.parameters, method.name)
    return method.settle(replace(case, parameters=parameters))

"""Checks that CGMES files make up one whole model of one moment.

pypowsybl does not: it takes a missing power for 0, leaves out what has no node, and picks one of
two values.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime

from calculations.errors import InputError
from calculations.grid.formats.cgmes_profiles import Profile, read_profile
from calculations.grid.study_data import File
from calculations.tables.problems import Problems, quoted

Elements = Callable[[Profile], set[str]]


@dataclass(frozen=True)
class ProfileSet:
    profiles: list[Profile]
    # The scenario time of its SSH profiles.
    time: datetime | None
    warnings: list[str]


def whole_set(name: str, files: Sequence[File]) -> ProfileSet:
    """The profiles that a load flow needs. A file that is there twice, unchanged, counts once."""
    first_names = {content: inner for inner, content in reversed(files)}
    read = [read_profile(inner, content) for content, inner in first_names.items()]
    profiles = sorted((each for each in read if each.kinds), key=lambda each: each.name)
    profiles, warnings = _without_superseded(profiles)
    if not _of_kind(profiles, "EQ"):
        raise InputError(
            f"{name}: the EQ profile is missing. Give one zip with the EQ, SSH and TP profiles and "
            "the boundary set."
        )
    # A fault of an earlier sort would show again as one of each later sort.
    for faults in (
        _of_other_versions,
        _doubled,
        _of_other_times,
        _without_equipment,
        _lacking,
        _unknown_nodes,
    ):
        problems = Problems()
        for fault in faults(profiles):
            problems.add(fault)
        problems.refuse_if_any()
    state = next((each for each in _of_kind(profiles, "SSH") if each.time), None)
    if state:
        others = [each for each in profiles if each.time not in (None, state.time)]
        warnings += [
            f"{each.dated}: the topology is not of the time of {state.dated}. It is used as it is."
            for each in _of_kind(others, "TP")
        ]
        # pypowsybl would fill in taps and converter losses from another hour's results.
        profiles = [each for each in profiles if each not in others or each.kinds != ["SV"]]
    return ProfileSet(profiles, state.time if state else None, [*warnings, *_defaults(profiles)])


def _of_kind(profiles: Iterable[Profile], kind: str) -> list[Profile]:
    return [each for each in profiles if kind in each.kinds]


def _all(profiles: Iterable[Profile], elements: Elements) -> set[str]:
    return set[str]().union(*map(elements, profiles))


def some(elements: set[str]) -> str:
    first = quoted(min(elements))
    return first if len(elements) == 1 else f"{first} and {len(elements) - 1:,} more"


def _without_superseded(profiles: list[Profile]) -> tuple[list[Profile], list[str]]:
    """Leaves out a profile that another of its time replaces, as merging does with each SSH."""
    successors = {
        old: new
        for old in profiles
        for new in profiles
        if old.model in new.supersedes - {""}
        and new.model not in old.supersedes
        and (old.kinds, old.time) == (new.kinds, new.time)
    }
    warnings = [
        f"{old.name}: it is not used, since {new.name} supersedes it."
        for old, new in successors.items()
    ]
    return [each for each in profiles if each not in successors], warnings


def _of_other_versions(profiles: list[Profile]) -> Iterator[str]:
    first = _of_kind(profiles, "EQ")[0]
    for each in profiles:
        if first.namespace and each.namespace not in ("", first.namespace):
            yield (
                f"{first.name} and {each.name}: they are of different versions of CGMES. Export "
                "all profiles in one."
            )


def _doubled(profiles: list[Profile]) -> Iterator[str]:
    described: dict[str, Elements] = {
        "EQ": lambda each: each.terminals,
        "TP": lambda each: each.placed,
        "SSH": lambda each: each.settings | each.switched,
        "EQ_BD": lambda each: each.nodes,
        "TP_BD": lambda each: each.nodes,
    }
    for kind, elements in described.items():
        first: dict[str, Profile] = {}
        for profile in _of_kind(profiles, kind):
            earlier = {first.setdefault(each, profile) for each in elements(profile)} - {profile}
            for other in sorted(earlier, key=lambda each: each.name):
                yield (
                    f"{other.dated} and {profile.dated}: two {kind} profiles describe the same "
                    "elements. Keep only one, and give each hour in a zip of its own."
                )


def _of_other_times(profiles: list[Profile]) -> Iterator[str]:
    timed = [each for each in _of_kind(profiles, "SSH") if each.time]
    for each in timed:
        if each.time != timed[0].time:
            yield (
                f"{timed[0].dated} and {each.dated}: the SSH profiles are of different times. "
                "Give those of one."
            )


def _without_equipment(profiles: list[Profile]) -> Iterator[str]:
    known = _all(profiles, lambda each: each.terminals | each.defined)
    for each in profiles:
        own = each.settings | each.switched | each.placed
        if own and not own & known:
            yield (
                f"{each.name}: no EQ profile has the elements of this {each.kinds[0]} profile, "
                f"which are {some(own)}. Add its EQ profile, or take it out."
            )


def _lacking(profiles: list[Profile]) -> Iterator[str]:
    settings = _all(profiles, lambda each: each.settings)
    stated = settings | _all(profiles, lambda each: each.switched)
    at_nodes = _all(profiles, lambda each: each.wired | each.placed)
    disconnected = _all(profiles, lambda each: each.disconnected)
    for each in (each for each in profiles if each.terminals and not each.is_boundary):
        if not (each.terminals | each.injections | each.adjustable) & stated:
            yield (
                f"{each.name}: its SSH profile is missing, which gives the loads and generation. "
                "Add it. Each EQ profile needs its own."
            )
        elif unset := each.injections - settings:
            yield (
                f"{each.name}: no SSH profile gives the power of {some(unset)}. Give the SSH "
                "profile that was exported with this EQ profile."
            )
        if not each.terminals & at_nodes:
            yield (
                f"{each.name}: its TP profile is missing, which joins the equipment at nodes. "
                "Add it. Each EQ profile of a bus-branch model needs its own."
            )
        elif loose := each.terminals - at_nodes - disconnected:
            yield (
                f"{each.name}: no TP profile gives the node of the terminal {some(loose)}. Give "
                "the TP profile that was exported with this EQ profile."
            )


def _unknown_nodes(profiles: list[Profile]) -> Iterator[str]:
    known = _all(profiles, lambda each: each.defined)
    for each in profiles:
        if unknown := each.needed - known:
            yield (
                f"{each.name}: it refers to nodes, containers or base voltages that no file has: "
                f"{some(unknown)}. Add the boundary set that it was made with: EQ_BD and, in "
                "CGMES 2.4, TP_BD."
            )


def _defaults(profiles: list[Profile]) -> Iterator[str]:
    settings = _all(profiles, lambda each: each.settings)
    equipment = _all(profiles, lambda each: each.defined)
    for each in profiles:
        if unset := each.adjustable - settings:
            yield (
                f"{each.name}: no SSH profile sets {some(unset)}. A switch or tap counts as "
                "normally set, and an equivalent injection as 0."
            )
        if unknown := each.settings - equipment:
            yield f"{each.name}: no EQ profile has {some(unknown)}, whose values are not used."

"""A command's review: what a person reads above its button, on whichever page that is.

The page of the thing, the command's own form and the joint act that it becomes all show the same.
"""

from collections.abc import Callable, Mapping
from typing import Any

from settlements.core.commands import Command
from settlements.oversight.permissions.viewer import Viewer

# From the arguments that the page has settled, a context whose "review" names its template.
Gather = Callable[[Viewer, Mapping[str, Any]], dict[str, Any]]
_GATHERERS: dict[Command[...], Gather] = {}


def review_of(*commands: Command[...]) -> Callable[[Gather], Gather]:
    """Register the decorated function as what gathers the review for these commands."""

    def register(gather: Gather) -> Gather:
        _GATHERERS.update(dict.fromkeys(commands, gather))
        return gather

    return register


def review_for(viewer: Viewer, command: Command[...], target: Mapping[str, Any]) -> dict[str, Any]:
    return _GATHERERS[command](viewer, target) if command in _GATHERERS else {}

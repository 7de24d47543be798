"""Offering a command on a page, as a form or as a link to its form."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from django.http import HttpRequest

from settlements import ledger
from settlements.core.commands import Command, PortalForm, commands_in
from settlements.interfaces.portal import (  # noqa: F401
    border_forms,
    figure_forms,
    grid_forms,
    money_forms,
    national_forms,
    special_forms,
)
from settlements.interfaces.portal.forms import OWN_FORMS, CommandForm
from settlements.interfaces.portal.links import to_form
from settlements.oversight.permissions.viewer import Viewer

# These have pages of their own, which keep a file for its preview or after a refusal.
_UPLOADS = (ledger.submit_series, ledger.submit_batch, ledger.set_up)
COMMANDS_WITH_FORMS = [each for each in commands_in(ledger) if each not in _UPLOADS]


@dataclass(frozen=True)
class Offer:
    """A form on a page. It is sent to the command's own page, which shows any refusal."""

    form: CommandForm
    url: str

    @property
    def action(self) -> PortalForm:
        return self.form.command.form


def form_class(command: Command[...]) -> type[CommandForm]:
    return OWN_FORMS.get(command, CommandForm)


def offers(
    request: HttpRequest,
    viewer: Viewer,
    commands: Iterable[Command[...]],
    then: str = "",
    /,
    **target: Any,
) -> list[Offer]:
    """Give a form for each command. `then` is the address of the page to show afterwards."""
    forms = (form_class(each)(request, viewer, each, target) for each in commands)
    return [Offer(form, to_form(form.command, **target, next=then)) for form in forms]


def links(viewer: Viewer, *commands: Command[...], **given: Any) -> list[tuple[str, str]]:
    return [(c.form.title, to_form(c, **given)) for c in commands if viewer.role in c.roles]

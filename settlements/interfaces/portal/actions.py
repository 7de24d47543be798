"""Offering a command on a page, as a form or as a link to its form."""

from dataclasses import dataclass
from typing import Any

from django.http import HttpRequest

from settlements import ledger
from settlements.core.commands import Command, PortalForm, commands_in
from settlements.interfaces.portal import (  # noqa: F401
    grid_forms,
    money_forms,
    national_forms,
    special_forms,
)
from settlements.interfaces.portal.forms import OWN_FORMS, CommandForm
from settlements.interfaces.portal.links import to_form
from settlements.oversight.permissions.viewer import Viewer

# A series has pages of its own, since a preview comes between the file and the command.
COMMANDS_WITH_FORMS = [each for each in commands_in(ledger) if each is not ledger.submit_series]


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


def offer(
    request: HttpRequest, viewer: Viewer, command: Command[...], then: str = "", **target: Any
) -> Offer:
    form = form_class(command)(request, viewer, command, target)
    return Offer(form, to_form(command, **target, next=then))


def link(viewer: Viewer, command: Command[...], **given: Any) -> list[tuple[str, str]]:
    """Give a link to the command's form, or none if the viewer's role may not use it."""
    if viewer.role not in command.roles:
        return []
    return [(command.form.title, to_form(command, **given))]

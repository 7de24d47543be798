"""Forms that give commands. They gather the arguments; only the command judges them."""

import re
import secrets
from collections.abc import Mapping
from typing import Any, ClassVar

from django import forms
from django.http import HttpRequest, QueryDict

from auditing.chain import sha256
from auditing.projections import Receipt
from settlements.core.access.roles import Role
from settlements.core.access.second_factor import device_of
from settlements.core.commands import Command
from settlements.core.refusals import NotFound, Refusal
from settlements.core.wording import sentence_case
from settlements.interfaces.portal import fields
from settlements.interfaces.statuses import status_of
from settlements.oversight.permissions.gate import Gate
from settlements.oversight.permissions.viewer import Viewer

PASS_KEY = "second_factor_pass"


class PlainForm(forms.Form):
    status = 400

    def refuse(self, refusal: Exception) -> None:
        """Show a refusal at the field that it names, if it names one."""
        place, _, cause = str(refusal).partition(": ")
        name = re.split(r"[ ,]", place)[0]
        if name in self.fields and not self[name].is_hidden:
            self.add_error(name, sentence_case(cause) if name == place else str(refusal))
        else:
            self.add_error(None, str(refusal))
        self.status = status_of(refusal)


class CommandForm(PlainForm):
    # The arguments that a subclass gathers through fields of its own.
    gathers: ClassVar[tuple[str, ...]] = ()

    def __init__(
        self,
        request: HttpRequest,
        viewer: Viewer,
        command: Command[...],
        target: Mapping[str, Any],
        *,
        data: QueryDict | None = None,
        initial: Mapping[str, Any] | None = None,
    ) -> None:
        """`target` holds the arguments that the page has settled, such as the run to answer."""
        sent = None if data is None else request.FILES
        super().__init__(data, sent, initial=dict(initial or {}), auto_id=f"{command.name}_%s")
        self.request, self.viewer, self.command, self.target = request, viewer, command, target
        self.gate = Gate(viewer, command, request.session.get(PASS_KEY, ""))
        for name, parameter in command.parameters.items():
            if name in self.gathers[:1]:
                self.add_own_fields()
            elif name not in target and name not in self.gathers:
                self._add(name, parameter.default, parameter.default is parameter.empty)
        self.lacks_device = False
        if self.gate.needs_code():
            self.fields["code"] = fields.one_time_code()
            self.lacks_device = device_of(viewer.login) is None
        self.fields["nonce"] = forms.CharField(widget=forms.HiddenInput, required=False)
        self.initial["nonce"] = secrets.token_hex(16)

    def _add(self, name: str, default: object, required: bool) -> None:
        # From the Commission a submission is a substitute, which needs its reason.
        required |= name == "reason" and self.viewer.role == Role.COMMISSION
        # A default that the form shows is simply the field's first value.
        is_filled = not required and default not in (None, "", False)
        field = self.fields[name] = fields.FIELDS[name](
            **({} if required or is_filled else {"required": False})
        )
        field.initial = None if required else default

    def add_own_fields(self) -> None:
        raise NotImplementedError

    def gathered(self) -> dict[str, Any]:
        return {}

    def give(self) -> Receipt | None:
        """The receipt; or None, and the form then says why not."""
        if not self.is_valid():
            return None
        data, parameters = self.cleaned_data, self.command.parameters
        given = {name: data[name] for name in parameters if data.get(name) is not None}
        given |= {**self.target, **self.gathered()}
        # A double click gives one answer. The same form with other input is a new request.
        shortened = {name: sha256(v) if isinstance(v, bytes) else v for name, v in given.items()}
        key = data["nonce"] and sha256(f"{data['nonce']}{shortened}".encode())
        try:
            return self.gate.give(given, key=key, code=data.get("code", ""))
        except NotFound:
            raise
        except Refusal as refusal:
            self.refuse(refusal)
            return None
        finally:
            if self.gate.held_pass != self.request.session.get(PASS_KEY, ""):
                self.request.session[PASS_KEY] = self.gate.held_pass
                if not self.gate.needs_code():
                    self.fields.pop("code", None)

"""Forms that run commands. A form gathers the arguments, and the command checks them."""

import secrets
from collections.abc import Callable, Mapping
from typing import Any, ClassVar, TypeVar

from django import forms
from django.http import HttpRequest, QueryDict

from auditing import files
from auditing.chain import sha256
from auditing.projections import Receipt
from calculations.errors import InputError
from settlements.core.access.second_factor import has_second_factor
from settlements.core.approvals.events import JOINT_ACT
from settlements.core.approvals.models import ApprovalRequest
from settlements.core.commands import Command
from settlements.core.refusals import NotFound, Refusal
from settlements.core.roles import Role
from settlements.core.wording import sentence_case
from settlements.inputs.submissions.slots import SubmissionKind
from settlements.interfaces.portal import fields
from settlements.interfaces.portal.passkey_forms import ASK, PasskeyAsked, add_second_factor
from settlements.interfaces.portal.plain_words import in_plain_words
from settlements.interfaces.statuses import status_of
from settlements.oversight.permissions.gate import Gate
from settlements.oversight.permissions.viewer import Viewer

PASS_KEY = "second_factor_pass"
Content = TypeVar("Content")


def posted(request: HttpRequest) -> QueryDict | None:
    return request.POST if request.method == "POST" else None


class PlainForm(forms.Form):
    _error_status = 400

    @property
    def status(self) -> int:
        return self._error_status if self.errors else 200

    def refuse(self, refusal: Refusal | InputError) -> None:
        """Show a refusal at the field that it names, if it names one."""
        name, _, part = refusal.field.partition(", ")
        is_shown = name in self.fields and not self[name].is_hidden
        message = refusal.cause if is_shown and not part else str(refusal)
        labels = {each.name: str(each.label) for each in self.visible_fields()}
        message = in_plain_words(message, refusal.field, labels)
        if is_shown and not part:
            message = sentence_case(message)
        self.add_error(name if is_shown else None, message)
        self._error_status = status_of(refusal)


class CommandForm(PlainForm):
    """A form with a field for each argument of a command that the page has not already fixed."""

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
        """`target` holds the arguments that the page has fixed, such as the run to answer."""
        sent = None if data is None else request.FILES
        super().__init__(data, sent, initial=dict(initial or {}), auto_id=f"{command.name}_%s")
        self.request, self.viewer, self.command, self.target = request, viewer, command, target
        self.gate = Gate(viewer, command, request.session.get(PASS_KEY, ""), target)
        for name, parameter in command.parameters.items():
            if name in self.gathers[:1]:
                self.add_own_fields()
            elif name not in (*target, *self.gathers, "file_name"):
                self._add(name, parameter.default, parameter.default is parameter.empty)
        needs_code, has_passkey = self.gate.needs_code(), bool(self.gate.own_passkeys)
        self.lacks_device = needs_code and not has_second_factor(viewer.login)
        if needs_code or has_passkey:
            add_second_factor(self, viewer.login, with_passkey=has_passkey)
        self.fields["nonce"] = forms.CharField(widget=forms.HiddenInput, required=False)
        self.initial["nonce"] = secrets.token_hex(16)

    def _add(self, name: str, default: object, required: bool) -> None:
        shape, declared = self.command.form_field(name)
        required |= declared.required_in_portal
        required |= declared.required_of_commission and self.viewer.role == Role.COMMISSION
        # A field that starts with its default in it is not marked as optional.
        is_filled = not required and default not in (None, "", False)
        field = fields.field_for(shape, declared, required=required or is_filled)
        field.initial = None if required else default
        self.fields["file" if shape is bytes else name] = field

    def last_submitted(
        self,
        kind: SubmissionKind,
        shape: type[Content],
        *,
        earlier_years: bool = False,
        **only: Any,
    ) -> Content | None:
        """Read the newest submission of a kind for the target's party and year, to start from."""
        rows = self.viewer.submissions().filter(
            kind=kind, party=self.target.get("party", ""), **only
        )
        rows = rows.filter(**{"year__lte" if earlier_years else "year": self.target["year"]})
        digest = rows.order_by("year", "pk").values_list("approval__digest", flat=True).last()
        return files.get_json(digest, shape) if digest else None

    def add_own_fields(self) -> None:
        raise NotImplementedError

    def gathered(self) -> dict[str, Any]:
        return {}

    def confirmation(self, receipt: Receipt) -> str:
        if ApprovalRequest.objects.filter(id=receipt.seq, kind=JOINT_ACT).exists():
            return "This is proposed. It takes effect only when a second person countersigns it."
        return f"{self.command.form.done}. This is recorded as event {receipt.seq:,}."

    def arguments(self) -> dict[str, Any]:
        data, parameters = self.cleaned_data, self.command.parameters
        given = {name: data[name] for name in parameters if data.get(name) is not None}
        if file := data.get("file"):
            given |= {"file_name": file.name, "content": file.read()}
        return given | {**self.target, **self.gathered()}

    def give(self) -> Receipt | None:
        """Run the command and return its receipt. On a refusal, return None and show the reason."""
        if not self.is_valid():
            return None
        data, given = self.cleaned_data, self.arguments()
        # The key makes a double click run the command once. Other input gives another key.
        shortened = {name: sha256(v) if isinstance(v, bytes) else v for name, v in given.items()}
        key = data["nonce"] and sha256(f"{data['nonce']}{shortened}".encode())
        try:
            if (passkey := data.get("passkey", "")) == ASK:
                raise PasskeyAsked(self.request, self.gate.passkey_options(given))
            return self.gate.give(given, key=key, code=data.get("code", ""), passkey=passkey)
        except NotFound:
            raise
        except Refusal as refusal:
            self.refuse(refusal)
            return None
        finally:
            if self.gate.held_pass != self.request.session.get(PASS_KEY, ""):
                self.request.session[PASS_KEY] = self.gate.held_pass
                if not self.gate.needs_code() and not self.gate.own_passkeys:
                    self.fields.pop("code", None)


Form = TypeVar("Form", bound=CommandForm)
OWN_FORMS: dict[Command[...], type[CommandForm]] = {}


def form_for(*commands: Command[...]) -> Callable[[type[Form]], type[Form]]:
    """Register the decorated class as these commands' form, in place of one field an argument."""

    def register(form_class: type[Form]) -> type[Form]:
        OWN_FORMS.update(dict.fromkeys(commands, form_class))
        return form_class

    return register

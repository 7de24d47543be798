"""Forms that a passkey can answer. `passkeys.js` sends such a form twice.

The first time its field `passkey` says "ask", and the answer is what the browser is to sign or to
make. The second time the field holds what the browser gave.
"""

from django import forms
from django.http import HttpRequest, JsonResponse

from settlements.core.access import passkeys, second_factor
from settlements.core.access.models import User
from settlements.core.access.passkeys import Options
from settlements.core.refusals import PasskeyNeeded
from settlements.interfaces.portal import fields

ASK = "ask"
_OR_PASSKEY = "Leave it empty to use your passkey."


class PasskeyAsked(Exception):
    """Ends a view with the options for the browser, in place of its page."""

    def __init__(self, request: HttpRequest, get: Options | None, create: Options | None = None):
        if request.headers.get("Accept") != "application/json":
            # Only the script can use the options. A person would be shown raw JSON.
            raise PasskeyNeeded("The passkey was not asked. Try again.")
        self.response = JsonResponse({"get": get, "create": create})


class _UsedOnce(forms.TextInput):
    """After a refusal the field is empty, or a used code would go again in place of the passkey."""

    def format_value(self, value: object) -> None:
        return None


def add_passkey_field(form: forms.Form) -> None:
    widget = forms.HiddenInput({"data-site": passkeys.site()})
    form.fields["passkey"] = forms.CharField(widget=widget, required=False)


def add_second_factor(form: forms.Form, login: User, *, with_passkey: bool) -> None:
    """Ask for a code, a passkey, or whichever of the two the person chooses."""
    if with_passkey:
        add_passkey_field(form)
    if not with_passkey or second_factor.usable_device(login):
        code = form.fields["code"] = fields.one_time_code()
        if with_passkey:
            code.required, code.help_text = False, _OR_PASSKEY
            code.widget = _UsedOnce(code.widget.attrs | {"data-instead-of-passkey": True})

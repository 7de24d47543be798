"""Setting up and removing one's own second factors. Whoever has one must show it for that."""

from base64 import b32encode
from typing import Any

import segno
from django import forms
from django.conf import settings
from django.http import HttpRequest, HttpResponse
from django_otp.plugins.otp_totp.models import TOTPDevice, default_key

from settlements.core.access import keys, passkeys, second_factor
from settlements.core.access.models import EnrolledKey, KeyKind
from settlements.core.access.queries import has_dual_control
from settlements.core.refusals import OutOfOrder, PasskeyNeeded
from settlements.interfaces.portal import fields
from settlements.interfaces.portal.forms import PASS_KEY, PlainForm, posted
from settlements.interfaces.portal.pages import Page, page
from settlements.interfaces.portal.passkey_forms import (
    ASK,
    PasskeyAsked,
    add_passkey_field,
    add_second_factor,
)
from settlements.interfaces.portal.views.me import WAITS_AFTERWARDS, change_setting
from settlements.oversight.permissions.viewer import Viewer, found

KEY_BEING_ENROLLED = "second_factor_key"
PASSKEY_CHALLENGE = "passkey_challenge"


class KeyForm(PlainForm):
    """Asks for the password and, with `proves`, for a second factor that the login has already."""

    def __init__(self, request: HttpRequest, viewer: Viewer, *, proves: bool) -> None:
        super().__init__(posted(request))
        self.request, self.login, self.proves = request, viewer.login, proves
        self.passkeys = passkeys.passkeys_of(viewer.id) if proves else []
        if proves:
            add_second_factor(self, viewer.login, with_passkey=bool(self.passkeys))
        self.fields["password"] = fields.password()
        if proves:
            self.fields["password"].help_text = (
                "This also takes a key that you have already. If you have lost yours, ask an "
                "administrator for a reset that removes it."
            )

    def prove(self, create: passkeys.Options | None = None) -> None:
        """Check the second factor, or ask the browser for it. `create` is a passkey to ask for."""
        answer, get = self.cleaned_data.get("passkey", ""), None
        code = self.cleaned_data.get("code", "") if second_factor.device_of(self.login) else ""
        if self.passkeys and not code and answer == ASK:
            challenge = second_factor.challenge_for_pass(self.login)
            get = passkeys.options_to_sign(challenge, self.passkeys)
        elif self.passkeys and not code and answer:
            assertion = passkeys.read_assertion(answer, str(self.login.pk))
            self.request.session[PASS_KEY] = second_factor.redeem_passkey(assertion)
        elif self.proves:
            self.request.session[PASS_KEY] = second_factor.redeem(self.login, code)
        if answer == ASK:
            raise PasskeyAsked(self.request, get, create)


def _lacks_pass(request: HttpRequest, viewer: Viewer) -> bool:
    has_pass = second_factor.is_valid_pass(viewer.login, request.session.get(PASS_KEY, ""))
    return second_factor.has_second_factor(viewer.login) and not has_pass


def _warning(viewer: Viewer, **removed: object) -> str:
    others = keys.usable_keys(viewer.id).exclude(**removed)
    is_last = has_dual_control() and not viewer.is_waiting and not others.exists()
    return f"This is your last approved key. {WAITS_AFTERWARDS}" if is_last else ""


@page(posts=True, while_waiting=True)
def authenticator(request: HttpRequest, viewer: Viewer) -> Page | HttpResponse:
    if second_factor.device_of(viewer.login):
        return _remove_authenticator(request, viewer)
    key = request.session.setdefault(KEY_BEING_ENROLLED, default_key())
    form = KeyForm(request, viewer, proves=_lacks_pass(request, viewer))
    form.fields["code"] = fields.one_time_code()
    form.order_fields(["code"])

    def enrol(given: dict[str, Any]) -> str:
        form.prove()
        earned = second_factor.enrol(viewer.login, key, given["code"])
        if second_factor.is_valid_pass(viewer.login, earned):
            request.session[PASS_KEY] = earned
        del request.session[KEY_BEING_ENROLLED]
        return "The authenticator is set up."

    device = TOTPDevice(user=viewer.login, key=key)
    picture = segno.make(device.config_url).svg_data_uri(scale=4, light="white")
    shown = {"picture": picture, "secret": b32encode(device.bin_key).decode()}
    title = "Set up an authenticator"
    return change_setting(request, viewer, form, enrol, title, "authenticator", **shown)


def _remove_authenticator(request: HttpRequest, viewer: Viewer) -> Page | HttpResponse:
    form = KeyForm(request, viewer, proves=True)

    def remove(given: dict[str, Any]) -> str:
        form.prove()
        second_factor.remove_device(viewer.login)
        return "The authenticator is removed."

    warning = _warning(viewer, kind=KeyKind.AUTHENTICATOR)
    return change_setting(
        request, viewer, form, remove, "Remove the authenticator", warning=warning
    )


@page(posts=True, while_waiting=True)
def new_passkey(request: HttpRequest, viewer: Viewer) -> Page | HttpResponse:
    if not (site := passkeys.site()):
        raise OutOfOrder(
            f"Passkeys need a host name, and this ledger's address is {settings.ITC_URL}. Its "
            "operator sets ITC_URL."
        )
    form = KeyForm(request, viewer, proves=_lacks_pass(request, viewer))
    add_passkey_field(form)
    form.fields["new_passkey"] = forms.CharField(widget=forms.HiddenInput, required=False)

    def enrol(given: dict[str, Any]) -> str:
        if given["passkey"] == ASK:
            challenge = request.session[PASSKEY_CHALLENGE] = passkeys.new_challenge()
            form.prove(passkeys.options_to_enrol(viewer.login, challenge))
        challenge = request.session.pop(PASSKEY_CHALLENGE, "")
        if not (challenge and given["new_passkey"]):
            raise PasskeyNeeded("The browser made no passkey. This page needs JavaScript.")
        form.prove()
        key = passkeys.enrol(viewer.login, challenge, given["new_passkey"])
        return f"The {key.name} is enrolled."

    host, _, port = request.get_host().partition(":")
    own_address = f"{request.scheme}://{site}{port and f':{port}'}{request.path}"
    elsewhere = own_address if host != site else ""
    return change_setting(request, viewer, form, enrol, "Add a passkey", "passkey", at=elsewhere)


@page(posts=True, while_waiting=True)
def remove_passkey(request: HttpRequest, viewer: Viewer, key_id: int) -> Page | HttpResponse:
    own = EnrolledKey.objects.filter(user=viewer.id, kind=KeyKind.PASSKEY)
    key, form = found(own, "passkey", key_id), KeyForm(request, viewer, proves=True)

    def remove(given: dict[str, Any]) -> str:
        form.prove()
        second_factor.remove_passkey(viewer.login, key_id)
        return "The passkey is removed. What it has signed stands."

    shown = {"about": key.name.capitalize(), "warning": _warning(viewer, id=key_id)}
    return change_setting(request, viewer, form, remove, "Remove the passkey", "setting", **shown)

"""A user's own settings: mail, password, second factor and tokens."""

from base64 import b32encode
from collections.abc import Callable
from typing import Any

import segno
from django import forms
from django.conf import settings
from django.contrib import messages
from django.contrib.auth import password_validation, update_session_auth_hash
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django_otp.plugins.otp_totp.models import TOTPDevice, default_key

from settlements.core.access import logins, passwords, second_factor, tokens
from settlements.core.refusals import Refusal
from settlements.interfaces.portal import cells, fields
from settlements.interfaces.portal.forms import PASS_KEY, PlainForm, posted
from settlements.interfaces.portal.links import to
from settlements.interfaces.portal.pages import Page, page
from settlements.interfaces.portal.tables import Table
from settlements.oversight.permissions.viewer import Viewer

KEY_BEING_ENROLLED = "second_factor_key"


class MailForm(PlainForm):
    email = forms.EmailField(label="E-mail address", required=False)
    mail_notices = forms.BooleanField(label="Mail my notices to it", required=False)
    password = fields.password()


class PasswordForm(PlainForm):
    password = fields.password("Current password")
    new_password = forms.CharField(
        label="New password",
        strip=False,
        help_text=" ".join(password_validation.password_validators_help_texts()),
        widget=forms.PasswordInput({"autocomplete": "new-password"}),
    )
    again = forms.CharField(label="New password again", strip=False, widget=new_password.widget)

    def clean_again(self) -> str:
        if self.cleaned_data["again"] != self.data.get("new_password"):
            raise forms.ValidationError("The two passwords differ.")
        return ""


class CodeForm(PlainForm):
    code = fields.one_time_code()
    password = fields.password()


class TokenForm(PlainForm):
    name = forms.CharField(label="What it is for")
    days = forms.IntegerField(
        label="Days until it expires",
        initial=tokens.DEFAULT_DAYS,
        min_value=1,
        max_value=tokens.MAX_DAYS,
    )
    password = fields.password()


def _change(
    request: HttpRequest,
    viewer: Viewer,
    form_class: type[PlainForm],
    apply: Callable[[dict[str, Any]], str | Page],
    title: str,
    template: str = "setting",
    **context: Any,
) -> Page | HttpResponse:
    """Show a settings form. Once it is valid and any password is right, call `apply` on it."""
    form = form_class(posted(request), initial=context.get("initial"))
    if form.is_valid():
        try:
            if "password" in form.fields:
                passwords.check_password(request, viewer.login, form.cleaned_data["password"])
            done = apply(form.cleaned_data)
        except Refusal as refusal:
            form.refuse(refusal)
        else:
            if isinstance(done, Page):
                return done
            messages.success(request, done)
            return redirect("me")
    trail = [("Settings", to("me"))]
    return Page(template, title, context | {"form": form}, "me", trail=trail, status=form.status)


@page()
def me(request: HttpRequest, viewer: Viewer) -> Page:
    rows = [
        [
            cells.text(each.name),
            cells.badge(each.state),
            cells.moment(each.created_at),
            cells.moment(each.expires_at) if each.expires_at else cells.text("Never"),
            cells.button("Revoke", to("revoke_token", each.id)) if each.is_active else cells.BLANK,
        ]
        for each in tokens.tokens_of(viewer.login)
    ]
    headings = ["For", "State", "Made", "Expires", ""]
    context = {
        "has_device": second_factor.device_of(viewer.login) is not None,
        "mails": settings.ITC_MAILS,
        "tokens": Table("Tokens for the API", headings, rows, "You have none."),
    }
    return Page("me", "Settings", context, "me", links=[("Make a token", to("new_token"))])


@page(posts=True)
def mail(request: HttpRequest, viewer: Viewer) -> Page | HttpResponse:
    def apply(given: dict[str, Any]) -> str:
        email, mail_notices = given["email"], given["mail_notices"]
        logins.change_details(viewer.login, email=email, mail_notices=mail_notices)
        return "Your mail settings are saved."

    initial = {"email": viewer.login.email, "mail_notices": viewer.login.mail_notices}
    return _change(request, viewer, MailForm, apply, "Change the mail settings", initial=initial)


@page(posts=True)
def password(request: HttpRequest, viewer: Viewer) -> Page | HttpResponse:
    def apply(given: dict[str, Any]) -> str:
        passwords.change_password(viewer.login, given["new_password"])
        update_session_auth_hash(request, viewer.login)
        return "Your password is changed, and your other sessions are ended."

    return _change(request, viewer, PasswordForm, apply, "Change the password")


@page(posts=True)
def authenticator(request: HttpRequest, viewer: Viewer) -> Page | HttpResponse:
    def remove(given: dict[str, Any]) -> str:
        second_factor.redeem(viewer.login, given["code"])
        second_factor.remove_device(viewer.login)
        return "The authenticator is removed."

    if second_factor.device_of(viewer.login):
        return _change(request, viewer, CodeForm, remove, "Remove the authenticator")
    key = request.session.setdefault(KEY_BEING_ENROLLED, default_key())

    def enrol(given: dict[str, Any]) -> str:
        request.session[PASS_KEY] = second_factor.enrol(viewer.login, key, given["code"])
        del request.session[KEY_BEING_ENROLLED]
        return "The authenticator is set up."

    device = TOTPDevice(user=viewer.login, key=key)
    picture = segno.make(device.config_url).svg_data_uri(scale=4, light="white")
    shown = {"picture": picture, "secret": b32encode(device.bin_key).decode()}
    title = "Set up an authenticator"
    return _change(request, viewer, CodeForm, enrol, title, "authenticator", **shown)


@page(posts=True)
def new_token(request: HttpRequest, viewer: Viewer) -> Page | HttpResponse:
    def apply(given: dict[str, Any]) -> Page:
        _, secret = tokens.create_token(viewer.login, name=given["name"], days=given["days"])
        return Page("token", "Your new token", {"secret": secret, "portal": settings.ITC_URL}, "me")

    return _change(request, viewer, TokenForm, apply, "Make a token")


@page(posts=True)
def revoke_token(request: HttpRequest, viewer: Viewer, token_id: str) -> Page | HttpResponse:
    name = tokens.get_token(viewer.login, token_id).name

    def apply(given: dict[str, Any]) -> str:
        tokens.revoke_token(viewer.login, token_id)
        return "The token is revoked."

    return _change(request, viewer, PlainForm, apply, "Revoke the token", about=name)


@page()
def api_reference(request: HttpRequest, viewer: Viewer) -> Page:
    return Page("api_reference", "API reference", {}, "api_reference")

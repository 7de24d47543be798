"""A user's own settings: mail, password and tokens."""

from collections.abc import Callable
from typing import Any

from django import forms
from django.conf import settings
from django.contrib import messages
from django.contrib.auth import password_validation, update_session_auth_hash
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from settlements.core.access import logins, passwords, second_factor, tokens
from settlements.core.access.queries import has_dual_control
from settlements.core.refusals import Refusal
from settlements.interfaces.portal import cells, fields
from settlements.interfaces.portal.forms import PlainForm, posted
from settlements.interfaces.portal.links import to
from settlements.interfaces.portal.own_keys import approval_context, keys_table
from settlements.interfaces.portal.pages import Page, page
from settlements.interfaces.portal.tables import Table
from settlements.oversight.permissions.viewer import Viewer

WAITS_AFTERWARDS = (
    "Under dual control, your login then has no power until another person approves it."
)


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


class TokenForm(PlainForm):
    name = forms.CharField(label="What it is for")
    days = forms.IntegerField(
        label="Days until it expires",
        initial=tokens.DEFAULT_DAYS,
        min_value=1,
        max_value=tokens.MAX_DAYS,
    )
    password = fields.password()


def change_setting(
    request: HttpRequest,
    viewer: Viewer,
    form: PlainForm,
    apply: Callable[[dict[str, Any]], str | Page],
    title: str,
    template: str = "setting",
    **context: Any,
) -> Page | HttpResponse:
    """Show a settings form. Once it is valid and any password is right, call `apply` on it."""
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


@page(while_waiting=True)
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
        **approval_context(request, viewer),
        "keys": keys_table(viewer),
        "mails": settings.ITC_MAILS,
        "tokens": Table("Tokens for the API", headings, rows, "You have none."),
    }
    links = [("Add a passkey", to("new_passkey"))]
    if not second_factor.device_of(viewer.login):
        links.append(("Set up an authenticator", to("authenticator")))
    if not viewer.is_waiting:
        links.append(("Make a token", to("new_token")))
    return Page("me", "Settings", context, "me", links=links)


@page(posts=True, while_waiting=True)
def mail(request: HttpRequest, viewer: Viewer) -> Page | HttpResponse:
    def apply(given: dict[str, Any]) -> str:
        email, mail_notices = given["email"], given["mail_notices"]
        logins.change_details(viewer.login, email=email, mail_notices=mail_notices)
        return "Your mail settings are saved."

    initial = {"email": viewer.login.email, "mail_notices": viewer.login.mail_notices}
    form = MailForm(posted(request), initial=initial)
    if has_dual_control():
        form.fields["email"].help_text = f"Take care if you change it. {WAITS_AFTERWARDS}"
    return change_setting(request, viewer, form, apply, "Change the mail settings")


@page(posts=True, while_waiting=True)
def password(request: HttpRequest, viewer: Viewer) -> Page | HttpResponse:
    def apply(given: dict[str, Any]) -> str:
        passwords.change_password(viewer.login, given["new_password"])
        update_session_auth_hash(request, viewer.login)
        return "Your password is changed, and your other sessions are ended."

    return change_setting(
        request, viewer, PasswordForm(posted(request)), apply, "Change the password"
    )


@page(posts=True)
def new_token(request: HttpRequest, viewer: Viewer) -> Page | HttpResponse:
    def apply(given: dict[str, Any]) -> Page:
        _, secret = tokens.create_token(viewer.login, name=given["name"], days=given["days"])
        return Page("token", "Your new token", {"secret": secret, "portal": settings.ITC_URL}, "me")

    return change_setting(request, viewer, TokenForm(posted(request)), apply, "Make a token")


@page(posts=True)
def revoke_token(request: HttpRequest, viewer: Viewer, token_id: str) -> Page | HttpResponse:
    name = tokens.get_token(viewer.login, token_id).name

    def apply(given: dict[str, Any]) -> str:
        tokens.revoke_token(viewer.login, token_id)
        return "The token is revoked."

    return change_setting(
        request, viewer, PlainForm(posted(request)), apply, "Revoke the token", about=name
    )


@page()
def api_reference(request: HttpRequest, viewer: Viewer) -> Page:
    return Page("api_reference", "API reference", {}, "api_reference")

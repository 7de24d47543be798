"""The pages that need no login: logging in, and choosing a password through a link."""

from typing import Any

from django import forms
from django.conf import settings
from django.contrib import auth, messages
from django.contrib.auth import views
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse_lazy
from django.views.decorators.http import require_http_methods

from settlements.core.access import limits, lockouts, passkeys
from settlements.core.access.logins import find_login
from settlements.core.access.queries import is_demo, is_waiting
from settlements.core.access.recovery import recovered, request_reset
from settlements.core.refusals import PasskeyNeeded, Refusal
from settlements.interfaces.portal.forms import PlainForm, posted
from settlements.interfaces.portal.passkey_forms import ASK, PasskeyAsked

LOGIN_CHALLENGE = "login_challenge"


class LoginPage(views.LoginView):
    template_name = "portal/outside/login.html"

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        return super().get_context_data(**kwargs) | {
            "title": "Log in",
            "demo": is_demo(),
            "passkey_site": passkeys.site(),
        }

    def post(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        """Checking a password is slow on purpose, so failures from one address are limited."""
        if "passkey" in request.POST:
            return self._with_passkey(request, request.POST["passkey"])
        if not lockouts.is_known_browser(request, request.POST.get("username", "").strip()):
            limits.check(limits.FAILED_LOGINS, request)
        return super().post(request, *args, **kwargs)

    def _with_passkey(self, request: HttpRequest, answer: str) -> HttpResponse:
        try:
            if answer == ASK:
                # Each of these stores a session.
                limits.count(limits.PUBLIC_READS, request)
                challenge = request.session[LOGIN_CHALLENGE] = passkeys.new_challenge()
                raise PasskeyAsked(request, passkeys.options_to_sign(challenge.encode()))
            assertion = passkeys.read_assertion(answer)
            challenge, login = (
                request.session.pop(LOGIN_CHALLENGE, ""),
                find_login(assertion.key.user),
            )
            if not (challenge and assertion.challenge == challenge.encode()):
                raise PasskeyNeeded("The passkey answered an earlier request. Try again.")
            if login is None or not login.is_active or is_waiting(assertion.key.user):
                # Or its owner could have it approved while another person knows its new password.
                raise PasskeyNeeded("This login waits for approval. Log in with its password.")
        except PasskeyAsked as asked:
            return asked.response
        except Refusal as refusal:
            messages.error(request, str(refusal))
            return redirect(request.get_full_path())
        auth.login(request, login, "django.contrib.auth.backends.ModelBackend")
        return redirect(self.get_success_url())

    def form_valid(self, form: Any) -> HttpResponse:
        response = super().form_valid(form)
        lockouts.remember_browser(response, form.get_user().username)
        return response

    def form_invalid(self, form: Any) -> HttpResponse:
        limits.count(limits.FAILED_LOGINS, self.request)
        return super().form_invalid(form)


class ChoosePassword(views.PasswordResetConfirmView):
    template_name = "portal/outside/choose_password.html"
    success_url = reverse_lazy("login")

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        return super().get_context_data(**kwargs) | {"title": "Choose your password"}

    def form_valid(self, form: Any) -> HttpResponse:
        recovered(form.user)
        messages.success(self.request, f"Your password is set. Log in as {form.user.username}.")
        return super().form_valid(form)


class ForgottenForm(PlainForm):
    name = forms.CharField(label="Username or e-mail address", max_length=254)


@require_http_methods(["GET", "HEAD", "POST"])
def forgotten(request: HttpRequest) -> HttpResponse:
    form = ForgottenForm(posted(request))
    if is_sent := settings.ITC_MAILS and form.is_valid():
        limits.count(limits.RESET_REQUESTS, request)
        request_reset(form.cleaned_data["name"])
    context = {
        "title": "Forgotten password",
        "form": form,
        "mails": settings.ITC_MAILS,
        "is_sent": is_sent,
    }
    return render(request, "portal/outside/forgotten.html", context)

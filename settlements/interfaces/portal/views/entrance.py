"""The pages that need no login: logging in, and choosing a password through a link."""

from typing import Any

from django import forms
from django.conf import settings
from django.contrib import messages
from django.contrib.auth import views
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import reverse_lazy
from django.views.decorators.http import require_http_methods

from settlements.core.access import limits, lockouts
from settlements.core.access.queries import is_demo
from settlements.core.access.recovery import recovered, request_reset
from settlements.interfaces.portal.forms import PlainForm, posted


class LoginPage(views.LoginView):
    template_name = "portal/outside/login.html"

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        return super().get_context_data(**kwargs) | {"title": "Log in", "demo": is_demo()}

    def post(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        """Checking a password is slow on purpose, so failures from one address are limited."""
        if not lockouts.is_known_browser(request, request.POST.get("username", "").strip()):
            limits.check(limits.FAILED_LOGINS, request)
        return super().post(request, *args, **kwargs)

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

"""The peer of the portal's pages: Django's own admin, listing the same ledger's events.

This module is at once its settings, its URLs and its WSGI application.
"""

from typing import Any

from itc_ledger import settings
from itc_ledger.settings import *  # noqa: F403

INSTALLED_APPS = [*settings.INSTALLED_APPS, "django.contrib.admin"]
ROOT_URLCONF = __name__
_PROCESSORS = [
    "django.template.context_processors.request",
    "django.contrib.auth.context_processors.auth",
]
settings.TEMPLATES[0] |= {"APP_DIRS": True, "OPTIONS": {"context_processors": _PROCESSORS}}
urlpatterns: list[Any] = []


def application() -> Any:
    from django.core.wsgi import get_wsgi_application

    handler = get_wsgi_application()

    from django.contrib import admin
    from django.db import connection
    from django.urls import path

    from auditing.models import Event
    from settlements.core.access.models import User

    User.objects.filter(username="auditor").update(is_staff=True, is_superuser=True)
    connection.close()  # Before gunicorn forks.
    columns = ("seq", "at", "type", "stream")
    admin.site.register(Event, list_display=columns, list_per_page=50)
    urlpatterns.append(path("admin/", admin.site.urls))
    return handler

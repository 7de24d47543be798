"""Settings. All that differs between ledgers comes from the environment: see docs/operating.md."""

from pathlib import Path

from itc_ledger import home

ITC_HOME = home.find_home()
SECRET_KEY = home.secret_key(ITC_HOME)
DATABASES = {"default": home.database(ITC_HOME)}

INSTALLED_APPS = [
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django_q",
    "auditing",
    "settlements",
]
AUTH_USER_MODEL = "settlements.User"
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"
ROOT_URLCONF = "itc_ledger.urls"
WSGI_APPLICATION = "itc_ledger.wsgi.application"
ALLOWED_HOSTS = ["localhost", "127.0.0.1", "[::1]"]
TIME_ZONE = "UTC"
USE_I18N = False

_PACKAGE = Path(__file__).resolve().parent
# A wheel carries the templates inside this package; a checkout has them beside it.
_TEMPLATES = (_PACKAGE if (_PACKAGE / "templates").is_dir() else _PACKAGE.parent) / "templates"
TEMPLATES = [{"BACKEND": "django.template.backends.django.DjangoTemplates", "DIRS": [_TEMPLATES]}]

Q_CLUSTER = {
    "name": "itc-ledger",
    "orm": "default",
    "broker_class": "settlements.jobs.RunsFirstBroker",
    "workers": 1,
    "queue_limit": 1,
    "timeout": 300,
    # A job's lease starts when it is prefetched, behind at most two others.
    "retry": 960,
    # Outcomes are events, so django-q2 keeps none of its own but failures.
    "save_limit": -1,
    "max_attempts": 5,
    "log_level": "WARNING",
}

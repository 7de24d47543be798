"""Settings. All that differs between ledgers comes from the environment: see docs/operating.md."""

import os
from datetime import timedelta
from pathlib import Path
from typing import Any

from itc_ledger import home, job_queue, logs, network

ITC_HOME = home.find_home()
SECRET_KEY = home.secret_key(ITC_HOME)
_FALLBACKS = os.environ.get("ITC_SECRET_KEY_FALLBACKS", "").split(",")
SECRET_KEY_FALLBACKS = [each.strip() for each in _FALLBACKS if each.strip()]
ITC_SIGNING_KEY_FILE, ITC_MAKES_SIGNING_KEY = home.signing_key(ITC_HOME)
ITC_SEAL_FILE, ITC_SEAL_KEY_FILE, ITC_SEAL_PASSWORD = home.seal()
ITC_TIMESTAMP_CERTIFICATES = home.named_file("ITC_TIMESTAMP_CERTIFICATES")
ITC_TIMESTAMP_URL = network.time_stamping_authority()
DATABASES = {"default": home.database(ITC_HOME) | {"CONN_MAX_AGE": 60, "CONN_HEALTH_CHECKS": True}}

INSTALLED_APPS = [
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.messages",
    "django.contrib.sessions",
    "django.contrib.staticfiles",
    "axes",
    "django_otp",
    "django_otp.plugins.otp_totp",
    "django_q",
    "drf_spectacular_sidecar",
    "auditing",
    "settlements",
]
MIDDLEWARE = [
    "django.middleware.security.SecurityMiddleware",
    "itc_ledger.middleware.log_requests",
    "itc_ledger.middleware.content_security_policy",
    "itc_ledger.middleware.say_when_to_retry",
    "itc_ledger.middleware.answer_monitors",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "itc_ledger.middleware.screen_requests",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "itc_ledger.bodies.read_whole_bodies",
    "itc_ledger.strangers.LimitStrangers",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "axes.middleware.AxesMiddleware",
]
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"
ROOT_URLCONF = "itc_ledger.urls"
WSGI_APPLICATION = "itc_ledger.wsgi.application"
TIME_ZONE = "UTC"
USE_I18N = False
ITC_STRUCTURED_LOGS = logs.is_structured()
LOGGING = logs.configuration(ITC_STRUCTURED_LOGS)

_PACKAGE = Path(__file__).resolve().parent
# A wheel carries the templates inside this package; a checkout has them beside it.
_TEMPLATES = (_PACKAGE if (_PACKAGE / "templates").is_dir() else _PACKAGE.parent) / "templates"
TEMPLATES: list[dict[str, Any]] = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [_TEMPLATES],
        "OPTIONS": {"context_processors": ["django.contrib.messages.context_processors.messages"]},
    }
]
STATIC_URL = "/static/"
STATICFILES_DIRS = [("styles", _PACKAGE.parent / "calculations/reports/styles")]
# Served from where they are installed, so that there is no build step.
WHITENOISE_USE_FINDERS = True

# The address and, where it is https, all that goes with being behind a proxy that ends TLS.
_ADDRESS = network.address()
ITC_URL = _ADDRESS.geturl()
ALLOWED_HOSTS = ["localhost", "127.0.0.1", "[::1]", _ADDRESS.hostname]
CSRF_TRUSTED_ORIGINS = [ITC_URL]
ITC_PROXIES = network.proxies(_ADDRESS)
if _ADDRESS.scheme == "https":
    SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https")
    SECURE_SSL_REDIRECT = SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = True
    SECURE_SSL_HOST = _ADDRESS.netloc
    SECURE_REDIRECT_EXEMPT = ["^healthz$"]
    SECURE_HSTS_SECONDS = 365 * 24 * 3600
    SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = True
ITC_MAX_UPLOAD_BYTES = 500 * 2**20
CSRF_COOKIE_HTTPONLY = True
CSRF_FAILURE_VIEW = "itc_ledger.errors.expired_form"

_MAIL = network.mail()
ITC_MAILS: bool = bool(_MAIL)
vars().update(_MAIL)

AUTH_USER_MODEL = "settlements.User"
AUTHENTICATION_BACKENDS = [
    "axes.backends.AxesStandaloneBackend",
    "django.contrib.auth.backends.ModelBackend",
]
_VALIDATORS = "django.contrib.auth.password_validation"
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": f"{_VALIDATORS}.MinimumLengthValidator", "OPTIONS": {"min_length": 12}},
    {"NAME": f"{_VALIDATORS}.CommonPasswordValidator"},
    {"NAME": f"{_VALIDATORS}.UserAttributeSimilarityValidator"},
]
LOGIN_URL = LOGOUT_REDIRECT_URL = "login"
LOGIN_REDIRECT_URL = "home"
SESSION_ENGINE = "settlements.core.access.sessions"
SESSION_COOKIE_AGE = 12 * 3600
PASSWORD_RESET_TIMEOUT = 3 * 24 * 3600
AXES_FAILURE_LIMIT = 5
AXES_COOLOFF_TIME = timedelta(minutes=15)
AXES_LOCKOUT_PARAMETERS = [["username", "ip_address"]]
AXES_HANDLER = "settlements.core.access.lockouts.Handler"
AXES_USERNAME_CALLABLE = "settlements.core.access.lockouts.counted_name"
AXES_CLIENT_IP_CALLABLE = "settlements.core.access.addresses.client_address"
AXES_LOCKOUT_CALLABLE = "itc_ledger.errors.locked_out"
AXES_RESET_ON_SUCCESS = AXES_DISABLE_ACCESS_LOG = True
AXES_RESET_COOL_OFF_ON_FAILURE_DURING_LOCKOUT = AXES_VERBOSE = False
OTP_TOTP_ISSUER = "ITC Ledger"
# Following a phone's drift would let the window of valid codes wander off.
OTP_TOTP_SYNC = False

REST_FRAMEWORK = {
    "DEFAULT_AUTHENTICATION_CLASSES": ["settlements.interfaces.api.authentication.BearerToken"],
    "DEFAULT_PERMISSION_CLASSES": ["rest_framework.permissions.IsAuthenticated"],
    "DEFAULT_RENDERER_CLASSES": ["settlements.interfaces.api.codec.JsonRenderer"],
    "DEFAULT_PARSER_CLASSES": ["settlements.interfaces.api.codec.JsonParser"],
    "DEFAULT_SCHEMA_CLASS": "drf_spectacular.openapi.AutoSchema",
    "EXCEPTION_HANDLER": "settlements.interfaces.api.errors.handle",
}
SPECTACULAR_SETTINGS = {
    "TITLE": "ITC Ledger",
    "VERSION": "1",
    "OAS_VERSION": "3.1.0",
    "SERVE_INCLUDE_SCHEMA": False,
    "SERVE_AUTHENTICATION": [],
    "POSTPROCESSING_HOOKS": ["settlements.interfaces.api.schema.complete"],
}

Q_CLUSTER = job_queue.CLUSTER

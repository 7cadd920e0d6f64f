"""Settings. Whatever differs between installations comes from the environment."""

from datetime import time
from typing import Any
from urllib.parse import urlsplit

import django_stubs_ext
import environ
from celery.schedules import crontab
from csp.constants import NONE, SELF
from django.core.exceptions import ImproperlyConfigured

from portal.api import settings as api
from portal.production.environment import file_storage, is_production
from portal.runtime import StartupError
from portal.runtime.home import find_home, secret_key
from portal.runtime.postgres import Postgres
from portal.runtime.valkey import Valkey

django_stubs_ext.monkeypatch()
env = environ.Env()

KABINET_HOME = find_home()
IS_PRODUCTION = is_production(env)  # portal.production.checks lists what it insists on
SECRET_KEY = env.str("SECRET_KEY", "") or ("" if IS_PRODUCTION else secret_key(KABINET_HOME))
DEBUG = env.bool("DEBUG", False)

PORT = env.str("PORT", "") or "8000"
SITE_URL = (env.str("SITE_URL", "") or f"http://127.0.0.1:{PORT}").rstrip("/")
ALLOWED_HOSTS = env.list(
    "ALLOWED_HOSTS", default=[urlsplit(SITE_URL).hostname, "127.0.0.1", "localhost"]
)

INSTALLED_APPS = [
    "portal",
    "billing",
    "contracts",
    "notices",
    "offers",
    "market",
    "allauth",
    "allauth.account",
    "allauth.mfa",
    "csp",
    "django_htmx",
    "drf_spectacular",
    "pgtrigger",
    "rest_framework",
    "django.contrib.admin",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.messages",
    "django.contrib.sessions",
    "django.contrib.staticfiles",
]

MIDDLEWARE = [
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "csp.middleware.CSPMiddleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.auth.middleware.LoginRequiredMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "allauth.account.middleware.AccountMiddleware",
    "django_htmx.middleware.HtmxMiddleware",
    "portal.staff.middleware.StaffMiddleware",
    "portal.seal_outage.SealOutageMiddleware",
]

ROOT_URLCONF = "portal.urls"
WSGI_APPLICATION = "portal.wsgi.application"

TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
            ],
        },
    },
]

AUTH_USER_MODEL = "contracts.User"
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": f"django.contrib.auth.password_validation.{name}Validator"}
    for name in ("UserAttributeSimilarity", "MinimumLength", "CommonPassword", "NumericPassword")
]

LANGUAGE_CODE = "uk"
TIME_ZONE = "Europe/Kyiv"
USE_TZ = True

# Signing in and the browser

AUTHENTICATION_BACKENDS = ["allauth.account.auth_backends.AuthenticationBackend"]
LOGIN_URL = ACCOUNT_LOGOUT_REDIRECT_URL = "account_login"
LOGIN_REDIRECT_URL = "cabinet:start"
ACCOUNT_ADAPTER = "portal.cabinet.signin.AccountAdapter"
ACCOUNT_FORMS = {
    "login": "portal.cabinet.signin_forms.SignInForm",
    "reauthenticate": "portal.cabinet.signin_forms.ReauthenticateForm",
    "change_password": "portal.cabinet.signin_forms.ChangePasswordForm",
    "reset_password": "portal.cabinet.signin_forms.ResetPasswordForm",
    "reset_password_from_key": "portal.cabinet.signin_forms.NewPasswordForm",
}
ACCOUNT_LOGIN_METHODS = {"email"}
ACCOUNT_SIGNUP_FIELDS = ["email*", "password1*", "password2*"]
ACCOUNT_USER_MODEL_USERNAME_FIELD = None
ACCOUNT_EMAIL_VERIFICATION = "none"  # nobody chooses their own address
ACCOUNT_EMAIL_UNKNOWN_ACCOUNTS = False
ACCOUNT_RATE_LIMITS = {
    "application": "20/h/ip,8/h/key",
    "compare_offers": "10/m/ip,100/h/ip",
    "login_failed": "10/m/ip,5/5m/key",
}
ACCOUNT_REAUTHENTICATION_METHODS = ("password", "mfa")
PASSWORD_RESET_TIMEOUT = 2 * 60 * 60
MFA_ADAPTER = "portal.cabinet.signin.SecondStepAdapter"
MFA_FORMS = {
    "authenticate": "portal.cabinet.signin_forms.CodeForm",
    "reauthenticate": "portal.cabinet.signin_forms.CodeAgainForm",
    "activate_totp": "portal.cabinet.signin_forms.FirstCodeForm",
}
MFA_ALLOW_UNVERIFIED_EMAIL = True  # the invitation has verified it
MFA_TOTP_ISSUER = urlsplit(SITE_URL).hostname
MFA_TOTP_TOLERANCE = 1
REQUIRE_STAFF_SECOND_STEP = env.bool("REQUIRE_STAFF_SECOND_STEP", False)

SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = SITE_URL.startswith("https://")
if SESSION_COOKIE_SECURE:  # a proxy ends TLS, and tells us the scheme and the visitor's address
    SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https")
    SECURE_SSL_REDIRECT = SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = True
    SECURE_REDIRECT_EXEMPT = [r"^healthz$", r"^metrics$"]  # asked from behind the proxy
    SECURE_SSL_HOST = urlsplit(SITE_URL).netloc
    SECURE_HSTS_SECONDS = 365 * 24 * 60 * 60
    ALLAUTH_TRUSTED_PROXY_COUNT = env.int("TRUSTED_PROXIES", 1)
CSRF_TRUSTED_ORIGINS = [SITE_URL]
CONTENT_SECURITY_POLICY = {
    "DIRECTIVES": {
        "default-src": [SELF],
        "img-src": [SELF, "data:"],
        "object-src": [NONE],
        "base-uri": [NONE],
        "form-action": [SELF],
        "frame-ancestors": [NONE],
    }
}

REST_FRAMEWORK = api.REST_FRAMEWORK
SPECTACULAR_SETTINGS = api.SPECTACULAR_SETTINGS

# Data

DATABASE_URL = env.str("DATABASE_URL", "")
DATABASES = {
    "default": env.db_url_config(DATABASE_URL or Postgres(KABINET_HOME).url())
    | {"CONN_MAX_AGE": 60, "CONN_HEALTH_CHECKS": True}
}
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

# In PostgreSQL, so that every web process sees the same rate limits, even while Redis is down.
CACHES = {
    "default": {"BACKEND": "django.core.cache.backends.db.DatabaseCache", "LOCATION": "cache"},
    # Which alerts were sent. Apart, so that a flood of sign-ins cannot push them out.
    "alerts": {"BACKEND": "django.core.cache.backends.db.DatabaseCache", "LOCATION": "alerts"},
}

MEDIA_ROOT = KABINET_HOME / "files"
FILE_UPLOAD_PERMISSIONS = 0o600
FILE_UPLOAD_DIRECTORY_PERMISSIONS = 0o700
STATIC_URL = "/static/"
WHITENOISE_USE_FINDERS = True  # straight from the packages, with nothing to collect
STORAGES = {
    "default": file_storage(env),
    "staticfiles": {"BACKEND": "django.contrib.staticfiles.storage.StaticFilesStorage"},
}

# Mail

EMAIL_BACKEND = "notices.mail_folder.FolderBackend"
EMAIL_FILE_PATH = KABINET_HOME / "mail"
EMAIL_TIMEOUT = 30
DEFAULT_FROM_EMAIL = SERVER_EMAIL = env.str("DEFAULT_FROM_EMAIL", "") or "kabinet@localhost"
EMAIL_URL = env.str("EMAIL_URL", "")
if EMAIL_URL:
    globals().update(env.email_url("EMAIL_URL"))
NOTICES_SENDER = "billing.documents.announcements.sender"
NOTICES_ADDRESSEES = "contracts.addressees.addressees"
NOTICES_PAGE = "portal.cabinet.links.page_of"
NOTICES_ATTACHMENTS = "billing.documents.announcements.attachments"

# SMS

TURBOSMS_TOKEN = env.str("TURBOSMS_TOKEN", "")
TURBOSMS_SENDER = env.str("TURBOSMS_SENDER", "")
TURBOSMS_VIBER_SENDER = env.str("TURBOSMS_VIBER_SENDER", "")
TURBOSMS_URL = env.str("TURBOSMS_URL", "") or "https://api.turbosms.ua"
_NO_GATEWAY = "notices.sms.absent.NoGateway" if IS_PRODUCTION else "notices.sms.folder.Folder"
SMS_BACKEND = env.str("SMS_BACKEND", "") or (
    "notices.sms.turbosms.TurboSms" if TURBOSMS_TOKEN else _NO_GATEWAY
)
SMS_FILE_PATH = KABINET_HOME / "sms"
SMS_TIMEOUT = 15
SMS_QUIET_FROM = time.fromisoformat(env.str("SMS_QUIET_FROM", "") or "21:00")
SMS_QUIET_UNTIL = time.fromisoformat(env.str("SMS_QUIET_UNTIL", "") or "08:00")

# The seal on PDFs and the signature on warnings

SEAL_CERTIFICATE = env.str("SEAL_CERTIFICATE", "")
SEAL_KEY = env.str("SEAL_KEY", "")
SEAL_PASSWORD = env.str("SEAL_PASSWORD", "")

# Feeds

FEEDS = [name.strip() for name in env.list("FEEDS", default=[])]
if not set(FEEDS) <= {"prices", "nbu", "cpi"}:
    raise ImproperlyConfigured("FEEDS takes prices, nbu and cpi, with commas between them.")
MARKET_OPERATOR_URL = env.str("MARKET_OPERATOR_URL", "") or "https://www.oree.com.ua/index.php/"
NBU_URL = env.str("NBU_URL", "") or "https://bank.gov.ua/NBUStatService/v1/statdirectory/"
FEED_TIMEOUT = 20
FEED_RETRY_PAUSE = 3
IS_DEMO = "contracts.queries.is_demo"

# Tasks

BATCH_SIZE = int(env.str("BATCH_SIZE", "") or 500)
if BATCH_SIZE < 1:
    raise ImproperlyConfigured("BATCH_SIZE must be at least 1.")

REDIS_URL = env.str("REDIS_URL", "")
# Celery has its own name for the scheme of a Unix socket.
CELERY_BROKER_URL = (REDIS_URL or Valkey(KABINET_HOME).url()).replace("unix://", "redis+socket://")
CELERY_BROKER_CONNECTION_RETRY_ON_STARTUP = True
CELERY_BROKER_CONNECTION_MAX_RETRIES = None
CELERY_TIMEZONE = TIME_ZONE
CELERY_TASK_ACKS_LATE = True
CELERY_TASK_IGNORE_RESULT = True
CELERY_TASK_ROUTES = {"billing.tasks.render_pdfs": {"queue": "pdf"}}
CELERY_WORKER_PREFETCH_MULTIPLIER = 1
CELERY_WORKER_HIJACK_ROOT_LOGGER = False
CELERY_WORKER_REDIRECT_STDOUTS = False  # or a traceback is logged a character to a line
CELERY_BEAT_SCHEDULER = "celery.beat:Scheduler"  # keeps no file: every task catches up by itself
CELERY_BEAT_SCHEDULE: dict[str, dict[str, Any]] = {
    # Runs at 01:30 Kyiv time. The later calls do nothing unless that one failed or was missed.
    "daily-run": {"task": "billing.tasks.start_daily_run", "schedule": crontab("30", "1-23")},
    "night": {"task": "portal.tasks.check_night", "schedule": crontab("15")},
    # A call that waited past the next one is dropped: the work itself is listed in PostgreSQL.
    "pdfs": {"task": "billing.tasks.render_pdfs", "schedule": 60, "options": {"expires": 60}},
    "applicants": {
        "task": "billing.tasks.serve_applicants",
        "schedule": 300,
        "options": {"expires": 300},
    },
    "uploads": {"task": "portal.tasks.process_uploads", "schedule": 15, "options": {"expires": 15}},
    "feeds": {"task": "market.tasks.fetch_feeds", "schedule": 60, "options": {"expires": 60}},
    "outbox": {"task": "notices.tasks.send_outbox", "schedule": 30, "options": {"expires": 30}},
    "sms": {"task": "notices.tasks.send_sms", "schedule": 60, "options": {"expires": 60}},
    "sms-statuses": {
        "task": "notices.tasks.poll_sms",
        "schedule": 120,
        "options": {"expires": 120},
    },
}

# Monitoring

METRICS_TOKEN = env.str("METRICS_TOKEN", "")
ALERT_EMAILS = [each.strip() for each in env.list("ALERT_EMAILS", default=[]) if each.strip()]
LOG_FORMAT = env.str("LOG_FORMAT", "") or "plain"
if LOG_FORMAT not in {"plain", "json"}:
    raise StartupError(f"LOG_FORMAT must be plain or json, not {LOG_FORMAT!r}.")
LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {
        "plain": {"()": "portal.monitoring.logs.PlainFormatter"},
        "json": {"()": "portal.monitoring.logs.JsonFormatter"},
    },
    "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": LOG_FORMAT}},
    "root": {"handlers": ["stderr"], "level": env.str("LOG_LEVEL", "WARNING").upper()},
    "loggers": {"django": {"handlers": []}, "fontTools": {"level": "ERROR"}},
}

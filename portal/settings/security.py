"""Keys, signing in, and what the browser is told."""

from urllib.parse import urlsplit

from csp.constants import NONE, SELF

from portal.ops.runtime.home import secret_key
from portal.settings.installation import IS_PRODUCTION, KABINET_HOME, SITE_URL, env, listed

SECRET_KEY = env.str("SECRET_KEY", "") or ("" if IS_PRODUCTION else secret_key(KABINET_HOME))
SECRET_KEY_FALLBACKS = listed("SECRET_KEY_FALLBACKS")
_site_host = urlsplit(SITE_URL).hostname or ""
ALLOWED_HOSTS = listed("ALLOWED_HOSTS") or [_site_host, "127.0.0.1", "localhost"]

AUTH_USER_MODEL = "contracts.User"
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": f"django.contrib.auth.password_validation.{name}Validator"}
    for name in ("UserAttributeSimilarity", "MinimumLength", "CommonPassword", "NumericPassword")
]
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

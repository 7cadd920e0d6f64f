"""Mail, SMS, Vchasno, and the seal on what is sent."""

from datetime import time

from portal.ops.runtime import StartupError
from portal.settings.installation import IS_PRODUCTION, KABINET_HOME, env

# Mail

EMAIL_BACKEND = "notices.mail.folder.FolderBackend"
EMAIL_FILE_PATH = KABINET_HOME / "mail"
EMAIL_TIMEOUT = 30
DEFAULT_FROM_EMAIL = SERVER_EMAIL = env.str("DEFAULT_FROM_EMAIL", "") or "kabinet@localhost"
EMAIL_URL = env.str("EMAIL_URL", "")
if EMAIL_URL:
    globals().update(env.email_url("EMAIL_URL"))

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

# Vchasno

VCHASNO_TOKEN = env.str("VCHASNO_TOKEN", "").strip()
if not (VCHASNO_TOKEN.isascii() and VCHASNO_TOKEN.isprintable()):
    raise StartupError("VCHASNO_TOKEN takes Latin letters, digits and signs.")
VCHASNO_URL = env.str("VCHASNO_URL", "") or "https://edo.vchasno.ua/api/v2"
VCHASNO_TIMEOUT = 60
VCHASNO_PAUSE = 0.1  # before each request: a company may make ten a second

# The seal on PDFs and the signature on warnings

SEAL_CERTIFICATE = env.str("SEAL_CERTIFICATE", "")
SEAL_KEY = env.str("SEAL_KEY", "")
SEAL_PASSWORD = env.str("SEAL_PASSWORD", "")

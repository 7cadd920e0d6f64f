"""Prices and rates fetched from their publishers, and statements from the bank."""

from datetime import date

from portal.ops.runtime import StartupError
from portal.settings.installation import env, listed

FEEDS = listed("FEEDS")
if not set(FEEDS) <= {"prices", "nbu", "cpi"}:
    raise StartupError("FEEDS takes prices, nbu and cpi, with commas between them.")
MARKET_OPERATOR_URL = env.str("MARKET_OPERATOR_URL", "") or "https://www.oree.com.ua/index.php/"
NBU_URL = env.str("NBU_URL", "") or "https://bank.gov.ua/NBUStatService/v1/statdirectory/"
PRIVAT_URL = env.str("PRIVAT_URL", "") or "https://acp.privatbank.ua/api/statements/"
PRIVAT_TOKEN = env.str("PRIVAT_TOKEN", "").strip()
PRIVAT_CLIENT_ID = env.str("PRIVAT_CLIENT_ID", "").strip()
if not (PRIVAT_TOKEN + PRIVAT_CLIENT_ID).isascii():
    raise StartupError("PRIVAT_TOKEN and PRIVAT_CLIENT_ID take Latin letters, digits and signs.")
try:
    PRIVAT_SINCE = date.fromisoformat(since) if (since := env.str("PRIVAT_SINCE", "")) else None
except ValueError:
    raise StartupError("PRIVAT_SINCE takes a date, such as 2026-12-31.") from None
BANK_FEED = "billing.payments.importers.privat_api.fetch_statements"
FEED_TIMEOUT = 20
FEED_RETRY_PAUSE = 3
IS_DEMO = "contracts.queries.is_demo"

"""Prices and rates fetched from their publishers."""

from portal.runtime import StartupError
from portal.settings.installation import env, listed

FEEDS = listed("FEEDS")
if not set(FEEDS) <= {"prices", "nbu", "cpi"}:
    raise StartupError("FEEDS takes prices, nbu and cpi, with commas between them.")
MARKET_OPERATOR_URL = env.str("MARKET_OPERATOR_URL", "") or "https://www.oree.com.ua/index.php/"
NBU_URL = env.str("NBU_URL", "") or "https://bank.gov.ua/NBUStatService/v1/statdirectory/"
FEED_TIMEOUT = 20
FEED_RETRY_PAUSE = 3
IS_DEMO = "contracts.queries.is_demo"

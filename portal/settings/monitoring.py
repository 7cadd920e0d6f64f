"""Metrics, alerts and logs."""

from portal.ops.runtime import StartupError
from portal.settings.installation import env, listed

METRICS_TOKEN = env.str("METRICS_TOKEN", "")
ALERT_EMAILS = listed("ALERT_EMAILS")
LOG_FORMAT = env.str("LOG_FORMAT", "") or "plain"
if LOG_FORMAT not in {"plain", "json"}:
    raise StartupError(f"LOG_FORMAT must be plain or json, not {LOG_FORMAT!r}.")
LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {
        "plain": {"()": "portal.ops.monitoring.logs.PlainFormatter"},
        "json": {"()": "portal.ops.monitoring.logs.JsonFormatter"},
    },
    "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": LOG_FORMAT}},
    "root": {"handlers": ["stderr"], "level": env.str("LOG_LEVEL", "WARNING").upper()},
    "loggers": {"django": {"handlers": []}, "fontTools": {"level": "ERROR"}},
}

"""Celery: its broker, its queues and what beat asks for."""

from typing import Any

from celery.schedules import crontab

from portal.ops.runtime import StartupError
from portal.ops.runtime.redis import Redis
from portal.settings.installation import KABINET_HOME, env
from portal.settings.site import TIME_ZONE


def _every(seconds: int, task: str) -> dict[str, Any]:
    """A call that waited past the next one is dropped: the work itself is listed in PostgreSQL."""
    return {"task": task, "schedule": seconds, "options": {"expires": seconds}}


BATCH_SIZE = int(env.str("BATCH_SIZE", "") or 500)
if BATCH_SIZE < 1:
    raise StartupError("BATCH_SIZE must be at least 1.")

REDIS_URL = env.str("REDIS_URL", "")
# Celery has its own name for the scheme of a Unix socket.
CELERY_BROKER_URL = (REDIS_URL or Redis(KABINET_HOME).url()).replace("unix://", "redis+socket://")
CELERY_BROKER_CONNECTION_RETRY_ON_STARTUP = True
CELERY_BROKER_CONNECTION_MAX_RETRIES = None
CELERY_TIMEZONE = TIME_ZONE
CELERY_TASK_ACKS_LATE = True
CELERY_TASK_IGNORE_RESULT = True
CELERY_TASK_ROUTES = {
    "billing.tasks.render_pdfs": {"queue": "pdf"},
    "billing.tasks.make_reconciliations": {"queue": "pdf"},
}
CELERY_WORKER_PREFETCH_MULTIPLIER = 1
# In kB. WeasyPrint never frees its font features, about 40 kB a PDF, so a process is renewed.
CELERY_WORKER_MAX_MEMORY_PER_CHILD = 400_000
CELERY_WORKER_HIJACK_ROOT_LOGGER = False
CELERY_WORKER_REDIRECT_STDOUTS = False  # or a traceback is logged a character to a line
CELERY_BEAT_SCHEDULER = "celery.beat:Scheduler"  # keeps no file: every task catches up by itself
CELERY_BEAT_SCHEDULE: dict[str, dict[str, Any]] = {
    # Runs at 01:30 Kyiv time. The later calls start nothing unless that one was missed.
    "daily-run": {"task": "billing.tasks.start_daily_run", "schedule": crontab("30", "1-23")},
    "night": {"task": "portal.tasks.check_night", "schedule": crontab("15")},
    "resume-run": _every(60, "billing.tasks.resume_run"),
    "payments": _every(20, "billing.tasks.book_payments"),
    "pdfs": _every(60, "billing.tasks.render_pdfs"),
    "reconciliations": _every(15, "billing.tasks.make_reconciliations"),
    "applicants": _every(300, "billing.tasks.serve_applicants"),
    "uploads": _every(15, "portal.tasks.process_uploads"),
    "bundles": _every(15, "portal.tasks.pack_bundles"),
    "vchasno": _every(60, "portal.tasks.exchange_documents"),
    "work-list": _every(30, "portal.tasks.count_months"),
    "feeds": _every(60, "market.tasks.fetch_feeds"),
    "outbox": _every(30, "notices.tasks.send_outbox"),
    "sms": _every(60, "notices.tasks.send_sms"),
    "sms-statuses": _every(120, "notices.tasks.poll_sms"),
}

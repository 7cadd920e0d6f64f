from contextlib import suppress

from celery import current_app, shared_task
from django.utils import timezone
from kombu.exceptions import OperationalError

from portal.backoffice.uploads.work import work_through_uploads
from portal.monitoring.night import alert_staff, troubles

_AT_ONCE_OR_NEVER = {"max_retries": 0, "socket_connect_timeout": 2, "socket_timeout": 2}


@shared_task
def process_uploads() -> None:
    work_through_uploads(clock=timezone.now)


@shared_task
def check_night() -> None:
    alert_staff(list(troubles(timezone.now())))


def wake_worker() -> None:
    """Only saves the wait for beat, so a broker that is down is no error."""
    broker = current_app.connection_for_write(transport_options=_AT_ONCE_OR_NEVER)
    with suppress(OperationalError), broker:
        process_uploads.apply_async(connection=broker, retry=False)

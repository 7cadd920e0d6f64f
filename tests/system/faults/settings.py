"""For the processes that these tests start: a fixed night, small batches and an eager beat."""

from datetime import datetime

import time_machine

from portal.settings import *  # noqa: F403
from portal.settings import CELERY_BEAT_SCHEDULE as SCHEDULE

time_machine.travel(datetime.fromisoformat("2025-03-17 01:30+02:00").timestamp()).start()

BATCH_SIZE = 2
CELERY_BEAT_SCHEDULE = {"daily-run": SCHEDULE["daily-run"] | {"schedule": 0.2}}

import os

from celery import Celery, signals

from portal.ops.production.startup import exit_unless_fit

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "portal.settings")
os.environ.setdefault("CELERY_SKIP_CHECKS", "1")  # they load every page, and are `check`'s job

app = Celery("kabinet")
app.config_from_object("django.conf:settings", namespace="CELERY")
app.set_default()
app.autodiscover_tasks()
signals.celeryd_init.connect(exit_unless_fit)
signals.beat_init.connect(exit_unless_fit)

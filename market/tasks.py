from celery import shared_task
from django.utils import timezone

from market.feeds.operations import fetch_due


@shared_task(name="market.tasks.fetch_feeds")
def fetch_feeds() -> None:
    fetch_due(now=timezone.now())

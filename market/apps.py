from django.apps import AppConfig
from django.db.models.signals import post_migrate


class MarketConfig(AppConfig):
    name = "market"
    verbose_name = "Ринок і тарифи"

    def ready(self) -> None:
        from market.feeds.models import create_feeds  # Models load after this module.

        post_migrate.connect(create_feeds, sender=self)

from django.apps import AppConfig


class MarketConfig(AppConfig):
    name = "market"
    verbose_name = "Ринок і тарифи"

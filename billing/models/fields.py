from decimal import Decimal

from django.db import models

from core.exact import ZERO


def money_field(label: str) -> "models.DecimalField[Decimal, Decimal]":
    return models.DecimalField(label, max_digits=16, decimal_places=2, default=ZERO)

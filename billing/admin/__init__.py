from billing.admin import (
    broadcasts,
    charges,
    documents,
    fines,
    money,
    money_out,
    payments,
    progress,
    reviews,
    schedules,
    signatures,
)

__all__ = [
    "broadcasts",
    "charges",
    "documents",
    "fines",
    "money",
    "money_out",
    "payments",
    "progress",
    "reviews",
    "schedules",
    "signatures",
]

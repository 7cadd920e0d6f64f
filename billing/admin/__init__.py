from billing.admin import (
    charges,
    documents,
    fines,
    money,
    money_out,
    payments,
    progress,
    reviews,
    schedules,
)

__all__ = [
    "charges",
    "documents",
    "fines",
    "money",
    "money_out",
    "payments",
    "progress",
    "reviews",
    "schedules",
]

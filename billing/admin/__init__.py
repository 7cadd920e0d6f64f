from billing.admin import documents, fines, money, money_out, payments, progress, reviews, schedules

__all__ = [
    "documents",
    "fines",
    "money",
    "money_out",
    "payments",
    "progress",
    "reviews",
    "schedules",
]

from billing.admin import documents, money, progress, reviews

__all__ = ["documents", "money", "progress", "reviews"]

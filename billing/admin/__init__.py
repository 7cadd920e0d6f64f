from billing.admin import documents, fines, money, progress, reviews

__all__ = ["documents", "fines", "money", "progress", "reviews"]

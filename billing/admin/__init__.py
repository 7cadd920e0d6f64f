from billing.admin import documents, money, progress

__all__ = ["documents", "money", "progress"]

from accounting.admin import books, tax

__all__ = ["books", "tax"]

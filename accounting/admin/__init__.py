from accounting.admin import books, bundles, dispatches, tax

__all__ = ["books", "bundles", "dispatches", "tax"]

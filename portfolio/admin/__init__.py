from portfolio.admin import position, purchases

__all__ = ["position", "purchases"]

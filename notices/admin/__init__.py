from notices.admin import deliveries, inbox, preferences, wording

__all__ = ["deliveries", "inbox", "preferences", "wording"]

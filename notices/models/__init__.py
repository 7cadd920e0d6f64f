from notices.models.deliveries import Delivery
from notices.models.notices import Notice, ReadMark
from notices.models.preferences import Preference
from notices.models.wording import Wording

__all__ = ["Delivery", "Notice", "Preference", "ReadMark", "Wording"]

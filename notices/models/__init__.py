from notices.models.broadcasts import Broadcast
from notices.models.deliveries import Attempt, Delivery, Pause
from notices.models.feeds import CalendarFeed
from notices.models.notices import Notice, ReadMark
from notices.models.preferences import OptOut, Preference
from notices.models.wording import Wording

__all__ = [
    "Attempt",
    "Broadcast",
    "CalendarFeed",
    "Delivery",
    "Notice",
    "OptOut",
    "Pause",
    "Preference",
    "ReadMark",
    "Wording",
]

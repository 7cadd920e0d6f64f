from datetime import date

from core.hours import month_of
from market.models import InputChange


def mark_for_rebilling(
    contract_id: int, *, first: date, last: date | None = None, visible_date: date | None = None
) -> None:
    """Has the next run look again at the months from `first` on, billed or advanced already.

    Call it with every change to a contract's dates, offers, sites or forecasts.
    """
    InputChange.objects.create(
        contract_id=contract_id,
        first_month=month_of(first),
        last_month=last and month_of(last),
        affects_advances=True,
        visible_date=visible_date,
    )

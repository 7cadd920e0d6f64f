"""The supplier's trader buys a base block a month ahead, and takes tomorrow's position."""

from datetime import date

from contracts.models import Contract, PortfolioPurchase, User
from contracts.rules import Rules
from core.hours import DAY, Period, add_months, last_day_of
from portal.demo.cast import DEALS
from portal.demo.logins import TRADER
from portfolio.position.changes import find_changes, take_position
from portfolio.position.curves import build_position
from portfolio.purchases import enter_purchase, spread_purchase

BLOCK_WH, KOPECKS_PER_MWH = 60_000, 480_000
AT_COST = ("cost-plus", "split-prepayment")  # the offers whose price follows what was bought


def trade(rules: Rules, *, today: date) -> None:
    takers = Contract.objects.filter(number__in=[d.number for d in DEALS if d.offer in AT_COST])
    for month in (add_months(today, 0), add_months(today, 1)):
        if not PortfolioPurchase.objects.filter(month=month).exists():
            [purchase] = enter_purchase(
                deal="Вигаданий лот",
                segment="bilateral",
                first_day=month,
                last_day=last_day_of(month),
                profile=[BLOCK_WH] * 24,
                price=KOPECKS_PER_MWH,
            )
            spread_purchase(purchase, list(takers), today=today)
    position = build_position(Period(today + DAY, today + 2 * DAY), rules=rules, today=today)
    if (trader := User.objects.filter(email=TRADER).first()) and not find_changes(position):
        take_position(position, user=trader)

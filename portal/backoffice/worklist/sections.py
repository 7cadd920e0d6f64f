"""The admin's lists, grouped by a clerk's work instead of by Django app."""

from collections.abc import Iterable
from typing import Any

RECORDS = "Службові записи"  # takes every model that is not named here
SECTIONS = {
    "Закриття місяця": "upload hold release billingmonth run sharedcost idlecost exportexcess",
    "Споживачі й договори": (
        "consumer contract site subscription application applicationsite contractchange ending"
        " termsnotice"
    ),
    "Документи й санкції": "document remark fine othercharge disconnectionwarning",
    "Гроші": (
        "payment account demand obligation outgoingpayment repaymentschedule transaction"
        " openingbalance"
    ),
    "Обсяги": "meterdata meterreport forecast purchaseschedule purchase profile",
    "Ціни й пропозиції": "offer offerversion rate dayaheadprices imbalanceprices tariffchange feed",
    "Повідомлення": "broadcast notice delivery wording",
    "Налаштування й доступ": (
        "supplier billingsettings calendarday user group membership invitation activity logentry"
    ),
}
Entry = dict[str, Any]


def sections(app_list: Iterable[Entry]) -> dict[str, list[Entry]]:
    """`app_list` is Django's own, so it holds only what the user may open."""
    left = {model["object_name"].lower(): model for app in app_list for model in app["models"]}
    grouped = {
        title: [left.pop(name) for name in names.split() if name in left]
        for title, names in SECTIONS.items()
    }
    grouped[RECORDS] = sorted(left.values(), key=lambda model: str(model["name"]))
    return {title: models for title, models in grouped.items() if models}

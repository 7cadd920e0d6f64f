"""The hub of settings: a card for each page that the person may open."""

from contextlib import suppress
from dataclasses import dataclass

from django.http import HttpResponse
from django.shortcuts import render
from django.urls import NoReverseMatch, path, reverse

from contracts.access import Action, may
from contracts.models import Contract
from portal.cabinet.guard import CabinetRequest, contract_page, sees_whole_contract


@dataclass(frozen=True)
class Card:
    route: str
    title: str
    text: str
    needs: Action = Action.VIEW
    for_branches: bool = False

    def url(self, contract: Contract) -> str | None:
        for args in ([contract.pk], []):
            with suppress(NoReverseMatch):
                return reverse(self.route, args=args)
        return None


COMPANY_CARDS = (
    Card("cabinet:people", "Люди", "Хто має доступ, ролі та запрошення.", Action.MANAGE_PEOPLE),
    Card("cabinet:activity", "Журнал дій", "Хто, що й коли зробив.", Action.MANAGE_PEOPLE),
    Card("cabinet:tokens", "Токени API", "Доступ для ваших програм.", Action.MANAGE_TOKENS),
)
OWN_CARDS = (
    Card("cabinet:profile", "Профіль", "Ваше ім’я та телефон.", for_branches=True),
    Card("cabinet:channels", "Канали повідомлень", "Про що вам писати поштою та в SMS."),
    Card("cabinet:calendar", "Календар строків", "Оплати й прогнози у вашому календарі."),
    Card("account_change_password", "Пароль", "Змінити пароль до кабінету.", for_branches=True),
    Card(
        "mfa_index", "Двоетапний вхід", "Код із застосунку на додачу до пароля.", for_branches=True
    ),
)


@contract_page(for_branches=True)
def settings(request: CabinetRequest, contract: Contract) -> HttpResponse:
    groups = {
        heading: [
            (card, url)
            for card in cards
            if card.for_branches or sees_whole_contract(request)
            if may(request.membership, card.needs) and (url := card.url(contract))
        ]
        for heading, cards in (("Компанія", COMPANY_CARDS), ("Особисті", OWN_CARDS))
    }
    return render(request, "cabinet/settings.html", {"groups": groups})


urlpatterns = [path("settings/", settings, name="settings")]

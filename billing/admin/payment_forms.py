from collections import defaultdict
from decimal import Decimal
from typing import Any

from django import forms
from django.core.exceptions import ValidationError

from billing.models import Purse
from billing.payments.importers.statement import party_code
from billing.payments.moves import Place, Shares
from contracts.models import Contract
from core.admin_tools import ParsedField, ReasonForm
from tables import dates
from tables.cells import Limited
from tables.numbers import Number
from tables.problems import BadValue, quoted

_MONEY = Number(2, most=10**10, suffix="грн")


def _contract(number: str) -> Contract:
    contract = Contract.objects.filter(number=number.removeprefix("№").strip()).first()
    if contract is None:
        raise BadValue(f"договору {quoted(number)} немає")
    return contract


def _part_field() -> ParsedField:
    return ParsedField(_MONEY, label="Сума, грн", required=False, help_text="Порожньо — уся сума.")


class AcceptForm(forms.Form):
    contract = ParsedField(_contract, label="Номер договору")
    remember = forms.BooleanField(
        label="Запам’ятати: цей платник платить за цим договором",
        required=False,
        help_text="Наступні його платежі не чекатимуть, якщо призначення цьому не суперечить."
        " Не позначайте для казначейства чи банку, що платять за багатьох.",
    )


class AssignForm(AcceptForm, ReasonForm):
    purse = forms.ChoiceField(label="Розрахунки", choices=Purse.choices)
    amount = _part_field()
    field_order = ("contract", "purse", "amount", "reason", "remember")


class ReverseForm(ReasonForm):
    """Its `initial` has the payment's `shares`, which are the choices."""

    source = forms.TypedChoiceField(label="Звідки")
    amount = _part_field()
    field_order: Any = ("source", "amount")

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        shares = self.initial["shares"]
        places = {f"{place.contract.pk}-{place.purse}": place for place in shares}
        self.fields["source"] = forms.TypedChoiceField(
            label="Звідки",
            choices=[(key, shares[place]) for key, place in places.items()],
            coerce=places.__getitem__,
        )


class MoveForm(ReverseForm):
    contract = ParsedField(
        _contract, label="На договір", required=False, help_text="Порожньо — на той самий."
    )
    purse = forms.ChoiceField(label="На розрахунки", choices=Purse.choices)
    field_order = ("source", "contract", "purse", "amount")


class SplitForm(ReasonForm):
    shares = forms.CharField(
        label="Частини",
        widget=forms.Textarea({"rows": 6}),
        help_text="Рядок на договір: «1001; 2 500,00». Щоб зарахувати частину на інші розрахунки,"
        " допишіть «; санкції» або «; електроенергія».",
    )
    field_order = ("shares",)

    def clean_shares(self) -> Shares:
        shares: Shares = defaultdict(Decimal)
        for index, line in enumerate(self.cleaned_data["shares"].splitlines(), start=1):
            try:
                if line.strip():
                    place, amount = self._share(line)
                    shares[place] += amount
            except BadValue as error:
                raise ValidationError(f"Рядок {index}: {error}.", code="invalid") from None
        return shares

    def _share(self, line: str) -> tuple[Place, Decimal]:
        number, amount, word, *extra = (*map(str.strip, line.split(";")), "", "")
        purses = {"": self.initial["purse"], "санкції": "sanctions", "електроенергія": "energy"}
        if not amount or any(extra) or word.lower() not in purses:
            raise BadValue("потрібні номер договору й сума через крапку з комою")
        return Place(_contract(number), purses[word.lower()]), Decimal(_MONEY(amount))


class EntryForm(ReasonForm):
    paid_date = ParsedField(dates.day, label="Дата надходження", help_text="Наприклад: 31.12.2026")
    amount = ParsedField(_MONEY, label="Сума, грн")
    purse = forms.ChoiceField(label="На рахунок", choices=Purse.choices)
    payer_edrpou = ParsedField(party_code, label="Код платника", required=False)
    payer_name = ParsedField(Limited(255), label="Платник")
    purpose = ParsedField(
        Limited(2000),
        label="Призначення",
        widget=forms.Textarea({"rows": 3}),
        help_text="Дослівно як у банку: тоді виписка не додасть цей платіж удруге.",
    )
    number = ParsedField(Limited(100), label="Номер платіжного документа", required=False)
    reference = ParsedField(Limited(100), label="Ідентифікатор у банку", required=False)
    is_another = forms.BooleanField(label="Такий платіж уже є, а це ще один", required=False)
    field_order = (
        *("paid_date", "amount", "purse", "payer_edrpou", "payer_name", "purpose", "number"),
        *("reference", "is_another"),
    )

"""Reading a document that corrects a month: what was, what is now, and why."""

from collections import Counter
from collections.abc import Iterator
from copy import copy
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property

from billing.documents.payment_details import left_to_pay
from billing.models import Document
from billing.models.details import ActDetails, CorrectionDetails, PurchaseDetails
from billing.models.kinds import KINDS
from core.formats import format_date, format_kwh, format_money, format_uah
from offers.language.names import TARIFFS

Kind = Document.Kind
_MONEY = {"net": "Без ПДВ", "vat": "ПДВ", "withheld": "Утримано податків", "total": "Усього"}
_SITE_INPUTS = {
    "meter": "дані обліку",
    "schedule": "графік закупівлі",
    "forecast_version": "прогноз",
    "period": "дні постачання",
    "network": "оператора або клас напруги",
    "group": "групу обліку",
    "export_cap_wh": "межу оплачуваного відпуску",
    "is_storage": "ознаку установки зберігання",
    "distribution": "порядок оплати розподілу",
    "later": "умови приєднання всередині місяця",
}
_MONTH_INPUTS = {
    "market": "Уточнено ринкові ціни або профіль споживання.",
    "other_markets": "Уточнено ринкові ціни місяця, з яким порівнюють.",
    "purchases": "Уточнено закупівлі електроенергії для договору.",
    "parameters": "Змінено індивідуальні умови ціни.",
    "changes": "Ціну змінено додатковою угодою.",
    "expects": "Очікувані показники замінено фактичними.",
    "pays_transmission": "Змінено порядок оплати передачі.",
    "pays_distribution": "Змінено порядок оплати розподілу.",
}


@dataclass(frozen=True)
class Figure:
    label: str
    before: str
    after: str
    difference: str


def is_correction(document: Document) -> bool:
    return bool(document.spec.correction_subject and CorrectionDetails(document).before)


def whole_month(document: Document) -> Document:
    """For display: a correction with the month's whole sums in place of its differences."""
    if not is_correction(document):
        return document
    whole, after = copy(document), CorrectionDetails(document).after
    for name in _MONEY:
        setattr(whole, name, Decimal(after[name]))
    whole.volume_wh = after["volume_wh"]
    if taxes := PurchaseDetails(document).taxes:
        parts = [
            PurchaseDetails(each).taxes for each in (*Correction(document).corrected, document)
        ]
        amounts = {name: sum(Decimal(part[name]["amount"]) for part in parts) for name in taxes}
        whole.details = dict(document.details)
        PurchaseDetails(whole).taxes = {
            name: {**tax, "amount": str(amounts[name])} for name, tax in taxes.items()
        }
    return whole


def latest_correction(document: Document) -> Document | None:
    """The last of those that have corrected this document since it was issued."""
    kind = Kind.ADJUSTMENT if document.kind == Kind.ACT else document.kind
    if not KINDS[kind].correction_subject:
        return None
    later = Document.objects.filter(
        contract=document.contract_id, month=document.month, kind=kind, pk__gt=document.pk
    )
    return later.select_related("offer_version").order_by("pk").last()


@dataclass(frozen=True)
class Correction:
    document: Document

    @cached_property
    def corrected(self) -> list[Document]:
        numbers = CorrectionDetails(self.document).corrects
        return list(Document.objects.filter(number__in=numbers).order_by("pk"))

    @property
    def summary(self) -> str:
        document = self.document
        before, after = map(format_uah, self._read_sums("total"))
        return (
            f"{document.spec.correction_subject} за місяць"
            f" {'зросла' if document.total > 0 else 'зменшилася'}"
            f" на {format_uah(abs(document.total))}: було {before}, стало {after}."
        )

    @property
    def figures(self) -> list[Figure]:
        """The total is last."""
        figures = []
        if self.document.volume_wh is not None:
            old, new = map(int, self._read_sums("volume_wh"))
            change = _plus(new - old) + format_kwh(new - old, 3)
            figures.append(Figure("Обсяг, кВт·год", format_kwh(old, 3), format_kwh(new, 3), change))
        sums = {name: self._read_sums(name) for name in _MONEY}
        for name, (was, now) in sums.items():
            if name == "total" or (any(sums[name]) and sums[name] != sums["total"]):
                shown = (
                    format_money(was),
                    format_money(now),
                    _plus(now - was) + format_money(now - was),
                )
                figures.append(Figure(f"{_MONEY[name]}, грн", *shown))
        return figures

    @property
    def settlement(self) -> list[tuple[str, Decimal]]:
        """What stands between the difference and the sum to pay."""
        details = ActDetails(self.document)
        trend = "зросло" if details.set_off > 0 else "зменшилося"
        parts = [
            (f"Зарахування зустрічних вимог {trend} на", abs(details.set_off)),
            ("Оплачено раніше внесеними коштами", details.paid),
        ]
        return [(label, amount) for label, amount in parts if amount]

    @property
    def outcome(self) -> str:
        """What it meant for the consumer's money on the day of issue."""
        document = self.document
        due = format_date(document.due_date) if document.due_date else ""
        if document.kind == Kind.PAYOUT:
            if due:
                return f"Постачальник перерахує ще {format_uah(document.total)} до {due}."
            return (
                "Якщо попередню суму вже виплачено, різницю буде утримано з наступних виплат"
                " або виставлено окремим рахунком."
            )
        if document.kind == Kind.PURCHASE:
            return "Різницю враховано в зарахуванні зустрічних вимог або у виплаті за цей місяць."
        if to_pay := left_to_pay(document):
            return f"Просимо доплатити за електроенергію {format_uah(to_pay)} до {due}."
        if document.claim < 0:
            return (
                f"На вашу користь зараховано {format_uah(-document.claim)}: ця сума погашає"
                " борг за електроенергію, а решта стає переплатою."
            )
        if document.kind == Kind.OFFSET and not document.claim:
            return "Різницю враховано в акті коригування за цей місяць."
        return "Різницю вже покрито, доплачувати нічого не потрібно."

    @cached_property
    def causes(self) -> list[str]:
        if self.document.kind == Kind.OFFSET and self.document.claim > 0:
            return ["Відпуск тепер покриває меншу частину спожитого, тому різниця стає боргом."]
        if self.document.spec.settles_export:
            return ["Перераховано вартість спожитої або відпущеної електроенергії за місяць."]
        if not self.document.inputs:
            return ["Договір більше не охоплює цей місяць."]
        previous = self.corrected[-1]
        if not previous.inputs:
            return ["Договір знову охоплює цей місяць."]
        old, new = previous.inputs, self.document.inputs
        causes = [*_site_causes(previous, self.document)]
        causes += [text for name, text in _MONTH_INPUTS.items() if old.get(name) != new.get(name)]
        if old["rates"] != new["rates"] and _tariffs(previous) != _tariffs(self.document):
            causes.append("Змінено тарифи, що входять у ціну.")
        return causes or ["Уточнено ставки або умови, за якими визначено ціну."]

    def _read_sums(self, name: str) -> tuple[Decimal, Decimal]:
        details = CorrectionDetails(self.document)
        return Decimal(details.before[name]), Decimal(details.after[name])


def _site_causes(previous: Document, document: Document) -> Iterator[str]:
    old, new = ({site["eic"]: site for site in d.inputs["sites"]} for d in (previous, document))
    was, now = _volumes(previous), _volumes(document)
    for eic in old | new:
        if eic not in old or eic not in new:
            what = "додано до розрахунку" if eic in new else "вилучено з розрахунку"
        elif "readings" in old[eic] and "readings" not in new[eic]:
            what = "обсяг за показами лічильників замінено даними обліку"
        elif changed := [v for k, v in _SITE_INPUTS.items() if old[eic].get(k) != new[eic].get(k)]:
            what = f"уточнено {', '.join(changed)}"
        else:
            continue
        if was[eic] != now[eic]:
            what += f"; було {format_kwh(was[eic])}, стало {format_kwh(now[eic])} кВт·год"
        yield f"Об’єкт {eic}: {what}."


def _volumes(document: Document) -> Counter[str]:
    volumes: Counter[str] = Counter()
    for line in document.quote.lines:
        if line.kind != "network":
            volumes.update(line.volumes)
    return volumes


def _tariffs(document: Document) -> set[tuple[str, str]]:
    figures = (item for line in document.quote.lines for item in line.price.figures.items())
    return {(name, value) for name, value in figures if name in TARIFFS}


def _plus(value: Decimal | int) -> str:
    return "+" if value > 0 else ""

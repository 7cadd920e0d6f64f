"""What the consumer is told about a change."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal

from contracts.models import Contract, ContractChange, TermsNotice
from core.formats import format_date, format_short_price
from lifecycle.changing.new_terms import TermsChange
from market.models import Rate
from notices.events import Draft, Event
from offers.authoring.description import Difference

DECISION = Event(
    name="contract_change",
    title="Рішення щодо зміни договору",
    is_legal=True,
    subject="$change: $verdict",
    body="$change за договором № $contract: $verdict.\n$details",
    placeholders={
        "change": ("що змінюється", "Додавання об’єкта"),
        "verdict": ("підтверджено, відхилено чи скасовано", "підтверджено"),
        "details": ("зміст, дата й коментар", "Діє з 01.03.2026."),
    },
)
NEW_TERMS = Event(
    name="terms_change",
    title="Нова версія комерційної пропозиції",
    is_legal=True,
    by_sms=True,
    subject="Зміна умов договору з $start",
    body="З $start змінюються умови пропозиції «$offer».\n\n$differences\n\n$rights",
    sms="Договір $contract: нові умови з $start. Подробиці в кабінеті",
    placeholders={
        "start": ("перший день нових умов", "01.04.2026"),
        "offer": ("назва пропозиції", "Фіксована ціна"),
        "differences": ("що змінюється", "Договірна ціна: було «6,60», стане «7,00»."),
        "rights": ("як і доки можна заперечити", "Заперечити можна по 10.03.2026 включно."),
    },
)
TERMS_WITHDRAWN = Event(
    name="terms_withdrawn",
    title="Нову версію комерційної пропозиції відкликано",
    is_legal=True,
    subject="Умови договору з $start не зміняться",
    body="Постачальник відкликав зміну умов пропозиції «$offer», оголошену з $start."
    " За договором № $contract і далі діють нинішні умови. $objection",
    placeholders={
        "start": ("з якого дня мали діяти нові умови", "01.04.2026"),
        "offer": ("назва пропозиції", "Фіксована ціна"),
        "objection": ("що робити тим, хто заперечив", "Відповідати не потрібно."),
    },
)
NEW_TARIFF = Event(
    name="tariff_change",
    title="Зміна регульованого тарифу",
    is_legal=True,
    subject="Новий тариф на $service з $start",
    body="Регульований тариф на $service змінюється з $old на $new грн/МВт·год без ПДВ."
    " За договором № $contract він застосовується з $start."
    " Відповідати на це повідомлення не потрібно.",
    placeholders={
        "service": ("послуга", "передачу"),
        "old": ("попередній тариф", "500,00"),
        "new": ("новий тариф", "600,00"),
        "start": ("з якого дня його платить споживач", "01.04.2026"),
    },
)


def decision_notice(change: ContractChange) -> Draft:
    details = [change.summary]
    if change.status == ContractChange.Status.CONFIRMED:
        is_removal = change.kind == ContractChange.Kind.REMOVE_SITE
        when = "Останній день постачання —" if is_removal else "Діє з"
        details.append(f"{when} {format_date(change.effective_date)}.")
    if change.decision_note:
        details.append(f"Коментар постачальника: {change.decision_note}")
    return Draft(
        event=DECISION,
        contract_id=change.contract_id,
        key=f"change:{change.pk}:{change.status}",
        values={
            "change": change.get_kind_display(),
            "verdict": change.get_status_display(),
            "details": "\n".join(details),
        },
    )


def terms_notice(
    notice: TermsNotice, change: TermsChange, differences: Sequence[Difference]
) -> Draft:
    lines = (f"{each.label}: було «{each.was}», стане «{each.now}»." for each in differences)
    return Draft(
        event=NEW_TERMS,
        contract_id=notice.contract_id,
        key=f"terms:{notice.version_id}:{notice.contract_id}",
        values={
            "start": format_date(change.first_day),
            "offer": notice.previous.terms.title,
            "differences": "\n".join(lines),
            "rights": _rights(notice, change),
        },
    )


def withdrawal_notice(notice: TermsNotice) -> Draft:
    objection = "Якщо ви хочете залишитися попри своє заперечення, повідомте постачальника."
    return Draft(
        event=TERMS_WITHDRAWN,
        contract_id=notice.contract_id,
        key=f"terms-withdrawn:{notice.version_id}:{notice.contract_id}",
        values={
            "start": format_date(notice.version.valid_from),
            "offer": notice.previous.terms.title,
            "objection": objection if notice.objected_date else "Відповідати не потрібно.",
        },
    )


def describe_objection(change: TermsChange, today: date) -> str:
    """What an objection sent today does."""
    start = change.agreement.contract.start_date
    if change.first_day == start and today < start:
        return "договір припиниться без штрафу, а постачання не почнеться"
    last_day = format_date(change.last_day_if_objected(today))
    return f"договір припиниться без штрафу, а останнім днем постачання буде {last_day}"


def tariff_notice(contract: Contract, rate: Rate, *, old: Decimal, start: date) -> Draft:
    network = f"розподіл ({rate.operator}, клас напруги {rate.voltage_class})"
    return Draft(
        event=NEW_TARIFF,
        contract_id=contract.pk,
        key=f"tariff:{rate.pk}:{start}:{contract.pk}",
        values={
            "service": network if rate.name == "distribution" else "передачу",
            "old": format_short_price(old),
            "new": format_short_price(rate.value),
            "start": format_date(start),
        },
    )


def _rights(notice: TermsNotice, change: TermsChange) -> str:
    if notice.deadline is None:
        return "Постачання за цією пропозицією почнеться для вас уже на нових умовах."
    return (
        f"Якщо ви не згодні, подайте заперечення по {format_date(notice.deadline)} включно"
        f" в розділі «Договір» кабінету. Тоді {describe_objection(change, notice.sent_date)}."
        " Без заперечення нові умови вважаються прийнятими."
    )

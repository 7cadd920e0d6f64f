"""What the consumer is told about a change."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal

from contracts.models import Contract, ContractChange, TermsNotice
from market.formats import format_date, format_number
from market.hours import DAY
from market.models import Rate
from notices.outbox import Draft
from offers.description import Difference

_SERVICES = {"transmission": "передачу", "distribution": "розподіл"}


def decision_notice(change: ContractChange) -> Draft:
    lines = [change.summary]
    if change.status == ContractChange.Status.CONFIRMED:
        is_removal = change.kind == ContractChange.Kind.REMOVE_SITE
        when = "Останній день постачання —" if is_removal else "Діє з"
        lines.append(f"{when} {format_date(change.effective_date)}.")
    if change.decision_note:
        lines.append(f"Коментар постачальника: {change.decision_note}")
    return _draft(
        change.contract,
        key=f"change:{change.pk}:{change.status}",
        event="contract_change",
        subject=f"{change.get_kind_display()}: {change.get_status_display()}",
        lines=lines,
    )


def terms_notice(notice: TermsNotice, differences: Sequence[Difference]) -> Draft:
    start, title = notice.version.valid_from, notice.previous.terms.title
    lines = [
        f"З {format_date(start)} змінюються умови пропозиції «{title}».",
        *(f"{each.label}: було «{each.old}», стане «{each.new}»." for each in differences),
    ]
    if notice.deadline:
        lines.append(
            f"Якщо ви не згодні, подайте заперечення по {format_date(notice.deadline)} включно"
            " в розділі «Договір» кабінету. Тоді договір припиниться без штрафу, а останнім днем"
            f" постачання буде {format_date(start - DAY)}."
            " Без заперечення нові умови вважаються прийнятими."
        )
    else:
        lines.append("Постачання за цією пропозицією почнеться для вас уже на нових умовах.")
    return _draft(
        notice.contract,
        key=f"terms:{notice.version_id}:{notice.contract_id}",
        event="terms_change",
        subject=f"Зміна умов договору з {format_date(start)}",
        lines=lines,
    )


def tariff_notice(contract: Contract, rate: Rate, *, old: Decimal, start: date) -> Draft:
    service = _SERVICES[rate.name]
    network = f" ({rate.operator}, клас напруги {rate.voltage_class})" if rate.operator else ""
    return _draft(
        contract,
        key=f"tariff:{rate.pk}:{start}:{contract.pk}",
        event="tariff_change",
        subject=f"Новий тариф на {service} з {format_date(start)}",
        lines=[
            f"Регульований тариф на {service}{network} змінюється з {_figure(old)}"
            f" на {_figure(rate.value)} грн/МВт·год без ПДВ.",
            f"За вашим договором він застосовується з {format_date(start)}."
            " Відповідати на це повідомлення не потрібно.",
        ],
    )


def _figure(value: Decimal) -> str:
    return format_number(value, 2 if value == round(value, 2) else None)


def _draft(contract: Contract, *, key: str, event: str, subject: str, lines: list[str]) -> Draft:
    return Draft(
        contract_id=contract.pk,
        key=key,
        event=event,
        subject=subject,
        body="\n".join(lines),
        email=contract.consumer.email,
    )

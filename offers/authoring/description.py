"""An offer as a consumer reads it, generated from its terms, and what changed between two."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from core.formats import format_number, format_quantity
from offers.authoring.wording import (
    by_day,
    days,
    months,
    on_day,
    percent,
    within,
    working_days,
)
from offers.eligibility import conditions
from offers.pricing.disclosure import NOT_SHOWN, UNDISCLOSED_LABEL, disclose_formula
from offers.pricing.explanation import definitions_behind, in_words
from offers.terms import MARGIN, CorrectionWindow, LeavingFine, PaidThrough, Price, Terms

ABSENT = "—"
LATE_PAYMENT = "Прострочення оплати"

_PAID = {"supplier": "через постачальника", "direct": "безпосередньо оператору"}
_ESTIMATES = {
    "daily_average": "середньодобове споживання (закриті місяці: до {count})",
    "last_declared": "останній заявлений обсяг",
    "last_actual": "фактичний обсяг останнього закритого місяця",
}
_CHARGES = {"penalty": "пеня", "interest": "річні", "inflation": "інфляційні втрати"}
_ACCOUNTS = {"energy": "рахунок за електроенергію", "sanctions": "поточний рахунок постачальника"}
_STARTS = {
    "on_registration": "щойно адміністратор комерційного обліку зареєструє об’єкти",
    "next_day": "наступного дня після отримання заяви",
    "next_month": "з першого числа місяця",
}
_RUNS = {
    "twelve_months": "12 місяців, з автоматичним продовженням",
    "calendar_year": "до 31 грудня, з автоматичним продовженням на рік",
    "indefinitely": "безстроково, до зміни постачальника",
}


class Clause(NamedTuple):
    label: str
    text: str


@dataclass(frozen=True)
class Chapter:
    title: str
    rows: list[Clause]


class Difference(NamedTuple):
    label: str
    was: str
    now: str


Rows = Iterator[tuple[str, str]]


def describe(terms: Terms) -> list[Chapter]:
    parts = {
        "Ціна": _price(terms),
        "Передоплата": _advances(terms),
        "Прогноз споживання": _forecasts(terms),
        "Коригування прогнозу": _corrections(terms),
        "Остаточний розрахунок": _settlement(terms),
        "Купівля відпущеної енергії": _net_billing(terms),
        LATE_PAYMENT: describe_late_payment(terms),
        "Штрафи": _fines(terms),
        "Хто може приєднатися": _who_may_join(terms),
        "Строк дії": _term(terms),
        "Повідомлення та зміна умов": _notices(terms),
    }
    sections = (
        Chapter(title, [Clause(_upper(label), _upper(text)) for label, text in rows])
        for title, rows in parts.items()
    )
    return [section for section in sections if section.rows]


def differences(old: Terms, new: Terms) -> list[Difference]:
    was, now = _by_label(old), _by_label(new)
    pairs = (Difference(key, was.get(key, ABSENT), now.get(key, ABSENT)) for key in now | was)
    changes = [pair for pair in pairs if pair.was != pair.now]
    # A hidden margin that changes is still a new price, of which consumers must be told.
    if (old.hides_margin or new.hides_margin) and _read_margin(old) != _read_margin(new):
        changes.append(Difference(f"Ціна: {UNDISCLOSED_LABEL}", NOT_SHOWN, "змінюється"))
    return changes


def _read_margin(terms: Terms) -> list[object]:
    formulas = [price[MARGIN].formula for price in terms.prices if MARGIN in price]
    names = terms.collect_texts(formulas)
    values = {name: each.value for name, each in terms.parameters.items() if name in names}
    return [formulas, values, {name: terms.formulas.get(name) for name in names}]


def alters_conditions(changes: Iterable[Difference]) -> bool:
    """A new title or summary binds nobody to anything new."""
    return any(change.label not in ("Назва", "Опис") for change in changes)


def _by_label(terms: Terms) -> dict[str, str]:
    found = {"Назва": terms.title, "Опис": terms.summary or ABSENT}
    for section in describe(terms):
        for label, text in section.rows:
            key = f"{section.title}: {label[0].lower()}{label[1:]}"
            found[key] = f"{found[key]}; {text}" if key in found else text
    return found


def _upper(text: str) -> str:
    return text if text.startswith(("max(", "min(")) else text[:1].upper() + text[1:]


def _steps(terms: Terms, formulas: Iterable[str]) -> Rows:
    for step in definitions_behind(terms, list(formulas)):
        yield ", ".join(filter(None, [step.label, step.unit])), in_words(terms, step.formula)


def _formula(terms: Terms, price: Price) -> Rows:
    price = disclose_formula(terms, price)
    yield "Ціна за кВт·год без ПДВ", " + ".join(part.label for part in price.values())
    for part in price.values():
        yield f"Складова «{part.label}»", in_words(terms, part.formula)
    yield from _steps(terms, (part.formula for part in price.values()))


def _paid(ways: Sequence[PaidThrough]) -> str:
    return " або ".join(_PAID[way] for way in ways) + (", на ваш вибір" if len(ways) > 1 else "")


def _price(terms: Terms) -> Rows:
    yield from _formula(terms, terms.act.price)
    for each in terms.shown_parameters.values():
        note = " (можна погодити індивідуально)" if each.negotiable else ""
        yield each.label, format_quantity(each.value, each.unit) + note
    for index in terms.indices.values():
        yield index.label, "постачальник визначає її для кожного місяця й наводить у розрахунку"
    if terms.act.pools == "metering":
        yield "Кілька об’єктів", "одна ціна для групи «а»; для групи «б» — своя в кожного оператора"
    else:
        yield "Кілька об’єктів", "ціну енергії визначають для всіх об’єктів договору разом"
    yield "Оплата передачі", _paid(terms.network.transmission)
    yield "Оплата розподілу", _paid(terms.network.distribution)
    if terms.act.shared_cost:
        cost = in_words(terms, terms.act.shared_cost)
        yield "Місяць без споживання", f"може бути виставлено однією сумою: {cost}"


def _advances(terms: Terms) -> Rows:
    advance = terms.advance
    if advance is None:
        yield "Платежі", "передоплати немає"
        return
    for number, share in enumerate(advance.shares, 1):
        yield (
            f"Платіж {number}" if len(advance.shares) > 1 else "Платіж",
            (
                f"{percent(share.percent)} вартості прогнозного обсягу. "
                f"Рахунок — {on_day(share.issue)}, оплата — {by_day(share.due)}"
            ),
        )
    if advance.percent < 100:
        yield "Решта", "за рахунком на остаточний розрахунок"
    yield from _formula(terms, advance.price)
    if terms.act.carried_energy:
        which = ", у якому вона була" if advance.previous_energy == "latest_priced" else ""
        what = in_words(terms, terms.act.carried_energy)
        yield "Ціна енергії за закритий місяць", f"{what}, за останній закритий місяць{which}"
    if advance.follows_rates:
        yield "Зміна тарифу після рахунка", "на різницю надходить коригувальний рахунок"


def _forecasts(terms: Terms) -> Rows:
    forecast = terms.forecast
    if forecast.deadline is None:
        yield "Подання", "прогноз подавати не потрібно"
    else:
        need = "за бажанням" if forecast.is_optional else "щомісяця"
        yield "Подання", f"{need}, {by_day(forecast.deadline)}"
        hourly = "погодинний для групи «а», місячний для групи «б»"
        yield "Вигляд", hourly if forecast.hourly_for_group_a else "досить місячного обсягу"
    if forecast.needs_signer:
        yield "Хто подає", "користувач із правом підпису"
    shape = "за фактичним графіком" if forecast.monthly_shape == "actual" else "порівну"
    yield "Місячний обсяг", f"розподіляється між годинами {shape}"
    ways = [_ESTIMATES[way].format(count=forecast.average_months) for way in forecast.estimate]
    estimate = ", інакше ".join([*ways, "очікуваний обсяг із договору"])
    yield "Якщо прогнозу немає", f"постачальник бере {estimate}"


def _window(window: CorrectionWindow) -> str:
    limits = [by_day(window.until)] if window.until else []
    if window.notice_days:
        limits.append(f"щонайменше за {days(window.notice_days)} до дня, якого стосується зміна")
    return " і ".join(limits) or "до кінця розрахункового місяця"


def _corrections(terms: Terms) -> Rows:
    correction = terms.forecast.correction
    if correction is None:
        if terms.forecast.deadline:
            yield "Строк", "коригування не передбачено"
        return
    yield "Строк", _window(correction)
    if correction.group_b:
        yield "Строк для групи «б»", _window(correction.group_b)
    yield "Погодження постачальника", "потрібне" if correction.needs_approval else "не потрібне"
    effect = "; зміна діє лише після оплати" if correction.increase_needs_payment else ""
    yield "Збільшення обсягу", f"доплата {by_day(correction.increase_due)}{effect}"


def _settlement(terms: Terms) -> Rows:
    settlement = terms.settlement
    if settlement.meter_report_by:
        yield "Копія звіту про покази", by_day(settlement.meter_report_by)
    issued = by_day(settlement.issue_by) if settlement.issue_by else "після закінчення місяця"
    yield "Акт і рахунок", issued
    yield "Оплата", by_day(settlement.due)
    if terms.act.deemed_signed:
        signed = within(terms.act.deemed_signed)
        yield "Підписання акта", f"акт вважається підписаним, якщо його не повернуто {signed}"
    refund = " або повертається на вашу вимогу" if settlement.refund_on_request else ""
    yield "Переплата", f"зараховується в наступні платежі{refund}"
    for charge in terms.shared_charges.values():
        how = f"пропорційно спожитому обсягу, на {_ACCOUNTS[charge.account]}"
        yield charge.label, f"{how}, {by_day(charge.due)}"


def _net_billing(terms: Terms) -> Rows:
    purchase = terms.net_billing
    if purchase is None:
        return
    yield "Сальдування", "щогодини; вартість відпущеної енергії зменшує оплату за спожиту"
    yield from _formula(terms, purchase.price)
    yield "Виплата залишку", by_day(purchase.payout_due)
    if purchase.export_limit_percent is not None:
        paid = "оплачується, якщо постачальник його не виключить"
        yield (
            "Межа відпуску",
            (
                f"{percent(purchase.export_limit_percent)} договірної потужності; "
                f"перевищення {paid if purchase.pays_excess else 'не оплачується'}"
            ),
        )


def describe_late_payment(terms: Terms) -> Rows:
    late = terms.late_payment
    penalty = f"облікова ставка НБУ × {format_number(late.nbu_multiple)}, за кожен день"
    if late.daily_percent:
        multiple = f"облікову ставку НБУ × {format_number(late.nbu_multiple)}"
        penalty = f"{percent(late.daily_percent)} за кожен день, але не більше ніж за {multiple}"
    limit = f", щонайбільше за {months(late.penalty_months)}" if late.penalty_months else ""
    yield "Пеня", penalty + limit if late.nbu_multiple else "не нараховується"
    if late.annual_percent:
        yield "Річні", f"{percent(late.annual_percent)} від суми боргу"
    if late.inflation:
        yield "Інфляційні втрати", "за індексом споживчих цін"
    yield "День оплати", f"{'' if late.counts_payment_day else 'не '}входить у прострочення"
    if terms.advance:
        charges = ", ".join(text for name, text in _CHARGES.items() if name in late.on_advances)
        until = "кінця розрахункового місяця" if late.advances_until == "month_end" else "дати акта"
        yield "Прострочена передоплата", f"{charges} — до {until}" if charges else "без нарахувань"
    yield "Оплата нарахувань", by_day(late.due)
    if late.clause:
        yield "Підстава", f"договір, {late.clause}"


def _leaving(fine: LeavingFine) -> str:
    basis = "вартість заявленого на останній місяць обсягу за вирахуванням сплаченого за нього"
    if fine.basis == "average_act":
        basis = f"середня сума акта за {months(fine.months)} перед місяцем розірвання"
    change = "; так само в разі зміни пропозиції" if fine.on_offer_change else ""
    if fine.months_after_change and not fine.on_offer_change:
        change = (
            "; так само, якщо постачання припиняється менш ніж через"
            f" {months(fine.months_after_change)} після переходу на іншу пропозицію"
        )
    return f"{basis}, {'з' if fine.with_vat else 'без'} ПДВ{change}. Оплата — {by_day(fine.due)}"


def _fines(terms: Terms) -> Rows:
    for fine in terms.fines.values():
        sites = (
            "об’єктами, прогноз яких ви подали" if fine.sites == "declared" else "усіма об’єктами"
        )
        formula = in_words(terms, fine.formula)
        yield fine.label, f"{formula}. Рахується за {sites}. Оплата — {by_day(fine.due)}"
    yield from _steps(terms, (fine.formula for fine in terms.fines.values()))
    if access := terms.access_fine:
        size = f"{percent(access.percent_of_forecast_value)} вартості прогнозного обсягу місяця"
        yield "Недопуск на об’єкт", f"{size} за кожен випадок. Оплата — {by_day(access.due)}"
    leaving = terms.leaving_fine
    yield "Дострокове розірвання", _leaving(leaving) if leaving else "без штрафу"


def _who_may_join(terms: Terms) -> Rows:
    yield "Умови", ". ".join(condition.text for condition in conditions(terms))
    if terms.confidential:
        yield "Конфіденційність", "умови бачать лише постачальник і споживачі цієї пропозиції"


def _term(terms: Terms) -> Rows:
    rules = terms.contract
    wait = days(rules.min_days_to_start)
    earliest = f", не раніше ніж через {wait} після заяви" if rules.min_days_to_start else ""
    yield "Початок постачання", _STARTS[rules.starts] + earliest
    if rules.silence_accepts:
        yield "Розгляд заяви", f"заяву прийнято, якщо {within(rules.silence_accepts)} немає відмови"
    yield "Договір діє", _RUNS[rules.runs]
    if rules.runs != "indefinitely":
        yield "Відмова від продовження", f"за {days(rules.non_renewal_days)} до кінця строку"
    yield "Попередження про розірвання", f"за {days(rules.termination_days)}"
    if rules.termination_debt_months:
        period = months(rules.termination_debt_months)
        yield "Розірвання через борг", f"якщо він перевищує вартість споживання за {period}"


def _notices(terms: Terms) -> Rows:
    rules = terms.contract
    yield "Нові умови", f"постачальник повідомляє за {days(rules.change_notice_days)}"
    yield (
        "Незгода з новими умовами",
        (
            f"{within(rules.objection)} від повідомлення і не пізніше ніж за "
            f"{days(rules.objection_days_before)} до зміни; договір припиняється без штрафу. "
            "Мовчання означає згоду"
        ),
    )
    ahead = f", за {days(rules.tariff_notice_days)}" if rules.tariff_notice_days else ""
    yield "Зміна регульованих тарифів", f"звичайним повідомленням{ahead}"
    for label, count in (
        ("Зміна ваших реквізитів", rules.details_report_days),
        ("Зміна податкового статусу", rules.tax_status_report_days),
    ):
        if count is not None:
            yield label, f"на повідомлення є {days(count)}"
    warning = f"щонайменше за {working_days(rules.warning_working_days)}"
    if rules.warning_received_days:
        warning += f"; лист вважається отриманим через {days(rules.warning_received_days)}"
    yield "Попередження про відключення", warning
    if rules.passes_on_disconnection_costs:
        yield "Витрати на відключення й підключення", "відшкодовує споживач"

"""Changes that the consumer asks for and staff decide: sites, details and tax status."""

from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction

from contracts.changes import save_billing_input
from contracts.importers.sites import supplied_days
from contracts.models import Consumer, Contract, ContractChange, Site, User
from contracts.supply import LoadedContract
from core.database import lock
from core.formats import format_date, format_kwh, format_number
from core.hours import DAY, add_months, month_of
from lifecycle.changing.facts import require_eligible, site_facts
from lifecycle.changing.records import locked_agreement, require_supply_on, settle, submit
from offers.eligibility import Applicant

Kind, Status = ContractChange.Kind, ContractChange.Status

FURTHEST = DAY * 731
# The ЄДРПОУ code is not among them: another code is another consumer.
DETAILS = (
    *("name", "tax_status", "vat_number", "address", "email", "phone"),
    *("signer_name", "signer_position"),
)


@transaction.atomic
def ask_to_add_site(
    contract: Contract, *, values: Mapping[str, Any], first_day: date, today: date, user: User
) -> ContractChange:
    """`values` are the fields of a `Site`."""
    agreement = locked_agreement(contract.pk)
    _require_ahead(first_day, today)
    site = _new_site(agreement, values, first_day)
    waiting = ContractChange.objects.filter(status=Status.WAITING, kind=Kind.ADD_SITE)
    if waiting.filter(contract__consumer=contract.consumer_id, values__eic=site.eic).exists():
        raise ValidationError(f"Заява щодо об’єкта {site.eic} вже на розгляді.", code="repeated")
    return submit(
        ContractChange(
            contract=agreement.contract,
            kind=Kind.ADD_SITE,
            summary=_describe_site(site),
            values={**values, "power_kw": str(site.power_kw)},
            effective_date=first_day,
            created_date=today,
            created_by=user,
        )
    )


@transaction.atomic
def ask_to_remove_site(site: Site, *, last_day: date, today: date, user: User) -> ContractChange:
    agreement = locked_agreement(site.contract_id)
    _require_ahead(last_day, today)
    if agreement.contract.changes.filter(status=Status.WAITING, site=site).exists():
        raise ValidationError(f"Заява щодо об’єкта {site.eic} вже на розгляді.", code="repeated")
    return submit(
        ContractChange(
            contract=agreement.contract,
            kind=Kind.REMOVE_SITE,
            summary=f"{site}.",
            site=_leaving_site(agreement, site.pk, last_day),
            effective_date=last_day,
            created_date=today,
            created_by=user,
        )
    )


@transaction.atomic
def report_details(
    contract: Contract, *, values: Mapping[str, str], changed_date: date, today: date, user: User
) -> ContractChange:
    """`values` are some of `DETAILS`. Only those that differ are kept."""
    contract = locked_agreement(contract.pk).contract
    consumer = contract.consumer
    if changed_date > today:
        raise ValidationError("Повідомляйте про зміни, які вже відбулися.", code="bad_day")
    new = {n: values[n] for n in DETAILS if n in values and values[n] != getattr(consumer, n)}
    if not new:
        raise ValidationError("Ви не змінили жодного реквізиту.", code="unchanged")
    _check_tax_status(consumer, new)
    return submit(
        ContractChange(
            contract=contract,
            kind=Kind.DETAILS,
            summary="\n".join(_describe(name, getattr(consumer, name), new[name]) for name in new),
            values=new,
            effective_date=changed_date,
            created_date=today,
            created_by=user,
        )
    )


@transaction.atomic
def confirm_change(
    change: ContractChange,
    *,
    effective_date: date | None = None,
    site_values: Mapping[str, Any] | None = None,
    today: date,
    user: User,
) -> ContractChange:
    """A site takes `effective_date` and `site_values`, else those asked for."""
    agreement = locked_agreement(change.contract_id)
    change = _waiting(change)
    if change.kind == Kind.DETAILS:
        _check_tax_status(agreement.contract.consumer, change.values)
        Consumer.objects.filter(pk=agreement.contract.consumer_id).update(**change.values)
        change.contract.consumer.refresh_from_db()  # The notice goes to the new address.
        change.effective_date = today
    else:
        day = change.effective_date = effective_date or change.effective_date
        _require_near(day, today)
        if change.site_id:
            change.site = _leaving_site(agreement, change.site_id, day)
            change.site.end_date = day
        else:
            change.site = _new_site(agreement, site_values or change.values, day)
            change.summary = _describe_site(change.site)
        save_billing_input(change.site)
        change.site_id = change.site.pk
    return settle(change, Status.CONFIRMED, today=today, user=user)


@transaction.atomic
def refuse_change(
    change: ContractChange, *, reason: str, today: date, user: User
) -> ContractChange:
    if not reason.strip():
        raise ValidationError("Вкажіть причину.", code="required")
    return settle(_waiting(change), Status.REFUSED, today=today, user=user, note=reason.strip())


@transaction.atomic
def withdraw_request(change: ContractChange, *, today: date, user: User) -> ContractChange:
    return settle(_waiting(change), Status.CANCELLED, today=today, user=user)


def _waiting(change: ContractChange) -> ContractChange:
    change = ContractChange.objects.select_for_update().get(pk=change.pk)
    if not change.is_waiting:
        raise ValidationError(f"Цю заяву вже {change.get_status_display()}.", code="decided")
    return change


def _require_ahead(day: date, today: date) -> None:
    if day < today:
        raise ValidationError("Вкажіть день, який ще не минув.", code="bad_day")
    _require_near(day, today)


def _require_near(day: date, today: date) -> None:
    if day > today + FURTHEST:
        raise ValidationError("Оберіть день у межах двох років.", code="too_far")


def _describe_site(site: Site) -> str:
    return (
        f"{site}; {site.region}; оператор {site.operator}, клас напруги {site.voltage_class};"
        f" група {site.get_group_display()}, {format_number(site.power_kw)} кВт,"
        f" {format_kwh(site.expected_wh)} кВт·год на місяць"
        f"{'; установка зберігання' if site.is_storage else ''}."
    )


def _new_site(agreement: LoadedContract, values: Mapping[str, Any], first_day: date) -> Site:
    contract = agreement.contract
    require_supply_on(contract, first_day)
    site = Site(contract=contract, start_date=first_day, **values)
    site.power_kw = Decimal(site.power_kw)
    if site.power_kw <= 0:
        raise ValidationError("Потужність має бути більшою за нуль.", code="zero")
    lock(Site._meta.db_table)
    for other in Site.objects.filter(eic=site.eic).select_related("contract").order_by("-pk"):
        if other.contract_id != contract.pk:
            if supplied_days(other).clip(first_day, contract.end_date):
                message = f"У ці дні об’єкт {site.eic} постачається за іншим договором."
                raise ValidationError(message, code="supplied_elsewhere")
        elif site.pk is None:
            site = _site_added_back(other, site, first_day)
    later = (each.start_date for each in agreement.subscriptions if each.start_date > first_day)
    for day in (first_day, *later):
        terms = agreement.version(month_of(day)).terms
        require_eligible(terms, Applicant(sites=site_facts([site])))
    return site


def _site_added_back(removed: Site, site: Site, first_day: date) -> Site:
    """With no day between, the old row goes on. After a break, the new one is a site of its own."""
    if removed.end_date is None:
        raise ValidationError(f"Об’єкт {site.eic} уже є в цьому договорі.", code="repeated")
    if not supplied_days(removed).clip(month_of(first_day), None):
        return site
    terms = ("group", "operator", "voltage_class", "power_kw", "is_storage")
    is_the_same = all(getattr(removed, name) == getattr(site, name) for name in terms)
    if not is_the_same or first_day > removed.end_date + DAY:
        # A month's meter data and forecast belong to one row.
        raise ValidationError(
            f"Останній день постачання об’єкта {site.eic} — {format_date(removed.end_date)}."
            f" Повернути його можна з {format_date(removed.end_date + DAY)} на тих самих умовах"
            f" або з {format_date(add_months(removed.end_date, 1))} чи пізніше.",
            code="same_month",
        )
    removed.end_date, removed.address, removed.expected_wh = None, site.address, site.expected_wh
    return removed


def _leaving_site(agreement: LoadedContract, site_id: int, last_day: date) -> Site:
    site = next(each for each in agreement.sites if each.pk == site_id)
    days = supplied_days(site)
    if last_day not in days or last_day == days.last_day:
        message = f"Об’єкт {site.eic} не постачається {format_date(last_day)} або після цього дня."
        raise ValidationError(message, code="not_supplied")
    others = (each for each in agreement.sites if each is not site)
    if not any(supplied_days(each).clip(days.last_day, None) for each in others):
        message = (
            f"З {format_date(last_day + DAY)} у договорі не лишиться постійного об’єкта."
            " Щоб припинити постачання, розірвіть договір."
        )
        raise ValidationError(message, code="last_site")
    return site


def _check_tax_status(consumer: Consumer, new: Mapping[str, str]) -> None:
    if not new.keys() & {"tax_status", "vat_number"}:
        return
    status = new.get("tax_status", consumer.tax_status)
    if (status == Consumer.TaxStatus.VAT) != bool(new.get("vat_number", consumer.vat_number)):
        message = "Платник ПДВ має вказати свій ІПН, а неплатник — залишити це поле порожнім."
        raise ValidationError(message, code="vat_number")
    if status == Consumer.TaxStatus.INDIVIDUAL and len(consumer.edrpou) != 10:
        raise ValidationError("Юридична особа не може мати статус фізичної.", code="tax_status")


def _describe(name: str, old: str, new: str) -> str:
    if name == "tax_status":
        old, new = Consumer.TaxStatus(old).label, Consumer.TaxStatus(new).label
    label = next(str(f.verbose_name) for f in Consumer._meta.fields if f.name == name)
    return f"{label[0].upper()}{label[1:]}: {old or 'не вказано'} → {new or 'не вказано'}"

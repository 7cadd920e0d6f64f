"""Keeps a contract in step with its accepted application. It is made once a site can start."""

from collections.abc import Sequence
from datetime import date
from itertools import count

from django.core.exceptions import ValidationError
from django.utils import timezone

from contracts.activity import record
from contracts.changes import save_billing_input, save_billing_inputs
from contracts.invitations import invite
from contracts.models import (
    Application,
    ApplicationSite,
    Consumer,
    Contract,
    Membership,
    Site,
    User,
)
from contracts.payout_account import announce_iban_change
from core.database import lock
from core.hours import DAY
from lifecycle.changing.versions import announce_to_newcomer
from lifecycle.joining.announcements import announce_contract
from lifecycle.joining.checks import clashes, is_by_owner
from lifecycle.joining.letters import write_to_applicant

COMPANY_FIELDS = (
    *("name", "tax_status", "vat_number", "address", "email", "phone", "iban"),
    *("signer_name", "signer_position"),
)
_SITE_FIELDS = (
    *("eic", "address", "region", "group", "operator", "voltage_class"),
    *("power_kw", "expected_wh", "is_storage"),
)


def lock_application(application: Application) -> None:
    """Applications compete for numbers, company codes and EICs, so all take turns."""
    lock("joining")
    application.refresh_from_db(from_queryset=Application.objects.select_for_update())


def bring_up_to_date(application: Application, *, by: User | None, today: date) -> None:
    sites = list(application.sites.all())
    start = min((day for site in sites if (day := site.first_day)), default=None)
    if start and not application.contract:
        _conclude(application, start, by, today)
    if contract := application.contract:
        if start and start < contract.start_date:
            _start_earlier(contract, start, sites)
        for site in sites:
            _place(site, contract)
        if not all(site.refusal_reason for site in sites):
            announce_to_newcomer(application, contract, today=today)
    if all(site.refusal_reason for site in sites):
        _void(application, by)
    application.save()
    write_to_applicant(application)


def _conclude(application: Application, start: date, by: User | None, today: date) -> None:
    consumer = _consumer_for(application)
    contract = Contract.objects.create(number=_next_number(), consumer=consumer, start_date=start)
    contract.subscriptions.create(
        offer_id=application.version.offer_id,
        start_date=start,
        distribution=application.distribution,
        transmission=application.transmission,
    )
    application.contract, application.status = contract, Application.Status.CONCLUDED
    text = f"Укладено договір № {contract.number} за заявою № {application.pk}"
    record(user=by, consumer=consumer, contract=contract, text=text)
    announce_contract(contract, application, day=today)


def _consumer_for(application: Application) -> Consumer:
    """Only its owner's application changes a known company, and none lets a new person in."""
    details = {name: getattr(application, name) for name in COMPANY_FIELDS}
    consumer, is_new = Consumer.objects.get_or_create(
        edrpou=application.edrpou, defaults=details | {"is_protected": application.is_protected}
    )
    if is_new:
        application.invitation = invite(
            consumer=consumer,
            email=application.email,
            role=Membership.Role.OWNER,
            can_sign=True,
            by=None,
            now=timezone.now(),  # the link expires by the real clock, whichever day is being run
        )
    elif is_by_owner(application):
        old_iban = consumer.iban
        for name, value in (details | {"iban": application.iban or consumer.iban}).items():
            setattr(consumer, name, value)
        consumer.is_protected |= application.is_protected
        consumer.save()
        announce_iban_change(consumer, old=old_iban, user=None)
    return consumer


def _next_number() -> str:
    """Digits alone, as payers type it into a payment's purpose."""
    taken = set(
        Contract.objects.filter(number__regex=r"^7[0-9]{5}$").values_list("number", flat=True)
    )
    return next(number for number in map(str, count(700001)) if number not in taken)


def _start_earlier(contract: Contract, start: date, sites: Sequence[ApplicationSite]) -> None:
    refused = [site.site_id for site in sites if site.refusal_reason and site.site_id]
    supplied = list(contract.sites.exclude(pk__in=refused).filter(start_date=None))
    for site in supplied:
        site.start_date = contract.start_date
    save_billing_inputs(supplied)
    first_offer = contract.subscriptions.get(start_date=contract.start_date)
    first_offer.start_date = contract.start_date = start
    save_billing_input(first_offer)
    save_billing_input(contract, fields=["start_date"])


def _place(applied: ApplicationSite, contract: Contract) -> None:
    site, first_day = applied.site, applied.first_day
    if site and applied.refusal_reason:
        # Forecasts and invoices may refer to it, so it stays, with no supplied day.
        site.start_date, site.end_date = None, contract.start_date - DAY
        save_billing_input(site)
    if first_day is None or (site and site.end_date and site.end_date < first_day):
        return
    if found := clashes(applied, first_day):
        raise ValidationError([ValidationError(text, "supplied") for text in found])
    site = site or Site(contract=contract, **{n: getattr(applied, n) for n in _SITE_FIELDS})
    site.start_date = first_day if first_day > contract.start_date else None
    save_billing_input(site)
    applied.site = site
    applied.save(update_fields=["site"])


def _void(application: Application, by: User | None) -> None:
    contract = application.contract
    if contract and contract.sites.filter(applicationsite=None).exists():
        return  # it lives on with the sites that were added since
    application.status = Application.Status.VOID
    if contract:
        contract.end_date = contract.start_date
        save_billing_input(contract, fields=["end_date"])
        text = "Договір не набув чинності: адміністратор обліку відмовив щодо всіх об’єктів"
        record(user=by, consumer=contract.consumer, contract=contract, text=text)

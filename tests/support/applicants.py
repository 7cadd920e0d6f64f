"""Takes a company from its application to a contract, through the real operations."""

from decimal import Decimal

from contracts.models import Application, ApplicationSite, User
from lifecycle.joining import applying, registration
from lifecycle.joining.auto_accept import owes_us
from offers.catalogue import Catalogue
from offers.models import Offer
from portal.demo import identifiers
from tests.support.world import day


def clerk():
    return User.objects.get_or_create(email="joining@supplier.example", is_staff=True)[0]


def site_details(world, **changes):
    serial = next(world._serial)
    return {
        "eic": identifiers.eic(serial),
        "address": f"м. Чернігів, вул. Нова, {serial}",
        "region": "Чернігівська",
        "group": "a",
        "operator": "north",
        "voltage_class": "2",
        "power_kw": Decimal(100),
        "expected_wh": 1_000_000,
        "meters_export": True,
    } | changes


def company_details(world, **changes):
    code = world._tax_code(is_person=changes.get("tax_status") == "individual")
    return {
        "name": "ТОВ «Заявник»",
        "edrpou": code,
        "tax_status": "vat",
        "vat_number": identifiers.vat_number(code),
        "address": "м. Чернігів, вул. Нова, 1",
        "iban": identifiers.iban(1),
        "signer_name": "Підписант заявника",
        "signer_position": "Директор",
        "email": f"office{code}@applicant.example",
        "phone": "+380500000000",
        "distribution": "direct",
        "transmission": "supplier",
        "uses_sites_lawfully": True,
        "has_distribution_contract": True,
        "debt_elsewhere": "none",
    } | changes


def apply(world, offer, *, on, sites=({},), files=(), **company):
    """An application confirmed on that day. Each of `sites` changes a site's defaults."""
    version = Catalogue().version(Offer.objects.get(code=offer).pk, day(on).replace(day=1))
    company.setdefault("distribution", version.terms.network.distribution[-1])
    application = Application(version=version, **company_details(world, **company))
    rows = [ApplicationSite(**site_details(world, **site)) for site in sites]
    applying.submit(application, sites=rows, files=files)
    applying.confirm(application, today=day(on))
    return application


def accept(application, *, on):
    debt = owes_us(application.edrpou, day=day(on))
    applying.accept(application, owes_us=debt, by=clerk(), today=day(on))


def join(world, offer, *, on, registered=None, **details):
    """Accepted on the day it arrives. Gives the contract, with its first site in `.site`.

    The sites are registered from `registered`, or else from the offer's earliest start.
    """
    application = apply(world, offer, on=on, **details)
    accept(application, on=on)
    since = day(registered or application.start_date)
    for site in application.sites.all():
        registration.register_site(site, since=since, by=clerk(), today=day(on))
    contract = Application.objects.get(pk=application.pk).contract
    contract.site = contract.sites.earliest("pk")
    return contract

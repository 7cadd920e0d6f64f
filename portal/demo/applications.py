"""An invented application that waits for staff."""

from datetime import date
from decimal import Decimal

from contracts.models import Application, ApplicationSite
from core.hours import month_of
from lifecycle.joining.applying import submit
from offers.catalogue import Catalogue
from offers.models import Offer
from portal.demo import identifiers
from portal.demo.cast import OPERATOR, REGION

SERIAL = 901


def receive_application(*, today: date) -> None:
    if Application.objects.exists():
        return
    offer = Offer.objects.get(code="hourly-market")
    application = Application(
        version=Catalogue().version(offer.pk, month_of(today)),
        name="ТОВ «Демо-теплиця»",
        edrpou=identifiers.tax_code(SERIAL),
        tax_status="no_vat",
        address="м. Чернігів, вул. Вигадана, 90",
        signer_name="Підписант заявника",
        signer_position="Директор",
        email="applicant@demo.example",
        phone="+380440000901",
        distribution="direct",
        transmission="supplier",
        uses_sites_lawfully=True,
        has_distribution_contract=True,
        debt_elsewhere=Application.Debt.NONE,
    )
    site = ApplicationSite(
        eic=identifiers.eic(SERIAL * 1000),
        address=application.address,
        region=REGION,
        group="a",
        operator=OPERATOR,
        voltage_class="2",
        power_kw=Decimal(80),
        expected_wh=18_000_000,
    )
    submit(application, sites=[site], received_date=today)

from contracts.models import TariffChange, User
from lifecycle.changing.requests import report_details
from lifecycle.changing.tariffs import delay_tariff
from lifecycle.changing.versions import publish_version
from market.models import Rate
from offers.models import Offer
from tests.support.world import day


def clerk():
    return User.objects.get_or_create(email="clerk@supplier.example", is_staff=True)[0]


def on(today):
    return {"today": day(today), "user": clerk()}


def offer(code):
    return Offer.objects.get(code=code)


def dearer_draft(since, change=("6.60", "7.00")):
    """The fixed price goes from 6.60 to 7.00."""
    versions = offer("fixed-price").versions
    source = versions.get(number=1).source.replace(*change)
    return versions.create(number=versions.count() + 1, valid_from=day(since), source=source)


def every_kind_of_change(world):
    contract, who = world.contract("fixed-price"), on("2030-01-02")
    report_details(contract, values={"name": "ТОВ «Нове»"}, changed_date=day("2030-01"), **who)
    publish_version(dearer_draft("2030-02"), **who)
    world.rate("transmission", 600, since="2030-02")
    rate = Rate.objects.latest("pk")
    TariffChange.objects.create(rate=rate, announced_date=who["today"])
    delay_tariff(rate, offer=offer("active-consumer"), start_date=day("2030-02-10"), **who)

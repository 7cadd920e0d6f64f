"""Who is in the demo. Every name, code and address is invented."""

from dataclasses import dataclass

from portal.demo import identifiers
from portal.demo.shapes import BAKERY, COLD_STORE, OFFICE, SHOP, WORKSHOP, Rhythm

OPERATOR = "Демообленерго"
REGION = "Чернігівська"
SUPPLIER_CODE = identifiers.tax_code(0)
ENERGY_IBAN = identifiers.iban(26030000000001)
SANCTIONS_IBAN = identifiers.iban(26000000000002)


@dataclass(frozen=True)
class Habit:
    """How a consumer pays."""

    days_after_due: int
    advance_percent: int = 100


PUNCTUAL = Habit(days_after_due=-2)
LATE = Habit(days_after_due=12)
PARTIAL = Habit(days_after_due=-1, advance_percent=70)


@dataclass(frozen=True)
class Company:
    serial: int
    name: str
    mailbox: str
    tax_status: str = "vat"
    habit: Habit = PUNCTUAL
    is_person: bool = False

    @property
    def code(self) -> str:
        return identifiers.tax_code(self.serial, is_person=self.is_person)


@dataclass(frozen=True)
class Place:
    serial: int
    group: str
    rhythm: Rhythm
    usual_kw: int
    solar_kw: int = 0
    multiplier: int = 0  # of its meter, if the consumer sends readings
    name: str = ""
    branch: str = ""

    @property
    def eic(self) -> str:
        return identifiers.eic(self.serial)


@dataclass(frozen=True)
class Deal:
    number: str
    company: Company
    offer: str
    places: tuple[Place, ...]
    distribution: str = "direct"
    sends_forecasts: bool = True


SHOPS = Company(1, "ТОВ «Демо-Крамниці»", "shops")
FARM = Company(2, "ТОВ «Демо-Сонячна ферма»", "farm")
FACTORY = Company(3, "ПрАТ «Демо-Меблі»", "factory")
BAKERS = Company(4, "ТОВ «Демо-Пекарня»", "bakery")
STORE = Company(5, "ТОВ «Демо-Холод»", "cold", habit=LATE)
CAFE = Company(6, "ФОП Демо-Кав’ярня", "cafe", "no_vat", is_person=True)
PERSON = Company(7, "Демонстраційна фізична особа", "person", "individual", is_person=True)
CLINIC = Company(8, "ТОВ «Демо-Клініка»", "clinic", "no_vat", habit=PARTIAL)
SCHOOL = Company(20, "КЗ «Демо-Ліцей»", "school", "no_vat")
CHEMISTS = Company(30, "ТОВ «Демо-Аптеки»", "chemists")
COMPANIES = (SHOPS, FARM, FACTORY, BAKERS, STORE, CAFE, PERSON, CLINIC, SCHOOL, CHEMISTS)

_SHOP_CHAIN = (Place(1, "a", SHOP, 45), Place(2, "a", SHOP, 28), Place(3, "b", SHOP, 9))
_SCHOOL_HOUSES = (
    Place(41, "b", OFFICE, 24, multiplier=40),
    Place(42, "b", OFFICE, 6, multiplier=1),
)
TENDER = Deal("1020", SCHOOL, "demo-tender", _SCHOOL_HOUSES, sends_forecasts=False)
BRANCHES = ("Північ", "Південь")
_CHEMIST_CHAIN = tuple(
    Place(50 + n, "b", SHOP, 3 + n % 5, name=f"Аптека № {n}", branch=BRANCHES[n > 7])
    for n in range(1, 13)
)
DEALS = (
    Deal("1001", SHOPS, "hourly-market", _SHOP_CHAIN, "supplier"),
    Deal("1002", FARM, "active-consumer", (Place(4, "a", OFFICE, 11, solar_kw=80),), "supplier"),
    Deal("1003", FACTORY, "cost-plus", (Place(5, "a", WORKSHOP, 180),)),
    Deal("1004", FACTORY, "fixed-price", (Place(6, "b", OFFICE, 12),)),
    Deal("1005", BAKERS, "split-prepayment", (Place(7, "a", BAKERY, 60),)),
    Deal("1006", STORE, "split-prepayment", (Place(8, "b", COLD_STORE, 30),)),
    Deal("1007", CAFE, "hourly-market", (Place(9, "b", SHOP, 5),), sends_forecasts=False),
    Deal("1008", PERSON, "active-consumer", (Place(10, "a", OFFICE, 3, solar_kw=20),), "supplier"),
    Deal("1009", CLINIC, "fixed-price", (Place(11, "a", OFFICE, 35),)),
    TENDER,
    Deal("1030", CHEMISTS, "hourly-market", _CHEMIST_CHAIN, "supplier"),
)
PLACES = tuple(place for deal in DEALS for place in deal.places)

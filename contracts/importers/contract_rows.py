"""A row of the contracts file, and what can be checked without the stored contracts."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from contracts.importers.columns import ADDRESS, CONTRACT, EIC, EMAIL, MONTH_WH, TAX_CODE
from contracts.models import Consumer, Contract, Subscription
from market.importers.kinds import agrees
from market.importers.rates import OPERATOR, VOLTAGE_CLASS
from offers.catalogue import Catalogue
from tables import dates, identifiers
from tables.batches import Record
from tables.cells import Cell, Choice, Limited, flag
from tables.columns import KWH, UAH, Column
from tables.numbers import Number
from tables.problems import BadValue
from tables.source import Source

_TAX_STATUS = Choice({value: [str(label)] for value, label in Consumer.TaxStatus.choices})
_PAID_THROUGH = Choice(
    {
        "supplier": [str(Subscription.PaidThrough.SUPPLIER.label), "постачальник"],
        "direct": [str(Subscription.PaidThrough.DIRECT.label), "безпосередньо", "напряму"],
    }
)
_CATEGORY = Choice({value: [str(label)] for value, label in Contract.Category.choices})
_DELIVERY = Choice(
    {
        "email": ["електронна пошта", "електронною поштою", "ел. пошта"],
        "vchasno": ["Вчасно", "Вчасно.ЕДО"],
        "post": ["пошта", "поштою", "Укрпошта", "папір"],
        "other": ["інший сервіс", "інший", "інше"],
    }
)


def _optional(name: str, aliases: Sequence[str], parse: Callable[[Cell], str]) -> Column:
    return Column(name, aliases, parse, optional=True, default="")


COLUMNS = (
    CONTRACT,
    Column("consumer", ["Споживач", "Назва споживача", "Назва"], Limited(255)),
    TAX_CODE,
    Column("tax_status", ["Податковий статус"], _TAX_STATUS),
    replace(EMAIL, optional=True, default=""),
    Column("phone", ["Телефон"], identifiers.phone, optional=True, default=""),
    Column("offer", ["Пропозиція", "Комерційна пропозиція"]),
    Column("start", ["Початок", "Початок постачання", "Дата початку"], dates.day),
    Column("distribution", ["Розподіл", "Оплата розподілу"], _PAID_THROUGH),
    Column("transmission", ["Передача", "Оплата передачі"], _PAID_THROUGH),
    EIC,
    ADDRESS,
    Column("region", ["Область", "Регіон"], Limited(100)),
    # Cyrillic «В» looks like the Latin B, and reads as it.
    Column("group", ["Група", "Група обліку"], Choice({"a": ["група а"], "b": ["б", "група б"]})),
    OPERATOR,
    VOLTAGE_CLASS,
    Column("power_kw", ["Потужність", "Договірна потужність"], Number(3, most=10**6), ["кВт"]),
    Column("expected_kwh", ["Очікуваний обсяг", "Очікуваний обсяг на місяць"], MONTH_WH, KWH),
    Column("end", ["Кінець", "Останній день постачання"], dates.day, optional=True),
    Column("storage", ["УЗЕ", "Установка зберігання"], flag, optional=True, default=False),
    _optional("printed_number", ["Номер на папері", "Друкований номер"], Limited(40, is_code=True)),
    Column("signed", ["Дата підписання", "Підписано"], dates.day, optional=True),
    _optional("category", ["Категорія", "Категорія споживача"], _CATEGORY),
    _optional("tender", ["Закупівля", "Ідентифікатор закупівлі", "Тендер"], Limited(40, True)),
    Column("limit_sum", ["Сума договору", "Сума договору з ПДВ"], Number(2), UAH, optional=True),
    Column("limit_kwh", ["Обсяг за договором"], Number(3, scaled=True), KWH, optional=True),
    _optional("vat_number", ["ІПН", "ІПН платника ПДВ"], identifiers.vat_number),
    _optional("legal_address", ["Юридична адреса", "Адреса споживача"], Limited(255)),
    _optional("branch", ["Філія", "Підрозділ"], Limited(100)),
    _optional("site_name", ["Назва об’єкта", "Об’єкт"], Limited(255)),
    Column("valid_from", ["Діє з", "Зміна з"], dates.day, optional=True),
    _optional("delivery", ["Доставка", "Доставка документів", "Спосіб доставки"], _DELIVERY),
    _optional("postal_address", ["Адреса для листів", "Поштова адреса"], Limited(255)),
)
USUAL_WIDTH = 18  # The columns after these are exported only when they are in use.
# The contract's own fields by column.
CONTRACT_FIELDS = {
    "end": "end_date",
    "printed_number": "printed_number",
    "signed": "signed_date",
    "category": "category",
    "tender": "tender_id",
    "limit_sum": "limit_sum",
    "limit_kwh": "limit_wh",
    "delivery": "delivery",
    "postal_address": "postal_address",
}
_OF_THE_CONTRACT = [
    column
    for column in COLUMNS
    if column.name in CONTRACT_FIELDS or (column in COLUMNS[:10] and column.name != "distribution")
]


class ContractRow(NamedTuple):
    line: int
    contract: str
    consumer: str
    edrpou: str
    tax_status: str
    email: str
    phone: str
    offer: str
    start: date
    distribution: str
    transmission: str
    eic: str
    address: str
    region: str
    group: str
    operator: str
    voltage_class: str
    power_kw: Decimal
    expected_kwh: int  # Parsed to Wh.
    end: date | None
    storage: bool
    printed_number: str
    signed: date | None
    category: str
    tender: str
    limit_sum: Decimal | None
    limit_kwh: int | None  # Parsed to Wh.
    vat_number: str
    legal_address: str
    branch: str
    site_name: str
    valid_from: date | None
    delivery: str
    postal_address: str


class Offers:
    """The published offers, by the code or the title that a file gives."""

    def __init__(self) -> None:
        self.catalogue = Catalogue()
        offers = [version.offer for version in self.catalogue.versions(date.max)]
        self.ids = {offer.code: offer.pk for offer in offers}
        self.code = Choice({offer.code: [offer.title] for offer in offers})


def checked_rows(source: Source, records: Iterator[Record], offers: Offers) -> list[ContractRow]:
    """Sites' first terms, then their changes by date. All agree about contracts and consumers."""
    contracts: dict[str, ContractRow] = {}
    consumers: dict[str, ContractRow] = {}
    sites: dict[tuple[str, str, date | None], ContractRow] = {}
    for record in records:
        row = ContractRow(*record)
        try:
            row = row._replace(offer=offers.code(row.offer))
        except BadValue as error:
            source.complain(str(error), line=row.line, column="offer")
            continue
        _check_alone(source, row)
        if _agree(source, _OF_THE_CONTRACT, contracts.setdefault(row.contract, row), row):
            _check_consumer(source, consumers.setdefault(row.edrpou, row), row)
            _agree(
                source, COLUMNS, sites.setdefault((row.contract, row.eic, row.valid_from), row), row
            )
    return sorted(sites.values(), key=lambda row: row.valid_from or date.min)


def _agree(source: Source, columns: Sequence[Column], first: ContractRow, row: ContractRow) -> bool:
    def part(of: ContractRow) -> Record:
        return (of.line, *(getattr(of, column.name) for column in columns))

    return first is row or agrees(source, columns, part(first), part(row))


def _check_alone(source: Source, row: ContractRow) -> None:
    if row.end and row.end < row.start:
        cause = "останній день постачання не може бути раніше за перший"
        source.complain(cause, line=row.line, column="end")
    if row.tax_status == Consumer.TaxStatus.INDIVIDUAL and len(row.edrpou) != 10:
        cause = "для фізичної особи потрібен РНОКПП (10 цифр), а не код ЄДРПОУ"
        source.complain(cause, line=row.line, column="edrpou")
    if row.valid_from and row.end and row.end < row.valid_from:
        source.complain("на цю дату договір уже закінчився", line=row.line, column="valid_from")
    if row.vat_number and row.tax_status != Consumer.TaxStatus.VAT:
        source.complain("ІПН має лише платник ПДВ", line=row.line, column="vat_number")


def _check_consumer(source: Source, first: ContractRow, row: ContractRow) -> None:
    _agree(source, [column for column in COLUMNS if column.name == "tax_status"], first, row)
    names = ("consumer", "email", "phone", "vat_number", "legal_address")
    if any(getattr(first, name) != getattr(row, name) for name in names):
        cause = f"назву й реквізити цього споживача взято з рядка {source.row(first.line)}"
        source.warn(cause, line=row.line)

"""What the templates show, worked out from the issued document and nothing else."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from typing import Any

from billing.documents.corrected import Correction, is_correction
from billing.documents.payment_details import PaymentDetails, left_to_pay, make_payment_details
from billing.documents.pdf.late_working import LateWorking
from billing.documents.qr import PaymentCode, payment_code
from billing.documents.site_sums import (
    SERVICES,
    Billed,
    NetworkCharge,
    split_act,
    split_document,
    sum_network_charges,
)
from billing.models import Document
from billing.models.details import (
    ActDetails,
    AdvanceDetails,
    Details,
    FinalDetails,
    PenaltyDetails,
    PurchaseDetails,
)
from contracts.models import Contract
from core.exact import ZERO
from offers.pricing.disclosure import disclose_formula, disclose_price
from offers.pricing.lines import Line, UnitPrice
from offers.terms import Price

Kind = Document.Kind

# A longer list goes to an annex, so that the sum and the signatures stay on the first page.
MAX_SITES_IN_BODY = 4
LINE_TITLES = {
    "energy": "Електрична енергія",
    "network": "Передача та розподіл для установки зберігання енергії",
    "export": "Електрична енергія, відпущена в мережу",
}
TAX_LABELS = {"income_tax": "податок на доходи фізичних осіб", "military_levy": "військовий збір"}
_SETTLEMENT = re.compile(r"(?:^|,)\s*((?:(?:м|с|сел)\.|(?:місто|село|селище|смт)\b)[^,]+)")


@dataclass(frozen=True, slots=True)
class PrintedLine:
    title: str
    line: Line
    components: list[tuple[str, Decimal]]


@dataclass(frozen=True, slots=True)
class PrintedSite:
    """As it was named on the day of issue. Only an act has money by site."""

    eic: str
    address: str = ""
    group: str = ""
    name: str = ""
    branch: str = ""
    wh: int = 0
    rows: Sequence[str] = ()  # the numbers of those that price it
    month: Billed | None = None
    own: Billed | None = None  # the same, or in a correction its difference

    @property
    def title(self) -> str:
        return f"{self.name}, {self.address}" if self.name else self.address


class Sheet:
    def __init__(self, document: Document) -> None:
        self.document = document
        # A final invoice has no lines of its own: it shows its act's.
        self.priced = document.basis if document.basis and document.kind == Kind.FINAL else document
        self.terms = document.offer_version.terms

    @property
    def place(self) -> str:
        address = self.document.parties["supplier"]["address"]
        return match[1] if (match := _SETTLEMENT.search(address)) else address

    @property
    def last_year(self) -> str:
        return str(self.document.dated.year - 1)

    @property
    def category(self) -> str:
        name = self.document.parties["contract"].get("category")
        return Contract.Category(name).label if name else ""

    @property
    def expected(self) -> str:
        """Which figures of a month closed on estimates are not yet facts."""
        details, parts = ActDetails(self.priced), []
        if eics := details.expected_sites:
            whose = "усіх об’єктів" if len(eics) == len(self.sites) > 1 else ", ".join(eics)
            parts.append(f"обсяг {whose} — за прогнозом там, де ще немає даних обліку")
        if details.has_expected_prices:
            parts.append("ще не оприлюднені ринкові ціни — за середніми для тієї самої години")
        if not parts:
            return ""
        return f"Очікувані показники: {'; '.join(parts)}. За фактом буде складено акт коригування."

    @cached_property
    def rows(self) -> list[PrintedLine]:
        return [
            PrintedLine(self.read_title(line), line, self._components(line))
            for line in self.priced.quote.lines
        ]

    @cached_property
    def correction(self) -> Correction | None:
        return Correction(self.document) if is_correction(self.document) else None

    @cached_property
    def late(self) -> LateWorking:
        return LateWorking.of(PenaltyDetails(self.document).charges)

    def read_title(self, line: Line) -> str:
        if not AdvanceDetails(self.priced).is_corrective:
            return LINE_TITLES[line.kind]
        which = "попередньою ціною (сторно)" if self._is_taken_back(line) else "новою ціною"
        return f"{LINE_TITLES[line.kind]} за {which}"

    def _is_taken_back(self, line: Line) -> bool:
        return AdvanceDetails(self.priced).is_corrective and line.volume_wh < 0

    @cached_property
    def sites(self) -> list[PrintedSite]:
        """Each with its volume and the numbers of the rows that price it."""
        volumes: Counter[str] = Counter()
        rows: dict[str, list[str]] = {}
        for number, line in enumerate(self.priced.quote.lines, start=1):
            if line.kind != "network" and not self._is_taken_back(line):
                volumes.update(line.volumes)
            for eic in line.volumes:
                rows.setdefault(eic, []).append(str(number))
        known = {site["eic"]: site for site in self.document.parties["sites"]}
        month = split_act(self.priced) if self.is_for_supply else {}
        own = split_document(self.priced) if self.priced.kind == Kind.ADJUSTMENT else month
        nothing = Billed() if self.is_for_supply else None
        # A decrease or a correction may be for a site that has left the contract.
        return [
            PrintedSite(
                **known.get(eic, {"eic": eic}),
                wh=volumes[eic],
                rows=rows.get(eic, ()),
                month=month.get(eic, nothing),
                own=own.get(eic, nothing),
            )
            for eic in dict.fromkeys([*known, *rows, *own])
        ]

    @property
    def only_site(self) -> PrintedSite | None:
        """It takes a row among the facts, which costs far less to lay out than a table."""
        is_about_volumes = self.priced.lines or self.is_for_supply
        return self.sites[0] if is_about_volumes and len(self.sites) == 1 else None

    @property
    def is_for_supply(self) -> bool:
        return self.priced.spec.bills_supply

    @property
    def sites_wh(self) -> int:
        return sum(site.wh for site in self.sites)

    @property
    def sites_total(self) -> Billed:
        return sum((site.month for site in self.sites if site.month), Billed())

    @cached_property
    def network_charges(self) -> list[NetworkCharge]:
        return sum_network_charges([self.priced]) if self.is_for_supply else []

    @property
    def has_annex(self) -> bool:
        return len(self.sites) > MAX_SITES_IN_BODY

    @property
    def to_pay(self) -> Decimal:
        return left_to_pay(self.document)

    @cached_property
    def payment(self) -> PaymentDetails:
        return make_payment_details(self.document, self.to_pay)

    @cached_property
    def code(self) -> PaymentCode | None:
        return payment_code(self.payment)

    @property
    def bank(self) -> str:
        return self.document.parties["supplier"].get(f"{self.document.purse}_bank", "")

    @cached_property
    def covered(self) -> list[tuple[str, Decimal]]:
        """What stands between the total of the rows and the sum to pay."""
        details = FinalDetails(self.document)
        parts = [
            ("Зараховано зустрічних вимог", ActDetails(self.priced).set_off),
            ("Оплачено передоплатою та іншими платежами", details.act_paid),
            ("Виставлено попередніми рахунками", details.invoiced_before),
            ("Оплачено раніше внесеними коштами", details.paid),
        ]
        return [(label, amount) for label, amount in parts if amount]

    @property
    def taxes(self) -> list[dict[str, Any]]:
        withheld = PurchaseDetails(self.document).taxes
        return [{"label": TAX_LABELS[name], **withheld[name]} for name in sorted(withheld)]

    @cached_property
    def statement(self) -> dict[str, Any]:
        stored = Details(self.document).statement
        return {key: value if key == "since" else Decimal(value) for key, value in stored.items()}

    @property
    def left_of_basis(self) -> Decimal:
        """What the document that this one rests on comes to without it."""
        basis = self.document.basis
        return basis.total - self.document.total if basis else ZERO

    def _components(self, line: Line) -> list[tuple[str, Decimal]]:
        formula, price = self.disclose(line)
        labels = SERVICES | {name: part.label for name, part in formula.items()}
        return [(labels.get(n, n), part) for n, part in price.components.items() if part]

    def disclose(self, line: Line) -> tuple[Price, UnitPrice]:
        """The line's formula and price as the consumer may see them."""
        formula = self._find_formula(line)
        return disclose_formula(self.terms, formula), disclose_price(
            self.terms, formula, line.price
        )

    def _find_formula(self, line: Line) -> Price:
        if line.kind == "export" and self.terms.net_billing:
            return self.terms.net_billing.price
        if self.priced.spec.is_advance and self.terms.advance:
            return self.terms.advance.price
        return self.terms.act.price

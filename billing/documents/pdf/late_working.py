"""Late-payment charges laid out so that anyone can redo the arithmetic."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction

from billing.models import Document
from billing.models.documents import BULKY
from billing.models.receipts import find_due_date
from core.exact import ZERO, round_to
from core.formats import format_money, format_number
from offers.authoring.description import LATE_PAYMENT, describe_late_payment
from offers.models import OfferVersion
from offers.pricing.lateness import CHARGE_LABELS, Charge, IndexedMonth

METHODS = {
    "penalty": "Борг × ставка × дні прострочення ÷ дні в році. Ставка — облікова ставка НБУ,"
    " що діяла в ці дні, помножена на коефіцієнт із договору.",
    "interest": "Борг × відсотки річних за договором × дні прострочення ÷ дні в році.",
    "inflation": "За кожен місяць, 15-го числа якого борг був прострочений: (борг + втрати"
    " за попередні місяці) × (індекс споживчих цін − 100 %). Округлено лише підсумок.",
}
DAILY_METHOD = (
    "Борг × ставка за день із договору × дні прострочення. У дні, коли вона вища за облікову ставку"
    " НБУ з коефіцієнтом із договору, діє облікова: борг × ставка × дні ÷ дні в році."
)
CITED_TERMS = ("Пеня", "Річні", "Інфляційні втрати", "День оплати", "Прострочена передоплата")
REVERSALS = (
    "Сторно скасовує рядок попереднього рахунку, який став неточним: зараховано платіж із"
    " ранішою датою, змінилися борг, ставка чи індекс або інфляцію пораховано за довший час."
    " Якщо за ці дні щось належить, це наведено окремим рядком."
)


def cite_late_terms(version: OfferVersion) -> str:
    terms, clause = version.terms, version.terms.late_payment.clause
    rows = (row for row in describe_late_payment(terms) if row[0] in CITED_TERMS)
    return (
        f"{f'{clause} договору та ' if clause else ''}розділ «{LATE_PAYMENT}» комерційної"
        f" пропозиції «{terms.title}» (версія {version.number}), що є додатком до договору. "
        + ". ".join(f"{label}: {text}" for label, text in rows)
    )


@dataclass(frozen=True)
class InflationStep:
    month: IndexedMonth
    formula: str
    loss_so_far: Decimal


@dataclass(frozen=True)
class ChargeRow:
    charge: Charge
    invoice: Document | None

    @property
    def nbu_rates(self) -> str:
        """A line stored without them gives the rate back through its offer's multiple."""
        charge, rates = self.charge, self.charge.nbu_rates
        if not rates and self.invoice and charge.kind == "penalty" and not charge.daily_percent:
            rates = (charge.percent / self.invoice.offer_version.terms.late_payment.nbu_multiple,)
        return "; ".join(map(format_number, rates)) or "—"

    @property
    def due_date(self) -> date | None:
        return find_due_date(self.invoice) if self.invoice else None

    @property
    def formula(self) -> str:
        charge = self.charge
        if charge.daily_percent:
            daily = f"{format_number(charge.daily_percent)}\N{NO-BREAK SPACE}% на день"
            return f"{format_money(charge.debt)} × {daily} × {charge.days}"
        rate = f"{format_number(charge.percent)}\N{NO-BREAK SPACE}%"
        return f"{format_money(charge.debt)} × {rate} × {charge.days} ÷ {charge.days_in_year}"

    @property
    def steps(self) -> Iterator[InflationStep]:
        loss = Fraction()
        for month in self.charge.months:
            base = format_money(month.debt)
            if loss:
                sign = "+" if loss > 0 else "−"
                base = f"({base} {sign} {format_money(round_to(abs(loss), 2))})"
            growth = month.index - 100
            rate = f"{format_number(growth)}\N{NO-BREAK SPACE}%"
            loss += (Fraction(month.debt) + loss) * Fraction(growth) / 100
            formula = f"{base} × {rate if growth >= 0 else f'({rate})'}"
            yield InflationStep(month, formula, round_to(loss, 2))


@dataclass(frozen=True)
class DebtCharges:
    kind: str
    rows: list[ChargeRow]

    @property
    def label(self) -> str:
        return CHARGE_LABELS[self.kind]

    @property
    def method(self) -> str:
        is_daily = any(row.charge.daily_percent for row in self.rows)
        return DAILY_METHOD if is_daily else METHODS[self.kind]

    @property
    def total(self) -> Decimal:
        return sum((row.charge.amount for row in self.rows), ZERO)


@dataclass(frozen=True)
class LateWorking:
    sections: list[DebtCharges]

    @staticmethod
    def of(charges: Sequence[Charge]) -> "LateWorking":
        named = Document.objects.filter(number__in={charge.document for charge in charges})
        invoices = {
            invoice.number: invoice
            for invoice in named.select_related("late_receipt").defer(*BULKY)
        }
        in_order = sorted(charges, key=lambda c: (c.document, not c.is_reversal, c.first_day))
        rows = [ChargeRow(charge, invoices.get(charge.document)) for charge in in_order]
        sections = (DebtCharges(k, [r for r in rows if r.charge.kind == k]) for k in CHARGE_LABELS)
        return LateWorking([section for section in sections if section.rows])

    @property
    def rows(self) -> list[tuple[DebtCharges, ChargeRow]]:
        return [(section, row) for section in self.sections for row in section.rows]

    @property
    def days(self) -> tuple[date, date] | None:
        """The first and the last day of delay that its lines are for."""
        charges = [row.charge for _, row in self.rows]
        daily = [charge for charge in charges if charge.kind != "inflation"] or charges
        return (min(c.first_day for c in daily), max(c.last_day for c in daily)) if daily else None

    @property
    def grounds(self) -> list[str]:
        """Each debt bears what the offer said when its invoice was issued."""
        ids = {row.invoice.offer_version_id for _, row in self.rows if row.invoice}
        return list(map(cite_late_terms, OfferVersion.objects.filter(pk__in=ids).order_by("pk")))

    @property
    def reversal_note(self) -> str:
        return REVERSALS if any(row.charge.is_reversal for _, row in self.rows) else ""

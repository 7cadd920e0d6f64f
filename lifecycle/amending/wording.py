"""An amendment in words, for its notice, its PDF, the cabinet and the API."""

from dataclasses import dataclass, replace
from datetime import date

from contracts.models import Amendment
from contracts.models.amendments import CONTRACT_TERMS, END, LIMIT_SUM, Clause
from contracts.supply import LoadedContract
from core.formats import format_date, format_kwh, format_quantity, format_uah
from core.hours import month_of
from lifecycle.amending.prices import list_earlier
from notices.events import Draft, Event
from offers.pricing.disclosure import NOT_SHOWN

NOT_SET = "не встановлено"
AMENDED = Event(
    name="amendment",
    title="Внесено додаткову угоду",
    subject="$amendment до договору $reference",
    body="$changes\n\nТекст угоди та її історія є в кабінеті, у розділі «Договір».",
    placeholders={
        "amendment": ("назва угоди", "Додаткова угода № 1 від 01.03.2026"),
        "reference": ("номер і дата договору", "№ 7 від 23.01.2026"),
        "changes": ("що змінилося", "Ціна з 14.03.2026: 5,12 → 5,231 грн/кВт·год."),
    },
)
WITHDRAWN = Event(
    name="amendment_withdrawn",
    title="Скасовано помилково внесену угоду",
    subject="$amendment: запис скасовано",
    body="Цю угоду було внесено помилково, і в розрахунках вона не діє. Причина: $reason",
    placeholders={
        "amendment": ("назва угоди", "Додаткова угода № 1 від 01.03.2026"),
        "reason": ("причина", "Внесено до іншого договору."),
    },
)


@dataclass(frozen=True)
class WordedClause:
    clause: Clause
    label: str
    old: str
    new: str

    def __str__(self) -> str:
        since = "" if self.clause.parameter == END else f" з {format_date(self.clause.valid_from)}"
        return f"{self.label}{since}: {self.old} → {self.new}."


def word_clauses(
    agreement: LoadedContract, amendment: Amendment, *, for_staff: bool = False
) -> list[WordedClause]:
    before = replace(agreement, amendments=list_earlier(agreement, amendment))
    worded = []
    for clause in amendment.clauses:
        name, day = clause.parameter, clause.valid_from
        label, limits = CONTRACT_TERMS.get(name, name), before.limits_on(day)
        if name == END:
            old = format_date(amendment.earlier_end_date) if amendment.earlier_end_date else NOT_SET
            new = format_date(date.fromisoformat(clause.value))
        elif name == LIMIT_SUM:
            old = NOT_SET if limits.sum is None else format_uah(limits.sum)
            new = format_uah(clause.number)
        elif not clause.is_price:
            old = NOT_SET if limits.wh is None else f"{format_kwh(limits.wh)} кВт·год"
            new = format_quantity(clause.number, "кВт·год")
        else:
            deal = before.deal(month_of(day))
            parameter = deal.terms.parameters.get(name)  # The offer may have changed since.
            label, unit = (parameter.label, parameter.unit) if parameter else (name, "")
            was = deal.parameters_on(day, clause.eic).get(
                name, parameter.value if parameter else None
            )
            old = NOT_SET if was is None else format_quantity(was, unit)
            new = format_quantity(clause.number, unit)
            if agreement.hides(name, day) and not for_staff:
                old, new = NOT_SHOWN, "змінюється"
        whose = f" для об’єкта {clause.eic}" if clause.eic else ""
        worded.append(WordedClause(clause, f"{label[0].upper()}{label[1:]}{whose}", old, new))
    return worded


def amendment_notice(agreement: LoadedContract, amendment: Amendment) -> Draft:
    return Draft(
        event=AMENDED,
        contract_id=amendment.contract_id,
        key=f"amendment:{amendment.pk}",
        values={
            "amendment": str(amendment),
            "reference": agreement.contract.reference,
            "changes": "\n".join(map(str, word_clauses(agreement, amendment))),
        },
    )


def withdrawal_notice(amendment: Amendment, reason: str) -> Draft:
    return Draft(
        event=WITHDRAWN,
        contract_id=amendment.contract_id,
        key=f"amendment-withdrawn:{amendment.pk}",
        values={"amendment": str(amendment), "reason": reason},
    )

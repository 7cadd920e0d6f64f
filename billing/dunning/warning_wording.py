"""What a disconnection warning and its withdrawal say."""

from collections.abc import Sequence

from billing.dunning.arrears import OverdueInvoice
from billing.models import DisconnectionWarning
from contracts.legal_letters import legal_event, letter
from contracts.models import Site, Supplier
from core.formats import format_date, format_uah, plural
from notices.events import Draft
from offers.terms import ContractTerms

SUBJECT = "Попередження про припинення постачання електроенергії"
WARNING = legal_event("disconnection_warning", SUBJECT, is_subject_fixed=True)
WITHDRAWN = legal_event("warning_withdrawn", "Попередження про припинення постачання відкликано")


def warning_draft(
    warning: DisconnectionWarning,
    *,
    sites: Sequence[Site],
    terms: ContractTerms,
    supplier: Supplier,
) -> Draft:
    contract, count = warning.contract, warning.working_days
    days = plural(count, "робочий день", "робочі дні", "робочих днів")
    return letter(
        contract,
        f"{contract.consumer.name} має прострочений борг за електроенергію за договором"
        f" № {contract.number}: {format_uah(warning.amount)}.",
        *(
            f"{debt.title}: {format_uah(debt.amount)}, строк оплати минув"
            f" {format_date(debt.due_date)}."
            for debt in map(OverdueInvoice.from_json, warning.debts)
        ),
        f"Якщо борг не буде сплачено, постачання буде припинено з {warning.named_date:%d.%m.%Y},"
        f" але не раніше ніж через {count} {days} після отримання цього попередження.",
        f"Об’єкти: {'; '.join(map(str, sites))}.",
        "Витрати на відключення та повторне підключення відшкодовує споживач."
        if terms.passes_on_disconnection_costs
        else "",
        f"IBAN для оплати: {supplier.energy_iban}. Після сплати боргу ми відкличемо попередження"
        f" й повідомимо про це. Погодити графік погашення можна за телефоном {supplier.phone}.",
        key=f"warning:{warning.pk}",
        event=WARNING,
    )


def withdrawal_draft(warning: DisconnectionWarning) -> Draft:
    contract = warning.contract
    return letter(
        contract,
        f"Попередження від {warning.decided_date:%d.%m.%Y} за договором № {contract.number}"
        " відкликано. Постачання за ним припинено не буде.",
        warning.withdrawal_note or "Зазначений у ньому борг сплачено або врегульовано.",
        key=f"warning:{warning.pk}:withdrawn",
        event=WITHDRAWN,
    )

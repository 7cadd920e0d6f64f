"""What the notices about a contract's term and end say."""

from billing.models import Ending
from contracts.legal_letters import legal_event, letter
from contracts.models import Contract
from contracts.term import Term
from core.formats import format_date
from notices.events import Draft

TERM_ENDS = legal_event("term_ending", "Спливає строк дії договору № $contract")
RENEWED = legal_event("contract_renewed", "Договір № $contract продовжено")
ENDS = legal_event("contract_ending", "Договір № $contract припиняється")
GOES_ON = legal_event("ending_withdrawn", "Припинення договору № $contract відкликано")


def ending_draft(ending: Ending) -> Draft:
    contract, last_day = ending.contract, format_date(ending.last_day)
    return letter(
        contract,
        f"Останній день постачання за договором № {contract.number} — {last_day}."
        f" Підстава: {ending.get_reason_display()}.",
        ending.note,
        "Якщо пропозиція передбачає штраф за дострокове розірвання, рахунок надійде окремо."
        if ending.reason == Ending.Reason.EARLY
        else "Штрафу за припинення договору немає.",
        "Останній місяць буде розраховано лише за дні постачання. Кабінет залишиться відкритим"
        " для остаточних розрахунків. Подбайте про нового постачальника з наступного дня.",
        key=f"ending:{ending.pk}",
        event=ENDS,
    )


def withdrawal_draft(ending: Ending) -> Draft:
    contract = ending.contract
    until = f" по {format_date(contract.end_date)}" if contract.end_date else ""
    return letter(
        contract,
        f"Повідомлення від {format_date(ending.notice_date)} про припинення договору"
        f" № {contract.number} відкликано. Постачання триває{until}.",
        key=f"ending:{ending.pk}:withdrawn",
        event=GOES_ON,
    )


def term_draft(contract: Contract, term: Term) -> Draft:
    last_day = format_date(term.last_day)
    return letter(
        contract,
        f"Строк дії договору № {contract.number} спливає {last_day}. Якщо вас усе влаштовує,"
        " нічого робити не потрібно: договір продовжиться на рік на тих самих умовах.",
        f"Відмовитися від продовження без штрафу можна в кабінеті до {format_date(term.notice_by)}"
        " включно.",
        key=f"term:{contract.pk}:{term.last_day}",
        event=TERM_ENDS,
    )


def renewal_draft(contract: Contract, term: Term) -> Draft:
    last_day = format_date(term.last_day)
    return letter(
        contract,
        f"Жодна зі сторін не відмовилася від договору № {contract.number}, тож він діє"
        f" по {last_day} на тих самих умовах.",
        key=f"renewal:{contract.pk}:{term.last_day}",
        event=RENEWED,
    )

from datetime import date

import pytest

from billing.models import Payment
from billing.payments.purposes import read_purpose
from tests.world import balances

# The purpose, then its contracts, months and documents. Paid on 11 March 2025.
PURPOSES = """
за лютий 2025 | | 2025-02 |
ЗА ЛЮТИЙ 2025Р. | | 2025-02 |
за лютий місяць 2024 року | | 2024-02 |
за лютий 24р. | | 2024-02 |
за лют. 2025 | | 2025-02 |
за квітень | | 2025-04 |
за грудень | | 2024-12 |
у лютому 2025 | | 2025-02 |
за 02.2025 | | 2025-02 |
за ел.ен.02.2025р. | | 2025-02 |
за 2/2025 | | 2025-02 |
за 02/25 | | 2025-02 |
за 02.25 | | 2025-02 |
за 02-2025 | | 2025-02 |
за 2025-02 | | 2025-02 |
за 01-02.2025 | | 2025-01 2025-02 |
за 01.2025, 02.2025 | | 2025-01 2025-02 |
за 12.2024-01.2025 | | 2024-12 2025-01 |
за січень-лютий 2025 | | 2025-01 2025-02 |
за січень – березень 2024 | | 2024-01 2024-02 2024-03 |
за грудень-січень 2025 | | 2024-12 2025-01 |
за січень та березень 2024 | | 2024-01 2024-03 |
за період з 01.02.2025 по 28.02.2025 | | 2025-02 |
за электроэнергию за февраль 2025 г. по договору № 1001 | 1001 | 2025-02 |
за май 2024 | | 2024-05 |
за ciчeнь 2025, дoгoвip N1001 | 1001 | 2025-01 |
дог. 1001 | 1001 | |
дог.№1001від01.02.25залютий2025 | 1001 | 2025-02 |
оплатазгіднодоговору1001за02.2025 | 1001 | 2025-02 |
договір "1001" від 01.02.25 | 1001 | |
договір «1001» від 1 лютого 2025 р. | 1001 | |
договір від 01.02.2025 № 1001 | 1001 | |
згідно з договором про постачання електричної енергії № 1001 | 1001 | |
дог. No 1001. ПДВ 20% | 1001 | |
зг. д-ру 1001 | 1001 | |
угода 1001 | 1001 | |
дод. угода №2 до дог. 1001 | 1001 | |
о/р 1001 | 1001 | |
особовий рахунок № 1001 | 1001 | |
дог. № EE-12/25 | ее-12/25 | |
дог. № 02/2025 | 02/2025 | |
дог. 1001, 1002 | 1001 1002 | |
договори №1001 та №1002 | 1001 1002 | |
дог. 1001, 1002 грн | 1001 | |
дог. 1001, 1002,50 у т.ч. ПДВ | 1001 | |
дог. 1001, 02.2025 | 1001 | 2025-02 |
за договором 1002.50 грн | | |
за договором за 02.2025 | | 2025-02 |
за договором за02.2025 | | 2025-02 |
за договором від 01.02.2025 | | |
у т.ч. ПДВ 10.25, разом 12.2025 грн | | |
за 10.25 грн | | |
за 1001 кВт·год | | |
ФОП Лютий І.І., вул. 8 Березня, Травневе | | |
рах. № РХ-2025-000123 від 05.03.2025 | | | РХ-2025-000123
pax. PX 2025 123 | | | РХ-2025-000123
рах.№рх2025000123 | | | РХ-2025-000123
рах. № 2025-000123 | | | -2025-123
рахунок-фактура №000123 від 5 березня 2025 | | | --123
за договором згідно рах. № 123 | | | --123
по счету 123 | | | --123
РХ-123 | | | РХ--123
на рахунок 26001234567890 | | |
"""


@pytest.mark.parametrize("case", PURPOSES.strip().splitlines())
def test_a_purpose_as_people_write_it(case):
    text, *expected = case.split("|")
    purpose = read_purpose(text, paid_date=date(2025, 3, 11))
    short = ["-".join(map(str, number)) for number in purpose.short_numbers]
    assert [
        list(purpose.contracts),
        [f"{month:%Y-%m}" for month in purpose.months],
        [*purpose.documents, *short],
    ] == [part.split() for part in expected]


def test_only_what_is_certain_is_matched(world):
    first = world.contract("fixed-price")
    second = world.contract("fixed-price", consumer=first.consumer)
    other = world.contract("fixed-price")
    world.run("2025-01-15")
    invoice, strangers = (c.documents.get().number for c in (second, other))
    short = int(invoice[-6:])

    world.pay(other, "1", "2025-01-16", f"за сусіда, дог. {first.number}")
    world.pay(first, "2", "2025-01-16", f"рах. {short}")
    world.pay(other, "4", "2025-01-16", f"рах. {short}, дог. 777")
    doubtful = [
        "за електроенергію",
        f"дог. {first.number}, {second.number}",
        f"дог. {first.number}, рах. {invoice}",
        f"дог. {first.number}, рах. {short}",
        f"рах. {int(strangers[-6:])}",
    ]
    for purpose in doubtful:
        world.pay(first, "8", "2025-01-16", purpose)
    world.run("2025-01-16")

    assert [balances(c)[0] for c in (first, second, other)] == ["1.00", "2.00", "4.00"]
    assert second.funds.get().named_documents == [second.documents.get().pk]
    waiting = Payment.objects.filter(status="unmatched").order_by("pk")
    assert [payment.purpose for payment in waiting] == doubtful

"""The commands on the API's page. A test runs each of them in a shell, in this order."""

from typing import NamedTuple


class Example(NamedTuple):
    title: str
    text: str
    command: str


CURL = 'curl --fail-with-body -H "Authorization: Bearer $TOKEN"'
CONTRACT = "$API/contracts/$CONTRACT"
JSON = '-H "Content-Type: application/json"'


def _curl(*arguments: str) -> str:
    return " \\\n  ".join([CURL, *arguments])


EXAMPLES = (
    Example(
        "Знайти договір",
        "Поле id потрібного договору запишіть у змінну CONTRACT.",
        _curl('"$API/contracts/"'),
    ),
    Example(
        "Знайти об’єкт",
        "Поле id потрібного об’єкта запишіть у змінну SITE.",
        _curl(f'"{CONTRACT}/sites/"'),
    ),
    Example(
        "Скільки сплатити",
        "Сума всіх несплачених рахунків — у to_pay, прострочена частина — в overdue.",
        _curl(f'"{CONTRACT}/balance/"'),
    ),
    Example(
        "Несплачені рахунки",
        "Поле id рахунку запишіть у змінну DOCUMENT.",
        _curl(f'"{CONTRACT}/documents/?unpaid=true"'),
    ),
    Example(
        "Завантажити PDF",
        "Без «pdf/» ця адреса дає рядки документа, розрахунок ціни та реквізити.",
        _curl(f'"{CONTRACT}/documents/$DOCUMENT/pdf/" --output invoice.pdf'),
    ),
    Example(
        "Стежити за змінами",
        "Обробіть results, збережіть after і передайте його наступного разу: нічого не загубиться.",
        _curl('"$API/events/?after=0"'),
    ),
    Example(
        "Дізнатися строк подання прогнозу",
        "MONTH — місяць у вигляді РРРР-ММ. Поле needs_hours каже, чи потрібні години.",
        _curl(f'"{CONTRACT}/sites/$SITE/forecasts/$MONTH/"'),
    ),
    Example(
        "Подати прогноз на місяць",
        "Відповідь — квитанція з версією та часом. Той самий запит удруге нічого не додає.",
        _curl(
            f'"{CONTRACT}/sites/$SITE/forecasts/$MONTH/"',
            f"""{JSON} --data '{{"total_kwh": "1250.5"}}'""",
        ),
    ),
    Example(
        "Подати погодинний прогноз",
        'У файлі hours.json — усі дні постачання: {"days": [{"date": "РРРР-ММ-ДД", "kwh":'
        ' ["12.5", …]}, …]}. У добі 24 значення, а в день переведення годинника — 23 або 25.',
        _curl(f'"{CONTRACT}/sites/$SITE/forecasts/$MONTH/"', f"{JSON} --data @hours.json"),
    ),
    Example(
        "Надіслати звіт про споживання",
        "PAST_MONTH — місяць, що вже закінчився.",
        _curl(
            f'"{CONTRACT}/sites/$SITE/meter-reports/"',
            '-F "month=$PAST_MONTH" -F total_kwh=1200 -F file=@report.pdf',
        ),
    ),
)

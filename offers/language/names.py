"""The names that formulas may use, and what consumers see in their place."""

from dataclasses import dataclass

from offers.language.formulas import NUMBER, SERIES, Shape

PRICE_UNIT = "грн/кВт·год"
VOLUME_UNIT = "кВт·год"


@dataclass(frozen=True)
class Name:
    label: str
    unit: str
    shape: Shape = NUMBER


NAMES = {
    "actual": Name("фактичне споживання", VOLUME_UNIT, SERIES),
    "export": Name("відпуск у мережу", VOLUME_UNIT, SERIES),
    "forecast": Name("прогноз", VOLUME_UNIT, SERIES),
    "shape": Name("графік споживання", VOLUME_UNIT, SERIES),
    "purchased": Name("куплено поза РДН", VOLUME_UNIT, SERIES),
    "dam": Name("ціна РДН", PRICE_UNIT, SERIES),
    "negative_price": Name("ціна негативного небалансу", PRICE_UNIT, SERIES),
    "positive_price": Name("ціна позитивного небалансу", PRICE_UNIT, SERIES),
    "volume": Name("обсяг", VOLUME_UNIT),
    "declared": Name("заявлений обсяг", VOLUME_UNIT),
    "purchased_cost": Name("вартість купленого поза РДН", "грн"),
    "market_average": Name("середньозважена ціна РДН", PRICE_UNIT),
    "previous_energy": Name("ціна енергії за закритий місяць", PRICE_UNIT),
    "market_fees": Name("ринкові платежі постачальника", PRICE_UNIT),
    "regulated_day": Name("регульована денна ціна", PRICE_UNIT),
    "regulated_night": Name("регульована нічна ціна", PRICE_UNIT),
    "transmission_at_start": Name("тариф на передачу на початку дії пропозиції", PRICE_UNIT),
    "transmission": Name("тариф на передачу", PRICE_UNIT),
    "distribution": Name("тариф на розподіл", PRICE_UNIT),
}

FUNCTION_HELP = {
    "sum(ряд)": "сума за всі години",
    "mean(ряд)": "просте середнє за годинами",
    "average(x, ваги)": "середнє, зважене за погодинним рядом",
    "max(x, y)": "більше з двох; для рядів — щогодини",
    "min(x, y)": "менше з двох; для рядів — щогодини",
    "abs(x)": "значення без знака",
    "first(x, y)": "x, а якщо він не має значення (як ділення на нуль) — y",
    "round_price(x)": "округлення до п’яти знаків",
    "clock(7, 23)": "ряд: 1 з 07:00 до 23:00, решту годин 0; може переходити через північ",
    "market_average_of(-1, 1, 20)": (
        "середньозважена ціна РДН за 1–20 число місяця перед розрахунковим; без днів — за весь"
        " місяць, 0 — розрахунковий"
    ),
}

# These change inside a month, so only a price's own components may use them.
TARIFFS = frozenset({"transmission", "distribution"})
AT_CLOSE = frozenset(NAMES) - TARIFFS - {"previous_energy"}
IN_ADVANCE = frozenset(
    {
        *("forecast", "volume", "market_average", "previous_energy", "market_fees"),
        *("regulated_day", "regulated_night", "transmission_at_start"),
    }
)

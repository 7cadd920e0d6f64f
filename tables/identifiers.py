"""Ukrainian identifiers. Each function returns the canonical form or raises `BadValue`."""

import re

from stdnum import iban as stdnum_iban
from stdnum.eu import eic as stdnum_eic
from stdnum.ua import edrpou as stdnum_edrpou
from stdnum.ua import rntrc as stdnum_rntrc

from tables.cells import TO_LATIN, Cell, code
from tables.problems import BadValue, quoted

_SHORTEST_EDRPOU = 5  # The oldest codes start with three zeros.


def _compact(cell: Cell) -> str:
    return "".join(code(cell).split()).upper().translate(TO_LATIN)


def _digits(cell: Cell) -> str:
    """The cell's digits, or nothing if it holds anything else."""
    match = re.fullmatch(r"([0-9]+)([.,]0+)?", _compact(cell))
    return match[1] if match else ""


def tax_code(cell: Cell) -> str:
    """A company's ЄДРПОУ (8 digits) or a person's РНОКПП (10), with lost leading zeros restored."""
    digits = _digits(cell)
    if not _SHORTEST_EDRPOU <= len(digits) <= 10 or not int(digits):
        raise BadValue(f"{quoted(cell)} не є кодом ЄДРПОУ (8 цифр) чи РНОКПП (10 цифр)")
    if len(digits) <= 8:
        name, digits, is_valid = "ЄДРПОУ", digits.zfill(8), stdnum_edrpou.is_valid
    else:
        name, digits, is_valid = "РНОКПП", digits.zfill(10), stdnum_rntrc.is_valid
    if not is_valid(digits):
        raise BadValue(f"у коді {name} {quoted(cell)} помилка: не збігається контрольна цифра")
    return digits


def vat_number(cell: Cell, *, edrpou: str = "") -> str:
    """A VAT payer's ІПН: 12 digits for a company, the РНОКПП for a person.

    Lost leading zeros look like missed digits, so they are restored only where the result starts
    as the company's ЄДРПОУ does.
    """
    digits = _digits(cell)
    if not digits.strip("0"):
        raise BadValue(f"{quoted(cell)} не є ІПН платника ПДВ (12 цифр)")
    if len(digits) == 12 or (len(digits) == 10 and stdnum_rntrc.is_valid(digits)):
        return digits
    if len(digits) < 12 and len(edrpou) == 8 and digits.zfill(12).startswith(edrpou[:7]):
        return digits.zfill(12)
    cause = "не збігається контрольна цифра РНОКПП" if len(digits) == 10 else f"цифр {len(digits)}"
    raise BadValue(
        f"{quoted(cell)} не є ІПН платника ПДВ: {cause}; в ІПН юридичної особи 12 цифр,"
        " разом із нулями на початку"
    )


def eic(cell: Cell) -> str:
    value = _compact(cell)
    if not re.fullmatch(r"[0-9A-Z-]{16}", value):
        raise BadValue(f"{quoted(cell)} не є EIC-кодом: потрібно 16 латинських літер і цифр")
    if not stdnum_eic.is_valid(value):
        raise BadValue(f"в EIC-коді {quoted(cell)} помилка: не збігається контрольний символ")
    return value


def iban(cell: Cell) -> str:
    value = _compact(cell)
    if not re.fullmatch(r"UA[0-9]{8}[0-9A-Z]{19}", value):
        raise BadValue(f"{quoted(cell)} не є українським IBAN: потрібно UA і 27 цифр")
    if not stdnum_iban.is_valid(value):
        raise BadValue(f"в IBAN {quoted(cell)} помилка: не збігаються контрольні цифри")
    return value


def phone(cell: Cell) -> str:
    """A number in international form; one without a country code is Ukrainian."""
    value = re.sub(r"[()\-–]", "", _compact(cell))
    if match := re.fullmatch(r"(?:\+?380|0)?([1-9][0-9]{8})", value):
        return f"+380{match[1]}"
    if re.fullmatch(r"\+(?!380)[1-9][0-9]{7,14}", value):
        return value
    raise BadValue(f"{quoted(cell)} не є номером телефону; приклад: +380501234567")

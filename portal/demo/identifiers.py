"""Codes that pass their checks, made up from a serial number."""

from stdnum import iban as stdnum_iban
from stdnum.eu import eic as stdnum_eic
from stdnum.ua import edrpou, rntrc


def tax_code(serial: int, *, is_person: bool = False) -> str:
    stem, kind = (f"99990{serial:04}", rntrc) if is_person else (f"9999{serial:03}", edrpou)
    return stem + kind.calc_check_digit(stem)


def vat_number(code: str) -> str:
    return f"{code[:7]}99999"


def eic(serial: int) -> str:
    stems = (f"62ZDEMO{serial:07}{filler}" for filler in "01")
    codes = (stem + stdnum_eic.calc_check_digit(stem) for stem in stems)
    return next(code for code in codes if not code.endswith("-"))


def iban(account: int) -> str:
    """At a bank whose code is 999999."""
    number = f"999999{account:019}"
    return f"UA{stdnum_iban.calc_check_digits(f'UA00{number}')}{number}"

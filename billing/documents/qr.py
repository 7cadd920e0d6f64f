"""The National Bank's payment QR code, format 003."""

from base64 import urlsafe_b64encode
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from math import ceil

import segno

from billing.documents.payment_details import PaymentDetails

BASE_URL = "https://qr.bank.gov.ua/"
MAX_BYTES = 356
QUIET_ZONE = 4
LEAST_MODULE_MM, USUAL_SIDE_MM = 0.5, 40  # in print
# By the versions that the format allows, in modules.
CIRCLE_DIAMETERS = {10: 17, 11: 19, 12: 19, 13: 21, 14: 23, 15: 23, 16: 25, 17: 25}
# The bytes that each version holds at correction level M.
CAPACITIES = {10: 213, 11: 251, 12: 287, 13: 331, 14: 362, 15: 412, 16: 450, 17: 504}
# Windows-1251 takes one byte for a Cyrillic letter, which leaves room for long names.
ENCODINGS = {"2": "cp1251", "1": "utf-8"}


@dataclass(frozen=True)
class PaymentCode:
    """A link that a bank's app opens, and its picture, measured in modules."""

    link: str

    @cached_property
    def symbol(self) -> segno.QRCode:
        version = next(v for v, capacity in CAPACITIES.items() if len(self.link) <= capacity)
        # Every scanner reads any mask, and choosing among the eight is most of the work.
        return segno.make_qr(self.link, version=version, error="M", boost_error=False, mask=2)

    @property
    def size(self) -> int:
        return len(self.symbol.matrix) + 2 * QUIET_ZONE

    @property
    def side_mm(self) -> int:
        return max(USUAL_SIDE_MM, ceil(self.size * LEAST_MODULE_MM))

    @property
    def diameter(self) -> int:
        return CIRCLE_DIAMETERS[int(self.symbol.version)]

    @property
    def path(self) -> str:
        """Every run of dark modules, as one SVG path to fill."""
        runs = []
        for y, row in enumerate(self.symbol.matrix, start=QUIET_ZONE):
            x = QUIET_ZONE
            for is_dark, modules in groupby(row):
                length = len(list(modules))
                if is_dark:
                    runs.append(f"M{x} {y}h{length}v1h-{length}z")
                x += length
        return "".join(runs)


def payment_code(details: PaymentDetails) -> PaymentCode | None:
    """None if nothing is owed, or the details do not fit: they are never cut short."""
    if details.amount <= 0:
        return None
    for mark, encoding in ENCODINGS.items():
        try:
            content = "\n".join(_fields(details, mark)).encode(encoding)
        except UnicodeEncodeError:
            continue
        if len(content) <= MAX_BYTES:
            return PaymentCode(BASE_URL + urlsafe_b64encode(content).decode().rstrip("="))
    return None


def _fields(details: PaymentDetails, encoding_mark: str) -> list[str]:
    header = ["BCD", "003", encoding_mark, "UCT", ""]
    amount = f"UAH{details.amount:.2f}".removesuffix(".00")
    payee = [details.recipient, details.iban, amount, details.edrpou]
    return [*header, *payee, "SUPP/SUPP", "", details.purpose, "", "", "", "", ""]

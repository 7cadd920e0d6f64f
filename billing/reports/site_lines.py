"""Acts by site, and what they collected for the network operators."""

from datetime import date
from itertools import groupby
from operator import attrgetter

from billing.documents.site_sums import SERVICES, Billed, split_document, sum_network_charges
from billing.models import Document
from billing.models.kinds import ACT_KINDS
from billing.reports.site_months import find_latest_acts
from core.exact import to_kwh
from core.hours import month_of
from market.importers.kinds import Export, Rows

SITE_COLUMNS = (
    *("document", "contract", "eic", "month", "kwh"),
    *("energy", "transmission", "distribution", "net"),
)
OPERATORS_TITLE = "Належить операторам мереж"
OPERATOR_COLUMNS = {
    "month": "Місяць",
    "service": "Послуга",
    "operator": "Оператор",
    "voltage_class": "Клас напруги",
    "sites": "Об’єктів",
    "kwh": "кВт·год",
    "net": "Без ПДВ, грн",
}


def site_lines_export(first_day: date, last_day: date) -> Export:
    """Acts and adjustments, by the dates that they bear."""

    def list_rows() -> Rows:
        acts = Document.objects.filter(kind__in=ACT_KINDS, dated__range=(first_day, last_day))
        in_order = acts.select_related("contract").order_by("contract__number", "month", "pk")
        for act in in_order.defer("parties").iterator():
            for eic, own in split_document(act).items():
                if act.kind != Document.Kind.ACT and own == Billed(vat=own.vat):
                    continue  # Only a kopeck of VAT moved, and that is no column here.
                about = (act.number, act.contract.number, eic, f"{act.month:%Y-%m}", to_kwh(own.wh))
                yield (*about, own.energy, own.transmission, own.distribution, own.net)

    return Export("site-lines", "Акти за об’єктами", SITE_COLUMNS, list_rows)


def list_operator_rows(first_day: date, last_day: date, *, labelled: bool = False) -> Rows:
    """Each month that the period touches, as last corrected."""
    acts = find_latest_acts(month_of(first_day), last_day).iterator()
    for month, own in groupby(acts, attrgetter("month")):
        for charge in sum_network_charges(own):
            yield (
                f"{month:%m.%Y}" if labelled else f"{month:%Y-%m}",
                SERVICES[charge.service] if labelled else charge.service,
                *(charge.network.operator, charge.network.voltage_class),
                *(len(charge.eics), to_kwh(charge.wh), charge.net),
            )


def operators_export(first_day: date, last_day: date) -> Export:
    headings = list(OPERATOR_COLUMNS)
    return Export(
        "operators", OPERATORS_TITLE, headings, lambda: list_operator_rows(first_day, last_day)
    )

"""The distribution networks that the books know, and what an unknown one would do to a bill."""

from datetime import date

from contracts.models import Site
from market.models import Profile, Rate
from market.queries import load_rates
from market.rates import Network
from offers.pricing.explanation import definitions_behind
from offers.terms import Terms


def list_operators() -> list[str]:
    tariffs = Rate.objects.filter(is_current=True, is_withdrawn=False).values_list("operator")
    names = tariffs.union(
        Profile.objects.values_list("operator"), Site.objects.values_list("operator")
    )
    return sorted(name for (name,) in names if name)


def list_voltage_classes() -> list[str]:
    tariffs = Rate.objects.filter(is_current=True, is_withdrawn=False)
    return sorted({"1", "2", *tariffs.values_list("voltage_class", flat=True).distinct()} - {""})


def find_billing_obstacles(
    network: Network, *, group: str, terms: Terms, pays_distribution: bool, since: date
) -> list[str]:
    """What would hold the contract's invoices once such a site is on it."""
    found = []
    if pays_distribution and load_rates().find("distribution", since, network) is None:
        found.append(
            f"Немає тарифу на розподіл для оператора «{network.operator}», клас напруги"
            f" «{network.voltage_class}». Без нього всі рахунки за договором буде затримано."
        )
    formulas = [component.formula for component in terms.act.price.values()]
    text = " ".join([*formulas, *(step.formula for step in definitions_behind(terms, formulas))])
    needs_hours = group == Site.Group.B and any(n in text for n in ("actual", "shape", "forecast"))
    if needs_hours and not Profile.objects.filter(operator=network.operator).exists():
        found.append(
            f"Для оператора «{network.operator}» ще не завантажували профілю групи «б»."
            " Без нього акт за договором буде затримано."
        )
    return found

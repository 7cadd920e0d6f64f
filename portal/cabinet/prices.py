"""«Ціни»: what each hour of a day costs under the contract's own offer."""

from django.http import HttpResponse
from django.shortcuts import render
from django.urls import path
from django.utils import timezone

from billing.books.batch import read_book
from billing.projections.hour_prices import DayPrices, price_hours
from contracts.models import Contract
from core.charts import Chart, Plot
from core.charts.markup import AMBER, AXIS, GREEN
from core.hours import DAY
from offers.language.names import PRICE_UNIT
from portal.cabinet.consumption import ChoiceForm
from portal.cabinet.guard import CabinetRequest, contract_page


@contract_page()
def prices(request: CabinetRequest, contract: Contract) -> HttpResponse:
    today, asked = timezone.localdate(), request.GET
    chosen = {"day": asked.get("date") or asked.get("day"), "site": asked.get("site")}
    form = ChoiceForm(chosen, sites=request.sites)
    form.is_valid()
    day, site = form.cleaned_data.get("day") or today, form.cleaned_data.get("site")
    book = read_book(contract, today=today)
    found, sites = price_hours(book, day, site), book.agreement.sites
    kinds = {(each.group, each.operator, each.voltage_class, each.is_storage) for each in sites}
    context = {
        "form": form,
        "day": day,
        "site": found.site if found else site,
        "sites": sites if len(kinds) > 1 else (),
        "tabs": {"Сьогодні": today, "Завтра": today + DAY},
        "prices": found,
        "chart": _draw(found) if found else None,
    }
    return render(request, "cabinet/consumption/prices.html", context)


def _draw(found: DayPrices) -> Chart:
    def plot(name: str, numbers: set[int], colour: str) -> Plot:
        values = [hour.price if hour.number in numbers else None for hour in found.hours]
        return Plot(name, values, colour=colour, is_sparse=True)

    cheapest, dearest = set(found.cheapest), set(found.dearest)
    rest = {hour.number for hour in found.hours} - cheapest - dearest
    plots = [
        plot("Найдешевші", cheapest, GREEN),
        plot("Інші години" if cheapest or dearest else "Ціна", rest, AXIS),
        plot("Найдорожчі", dearest, AMBER),
    ]
    labels, ticks = [hour.span for hour in found.hours], [f"{h.clock:02}" for h in found.hours]
    return Chart("Ціна за годинами без ПДВ", PRICE_UNIT, labels, ticks, plots, height=200)


urlpatterns = [path("consumption/prices/", prices, name="prices")]

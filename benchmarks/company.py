"""One company with many contracts and two years of history: its events, lists and workbooks."""

import argparse
import time
from datetime import date

from harness import kabinet, peak_megabytes


def found_company(count: int) -> None:
    import population
    from history import add_history

    from contracts.models import Consumer, Contract, Site
    from portal.nightly import run_day

    population.ready_to_close(count, advances=True)
    run_day(population.CLOSE_DAY)
    add_history(population.MONTH, 23)
    Contract.objects.update(consumer=Consumer.objects.earliest("pk"), start_date="2022-01-01")
    for number in range(1, 13):  # The padded months all have February's hours.
        population.read_meters(list(Site.objects.all()), date(2022, number, 1))
    population.analyse()


def measure_requests() -> None:
    import population
    from django.test import Client
    from django.utils import timezone

    from contracts.models import Contract, User
    from contracts.tokens import create_token
    from portal.events.models import Event

    contract, user = Contract.objects.earliest("pk"), User.objects.create_user("owner@example.com")
    member = user.memberships.create(consumer=contract.consumer, role="owner", can_sign=True)
    _, secret = create_token(member, name="ERP", is_read_only=True, today=timezone.localdate())
    client = Client(headers={"host": "localhost", "authorization": f"Bearer {secret}"})
    client.force_login(user)

    def fetch(url: str) -> None:
        started_at = time.perf_counter()
        answer = client.get(url)
        size, taken = len(answer.getvalue()) / 1000, time.perf_counter() - started_at
        assert answer.status_code == 200
        print(f"{url:48} {taken:6.2f} s, {size:6.0f} kB")

    fetch("/api/v1/me/")  # warms the process
    fetch("/api/v1/events/")
    print(f"that first call numbered {Event.objects.count()} events")
    population.analyse()
    fetch(f"/api/v1/events/?after={Event.objects.latest('pk').pk}")
    for tail in ("documents/register/", "hours/xlsx/?year=2022", "budget/xlsx/"):
        fetch(f"/api/v1/{tail}")
    for tail in ("documents/", "documents/pay/", "documents/accept/", "consumption/year/"):
        fetch(f"/contracts/{contract.pk}/{tail}")
    print(f"peak memory: {peak_megabytes():.0f} MB")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("contracts", type=int, nargs="?", default=100)
    count = parser.parse_args().contracts
    with kabinet():
        found_company(count)
        measure_requests()


if __name__ == "__main__":
    main()

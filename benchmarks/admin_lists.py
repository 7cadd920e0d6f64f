"""The admin's lists and searches with many contracts: admin_lists.py [CONTRACTS]"""

import statistics
import sys
import time

from harness import kabinet, seconds

PAGES = (
    *("contracts/contract/", "contracts/contract/?q=споживач 54321", "contracts/consumer/"),
    *("contracts/site/", "contracts/site/?q=62zdemo0054321", "search/?q=154321", ""),
)


def main(count: int) -> None:
    from django.test import Client
    from population import CHUNK, analyse, sign_contracts

    from contracts.models import User
    from portal.tasks import count_months

    for first in range(0, count, CHUNK):
        sign_contracts(range(first, min(first + CHUNK, count)), None)
    analyse()
    print(f"the worker's count for the work list: {seconds(count_months) * 1000:.0f} ms")
    client = Client(SERVER_NAME="localhost")
    client.force_login(User.objects.create_superuser("staff@supplier.example"))
    for page in PAGES:
        url = f"/admin/{page}"
        started_at = time.perf_counter()
        if (status := client.get(url, follow=True).status_code) != 200:
            sys.exit(f"{url} answered {status}")
        first_view = time.perf_counter() - started_at
        took = statistics.median(
            seconds(lambda u=url: client.get(u, follow=True)) for _ in range(3)
        )
        print(f"{url:50} {took * 1000:6.0f} ms, the first time {first_view * 1000:6.0f} ms")


if __name__ == "__main__":
    with kabinet():
        main(int(sys.argv[1]) if sys.argv[1:] else 100_000)

from concurrent.futures import ThreadPoolExecutor
from threading import Event as Signal

from django.db import transaction

from billing.documents.requests import send_request
from notices.models import Notice
from portal.events.feed import list_events, record_changes
from portal.events.models import Event
from tests.portal.api.conftest import Caller
from tests.support.racing import at_once, start, waiting_for_locks
from tests.support.waiting import wait_until
from tests.support.world import World, day


class Follower:
    def __init__(self, contract):
        self.consumer, self.after, self.notices = contract.consumer_id, 0, []

    def poll(self):
        while found := list_events(self.consumer, after=self.after, limit=7):
            self.notices += [event.object_id for event in found if event.kind == "notice"]
            self.after = found[-1].pk


def tell(contract, key):
    return contract.notices.create(key=key, event="news", created_date=day("2025-03-01")).pk


def test_changes_come_once_in_order_and_only_the_companys_own(world, contract, api):
    first, final = api.read("/api/v1/events/"), contract.documents.get(kind="final")
    events, ids = first["results"], [each["id"] for each in first["results"]]
    issued = [each["object_id"] for each in events if each["kind"] == "document"]
    assert issued == list(contract.documents.order_by("pk").values_list("pk", flat=True))
    assert ids == sorted(ids)
    page = api.read("/api/v1/events/", after=ids[0], page_size=2)
    assert (page["results"], page["after"], page["has_more"]) == (events[1:3], ids[2], True)

    stranger = Caller(world, world.contract("cost-plus"))
    assert stranger.rows("/api/v1/events/", "kind") == [("contract",), ("site",)]
    quiet = api.read("/api/v1/events/", after=first["after"])
    assert quiet == {"results": [], "after": first["after"], "has_more": False}

    payment = world.pay(contract, "84.00", "2025-03-16", f"За рахунком {final.number}")
    world.run("2025-03-16")
    asked, _ = send_request(contract, text="Чому?", user=api.user, today=day("2025-03-17"))
    news = api.rows("/api/v1/events/", "kind", "object_id", "state", after=first["after"])
    assert [each for each in news if each[0] != "notice"] == [
        ("payment", payment.pk, "booked"),
        ("invoice", final.pk, "1500.00"),
        ("request", asked.request_id, "message"),
    ]


def test_a_follower_misses_nothing_whatever_the_order_of_commits(transactional_db):
    contract = World().contract("cost-plus")
    follower, begun, may_commit = Follower(contract), Signal(), Signal()

    def hold(work):
        with transaction.atomic():
            result = work()
            begun.set()
            assert may_commit.wait(20)
        return result

    with ThreadPoolExecutor(2) as pool:
        # The row with the lower id commits after the follower has passed a higher one.
        slow = start(pool, lambda: hold(lambda: tell(contract, "slow")))
        assert begun.wait(20)
        quick = tell(contract, "quick")
        follower.poll()
        assert follower.notices == [quick]
        may_commit.set()
        assert slow.result() < quick
        follower.poll()
        assert follower.notices == [quick, slow.result()]

        # Another reader has numbered a change and not committed: nobody gets ahead of it.
        begun.clear(), may_commit.clear()
        numbered = tell(contract, "numbered")
        start(pool, lambda: hold(lambda: record_changes(contract.consumer_id)))
        assert begun.wait(20)
        later = tell(contract, "later")
        polling = start(pool, follower.poll)
        wait_until(waiting_for_locks)
        may_commit.set()
        polling.result()
        assert follower.notices[2:] == [numbered, later]

    def write(name):
        for number in range(15):
            with transaction.atomic():
                tell(contract, f"{name}-{number}")
                transaction.set_rollback(number % 5 == 0)

    followers = [follower, Follower(contract)]
    at_once(
        *(lambda name=name: write(name) for name in "abc"),
        *(lambda each=each: [each.poll() for _ in range(3)] for each in followers),
    )
    for each in followers:
        each.poll()
        assert sorted(each.notices) == sorted(Notice.objects.values_list("pk", flat=True))
    assert Event.objects.filter(kind="notice").count() == 4 + 3 * 12

from portal.celery import app
from tests.support.waiting import within


def test_worker_takes_tasks_from_both_queues(worker):
    for queue in ("celery", "pdf"):
        app.send_task("celery.accumulate", args=[1], queue=queue)

    def tasks_taken():
        replies = app.control.inspect(limit=1).stats() or {}
        return sum(reply["total"].get("celery.accumulate", 0) for reply in replies.values())

    worker.run(until=within(lambda: tasks_taken() == 2))

"""Work done at the same moment, each piece on its own connection to the database."""

from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

from django.db import connection


def start(pool, work):
    def work_and_disconnect():
        try:
            return work()
        finally:
            connection.close()

    return pool.submit(work_and_disconnect)


def at_once(*works):
    barrier = Barrier(len(works))
    with ThreadPoolExecutor(len(works)) as pool:
        started = [start(pool, lambda work=work: (barrier.wait(), work())[1]) for work in works]
        return [each.result() for each in started]


def waiting_for_locks():
    with connection.cursor() as cursor:
        cursor.execute("SELECT count(DISTINCT pid) FROM pg_locks WHERE NOT granted")
        return cursor.fetchone()[0]

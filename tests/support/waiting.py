"""Waiting for other processes. The limits only turn a hang into a failure."""

import time


def within(condition, seconds=90):
    """The same condition, which fails the test once it has been false for too long."""
    deadline = time.monotonic() + seconds

    def check():
        result = condition()
        assert result or time.monotonic() < deadline, f"still false after {seconds} s"
        return result

    return check


def wait_until(condition):
    check = within(condition)
    while not check():
        time.sleep(0.02)

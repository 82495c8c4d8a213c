"""Waiting for another process, with no assumption about its speed."""

import time

from app_server import TIMEOUT


def wait_until(condition):
    """The first true value of `condition()`."""
    deadline = time.monotonic() + TIMEOUT
    while not (value := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return value

"""Waiting for a condition, patiently enough for a loaded machine."""

import time

PATIENCE_S = 60


def wait_until(condition, what):
    deadline_s = time.monotonic() + PATIENCE_S
    while not (result := condition()):
        if time.monotonic() > deadline_s:
            raise TimeoutError(f"gave up waiting for {what}")
        time.sleep(0.01)
    return result

"""Runs the further methods on a thread of low priority, within a CPU budget."""

import os
import sys
import threading
from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress

from edge.methods.scheduler.budget import Budget
from edge.methods.scheduler.dispatch import DueWindow, MethodTask

# No lower: a starved thread that holds the interpreter's lock would stall the others.
NICENESS = 5
# The measuring loop gives up that lock in every kernel, and waits this long to get it back.
SWITCH_S = 0.0005

_Account = tuple[str, int]  # a method and a person


class Worker:
    """There is no queue: a task has at most one window on offer, and a newer one replaces it."""

    def __init__(
        self, cpu_percent: float, monotonic_s: Callable[[], float], thread_cpu_s: Callable[[], float]
    ) -> None:
        self._monotonic_s = monotonic_s
        self._thread_cpu_s = thread_cpu_s
        self._budget = Budget(cpu_percent / 100, monotonic_s())
        self._offers: dict[_Account, tuple[MethodTask, DueWindow]] = {}
        self._last_run: dict[_Account, int] = defaultdict(int)
        self._turns = 0
        self._changed = threading.Condition()
        self._closed = False
        self._switch_s = sys.getswitchinterval()
        self.spent_s = 0.0

    def start(self) -> None:
        sys.setswitchinterval(SWITCH_S)
        # A daemon thread, because nothing can interrupt a method and a stop must not wait for one.
        threading.Thread(target=self._serve, name="scheduler", daemon=True).start()

    def close(self) -> None:
        with self._changed:
            self._closed = True
            self._changed.notify()
        sys.setswitchinterval(self._switch_s)

    def offer(self, target: int, tasks: list[MethodTask], offer: DueWindow) -> None:
        with self._changed:
            for task in tasks:
                self._skip((task.name, target))
                self._offers[task.name, target] = task, offer
            self._budget.advance(self._monotonic_s())
            self._changed.notify()

    def withdraw(self, target: int) -> None:
        with self._changed:
            for account in [account for account in self._offers if account[1] == target]:
                self._skip(account)

    def step(self) -> bool:
        """Run the task that has waited longest among those that the budget allows, if there is one."""
        began_s = self._thread_cpu_s()
        with self._changed:
            if not (allowed := self._allowed()):
                return False
            account = min(allowed, key=self._last_run.__getitem__)
            task, offer = self._offers.pop(account)
        self._turns += 1
        self._last_run[account] = self._turns
        task.run(offer)
        cpu_s = self._thread_cpu_s() - began_s
        with self._changed:
            self._budget.charge(account, cpu_s)
            self.spent_s += cpu_s
        return True

    def _allowed(self) -> list[_Account]:
        return [account for account in self._offers if self._budget.allows(account)]

    def _skip(self, account: _Account) -> None:
        if waiting := self._offers.pop(account, None):
            waiting[0].tally.skips += 1

    def _serve(self) -> None:
        if sys.platform == "linux":  # elsewhere a priority belongs to the whole process
            with suppress(OSError):
                os.nice(NICENESS)
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._closed or self._allowed())
                if self._closed:
                    return
            self.step()

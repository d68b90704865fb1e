"""CPU timing shared by the kernels' benchmarks."""

import time
import timeit
from collections.abc import Callable

ROUNDS = 7
TIMED_S = 0.02  # a quick call is repeated for about this long, as one is too short for the clock


def best_cpu_s(*runs: Callable[[], object]) -> list[float]:
    """Each run's least CPU time for one call. They take turns, so that a change of load meets them all."""
    timers = [timeit.Timer(run, timer=time.process_time) for run in runs]
    calls = [1 + int(TIMED_S / max(timer.timeit(1), 1e-5)) for timer in timers]
    rounds_s = [[timer.timeit(n) / n for timer, n in zip(timers, calls, strict=True)] for _ in range(ROUNDS)]
    return [min(times_s) for times_s in zip(*rounds_s, strict=True)]

"""The RLS beat detector against two libraries' RLS filters, all predicting one signal at order 3."""

import time
from collections.abc import Callable, Iterator
from importlib import import_module

import numpy as np

from bench import Figure
from edge.dsp_c.rls import RlsDetector
from edge.methods.kvalvaag.beats import FORGETTING

ORDER = 3
SAMPLES = 10_000
ROUNDS = 5
KERNEL_REPEATS = 50  # one pass is too short for the clock


def measure() -> Iterator[Figure]:
    padasip, pyroomacoustics = import_module("padasip"), import_module("pyroomacoustics")
    samples = np.sin(0.15 * np.arange(SAMPLES)) + 0.1 * np.random.default_rng(0).normal(size=SAMPLES)
    past = np.column_stack([np.pad(samples, (lag, 0))[:SAMPLES] for lag in range(1, ORDER + 1)])
    pairs = list(zip(past[:, 0].tolist(), samples.tolist(), strict=True))
    out = np.empty(SAMPLES)

    def ours() -> None:
        for _ in range(KERNEL_REPEATS):
            RlsDetector(FORGETTING).process(samples, out)

    def with_padasip() -> None:
        padasip.filters.FilterRLS(ORDER, mu=FORGETTING, w="zeros").run(samples, past)

    def with_pyroomacoustics() -> None:
        peer = pyroomacoustics.adaptive.RLS(ORDER, lmbd=FORGETTING, dtype=np.float64)
        for previous, sample in pairs:
            peer.update(previous, sample)

    runs = (ours, with_padasip, with_pyroomacoustics)
    ours_s, padasip_s, pyroom_s = np.min([[_cpu_s(run) for run in runs] for _ in range(ROUNDS)], axis=0)
    ours_s /= KERNEL_REPEATS
    yield Figure("RLS detector, a sample", 1e9 * ours_s / SAMPLES, "ns")
    yield Figure("RLS detector against padasip", padasip_s / ours_s, "times", at_least=300)
    yield Figure("RLS detector against pyroomacoustics", pyroom_s / ours_s, "times", at_least=1)


def _cpu_s(run: Callable[[], None]) -> float:
    start_s = time.process_time()
    run()
    return time.process_time() - start_s

"""The RLS beat detector against two libraries' RLS filters, all predicting one signal at order 3."""

from collections.abc import Iterator
from importlib import import_module

import numpy as np

from edge.dsp_c.methods.rls import RlsDetector
from edge.methods.kvalvaag.beats import FORGETTING
from tools.bench import Figure
from tools.bench._timing import best_cpu_s

ORDER = 3
SAMPLES = 10_000


def measure() -> Iterator[Figure]:
    padasip, pyroomacoustics = import_module("padasip"), import_module("pyroomacoustics")
    samples = np.sin(0.15 * np.arange(SAMPLES)) + 0.1 * np.random.default_rng(0).normal(size=SAMPLES)
    past = np.column_stack([np.pad(samples, (lag, 0))[:SAMPLES] for lag in range(1, ORDER + 1)])
    pairs = list(zip(past[:, 0].tolist(), samples.tolist(), strict=True))
    out = np.empty(SAMPLES)

    def ours() -> None:
        RlsDetector(FORGETTING).process(samples, out)

    def with_padasip() -> None:
        padasip.filters.FilterRLS(ORDER, mu=FORGETTING, w="zeros").run(samples, past)

    def with_pyroomacoustics() -> None:
        peer = pyroomacoustics.adaptive.RLS(ORDER, lmbd=FORGETTING, dtype=np.float64)
        for previous, sample in pairs:
            peer.update(previous, sample)

    ours_s, padasip_s, pyroom_s = best_cpu_s(ours, with_padasip, with_pyroomacoustics)
    yield Figure("RLS detector, a sample", 1e9 * ours_s / SAMPLES, "ns")
    yield Figure("RLS detector against padasip", padasip_s / ours_s, "times", at_least=300)
    yield Figure("RLS detector against pyroomacoustics", pyroom_s / ours_s, "times", at_least=1)

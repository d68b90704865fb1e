"""The notch and bispectrum kernels against Python, SciPy and NumPy."""

from collections.abc import Callable, Iterator

import numpy as np
from scipy.signal import sosfilt

from edge.core.types import CHEST_RATE_HZ, Complexes, Floats
from edge.dsp_c.methods.adaptive_notch import AdaptiveNotch
from edge.dsp_c.methods.bispectrum_slice import BispectrumSlice
from edge.dsp_c.methods.notch_cascade import NotchCascade
from edge.methods.bispectrum import ANALYSED_S, LAGS
from tools.bench import Figure
from tools.bench._timing import best_cpu_s

RHO, STEP, MEMORY = 0.95, 0.1, 100
BAND_HZ, START_HZ, BREATH_HZ = (0.6, 3.5), 2.0, 0.3
STAGES = 4
LONG = 100_000


def measure() -> Iterator[Figure]:
    noise = np.random.default_rng(0).normal(size=2 * LONG)
    samples = np.exp(2j * np.pi * 1.2 / CHEST_RATE_HZ * np.arange(LONG)) + 0.2 * noise.view(complex)
    yield Figure("NLMS notch against a Python loop", _notch(samples[:10_000]), "times", at_least=100)
    for name, count, target in (("1 s", CHEST_RATE_HZ, 5), ("long", LONG, 1)):
        for kind, block in (("real", noise[:count]), ("complex", samples[:count])):
            yield Figure(
                f"cascade against sosfilt, {name}, {kind}", _cascade(block), "times", at_least=target
            )
    window = noise[: ANALYSED_S * CHEST_RATE_HZ] ** 2
    yield Figure("1-D bispectrum against direct NumPy", _bispectrum(window), "times", at_least=10)


def _speed_up(ours: Callable[[], object], theirs: Callable[[], object]) -> float:
    ours_s, theirs_s = best_cpu_s(ours, theirs)
    return theirs_s / ours_s


def _beta(frequency_hz: float) -> float:
    return float(-(1 + RHO) * np.cos(2 * np.pi * frequency_hz / CHEST_RATE_HZ))


def _notch(samples: Complexes) -> float:
    out = np.empty_like(samples)
    notch = AdaptiveNotch(
        rho=RHO, step=STEP, memory=MEMORY, band_hz=BAND_HZ, start_hz=START_HZ, rate_hz=CHEST_RATE_HZ
    )

    def loop() -> None:
        lowest, highest = map(_beta, BAND_HZ)
        beta, power, u1, u2 = _beta(START_HZ), 0.0, 0j, 0j
        for i, sample in enumerate(samples.tolist()):  # Python's numbers are quicker than NumPy's scalars
            u = sample - beta * u1 - RHO * u2
            out[i] = error = (sample + RHO * u + beta * u1 + u2) / 2
            power += (abs(u1) ** 2 - power) / MEMORY
            beta = min(max(beta - STEP * (error * u1.conjugate()).real / (power + 1e-200), lowest), highest)
            u1, u2 = u, u1

    return _speed_up(lambda: notch.process(samples, out), loop)


def _cascade(block: Floats | Complexes) -> float:
    cascade, out = NotchCascade(STAGES, RHO, CHEST_RATE_HZ), np.empty_like(block)
    cascade.tune(BREATH_HZ)
    process: Callable[..., None] = cascade.process_complex if np.iscomplexobj(block) else cascade.process
    betas = [_beta(BREATH_HZ * (2 + stage)) for stage in range(STAGES)]
    sections = np.array([[(1 + RHO) / 2, beta, (1 + RHO) / 2, 1, beta, RHO] for beta in betas])
    state = np.zeros((STAGES, 2), block.dtype)
    return _speed_up(lambda: process(block, out), lambda: sosfilt(sections, block, zi=state))


def _bispectrum(window: Floats) -> float:
    kernel, cumulant = BispectrumSlice(len(window), LAGS), np.empty(LAGS)

    def ours() -> Complexes:
        kernel.cumulant(window, cumulant)
        return np.fft.rfft(cumulant)

    def direct() -> Complexes:
        centred = window - window.mean()
        weights, padded = centred**2 / len(window), np.pad(centred, LAGS // 2)
        return np.fft.rfft([weights @ padded[start : start + len(window)] for start in range(LAGS, 0, -1)])

    np.testing.assert_allclose(ours(), direct(), atol=1e-9)
    return _speed_up(ours, direct)

"""The method's sample rate, its filters, and its two spectra on one grid."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from edge.core.types import CHEST_RATE_HZ, Floats
from edge.dsp_c.common.biquad import Biquads

DECIMATION = 3
RATE_HZ = CHEST_RATE_HZ / DECIMATION
SIZE = 4096
GRID_BPM = np.fft.rfftfreq(SIZE, 1 / RATE_HZ) * 60
HARMONICS_BPM = (100, 400)
ABOVE_NOISE = 15  # times the median power


def filtered(sections: Floats, series: Floats) -> Floats:
    """The series starts from zero, so the filter meets no step."""
    out: Floats = series - series[0]
    Biquads(sections).process(out, out)
    return out


def band(low_bpm: float, high_bpm: float) -> slice:
    """That part of `GRID_BPM`."""
    return slice(*np.searchsorted(GRID_BPM, (low_bpm, high_bpm)))


def harmonics_band(bandwidth_hz: float) -> slice:
    """Where the higher harmonics are sought; a slow radar does not reach the top."""
    low_bpm, high_bpm = HARMONICS_BPM
    return band(low_bpm, min(max(60 * bandwidth_hz, 2 * low_bpm), high_bpm))


def noise_ceiling(power: Floats, harmonics: slice) -> float:
    """The power that noise in this periodogram hardly ever reaches."""
    return ABOVE_NOISE * float(np.median(power[harmonics]))


def power_at(power: Floats, bpm: float) -> float:
    return float(power[band(bpm - 2, bpm + 2)].max())


def periodogram(series: Floats) -> Floats:
    return np.abs(np.fft.rfft((series - series.mean()) * np.hanning(len(series)), SIZE)) ** 2


def strongest_bpm(power: Floats, span: slice) -> float:
    return float(GRID_BPM[span][power[span].argmax()])


def modified_covariance(series: Floats, order: int) -> tuple[Floats, float]:
    """The coefficients with the least forward plus backward prediction error, and that error: (17), (20)."""
    forward = sliding_window_view(series, order + 1)[:, ::-1].copy()
    products = forward.T @ forward
    r = products + products[::-1, ::-1]
    # Noiseless lines make the equations singular.
    loaded = r[1:, 1:] + 1e-12 * r[0, 0] * np.eye(order)
    coefficients: Floats = np.linalg.solve(loaded, -r[1:, 0]).astype(float)
    return coefficients, float(r[0, 0] + coefficients @ r[0, 1:])


def ar_spectrum(series: Floats, order: int) -> Floats:
    coefficients, error = modified_covariance(series, order)
    spectrum: Floats = error / np.abs(np.fft.rfft(np.append(1, coefficients), SIZE)) ** 2
    return spectrum

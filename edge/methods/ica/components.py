"""From range bins to independent components: Xu's sections 3.1 to 3.3."""

import numpy as np

from edge.core.types import CHEST_RATE_HZ, Complexes, Floats
from edge.dsp_c.common.biquad import butterworth
from edge.methods.ica.fastica import unmixing, whiten
from edge.methods.ica.spectra import DECIMATION, filtered, noise_ceiling, periodogram

CLUTTER_S = 10
ECHO_SHARE = 0.05  # of the largest variance; a bin with less does not hold the body
LINEAR_RAD = 1.0  # up to this swing, I and Q are linear in the motion
SEED = 0

_ANTI_ALIAS = butterworth(8, 7.5, CHEST_RATE_HZ)


def without_clutter(bins: Complexes, memory: int) -> Complexes:
    """Each sample less the mean of the `memory` before it: (5), (6). The earliest share the first mean."""
    sums = np.cumsum(np.vstack([np.zeros_like(bins[0]), bins[:-1]]), axis=0)
    means = (sums[memory:] - sums[:-memory]) / memory
    return np.asarray(bins - np.pad(means, ((memory, 0), (0, 0)), mode="edge"))


def _arc_rad(echo: Complexes) -> Floats:
    """The angle about the centre of the best circle, which is where the clutter lies."""
    echo = echo - echo.mean()
    terms = np.column_stack([2 * echo.real, 2 * echo.imag, np.ones(len(echo))])
    x, y, _ = np.linalg.lstsq(terms, np.abs(echo) ** 2, rcond=None)[0]
    angle_rad: Floats = np.unwrap(np.angle(echo - complex(x, y)))
    return angle_rad


def observations(bins: Complexes, swing_rad: float) -> list[Floats]:
    """From the bins that hold the body, series that are each a linear mixture of its motions."""
    bins = bins.astype(complex) / (np.abs(bins).max() or 1)
    moving = without_clutter(bins, CLUTTER_S * CHEST_RATE_HZ)
    variances = moving.var(axis=0)
    body = variances >= ECHO_SHARE * variances.max()
    if swing_rad < LINEAR_RAD:
        return [*moving.real.T[body], *moving.imag.T[body]]
    return [_arc_rad(echo) for echo in bins.T[body]]


def _has_line(series: Floats, harmonics: slice) -> bool:
    power = periodogram(series)
    return bool(power[harmonics].max() > noise_ceiling(power, harmonics))


def independent_components(series: list[Floats], harmonics: slice) -> Floats:
    """Rows of unit variance at `RATE_HZ`; none if nothing moves."""
    rows = np.array([filtered(_ANTI_ALIAS, row)[DECIMATION - 1 :: DECIMATION] for row in series])
    size = np.abs(rows).max()
    if not 1e-90 < size < np.inf:
        return rows[:0]
    white = whiten(rows / size)
    # Whitening makes noise as strong as the chest, and it would win the contest of high-passed energy.
    white = white[[index == 0 or _has_line(row, harmonics) for index, row in enumerate(white)]]
    if len(white) < 2:
        return white
    start = np.random.default_rng(SEED).standard_normal((len(white), len(white)))
    return unmixing(white, start) @ white

"""Moves a second of samples onto a fixed clock."""

import math

import numpy as np

from edge.core.types import Floats
from edge.dsp_c.frontend.resample import interpolate

_PULSE_POINTS = 2048
_KAISER_BETA = 6.5  # about 68 dB in the stop band


class Resampler:
    """A windowed sinc of `half_width_s` on each side. Its output lags by `delay_s` exactly.

    `lag` says by how many samples the values run behind the times that come with them.
    """

    def __init__(
        self, rate_hz: float, out_hz: int, cutoff_hz: float, half_width_s: float, lag: int = 0
    ) -> None:
        self._half_width = half_width_s * rate_hz
        self._lag = lag
        self.delay_s = math.ceil((half_width_s + lag / rate_hz) * out_hz - 1e-6) / out_hz
        self._out_times_s = np.arange(out_hz) / out_hz - self.delay_s
        # A fifth to spare, for a rate that drifts upwards.
        self._keep = math.ceil(1.2 * (self.delay_s + half_width_s) * rate_hz) + 2
        reach = np.linspace(0, 1, _PULSE_POINTS + 1)
        window = np.i0(_KAISER_BETA * np.sqrt(1 - reach**2)) - 1
        self._pulse = np.sinc(2 * cutoff_hz * half_width_s * reach) * window
        self._times_s = np.empty(0)
        self._rows: Floats | None = None

    def push(self, times_s: Floats, rows: Floats) -> Floats:
        """Take the rows of one second, timed from its start, and return `out_hz` rows."""
        times_s = np.concatenate((self._times_s, times_s))
        if self._rows is not None:
            rows = np.concatenate((self._rows, rows))
        self._times_s, self._rows = times_s[-self._keep :] - 1, rows[-self._keep :].copy()
        positions = np.interp(self._out_times_s, times_s, np.arange(self._lag, self._lag + len(rows), 1.0))
        out = np.empty((len(positions), rows.shape[1]))
        interpolate(rows, positions, self._pulse, self._half_width, out)
        return out

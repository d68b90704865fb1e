"""The breathing rate: a spectrum finds the rhythm, and the breaths themselves give the rate."""

import numpy as np

from edge.dsp_c.biquad import Biquads, butterworth
from edge.dsp_c.breath_wave import crossings
from edge.subjects import Subject
from edge.types import CHEST_RATE_HZ, Estimate, Floats

_RATE_HZ = 5
_WINDOW_S = 32
_LEAST_S = 8
_FFT = 512
_BPM = np.fft.rfftfreq(_FFT, 1 / _RATE_HZ) * 60


class Breathing:
    def __init__(self, subject: Subject) -> None:
        self._low, self._high = np.searchsorted(
            _BPM, (0.9 * subject.breath_bpm[0], 1.07 * subject.breath_bpm[1])
        )
        self._smooth = Biquads(butterworth(4, 1.4, CHEST_RATE_HZ))
        self._smoothed = np.zeros(CHEST_RATE_HZ)
        self._steps = np.zeros(_WINDOW_S * _RATE_HZ)
        self._times = np.zeros(len(self._steps))
        self._seconds = 0

    def update(self, steps_rad: Floats, *, still: bool) -> Estimate | None:
        self._smooth.process(steps_rad, self._smoothed)
        self._steps[:-_RATE_HZ] = self._steps[_RATE_HZ:]
        self._steps[-_RATE_HZ:] = self._smoothed.reshape(_RATE_HZ, -1).sum(1)
        self._seconds = min(self._seconds + 1, _WINDOW_S) if still else 0
        if self._seconds < _LEAST_S:
            return None
        steps = self._steps[-self._seconds * _RATE_HZ :]
        spectrum = np.fft.rfft(steps - steps.mean(), _FFT)
        power = np.abs(spectrum) ** 2 / (_BPM**2 + 8**2)
        bpm = _BPM[self._low + power[self._low : self._high].argmax()]
        band = np.exp(-(((_BPM / bpm - 1) / 0.5) ** 4))
        count = crossings(np.fft.irfft(spectrum * band)[: len(steps)], 0.3, self._times)
        if count < 5:
            return None
        periods = self._times[2:count] - self._times[: count - 2]
        return Estimate(60 * _RATE_HZ / float(periods.mean()), float(power @ band / power.sum()))

"""Xu's method: independent components of the range bins, and the heart's higher harmonics in one of them."""

from collections.abc import Iterator

import numpy as np

from edge.core.subjects import Subject
from edge.core.types import Floats
from edge.dsp_c.common.biquad import butterworth
from edge.methods.base import Result, Window
from edge.methods.ica.breathing import breath_bpm, combed
from edge.methods.ica.components import independent_components, observations
from edge.methods.ica.harmonics import peaks_bpm, select_bpm
from edge.methods.ica.lines import HarmonicSum, prominence
from edge.methods.ica.outliers import OutlierQueue
from edge.methods.ica.spectra import RATE_HZ, filtered, harmonics_band

SETTLE_S = 2

_HIGH_PASS = butterworth(6, 1.66, RATE_HZ, highpass=True)


def _peaks_bpm(sources: Floats, breath: float, harmonics: slice) -> Iterator[Floats]:
    """Each component's peaks, starting with the component of the most high-passed energy."""
    fast = [filtered(_HIGH_PASS, source)[round(SETTLE_S * RATE_HZ) :] for source in sources]
    for row in np.argsort(-np.var(fast, axis=1)):
        yield peaks_bpm(combed(fast[row], breath, harmonics), prominence(sources[row], breath), harmonics)


class IcaHarmonics:
    window_s = 25
    hop_s = 5

    def __init__(self, subject: Subject) -> None:
        self._subject = subject
        self._queue = OutlierQueue()
        self._sum = HarmonicSum(subject)

    def estimate(self, window: Window) -> Result:
        return Result(self._queue.choose(self._estimates_bpm(window)))

    def _estimates_bpm(self, window: Window) -> Iterator[float | None]:
        """One for each independent component, and last that of the single channel."""
        subject, harmonics = self._subject, harmonics_band(window.bandwidth_hz)
        if window.bins is not None:
            mixtures = observations(window.bins, float(np.ptp(window.phase_rad)))
            if len(sources := independent_components(mixtures, harmonics)):
                for peaks in _peaks_bpm(sources, breath_bpm(sources, subject.breath_bpm), harmonics):
                    yield select_bpm(peaks, subject)
        if len(single := independent_components([window.phase_rad], harmonics)):
            breath = breath_bpm(single, subject.breath_bpm)
            (peaks,) = _peaks_bpm(single, breath, harmonics)
            summed_bpm = self._sum.bpm(prominence(single[0], breath), harmonics)
            yield select_bpm(peaks, subject) or summed_bpm

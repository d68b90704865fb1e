"""Tazen's adaptive notches: one follows breathing, a cascade removes its harmonics, one follows the heart."""

from collections import deque
from statistics import median

import numpy as np

from edge.core.subjects import Subject
from edge.core.types import CHEST_RATE_HZ, Complexes, Floats
from edge.dsp_c.common.biquad import Biquads, butterworth
from edge.dsp_c.methods.adaptive_notch import AdaptiveNotch
from edge.dsp_c.methods.notch_cascade import NotchCascade
from edge.methods.base import Result, Window

# The paper's settings, which hold at 50 Hz.
BREATH_RHO, BREATH_STEP, BREATH_START_BPM = 0.99, 0.05, 20
HEART_RHO, HEART_STEP, HEART_START_BPM = 0.95, 0.1, 120
CASCADE_RHO, HUMAN_STAGES, DOG_STAGES = 0.95, 2, 4

BREATH_BAND_HZ = (0.1, 0.7)
HEART_LOW_HZ = 0.8
HEART_CORNER = 1.35  # of the resting rate: any higher, and the heart's second harmonic drags the notch up
HEART_ORDER = 8
BREATH_MEMORY_S, HEART_MEMORY_S = 4, 2
AVERAGED_S = 8
SETTLE_S = 4

# Standard deviations of the echo's angle. A wide swing smears the heart into sidebands a breath apart.
NARROW_RAD, REMODULATED_RAD, WIDE_RAD = 0.2, 0.05, 0.5

CHECKED_S = 12
BINS = 2048
LOST_BPM = 8  # this far from the strongest line for LOST_S, the notch is moved onto it
HALF_SHARE = 0.1  # of the strongest line's power
LOST_S = 3


class _BandPass:
    """The same real filter on I and on Q."""

    def __init__(self, band_hz: tuple[float, float], order: int) -> None:
        low = butterworth(order, band_hz[0], CHEST_RATE_HZ, highpass=True)
        sections = np.vstack([low, butterworth(4, band_hz[1], CHEST_RATE_HZ)])
        self._in_phase, self._quadrature = Biquads(sections), Biquads(sections)

    def __call__(self, samples: Complexes) -> Complexes:
        out = np.empty_like(samples)
        self._in_phase.process(samples.real, out.real)
        self._quadrature.process(samples.imag, out.imag)
        return out


class _Demodulator:
    """I + jQ where the swing is narrow; otherwise the I + jQ that a longer wavelength would have given."""

    def __init__(self, window: Window) -> None:
        swing_rad = _swing_rad(window)
        self._direct = window.iq is not None and swing_rad < NARROW_RAD
        self._gain = 1.0 if self._direct else REMODULATED_RAD / max(swing_rad, REMODULATED_RAD)
        self._origin_rad = window.phase_rad[0]
        self._origin = window.iq[0] if window.iq is not None else 0

    def suits(self, window: Window) -> bool:
        return self._gain * _swing_rad(window) < WIDE_RAD

    def __call__(self, window: Window, span: slice) -> Complexes:
        """Both forms start from zero, so the filters meet no step."""
        if self._direct and window.iq is not None:
            return np.asarray(window.iq[span] - self._origin, complex)
        return np.asarray(np.expm1(1j * self._gain * (window.phase_rad[span] - self._origin_rad)))


def _swing_rad(window: Window) -> float:
    """That of a sine with the same range, which unlike a sum of squares cannot overflow."""
    return float(np.ptp(window.phase_rad)) / 8**0.5


class _Chain:
    """The paper's figure 2.1, a second at a time."""

    def __init__(self, subject: Subject, stages: int) -> None:
        self._band_bpm = subject.heart_bpm
        low_hz, high_hz = subject.heart_bpm[0] / 60, subject.heart_bpm[1] / 60
        self._breath_band = _BandPass((BREATH_BAND_HZ[0], max(BREATH_BAND_HZ[1], low_hz)), 2)
        corner_hz = HEART_CORNER * subject.resting_heart_bpm / 60
        self._heart_band = _BandPass((max(HEART_LOW_HZ, low_hz), corner_hz), HEART_ORDER)
        self._breath = AdaptiveNotch(
            rho=BREATH_RHO,
            step=BREATH_STEP,
            memory=BREATH_MEMORY_S * CHEST_RATE_HZ,
            band_hz=(subject.breath_bpm[0] / 60, subject.breath_bpm[1] / 60),
            start_hz=BREATH_START_BPM / 60,
            rate_hz=CHEST_RATE_HZ,
        )
        self._cascade = NotchCascade(stages, CASCADE_RHO, CHEST_RATE_HZ)
        self._heart = AdaptiveNotch(
            rho=HEART_RHO,
            step=HEART_STEP,
            memory=HEART_MEMORY_S * CHEST_RATE_HZ,
            band_hz=(low_hz, high_hz),
            start_hz=HEART_START_BPM / 60,
            rate_hz=CHEST_RATE_HZ,
        )
        self._breath_hz: deque[float] = deque(maxlen=SETTLE_S)
        self._heart_bpm: deque[float] = deque(maxlen=AVERAGED_S)
        self._cleaned: deque[Complexes] = deque(maxlen=CHECKED_S)
        self._lost_s = 0

    def push(self, second: Complexes) -> float | None:
        breathing = self._breath_band(second)
        self._breath_hz.append(self._breath.process(breathing, breathing))
        self._cascade.tune(sum(self._breath_hz) / len(self._breath_hz))
        cleaned = self._heart_band(second)
        self._cascade.process_complex(cleaned, cleaned)
        self._cleaned.append(cleaned)
        self._heart_bpm.append(60 * self._heart.process(cleaned, np.empty_like(cleaned)))
        if len(self._cleaned) < CHECKED_S or (line_bpm := self._line_bpm()) is None:
            return None
        self._lost_s = self._lost_s + 1 if abs(median(self._heart_bpm) - line_bpm) > LOST_BPM else 0
        if self._lost_s >= LOST_S:
            self._heart.tune(line_bpm / 60)
            self._heart_bpm.clear()
            self._lost_s = 0
        return median(self._heart_bpm) if self._heart_bpm else None

    def _line_bpm(self) -> float | None:
        """Where the heart's notch belongs: at the strongest line, or at half its rate if one stands there."""
        cleaned = np.concatenate(self._cleaned)
        size = np.abs(cleaned).max()
        if not 1e-90 < size < np.inf:
            return None
        both_sides = np.abs(np.fft.fft(cleaned / size * np.hanning(len(cleaned)), BINS)) ** 2
        bin_bpm = 60 * CHEST_RATE_HZ / BINS
        bins = np.arange(round(self._band_bpm[0] / bin_bpm), round(self._band_bpm[1] / bin_bpm) + 1)
        power: Floats = both_sides[bins] + both_sides[-bins]
        peak = bins[power.argmax()]
        if power[np.abs(bins - peak / 2) < 1].max(initial=0) > HALF_SHARE * power.max():
            return float(peak * bin_bpm / 2)
        return float(peak * bin_bpm)


class Notch:
    """Filters each sample once; the rest of the window only shows how widely the echo swings."""

    window_s = 10
    hop_s = 1

    def __init__(self, subject: Subject, stages: int | None = None) -> None:
        self._subject = subject
        self._stages = (DOG_STAGES if subject.name == "dog" else HUMAN_STAGES) if stages is None else stages
        self._parts: tuple[_Demodulator, _Chain] | None = None

    def estimate(self, window: Window) -> Result:
        first_s = self.window_s - 1
        if self._parts is None or not self._parts[0].suits(window):
            self._parts, first_s = (_Demodulator(window), _Chain(self._subject, self._stages)), 0
        demodulate, chain = self._parts
        seconds = demodulate(window, slice(first_s * CHEST_RATE_HZ, None)).reshape(-1, CHEST_RATE_HZ)
        rates_bpm = [chain.push(second) for second in seconds]
        return Result(rates_bpm[-1] if np.ptp(window.phase_rad) else None)

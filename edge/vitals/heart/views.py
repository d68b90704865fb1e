"""Three views of the chest in which the heartbeat stands out from breathing."""

import numpy as np

from edge.dsp_c.biquad import Biquads, butterworth
from edge.dsp_c.heart_level import MovingRms
from edge.types import CHEST_RATE_HZ, Chest, Floats

VIEWS = 3  # acceleration, then the envelopes of the low and the high vibration band
LOW_BAND_HZ = (4.0, 9.0)
HIGH_BAND_HZ = (9.0, 22.0)
MIN_BAND_HZ = 1.5  # a radar must pass this much of a band for its envelope to count
ENVELOPE_FLOOR = 0.3  # keeps the logarithm from dwelling on the quietest samples


def band_pass(low_hz: float, high_hz: float) -> Biquads:
    high_pass = butterworth(2, low_hz, CHEST_RATE_HZ, highpass=True)
    return Biquads(np.vstack([high_pass, butterworth(2, high_hz, CHEST_RATE_HZ)]))


class _Envelope:
    """The strength of a signal from moment to moment, against that of the surrounding second."""

    def __init__(self, smooth_samples: int) -> None:
        self._second = MovingRms(CHEST_RATE_HZ + 1)
        self._moment = MovingRms(smooth_samples)

    def follow(self, samples: Floats) -> None:
        self._second.level(samples, samples)
        self._moment.rms(samples, samples)


class _EchoVibration:
    """Vibration in the echo itself, which shows even where its phase is ill-defined."""

    def __init__(self) -> None:
        self._slow = Biquads(butterworth(2, 3.0, CHEST_RATE_HZ))
        self._slow_rad = 0.0
        self._bands = band_pass(8.0, 20.0), band_pass(8.0, 20.0)
        self._envelope = _Envelope(2)

    def update(self, chest: Chest, steps_rad: Floats) -> Floats | None:
        if chest.iq is None:
            return None
        slow_rad = np.empty(CHEST_RATE_HZ)
        self._slow.process(steps_rad, slow_rad)
        slow_rad = self._slow_rad + slow_rad.cumsum()
        self._slow_rad = slow_rad[-1] % (2 * np.pi)
        # Breathing spins the echo; left in, that would reach the vibration band.
        steady = chest.iq * np.exp(-1j * slow_rad)
        for band, part in zip(self._bands, (steady.real, steady.imag), strict=True):
            band.process(part, part)
        size: Floats = np.abs(steady)
        self._envelope.follow(size)
        return size


class Views:
    """Each view is free of scale and has a mean near 0. They lag the chest by up to 0.6 s."""

    def __init__(self) -> None:
        self._last_rad: Floats | None = None
        self._bands = band_pass(0.7, 12.0), band_pass(*LOW_BAND_HZ), band_pass(*HIGH_BAND_HZ)
        self._level = MovingRms(31)
        self._envelopes = _Envelope(5), _Envelope(3)
        self._echo = _EchoVibration()

    def update(self, chest: Chest) -> Floats:
        """The next second of each view, a row each."""
        before_rad = chest.phase_rad[[0, 0]] if self._last_rad is None else self._last_rad
        phase_rad = np.concatenate([before_rad, chest.phase_rad])
        self._last_rad = phase_rad[-2:]
        steps_rad = phase_rad[1:] - phase_rad[:-1]

        views = np.empty((VIEWS, CHEST_RATE_HZ))
        self._bands[0].process(steps_rad[1:] - steps_rad[:-1], views[0])
        self._level.level(views[0], views[0])
        for band, envelope, view in zip(self._bands[1:], self._envelopes, views[1:], strict=True):
            band.process(steps_rad[1:], view)
            envelope.follow(view)
        echo = self._echo.update(chest, steps_rad[1:])
        if echo is not None:
            views[2] = np.hypot(views[2], echo) * np.sqrt(0.5)
        views[1:] = np.log(ENVELOPE_FLOOR + views[1:])
        for view, (low_hz, _) in zip(views[1:], (LOW_BAND_HZ, HIGH_BAND_HZ), strict=True):
            if chest.bandwidth_hz < low_hz + MIN_BAND_HZ:
                view[:] = 0
        return views

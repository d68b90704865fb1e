"""Views of the chest in which the heartbeat stands out from breathing."""

import numpy as np

from edge.dsp_c.biquad import Biquads, butterworth
from edge.dsp_c.heart_level import MovingRms
from edge.types import CHEST_RATE_HZ, Chest, Floats

# Acceleration, and the envelopes of the low and the high vibration band, show the beat. The last view
# is the speed of breathing: a fast breath rustles twice a cycle, which the envelopes show as well.
BEAT_VIEWS = 3
VIEWS = BEAT_VIEWS + 1
LAG_S = 0.56  # of the views that show the beat, behind the chest
LOW_BAND_HZ = (4.0, 9.0)
HIGH_BAND_HZ = (9.0, 22.0)
MIN_BAND_HZ = 1.5  # a radar must pass this much of a band for its envelope to count
ENVELOPE_FLOOR = 0.3  # keeps the logarithm from dwelling on the quietest samples
LEVEL_SAMPLES = 31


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
    """Each view is free of scale and has a mean near 0."""

    def __init__(self) -> None:
        # The last second's energy in the acceleration and in each band, which the views no longer show.
        self.energies = np.zeros(VIEWS)
        self._last_step_rad = 0.0
        self._acceleration = band_pass(0.7, 12.0)
        self._level = MovingRms(LEVEL_SAMPLES)
        self._waiting = np.zeros((CHEST_RATE_HZ - LEVEL_SAMPLES) // 2 + 2)  # until the envelopes are ready
        self._bands = band_pass(*LOW_BAND_HZ), band_pass(*HIGH_BAND_HZ), band_pass(0.05, 0.9)
        self._envelopes = _Envelope(5), _Envelope(3), _Envelope(3)
        self._echo = _EchoVibration()

    def update(self, chest: Chest, steps_rad: Floats) -> Floats:
        """The next second of each view, a row each."""
        views = np.empty((VIEWS, CHEST_RATE_HZ))
        acceleration = steps_rad.copy()
        acceleration[0] -= self._last_step_rad
        acceleration[1:] -= steps_rad[:-1]
        self._last_step_rad = steps_rad[-1]
        self._acceleration.process(acceleration, acceleration)
        self.energies[0] = acceleration.dot(acceleration)
        self._level.level(acceleration, acceleration)
        delayed = np.concatenate([self._waiting, acceleration])
        views[0], self._waiting = delayed[:CHEST_RATE_HZ], delayed[CHEST_RATE_HZ:]

        for row, (band, envelope) in enumerate(zip(self._bands, self._envelopes, strict=True), 1):
            band.process(steps_rad, view := views[row])
            self.energies[row] = view.dot(view)
            envelope.follow(view)
        echo = self._echo.update(chest, steps_rad)
        if echo is not None:
            views[2] = np.hypot(views[2], echo) * np.sqrt(0.5)
        views[1:] = np.log(ENVELOPE_FLOOR + views[1:])
        for view, (low_hz, _) in zip(views[1:BEAT_VIEWS], (LOW_BAND_HZ, HIGH_BAND_HZ), strict=True):
            if chest.bandwidth_hz < low_hz + MIN_BAND_HZ:
                view[:] = 0
        return views

"""The `prepared` input: a levelled pulse wave in place of the chest's motion. It knows no rate."""

from dataclasses import replace

import numpy as np

from edge.core.subjects import Subject
from edge.core.types import CHEST_RATE_HZ, Chest, Complexes, Floats
from edge.dsp_c.common.biquad import Biquads, butterworth
from edge.dsp_c.vitals.heart_views import Branch, run_branches

LEVEL_SAMPLES = CHEST_RATE_HZ + 1
VELOCITY_LEVEL_SAMPLES = 31
TOP_HZ = 24.0
LOWEST_VIBRATION_HZ = 2.4  # a lower band holds the pulse itself, whose envelope has twice its rate
ECHO_BAND_HZ = (8.0, 20.0)
ENVELOPE_FLOOR = 0.3  # keeps the logarithm from dwelling on the quietest samples
PULSE_BAND_HZ = (0.8, 5.0)
ROLL_OFF_HZ = 1.8  # the methods expect a displacement, whose harmonics fall off
COMPARED_S = 20
VELOCITY_DELAYS = (4, 9, 14, 19, 24)  # samples; the middle one matches the envelope's delay
REMOVED_HARMONICS = 3  # of breathing, by most methods
SIZE_RAD = 0.03  # so small a swing leaves I and Q linear
DELAY_S = 1.14  # of two levellings and the filters
VELOCITY_SHARE = 0.45  # breathing's harmonics make the velocity look better than it is

_TINY = 1e-12
_TAPER = np.sqrt(np.hanning(COMPARED_S * CHEST_RATE_HZ))


def _band_pass(low_hz: float, high_hz: float, order: int) -> Biquads:
    high_pass = butterworth(order, low_hz, CHEST_RATE_HZ, highpass=True)
    return Biquads(np.vstack([high_pass, butterworth(2, high_hz, CHEST_RATE_HZ)]))


def _through(samples: Floats, *branches: Branch) -> Floats:
    rows = np.empty((len(branches), len(samples)))
    run_branches(branches, samples, rows, np.empty(len(branches)))
    return rows


def _log_envelope(samples: Floats, *branches: Branch) -> Floats:
    return np.asarray(np.log(ENVELOPE_FLOOR + _through(samples, *branches)).mean(axis=0))


class _EchoEnvelope:
    """Vibration in the echo itself, which shows even where its phase is ill-defined."""

    def __init__(self) -> None:
        self._slow = Biquads(butterworth(2, 3.0, CHEST_RATE_HZ))
        self._slow_rad = 0.0
        self._bands = _band_pass(*ECHO_BAND_HZ, 2), _band_pass(*ECHO_BAND_HZ, 2)
        self._size = Branch(Biquads(butterworth(2, TOP_HZ, CHEST_RATE_HZ)), LEVEL_SAMPLES, smooth_samples=3)

    def update(self, iq: Complexes, steps_rad: Floats) -> Floats:
        slow_rad = np.empty_like(steps_rad)
        self._slow.process(steps_rad, slow_rad)
        slow_rad = self._slow_rad + slow_rad.cumsum()
        self._slow_rad = slow_rad[-1] % (2 * np.pi)
        # Breathing spins the echo; left in, that would reach the vibration band.
        steady = iq * np.exp(-1j * slow_rad)
        for band, part in zip(self._bands, (steady.real, steady.imag), strict=True):
            band.process(part, part)
        return _log_envelope(np.abs(steady), self._size)


class _Envelope:
    """The strength of the vibration in the top two octaves that the radar passes: each beat is a burst."""

    def __init__(self, first: Chest) -> None:
        top_hz = min(first.bandwidth_hz, TOP_HZ)
        self._octaves = [
            Branch(_band_pass(low_hz, 2 * low_hz, 4), LEVEL_SAMPLES, smooth_samples=3)
            for low_hz in (top_hz / 4, top_hz / 2)
            if low_hz >= LOWEST_VIBRATION_HZ
        ]
        self._echo = _EchoEnvelope() if top_hz > ECHO_BAND_HZ[0] else None
        self._pulse = Branch(_band_pass(*PULSE_BAND_HZ, 2), LEVEL_SAMPLES)

    def update(self, steps_rad: Floats, iq: Complexes | None) -> Floats:
        if not self._octaves:
            return np.zeros_like(steps_rad)
        envelope = _log_envelope(steps_rad, *self._octaves)
        if self._echo and iq is not None:
            envelope += self._echo.update(iq, steps_rad)
        return np.asarray(_through(envelope, self._pulse)[0])


def _tonality(samples: Floats) -> float:
    """One over the number of bins that share the power, wherever they lie: 0 for silence."""
    power = np.abs(np.fft.rfft(samples * _TAPER)) ** 2
    return float(power @ power / (power.sum() ** 2 + _TINY))


def _blend(envelope: Floats, velocity: Floats) -> Floats:
    """The last second of both, each weighted by how unlike noise it is.

    The velocity's sign and timing depend on the spot in view, so it is first matched to the envelope.
    """
    delayed = np.array([velocity[-len(envelope) - delay : -delay] for delay in VELOCITY_DELAYS])
    taps = delayed @ envelope
    matched = taps @ delayed if taps.any() else delayed[len(delayed) // 2]
    matched = matched / (matched.std() + _TINY)
    weights = np.array([_tonality(envelope), VELOCITY_SHARE * _tonality(matched)])
    weights /= weights.sum() + _TINY
    return np.asarray(weights @ [envelope[-CHEST_RATE_HZ:], matched[-CHEST_RATE_HZ:]])


def without_breathing(subject: Subject) -> Subject:
    """No breathing is left, so a method may seek it only where its harmonics stay below any heart."""
    low_bpm, high_bpm = subject.breath_bpm
    return replace(subject, breath_bpm=(low_bpm, min(high_bpm, subject.heart_bpm[0] / REMOVED_HARMONICS)))


class Preparer:
    """Prepares one spell of rest, a second at a time."""

    def __init__(self, first: Chest) -> None:
        self._last_rad = first.phase_rad[0]
        self._envelope = _Envelope(first)
        self._velocity = Branch(_band_pass(PULSE_BAND_HZ[0], 12, 4), VELOCITY_LEVEL_SAMPLES)
        self._velocity_pulse = Branch(_band_pass(*PULSE_BAND_HZ, 2), LEVEL_SAMPLES)
        self._past = np.zeros((2, (COMPARED_S + 1) * CHEST_RATE_HZ))
        self._roll_off = Biquads(butterworth(2, ROLL_OFF_HZ, CHEST_RATE_HZ))

    def update(self, chest: Chest) -> Chest:
        """The same second as a radar of the same kind would give it, if it saw only the pulse wave."""
        steps_rad = np.diff(chest.phase_rad, prepend=self._last_rad)
        self._last_rad = chest.phase_rad[-1]
        (velocity,) = _through(_through(steps_rad, self._velocity)[0], self._velocity_pulse)
        second = [self._envelope.update(steps_rad, chest.iq), velocity]
        self._past = np.hstack([self._past[:, CHEST_RATE_HZ:], second])
        phase_rad = SIZE_RAD * _blend(self._past[0, CHEST_RATE_HZ:], self._past[1])
        self._roll_off.process(phase_rad, phase_rad)
        echo = np.exp(1j * phase_rad)
        return replace(
            chest,
            phase_rad=phase_rad,
            iq=None if chest.iq is None else echo,
            bins=None if chest.bins is None else echo[:, None],
            delay_s=chest.delay_s + DELAY_S,
        )

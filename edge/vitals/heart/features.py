"""The untrained half of `auto`: chest motion in, views and their spectral peaks out."""

import math
from dataclasses import dataclass

import numpy as np

from edge.core.types import CHEST_RATE_HZ, Chest, Floats
from edge.frontend.weights import Singles
from edge.vitals.heart.spectra import Spectra
from edge.vitals.heart.tone import ToneCanceller
from edge.vitals.heart.views import LAG_S, Views

MIN_STILL_S = 7
CALM_LOG_ENERGY = math.log(CHEST_RATE_HZ * 0.02**2)  # of the acceleration of a body at rest


@dataclass(frozen=True, slots=True)
class Features:
    """What one second shows."""

    end_s: float  # the signal time at which the views end
    views: Floats | None = None  # None in motion
    ready: bool = False  # enough has been seen for a rate
    peaks: Singles | None = None  # every other second while ready, which halves their cost
    tone_bpm: float | None = None
    breath_bpm: float | None = None
    signs: tuple[float, ...] = ()  # the conditions, which bear on how far a rate can be trusted


class FeatureExtractor:
    def __init__(self) -> None:
        self._tones = ToneCanceller()
        self._views = Views()
        self._spectra = Spectra()
        self._last_rad: float | None = None
        self._still_s = 0
        self._looked = False
        self._log_energies: list[float] = []

    def update(self, chest: Chest, *, still: bool, breath_bpm: float | None) -> Features:
        phase_rad, steps_rad = chest.phase_rad, np.empty(CHEST_RATE_HZ)
        steps_rad[0] = 0 if self._last_rad is None else phase_rad[0] - self._last_rad
        np.subtract(phase_rad[1:], phase_rad[:-1], out=steps_rad[1:])
        self._last_rad = phase_rad[-1]
        views = self._views.update(chest, self._tones.clean(steps_rad, still=still))
        if self._tones.new:  # all that was seen so far has the tone in it
            self._spectra.clear()
            still, self._still_s = False, 0
        end_s = chest.t_s - chest.delay_s - LAG_S
        self._spectra.add(views if still else None)
        # A brief stir costs a second or two; a long one, the whole wait.
        self._still_s = min(self._still_s + 1, MIN_STILL_S + 2) if still else max(self._still_s - 2, 0)
        ready = still and self._still_s >= MIN_STILL_S
        self._looked = ready and not self._looked
        if not still:
            return Features(end_s)
        now = [math.log(energy + 1e-12) for energy in self._views.energies.tolist()]
        before = self._log_energies or now
        self._log_energies = [old + 0.1 * (new - old) for old, new in zip(before, now, strict=True)]
        shaking, low, high, push, _ = self._log_energies
        signs = (
            max(shaking - CALM_LOG_ENERGY, 0) / 2,  # more than a heart makes
            # A body's spectrum falls with frequency; where it does not, the radar hears only its own noise.
            math.tanh((low - high + 1) / 2) * (chest.bandwidth_hz > 15),
            math.tanh((shaking - low) / 2),
            math.tanh((push - low) / 4),
            math.log(chest.bandwidth_hz / 25),
            float(breath_bpm is not None),  # its harmonics could be discounted
        )
        peaks = self._spectra.peaks(chest.bandwidth_hz, breath_bpm) if self._looked else None
        return Features(end_s, views, ready, peaks, self._tones.bpm, breath_bpm, signs)

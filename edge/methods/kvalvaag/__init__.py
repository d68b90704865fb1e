"""Kvalvaag 2009: either of two ways to remove breathing, then either of two ways to find the rate."""

import numpy as np

from edge.core.subjects import Subject
from edge.core.types import CHEST_RATE_HZ
from edge.methods.base import Result, Window
from edge.methods.kvalvaag.beats import BeatRate
from edge.methods.kvalvaag.periodicity import AutocorrelationRate
from edge.methods.kvalvaag.separation import SETTLE_S, Fir, Harmonic

HEART_S = 12


class Chain:
    window_s = SETTLE_S + HEART_S
    hop_s = 1

    def __init__(self, separator: Fir | Harmonic, rate: AutocorrelationRate | BeatRate) -> None:
        self._separator = separator
        self._rate = rate
        self._heart = np.zeros(HEART_S * CHEST_RATE_HZ)
        self._fresh = len(self._heart)

    def estimate(self, window: Window) -> Result:
        fresh, self._fresh = self._fresh, self.hop_s * CHEST_RATE_HZ
        self._heart = np.concatenate([self._heart[fresh:], self._separator.heart(window.phase_rad, fresh)])
        return self._rate.estimate(self._heart, fresh, window.end_s - self._separator.delay_s)


def fir_autocorr(subject: Subject) -> Chain:
    return Chain(Fir(), AutocorrelationRate(subject))


def fir_rls(subject: Subject) -> Chain:
    return Chain(Fir(), BeatRate(subject))


def harmonic_autocorr(subject: Subject) -> Chain:
    return Chain(Harmonic(subject), AutocorrelationRate(subject))


def harmonic_rls(subject: Subject) -> Chain:
    return Chain(Harmonic(subject), BeatRate(subject))

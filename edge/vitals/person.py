"""One person's chest motion in, a reading a second out."""

import numpy as np

from edge.subjects import Subject
from edge.types import CHEST_RATE_HZ, Chest, Estimate, Reading, State
from edge.vitals import methods
from edge.vitals.breathing import Breathing
from edge.vitals.presence import Presence

MIN_HEART_CONFIDENCE = 0.6
MIN_BREATH_CONFIDENCE = 0.5


def _published(rate: Estimate | None, live: bool, least: float) -> tuple[float | None, float]:
    """A rate and its confidence, as a reading gives them."""
    if live and rate and rate.confidence >= least and 0 < rate.bpm < np.inf:
        return round(float(rate.bpm), 1), round(float(rate.confidence), 2)
    return None, 0.0


class _Stretch:
    """All that is learnt from one unbroken stretch of signal."""

    def __init__(self, subject: Subject, method: str, first: Chest) -> None:
        self._presence = Presence(first)
        self._breathing = Breathing(subject)
        self._heart = methods.create(method, subject)
        # Whoever picks a published method wants to see what it says, however doubtful.
        self._least_heart = MIN_HEART_CONFIDENCE if method == methods.DEFAULT else 0.0
        self._last_rad = first.phase_rad[0]
        self._steps_rad = np.zeros(CHEST_RATE_HZ)

    def update(self, chest: Chest, *, simulated: bool) -> Reading:
        phase, steps = chest.phase_rad, self._steps_rad
        steps[0] = phase[0] - self._last_rad
        np.subtract(phase[1:], phase[:-1], out=steps[1:])
        self._last_rad = phase[-1]

        state = self._presence.update(chest, steps)
        live = self._presence.live
        breath = self._breathing.update(steps, self._presence.still_s)
        breath_bpm, breath_confidence = _published(breath, live, MIN_BREATH_CONFIDENCE)
        # The first seconds are kept, so that a rate can follow soon after presence is known.
        still = state in (State.STILL, State.STARTING)
        heart = self._heart.update(chest, still=still, breath_bpm=breath_bpm)
        heart_bpm, heart_confidence = _published(heart.rate, live, self._least_heart)
        distance_m = None if state is State.ABSENT else chest.distance_m
        return Reading(
            chest.t_s,
            chest.target,
            state,
            heart_bpm=heart_bpm,
            breath_bpm=breath_bpm,
            heart_confidence=heart_confidence,
            breath_confidence=breath_confidence,
            beats_s=tuple(round(float(t), 3) for t in heart.beats_s) if live else (),
            distance_m=None if distance_m is None else round(float(distance_m), 2),
            simulated=simulated,
        )


class Person:
    def __init__(self, subject: Subject, method: str) -> None:
        self._subject = subject
        self._method = method
        self._stretch: _Stretch | None = None

    def update(self, chest: Chest, *, simulated: bool) -> Reading:
        """Take the next second."""
        if chest.fault is not None:
            self._stretch = None
            return Reading(chest.t_s, chest.target, State.FAULT, simulated=simulated, fault=chest.fault)
        if chest.fresh or self._stretch is None:
            self._stretch = _Stretch(self._subject, self._method, chest)
        return self._stretch.update(chest, simulated=simulated)

"""Runs a published method on a person at rest."""

from collections.abc import Callable

from edge.methods.base import Method, Window
from edge.subjects import Subject
from edge.types import Chest, Estimate, Heart
from edge.vitals.history import Rest, tail
from edge.vitals.judge import JUDGED_S, Judge

Factory = Callable[[Subject], Method]


def needed_s(method: Method) -> int:
    """How much history the method and its judge use."""
    return max(method.window_s, JUDGED_S)


def due(method: Method, still_s: int) -> bool:
    return still_s >= method.window_s and (still_s - method.window_s) % method.hop_s == 0


class Judged:
    """A method through one spell of rest. The rate is its own; the confidence is ours."""

    def __init__(self, make: Factory, subject: Subject) -> None:
        self.method = make(subject)
        self._heart_bpm = subject.heart_bpm
        self._judge = Judge()

    def estimate(self, rest: Window) -> Heart:
        result = self.method.estimate(tail(rest, self.method.window_s))
        bpm, (low_bpm, high_bpm) = result.heart_bpm, self._heart_bpm
        if bpm is None or not low_bpm <= bpm <= high_bpm:
            return Heart(None, result.beats_s)
        return Heart(Estimate(bpm, self._judge.confidence(bpm, tail(rest, JUDGED_S))), result.beats_s)


class Published:
    """A published method as the main heart estimator."""

    def __init__(self, make: Factory, subject: Subject) -> None:
        self._make = make
        self._subject = subject
        self._judged = Judged(make, subject)
        self._rest = Rest(needed_s(self._judged.method))
        self._rate: Estimate | None = None

    def update(self, chest: Chest, *, still: bool, breath_bpm: float | None) -> Heart:
        if not still and self._rest.still_s:
            self._judged, self._rate = Judged(self._make, self._subject), None
        self._rest.add(chest, still=still)
        if not due(self._judged.method, self._rest.still_s):
            return Heart(self._rate)
        heart = self._judged.estimate(self._rest.window())
        self._rate = heart.rate
        return heart

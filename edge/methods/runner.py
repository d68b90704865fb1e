"""Runs a published method on a person at rest."""

from collections.abc import Callable

from edge.core.subjects import Subject
from edge.core.types import Chest, Estimate, Heart
from edge.methods.base import Method, Window
from edge.methods.confidence import CONFIDENCE_WINDOW_S, ConfidenceMeter
from edge.methods.history import RestHistory, tail

Factory = Callable[[Subject], Method]


def needed_s(method: Method) -> int:
    """How much history the method and its confidence use."""
    return max(method.window_s, CONFIDENCE_WINDOW_S)


def due(method: Method, still_s: int) -> bool:
    return still_s >= method.window_s and (still_s - method.window_s) % method.hop_s == 0


class MethodRun:
    """A method through one spell of rest. The rate is its own; the confidence is ours."""

    def __init__(self, make: Factory, subject: Subject) -> None:
        self.method = make(subject)
        self._heart_bpm = subject.heart_bpm
        self._confidence = ConfidenceMeter()

    def estimate(self, rest: Window) -> Heart:
        result = self.method.estimate(tail(rest, self.method.window_s))
        bpm, (low_bpm, high_bpm) = result.heart_bpm, self._heart_bpm
        if bpm is None or not low_bpm <= bpm <= high_bpm:
            return Heart(None, result.beats_s)
        return Heart(
            Estimate(bpm, self._confidence.confidence(bpm, tail(rest, CONFIDENCE_WINDOW_S))), result.beats_s
        )


class PublishedEstimator:
    """A published method as the main heart estimator."""

    def __init__(self, make: Factory, subject: Subject) -> None:
        self._make = make
        self._subject = subject
        self._run = MethodRun(make, subject)
        self._rest = RestHistory(needed_s(self._run.method))
        self._rate: Estimate | None = None

    def update(self, chest: Chest, *, still: bool, breath_bpm: float | None) -> Heart:
        if not still and self._rest.still_s:
            self._run, self._rate = MethodRun(self._make, self._subject), None
        self._rest.add(chest, still=still)
        if not due(self._run.method, self._rest.still_s):
            return Heart(self._rate)
        heart = self._run.estimate(self._rest.window())
        self._rate = heart.rate
        return heart

"""Runs a published method on a person at rest."""

from collections.abc import Callable
from functools import partial

from edge.core.subjects import Subject
from edge.core.types import Chest, Estimate, Heart
from edge.methods.base import Method
from edge.methods.confidence import CONFIDENCE_WINDOW_S, ConfidenceMeter
from edge.methods.history import Rest, RestHistory, tail
from edge.methods.inputs import PREPARED, RAW
from edge.methods.prepared import without_breathing

Factory = Callable[[Subject], Method]


def needed_s(method: Method) -> int:
    """How much history the method and its confidence use."""
    return max(method.window_s, CONFIDENCE_WINDOW_S)


def due(method: Method, still_s: int) -> bool:
    return still_s >= method.window_s and (still_s - method.window_s) % method.hop_s == 0


class MethodRun:
    """A method through one spell of rest. The rate is its own; the confidence is ours."""

    def __init__(self, make: Factory, subject: Subject, input: str = RAW) -> None:
        self.method = make(without_breathing(subject) if input == PREPARED else subject)
        self._heart_bpm = subject.heart_bpm
        self._confidence = ConfidenceMeter(input)

    def estimate(self, rest: Rest) -> Heart:
        result = self.method.estimate(tail(rest.given, self.method.window_s))
        bpm, (low_bpm, high_bpm) = result.heart_bpm, self._heart_bpm
        if bpm is None or not low_bpm <= bpm <= high_bpm:
            return Heart(None, result.beats_s)
        confidence = self._confidence.confidence(bpm, tail(rest.measured, CONFIDENCE_WINDOW_S))
        return Heart(Estimate(bpm, confidence), result.beats_s)


class PublishedEstimator:
    """A published method as the main heart estimator."""

    def __init__(self, make: Factory, subject: Subject, input: str = RAW) -> None:
        self._new_run = partial(MethodRun, make, subject, input)
        self._run = self._new_run()
        self._rest = RestHistory(needed_s(self._run.method), input)
        self._rate: Estimate | None = None

    def update(self, chest: Chest, *, still: bool, breath_bpm: float | None) -> Heart:
        if not still and self._rest.still_s:
            self._run, self._rate = self._new_run(), None
        self._rest.add(chest, still=still)
        if not due(self._run.method, self._rest.still_s):
            return Heart(self._rate)
        heart = self._run.estimate(self._rest.windows())
        self._rate = heart.rate
        return heart

"""Runs a published method as the main heart estimator."""

from collections.abc import Callable

from edge.methods.base import Method, Result
from edge.subjects import Subject
from edge.types import Chest, Estimate, Heart
from edge.vitals.history import History
from edge.vitals.judge import JUDGED_S, Judge


class Published:
    """The rate is the method's alone. Only the confidence, which no paper gives, is ours."""

    def __init__(self, make: Callable[[Subject], Method], subject: Subject) -> None:
        self._make = make
        self._subject = subject
        self._history: History | None = None
        self._restart()

    def _restart(self) -> None:
        self._method = self._make(self._subject)
        self._judge = Judge()
        self._still_s = 0
        self._rate: Estimate | None = None

    def update(self, chest: Chest, *, still: bool, breath_bpm: float | None) -> Heart:
        if self._history is None:
            self._history = History(max(self._method.window_s, JUDGED_S), chest)
        self._history.add(chest)
        if not still:
            if self._still_s:
                self._restart()
            return Heart()
        self._still_s += 1
        method, result = self._method, Result()
        if self._still_s >= method.window_s and (self._still_s - method.window_s) % method.hop_s == 0:
            result = method.estimate(self._history.window(method.window_s))
            self._rate = self._judged(result.heart_bpm, self._history)
        return Heart(self._rate, result.beats_s)

    def _judged(self, bpm: float | None, history: History) -> Estimate | None:
        low_bpm, high_bpm = self._subject.heart_bpm
        if bpm is None or not low_bpm <= bpm <= high_bpm:
            return None
        return Estimate(bpm, self._judge.confidence(bpm, history.window(min(self._still_s, JUDGED_S))))

"""Several heart methods on one person, each timed. Presence and breathing are found once for all."""

from collections.abc import Callable, Sequence
from functools import partial
from pkgutil import resolve_name
from typing import ParamSpec, TypeVar

import numpy as np

from edge.methods.base import Method, Result, Window
from edge.subjects import Subject
from edge.types import Chest, State
from edge.vitals import methods
from edge.vitals.breathing import Breathing
from edge.vitals.person import MIN_BREATH_CONFIDENCE, MIN_HEART_CONFIDENCE, _published
from edge.vitals.presence import Presence
from edge.vitals.published import Published

P = ParamSpec("P")
T = TypeVar("T")


class _Meter:
    def __init__(self, clock: Callable[[], float]) -> None:
        self._clock = clock
        self.spent_s = 0.0

    def call(self, function: Callable[P, T], *args: P.args, **kwargs: P.kwargs) -> T:
        start_s = self._clock()
        result = function(*args, **kwargs)
        self.spent_s += self._clock() - start_s
        return result


class _Metered:
    """Times a published method alone, without the confidence that is added to it."""

    def __init__(self, meter: _Meter, make: Callable[[Subject], Method], subject: Subject) -> None:
        self._meter = meter
        self._method = make(subject)
        self.window_s, self.hop_s = self._method.window_s, self._method.hop_s

    def estimate(self, window: Window) -> Result:
        return self._meter.call(self._method.estimate, window)


class Panel:
    """Gives the rates that a `Person` would with each method."""

    def __init__(self, subject: Subject, names: Sequence[str], clock: Callable[[], float]) -> None:
        self._subject = subject
        self._meters = {name: _Meter(clock) for name in names}
        self._presence: Presence | None = None

    def spent_s(self, name: str) -> float:
        return self._meters[name].spent_s

    def update(self, chest: Chest) -> dict[str, float | None]:
        """Take the next second, and give each method's rate."""
        if chest.fault is not None:
            self._presence = None
            return dict.fromkeys(self._meters)
        if chest.fresh or self._presence is None:
            self._presence, self._breathing = Presence(chest), Breathing(self._subject)
            self._hearts = {name: self._create(name) for name in self._meters}
            self._last_rad = chest.phase_rad[0]
        steps_rad = np.diff(chest.phase_rad, prepend=self._last_rad)
        self._last_rad = chest.phase_rad[-1]
        still = self._presence.update(chest, steps_rad) in (State.STILL, State.STARTING)
        live = self._presence.live
        breath = self._breathing.update(steps_rad, self._presence.still_s)
        breath_bpm, _ = _published(breath, live, MIN_BREATH_CONFIDENCE)
        rates = {}
        for name, estimator in self._hearts.items():
            update = partial(estimator.update, chest, still=still, breath_bpm=breath_bpm)
            if name == methods.DEFAULT:
                rates[name], _ = _published(self._meters[name].call(update).rate, live, MIN_HEART_CONFIDENCE)
            else:
                rates[name], _ = _published(update().rate, live, 0.0)
        return rates

    def _create(self, name: str) -> methods.HeartEstimator:
        if name == methods.DEFAULT:
            return methods.create(name, self._subject)
        make = resolve_name(f"edge.methods.{methods.METHODS[name].factory}")
        return Published(partial(_Metered, self._meters[name], make), self._subject)

"""Several heart methods on one person, each timed. Presence and breathing are found once for all."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import ParamSpec, TypeVar

from edge.methods.base import Result, Window
from edge.subjects import Subject
from edge.types import Chest
from edge.vitals import methods
from edge.vitals.methods import factory
from edge.vitals.person import Body
from edge.vitals.published import Factory, Published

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

    def __init__(self, meter: _Meter, make: Factory, subject: Subject) -> None:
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
        self._body: Body | None = None

    def spent_s(self, name: str) -> float:
        return self._meters[name].spent_s

    def update(self, chest: Chest) -> dict[str, float | None]:
        """Take the next second, and give each method's rate."""
        if chest.fault is not None:
            self._body = None
            return dict.fromkeys(self._meters)
        if chest.fresh or self._body is None:
            self._body = Body(self._subject, chest)
            self._hearts = {name: self._create(name) for name in self._meters}
        body = self._body
        body.update(chest)
        rates = {}
        for name, estimator in self._hearts.items():
            update = partial(estimator.update, chest, still=body.still, breath_bpm=body.breath_bpm)
            heart = self._meters[name].call(update) if name == methods.DEFAULT else update()
            rates[name], _ = body.heart(name, heart.rate)
        return rates

    def _create(self, name: str) -> methods.HeartEstimator:
        if name == methods.DEFAULT:
            return methods.create(name, self._subject)
        return Published(partial(_Metered, self._meters[name], factory(name)), self._subject)

"""Offers each further method its windows, and collects what it makes of them."""

import logging
from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Protocol

from edge.methods.base import Method, Window
from edge.subjects import Subject
from edge.types import Chest, Estimate, Opinion, State
from edge.vitals.history import Rest, earlier, kept
from edge.vitals.person import Body
from edge.vitals.published import Factory, Judged, due, needed_s

log = logging.getLogger(__name__)

MAX_AGE_S = 10  # or a method's hop, if that is longer
CATCH_UP_S = 5


def _memory_s(method: Method) -> int:
    """How long after its last window a method can go on, rather than start anew.

    With a hop of a second it may filter sample by sample, so it must be given the windows that it missed.
    Any other keeps only a track, which is of use while the windows overlap.
    """
    return 1 + CATCH_UP_S if method.hop_s == 1 else max(method.window_s, method.hop_s)


@dataclass(slots=True)
class Tally:
    """One method's windows since the start."""

    runs: int = 0
    skips: int = 0
    errors: int = 0


@dataclass(frozen=True, slots=True)
class Offer:
    t_s: int
    rest: Window  # a copy, as another thread may still read it when the ring has moved on


class Lane:
    """One method through one spell of rest. The next spell gets a new lane, out of reach of late results."""

    def __init__(self, name: str, make: Callable[[], Judged], tally: Tally) -> None:
        self.name = name
        self.tally = tally
        self.latest: tuple[int, Estimate | None] = (0, None)  # one object, since threads share it
        self._make = make
        self._judged: Judged | None = None

    def run(self, offer: Offer) -> None:
        try:
            rate = self._estimate(offer)
        except Exception as error:
            if not self.tally.errors:
                log.warning("Method %s failed, and measuring goes on: %r", self.name, error)
            self.tally.errors += 1
            self._judged = rate = None
        else:
            self.tally.runs += 1
        self.latest = offer.t_s, rate

    def _estimate(self, offer: Offer) -> Estimate | None:
        judged, since_s = self._judged, offer.t_s - self.latest[0]
        if judged is None or since_s > _memory_s(judged.method):
            judged = self._judged = self._make()
        elif judged.method.hop_s == 1:
            for ago_s in range(since_s - 1, 0, -1):
                judged.estimate(earlier(offer.rest, ago_s))
        return judged.estimate(offer.rest).rate


class Runner(Protocol):
    def offer(self, target: int, lanes: list[Lane], offer: Offer) -> None:
        """These lanes are due. Each is run or counted as skipped, now or later."""

    def withdraw(self, target: int) -> None:
        """The person's spell of rest is over."""


class Inline:
    """Runs everything at once, so that the results depend on the signal alone."""

    def offer(self, target: int, lanes: list[Lane], offer: Offer) -> None:
        for lane in lanes:
            lane.run(offer)

    def withdraw(self, target: int) -> None:
        """Nothing ever waits here."""


class Scheduler:
    def __init__(self, subject: Subject, factories: Mapping[str, Factory], runner: Runner) -> None:
        self._subject = subject
        self._factories = factories
        self._runner = runner
        # These only tell each method's window and hop.
        self._shapes = {name: make(subject) for name, make in factories.items()}
        length_s = max(map(needed_s, self._shapes.values())) + CATCH_UP_S
        self._rests: dict[int, Rest] = defaultdict(lambda: Rest(length_s))
        self._lanes: dict[int, list[Lane]] = {}
        self.tallies = {name: Tally() for name in factories}

    def update(self, chest: Chest, body: Body | None) -> dict[str, Opinion]:
        """Take a person's next second, after `body` has, and give what each method says of them."""
        target, rest = chest.target, self._rests[chest.target]
        rest.add(chest, still=body is not None and body.still)
        if rest.still_s <= 1:
            self._runner.withdraw(target)
            self._lanes[target] = [self._lane(name) for name in self._factories]
        lanes = self._lanes[target]
        if ready := [lane for lane in lanes if due(self._shapes[lane.name], rest.still_s)]:
            self._runner.offer(target, ready, Offer(chest.t_s, kept(rest.window())))
        return {lane.name: self._opinion(lane, chest.t_s, body) for lane in lanes}

    def _lane(self, name: str) -> Lane:
        return Lane(name, lambda: Judged(self._factories[name], self._subject), self.tallies[name])

    def _opinion(self, lane: Lane, t_s: int, body: Body | None) -> Opinion:
        made_s, rate = lane.latest
        age_s = t_s - made_s
        stale = age_s > max(MAX_AGE_S, self._shapes[lane.name].hop_s)
        if stale or body is None or body.state not in (State.STILL, State.PAUSE):
            return Opinion()
        bpm, confidence = body.heart(lane.name, rate)
        return Opinion() if bpm is None else Opinion(bpm, confidence, age_s)

"""When each breath and each heartbeat happens, and how large it is."""

import math
from collections import deque
from collections.abc import Iterator
from itertools import count
from random import Random
from typing import NamedTuple

from edge.simulator.keyed_random import sequence
from edge.simulator.scene import Sleeper

LEAD_S = 60.0  # the rhythms start this early, so that rates have a past at time 0
IRREGULAR_SPREAD = 0.2
WANDER_S = 30.0


class Cycle(NamedTuple):
    start_s: float
    period_s: float
    size: float  # about 1; a pause in breathing is one cycle of size 0


class Cycles:
    """A window that slides forwards over endless cycles."""

    def __init__(self, cycles: Iterator[Cycle]) -> None:
        self._cycles = cycles
        self._window = deque([next(cycles)])

    def during(self, start_s: float, end_s: float) -> deque[Cycle]:
        """The cycles that overlap this stretch, valid until the next call."""
        window = self._window
        while window[-1].start_s + window[-1].period_s <= end_s:
            window.append(next(self._cycles))
        while window[0].start_s + window[0].period_s <= start_s:
            window.popleft()
        return window


def breaths(sleeper: Sleeper, name: str) -> Iterator[Cycle]:
    random = sequence(name, "breaths")
    pauses = _pauses(sleeper)
    pause = next(pauses)
    spread = sleeper.breath_variability
    t_s = -LEAD_S - random.random() * 60 / sleeper.breath_bpm
    while True:
        bpm = _stepped(sleeper.breath_bpm, sleeper.breath_steps, t_s, sleeper.repeat_s)
        period_s = 60 / bpm * _factor(random, spread)
        size = _factor(random, 2 * spread)
        left_s = pause[0] - t_s
        if left_s > 1.5 * period_s:
            yield Cycle(t_s, period_s, size)
            t_s += period_s
            continue
        if left_s > 0:  # the last breath is fitted in, so that the pause starts on time
            yield Cycle(t_s, left_s, size * min(1.0, left_s / period_s))
        yield Cycle(pause[0], pause[1] - pause[0], 0.0)
        t_s, pause = pause[1], next(pauses)


def beats(sleeper: Sleeper, name: str) -> Iterator[Cycle]:
    random = sequence(name, "beats")
    breathing = Cycles(breaths(sleeper, name))
    t_s = -LEAD_S + random.random() * 60 / sleeper.heart_bpm
    wander, filling = random.gauss(0, 1), 1.0
    while True:
        usual_s = 60 / _stepped(sleeper.heart_bpm, sleeper.heart_steps, t_s, sleeper.repeat_s)
        kept = math.exp(-usual_s / WANDER_S)
        wander = kept * wander + random.gauss(0, math.sqrt(1 - kept * kept))
        if sleeper.irregular:
            stretch = _factor(random, IRREGULAR_SPREAD)
        else:
            # Sinus arrhythmia: the heart hurries while breathing in. The three terms' variances sum to 1.
            breath = breathing.during(t_s, t_s)[0]
            sinus = -breath.size * math.sin(math.tau * (t_s - breath.start_s) / breath.period_s)
            stretch = math.exp(sleeper.heart_variability * (sinus + 0.64 * wander + random.gauss(0, 0.3)))
        # A heart that had longer to fill beats harder.
        yield Cycle(t_s, usual_s * stretch, filling * _factor(random, 2 * sleeper.heart_variability))
        t_s += usual_s * stretch
        filling = stretch


def _factor(random: Random, spread: float) -> float:
    """A positive number with mean 1 and about this standard deviation."""
    return math.exp(spread * max(-3.0, min(3.0, random.gauss(0, 1))) - spread * spread / 2)


def _stepped(bpm: float, steps: tuple[tuple[float, float], ...], t_s: float, repeat_s: float | None) -> float:
    if repeat_s and t_s > 0:
        t_s %= repeat_s
    return max((step for step in steps if step[0] <= t_s), default=(0, bpm))[1]


def _pauses(sleeper: Sleeper) -> Iterator[tuple[float, float]]:
    laps_s = count(0.0, sleeper.repeat_s) if sleeper.repeat_s and sleeper.pauses_s else (0.0,)
    for lap_s in laps_s:
        for start_s, end_s in sorted(sleeper.pauses_s):
            yield lap_s + start_s, lap_s + end_s
    while True:
        yield math.inf, math.inf

"""When each breath and each heartbeat happens, and how large it is."""

import math
from collections import deque
from collections.abc import Iterator
from random import Random
from typing import NamedTuple

from edge.simulator.keyed_random import factor, sequence
from edge.simulator.pauses import Pause, pauses
from edge.simulator.scene import Sleeper

LEAD_S = 60.0  # the rhythms start this early, so that rates have a past at time 0
IRREGULAR_SPREAD = 0.2
WANDER_S = 30.0
SIGH_DEPTH = (2.0, 3.5)
SIGH_LENGTH = 1.5
GASP_FADE_S = 8.0
AROUSAL_S = 10.0  # the heart is driven to race for this long after an apnoea
HEART_LAG_S = 6.0


class Cycle(NamedTuple):
    start_s: float
    period_s: float
    size: float  # about 1
    paused: bool = False  # no air moves: the size is 0, or that of a vain effort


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
    # Each feature draws from a sequence of its own, so that using one leaves the others as they are.
    random, slow, sighs = (sequence(name, key) for key in ("breaths", "breath wander", "sighs"))
    coming = pauses(sleeper, name)
    last, pause = Pause(-math.inf, -math.inf), next(coming)
    spread, wander = sleeper.breath_variability, slow.gauss(0, 1)
    t_s = -LEAD_S - random.random() * 60 / sleeper.breath_bpm
    while True:
        usual_s = 60 / _stepped(sleeper.breath_bpm, sleeper.breath_steps, t_s, sleeper.repeat_s)
        period_s = usual_s * factor(random, spread)
        size = factor(random, 2 * spread)
        if sleeper.breath_wander:
            wander = _wandered(wander, usual_s, slow)
            size *= math.exp(sleeper.breath_wander * wander)
            period_s *= math.exp(0.4 * sleeper.breath_wander * wander)
        if sleeper.sighs_per_h and sighs.random() < sleeper.sighs_per_h * usual_s / 3600:
            period_s, size = SIGH_LENGTH * period_s, sighs.uniform(*SIGH_DEPTH)
        if last.gasp > 1:
            size += (last.gasp - size) * math.exp((last.end_s - t_s) / GASP_FADE_S)
        left_s = pause.start_s - t_s
        if left_s > 1.5 * period_s:
            yield Cycle(t_s, period_s, size)
            t_s += period_s
            continue
        if left_s > 0:  # the last breath is fitted in, so that the pause starts on time
            yield Cycle(t_s, left_s, size * min(1.0, left_s / period_s))
        yield from _efforts(pause, usual_s)
        t_s, last, pause = pause.end_s, pause, next(coming)


def _efforts(pause: Pause, usual_s: float) -> Iterator[Cycle]:
    """The cycles that fill a pause. Efforts against a closed airway treble from its start to its end."""
    length_s = pause.end_s - pause.start_s
    tries = max(1, round(length_s / usual_s)) if pause.effort else 1
    period_s = length_s / tries
    for n in range(tries):
        yield Cycle(pause.start_s + n * period_s, period_s, pause.effort * (0.5 + (n + 0.5) / tries), True)


def beats(sleeper: Sleeper, name: str) -> Iterator[Cycle]:
    random = sequence(name, "beats")
    breathing = Cycles(breaths(sleeper, name))
    t_s = -LEAD_S + random.random() * 60 / sleeper.heart_bpm
    swing = _HeartSwing(sleeper.apnoeas.heart_swing, pauses(sleeper, name)) if sleeper.apnoeas else None
    wander, filling = random.gauss(0, 1), 1.0
    while True:
        usual_s = 60 / _stepped(sleeper.heart_bpm, sleeper.heart_steps, t_s, sleeper.repeat_s)
        if swing:
            usual_s /= swing.factor(t_s)
        wander = _wandered(wander, usual_s, random)
        if sleeper.irregular:
            stretch = factor(random, IRREGULAR_SPREAD)
        else:
            # Sinus arrhythmia: the heart hurries while breathing in. The three terms' variances sum to 1.
            breath = breathing.during(t_s, t_s)[0]
            sinus = -breath.size * math.sin(math.tau * (t_s - breath.start_s) / breath.period_s)
            stretch = math.exp(sleeper.heart_variability * (sinus + 0.64 * wander + random.gauss(0, 0.3)))
        # A heart that had longer to fill beats harder.
        yield Cycle(t_s, usual_s * stretch, filling * factor(random, 2 * sleeper.heart_variability))
        t_s += usual_s * stretch
        filling = stretch


class _HeartSwing:
    """The heart slows through an apnoea, and races as the sleeper half wakes to end it."""

    def __init__(self, swing: float, coming: Iterator[Pause]) -> None:
        self._swing = swing
        self._coming = coming
        self._pause = next(coming)
        self._t_s = -LEAD_S
        self._level = 0.0

    def factor(self, t_s: float) -> float:
        while t_s > self._pause.end_s + AROUSAL_S:
            self._pause = next(self._coming)
        drive = 0.0 if t_s < self._pause.start_s else -0.4 if t_s < self._pause.end_s else 0.85
        self._level = drive + (self._level - drive) * math.exp((self._t_s - t_s) / HEART_LAG_S)
        self._t_s = t_s
        return 1 + self._swing * self._level


def _wandered(value: float, step_s: float, random: Random) -> float:
    """The next value of a standard normal that forgets its past in `WANDER_S`."""
    kept = math.exp(-step_s / WANDER_S)
    return kept * value + random.gauss(0, math.sqrt(1 - kept * kept))


def _stepped(bpm: float, steps: tuple[tuple[float, float], ...], t_s: float, repeat_s: float | None) -> float:
    if repeat_s and t_s > 0:
        t_s %= repeat_s
    return max((step for step in steps if step[0] <= t_s), default=(0, bpm))[1]

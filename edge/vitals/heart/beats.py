"""Finds single beats with a template that it learns from the person as they lie there."""

import cmath
import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from edge.core.types import CHEST_RATE_HZ, Floats
from edge.dsp_c.vitals.beat_marks import count_between_ends, sure_peaks, temper
from edge.dsp_c.vitals.beat_template import Template
from edge.dsp_c.vitals.beat_train import BeatTrain
from edge.vitals.heart.spectra import advance
from edge.vitals.heart.views import BEAT_VIEWS

WINDOW_S = 21  # beats are placed afresh throughout this each second
RATE_WINDOW_S = 19
MEMORY = 0.97  # of the template, from one second to the next
FIRST_ROUNDS = 5
NEW_LOCK = 0.07  # a rate that moves by more in one second is another rhythm
JITTERS = (0.025, 0.06, 0.2)  # of an interval, as a share of the mean: steady, lively, irregular
JITTER_COSTS = (0.0, 8.0, 5.0)  # log odds against each; noise alone readily looks lively
JITTER_EVERY_S = 4
TEMPER = 0.5  # the views share their noise, and the template has seen the beats that it judges
SHRINK = 0.1
MAX_LOG_RATIO = 8.0
CONFIRM_LAG = 3 * CHEST_RATE_HZ // 2  # samples; the next beat has had its say by then
SPREAD = 2  # samples to either side, within which a beat must be placed
MIN_CHANCE = 0.85
MIN_CLARITY = 0.6
RETRY_S = 8

_LENGTH = WINDOW_S * CHEST_RATE_HZ
_REACH = 48  # samples of the longest template, to either side of its beat


@dataclass(frozen=True, slots=True)
class Train:
    bpm: float  # from counting the beats
    clarity: float  # log odds, per beat, that there is a train at all
    jitter: float
    ago_s: tuple[float, ...]  # newly confirmed beats, before the end of the views

    @property
    def irregular(self) -> bool:
        return self.jitter == JITTERS[-1]


@lru_cache(maxsize=64)
def _intervals(quarter_samples: int, jitter: float) -> tuple[Floats, int]:
    """The chance of each interval, from the shortest on: a heavy-tailed peak at the period."""
    period, reach = quarter_samples / 4, min(max(7 * jitter, 0.3), 0.65)
    shortest = math.ceil((1 - reach) * period)
    off = (np.arange(shortest, (1 + 1.2 * reach) * period) - period) / (jitter * period)
    chances = (1 + off**2 / 6) ** -3.5
    return chances / chances.sum(), shortest


class Beats:
    """Expectation-maximisation: the beats give a template, and the template gives better beats."""

    def __init__(self) -> None:
        self._train = BeatTrain(_LENGTH)
        self._template = Template(BEAT_VIEWS, _LENGTH, _REACH)
        self._log_ratios = np.zeros(_LENGTH)
        self._ratios = np.zeros(_LENGTH)
        self._views = np.zeros((BEAT_VIEWS, _LENGTH))
        self._chances = np.zeros(_LENGTH)  # of a beat at each sample
        self._bpm: float | None = None
        self._jitter = JITTERS[0]
        self._seen = 0  # samples at the end of the window that are free of motion
        self._age_s = self._unclear_s = 0

    def add(self, views: Floats | None) -> None:
        """Take the next second; None is one of motion, after which the person shows another shape."""
        advance(self._views, 0 if views is None else views[:BEAT_VIEWS])
        advance(self._chances, 0)
        self._seen = 0 if views is None else min(self._seen + CHEST_RATE_HZ, _LENGTH)
        if views is None:
            self._bpm = None

    def find(self, bpm: float) -> Train:
        period = 60 * CHEST_RATE_HZ / bpm
        self._template.load(self._views)
        fresh = self._bpm is None or abs(math.log(bpm / self._bpm)) > NEW_LOCK or self._unclear_s >= RETRY_S
        self._bpm = bpm
        if fresh:
            self._start(period)
        self._age_s += 1
        for _ in range(FIRST_ROUNDS if fresh else 1):
            clarity = self._place(period)
        self._unclear_s = self._unclear_s + 1 if clarity < MIN_CLARITY / 2 else 0
        # The second after the oldest has whole beats to either side, and is as sure as it will get.
        self._template.learn(self._chances, CHEST_RATE_HZ, 2 * CHEST_RATE_HZ, MEMORY)
        # The pause after a start keeps beats that were timed by two different templates apart.
        sure = clarity >= MIN_CLARITY and self._age_s > 2
        return Train(
            self._counted_bpm(period) or bpm, clarity, self._jitter, self._confirmed() if sure else ()
        )

    def _start(self, period: float) -> None:
        """Begin from an even train on the peaks of the beat's energy."""
        self._template.forget()
        self._age_s = self._unclear_s = 0
        turning = np.exp(2j * np.pi / period * np.arange(_LENGTH))
        energy = self._views[1:].sum(axis=0) + 0.05 * self._views[0] ** 2
        wave = (turning * np.exp(1j * cmath.phase(np.vdot(turning, energy - energy.mean())))).real
        peaks = np.maximum(wave, 0) ** 8
        self._chances[:] = peaks * (_LENGTH / period / peaks.sum())

    def _place(self, period: float) -> float:
        chances, log_ratios, ratios = self._chances, self._log_ratios, self._ratios
        # A template must not reach into the next beat, however soon that may come.
        width = round(period * (0.6 if self._jitter == JITTERS[-1] else 1))
        self._template.match(chances, width, SHRINK, log_ratios)
        # Where a beat would be cut off, the signal says nothing either way.
        edge = round(period / 3)
        log_ratios[: _LENGTH - self._seen + edge] = log_ratios[-edge:] = 0
        # Scaled, not clipped, so that a strong beat keeps a sharp peak.
        temper(log_ratios, TEMPER, MAX_LOG_RATIO, ratios)

        quarters = round(4 * period)
        if self._age_s % JITTER_EVERY_S == 1:
            odds = [
                self._train.log_odds(ratios, *_intervals(quarters, jitter)) - cost
                for jitter, cost in zip(JITTERS, JITTER_COSTS, strict=True)
            ]
            self._jitter = JITTERS[odds.index(max(odds))]
        log_odds = self._train.locate(ratios, *_intervals(quarters, self._jitter), chances)
        return log_odds * period / max(self._seen, period)

    def _counted_bpm(self, period: float) -> float | None:
        chances = self._chances[-min(self._seen, RATE_WINDOW_S * CHEST_RATE_HZ) :]
        width = round(period)
        if len(chances) < 4 * width:
            return None
        # The mean of the count over one period is the train's phase, with no rounding to whole beats.
        return 60 * CHEST_RATE_HZ * count_between_ends(chances, width) / (len(chances) - width)

    def _confirmed(self) -> tuple[float, ...]:
        """Beats that the signal itself shows; rhythm alone confirms none."""
        start = _LENGTH - CONFIRM_LAG - CHEST_RATE_HZ
        peaks = sure_peaks(self._chances, start, start + CHEST_RATE_HZ, SPREAD, MIN_CHANCE)
        return tuple((_LENGTH - centre) / CHEST_RATE_HZ for at, centre in peaks if self._log_ratios[at] > 0)

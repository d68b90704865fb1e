"""Finds single beats with a template that it learns from the person as they lie there."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from edge.core.types import CHEST_RATE_HZ, Floats
from edge.dsp_c.vitals.beat_marks import count_between_ends, sure_peaks, temper
from edge.dsp_c.vitals.beat_template import Template
from edge.dsp_c.vitals.beat_train import BeatTrain
from edge.vitals.heart.spectra import advance
from edge.vitals.heart.views import BEAT_VIEWS

WINDOW_S = 21  # beats are placed afresh throughout this each second
LENGTH = WINDOW_S * CHEST_RATE_HZ
RATE_WINDOW_S = 19
MEMORY = 0.97  # of the template, from one second to the next
TEMPER = 0.5  # the views share their noise, and the template has seen the beats that it judges
SHRINK = 0.1
MAX_LOG_RATIO = 8.0
CONFIRM_LAG = 3 * CHEST_RATE_HZ // 2  # samples; the next beat has had its say by then
SPREAD = 4  # samples to either side, within which a beat must be placed
MIN_CHANCE = 0.92
MIN_CLARITY = 0.4

_REACH = 48  # samples of the longest template, to either side of its beat


class Intervals(NamedTuple):
    chances: Floats  # of each length, from the shortest on
    shortest: int


@dataclass(frozen=True, slots=True)
class Train:
    bpm: float  # from counting the beats
    clarity: float  # log odds, per beat, that there is a train at all
    jitter: float  # of an interval, as a share of the mean
    age_s: int  # of the template
    sureness: float  # the chance that a beat lies on the very sample where it is thought to
    ago_s: tuple[float, ...]  # newly confirmed beats, before the end of the views


class BeatWindow:
    def __init__(self) -> None:
        self.views = np.zeros((BEAT_VIEWS, LENGTH))
        self.seen = 0  # samples at the end that are free of motion
        self.second = 0

    def add(self, views: Floats | None) -> None:
        """Take the next second; None is one of motion."""
        advance(self.views, 0 if views is None else views[:BEAT_VIEWS])
        self.seen = 0 if views is None else min(self.seen + CHEST_RATE_HZ, LENGTH)
        self.second += 1


class BeatFinder:
    """Expectation-maximisation: the beats give a template, and the template gives better beats."""

    def __init__(self, window: BeatWindow) -> None:
        self._window = window
        self._train = BeatTrain(LENGTH)
        self._template = Template(BEAT_VIEWS, LENGTH, _REACH)
        self._log_ratios, self._ratios, self.chances = np.zeros((3, LENGTH))  # of a beat at each sample
        self._second = 0
        self.age_s = 0

    def follow(self) -> bool:
        """Move to the window's present. False after a break, such as a movement, which changes the shape."""
        window = self._window
        unbroken, self._second = window.second == self._second + 1, window.second
        self._template.load(window.views)
        advance(self.chances, 0)
        return unbroken and self.age_s > 0

    def start(self, chances: Floats) -> None:
        self._template.forget()
        self.chances[:], self.age_s = chances, 0

    def match(self, width: int, period: float) -> None:
        """Score each sample against a template of `width` samples."""
        log_ratios = self._log_ratios
        self._template.match(self.chances, width, SHRINK, log_ratios)
        # Where a beat would be cut off, the signal says nothing either way.
        edge = round(period / 3)
        log_ratios[: LENGTH - self._window.seen + edge] = log_ratios[-edge:] = 0
        # Scaled, not clipped, so that a strong beat keeps a sharp peak.
        temper(log_ratios, TEMPER, MAX_LOG_RATIO, self._ratios)

    def log_odds(self, intervals: Intervals) -> float:
        return self._train.log_odds(self._ratios, *intervals)

    def place(self, intervals: Intervals, period: float) -> float:
        """Place the beats, and give their clarity."""
        log_odds = self._train.locate(self._ratios, *intervals, self.chances)
        return log_odds * period / max(self._window.seen, period)

    def finish(self, period: float, clarity: float, jitter: float) -> Train:
        self.age_s += 1
        # The second after the oldest has whole beats to either side, and is as sure as it will get.
        self._template.learn(self.chances, CHEST_RATE_HZ, 2 * CHEST_RATE_HZ, MEMORY)
        chances, width = self.chances[-min(self._window.seen, RATE_WINDOW_S * CHEST_RATE_HZ) :], round(period)
        per_sample = 1 / period
        if len(chances) >= 4 * width:
            # The mean of the count over one period is the train's phase, with no rounding to whole beats.
            per_sample = count_between_ends(chances, width) / (len(chances) - width)
        sureness = float(chances.dot(chances)) / (per_sample * len(chances))
        # The pause after a start keeps beats that were timed by two different templates apart.
        ago_s = self._confirmed() if clarity >= MIN_CLARITY and self.age_s > 2 else ()
        return Train(60 * CHEST_RATE_HZ * per_sample, clarity, jitter, self.age_s, sureness, ago_s)

    def _confirmed(self) -> tuple[float, ...]:
        """Beats that the signal itself shows; rhythm alone confirms none."""
        start = LENGTH - CONFIRM_LAG - CHEST_RATE_HZ
        peaks = sure_peaks(self.chances, start, start + CHEST_RATE_HZ, SPREAD, MIN_CHANCE)
        return tuple((LENGTH - centre) / CHEST_RATE_HZ for at, centre in peaks if self._log_ratios[at] > 0)

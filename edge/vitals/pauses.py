"""Pauses in breathing: ten seconds in which the chest moves far less than it did before."""

from collections import deque

from edge.core.subjects import Subject
from edge.core.types import Estimate, Floats
from edge.dsp_c.vitals.breath_wave import swing
from edge.vitals.breathing import RATE_HZ, WINDOW_S
from edge.vitals.quantiles import SlidingQuantiles

PAUSE_S = 10
_SPAN = PAUSE_S * RATE_HZ
_DEPTH_S = 4
_LAG_BEATS = 1.2  # of the subject's resting heart: over this time breathing moves far, and drift does not
_STOPPED_SHARE = 0.4  # of the usual depth
_RESUMED_SHARE = 0.6
_USUAL_S = 60
_LEAST_DEPTHS = 13
_TWITCH_S = 2  # a gasp leaves the posture, and so the depth, as it was
_SHALLOW_CONFIDENCE = 0.7


class Pauses:
    def __init__(self, subject: Subject) -> None:
        self._slowest_heart_bpm = subject.heart_bpm[0]
        self._lag = round(_LAG_BEATS * 60 / subject.resting_heart_bpm * RATE_HZ)
        self._recent: deque[float] = deque(maxlen=PAUSE_S)  # depths that may hold a pause's start
        self._depths = SlidingQuantiles(_USUAL_S)
        self._usual = 0.0
        self._watched_s = 0  # since the last movement, blank or pause
        self._broken_s = 0
        self.length_s = 0.0  # how long ago breathing stopped; 0 unless that makes a pause

    def interrupt(self) -> None:
        """Take a second that shows no chest at rest."""
        self._broken_s += 1
        self._restart(forget=self._broken_s > _TWITCH_S)

    def update(self, steps: Floats, rate: Estimate | None) -> None:
        """Take a second at rest: the last half minute of smoothed steps, and the rhythm found in it."""
        self._broken_s = 0
        self._watched_s += 1
        if self._watched_s < _DEPTH_S:
            return
        depth = swing(steps[-_DEPTH_S * RATE_HZ :], self._lag)
        if self.length_s:
            self.length_s += 1
            if depth > _RESUMED_SHARE * self._usual:
                self._restart(forget=False)
            elif self.length_s > WINDOW_S and rate and self._is_breathing(rate):
                self._restart(forget=True)
            return
        if len(self._recent) == PAUSE_S:
            self._depths.add(self._recent[0])
        self._recent.append(depth)
        depths = self._depths.rising
        if self._watched_s >= PAUSE_S and len(depths) >= _LEAST_DEPTHS:
            # The lowest tenth, since fidgets and settling down pass for deep breaths.
            self._usual = depths[len(depths) // 10]
            if min(self._recent) < _RESUMED_SHARE * self._usual:
                self.length_s = self._quiet_s(steps)

    def dismiss(self) -> None:
        """What stopped was not a person."""
        self._restart(forget=True)

    def _quiet_s(self, steps: Floats) -> float:
        # A pause of barely ten seconds need not end on a whole second.
        for ago in reversed(range(RATE_HZ)):
            span = steps[-_SPAN - ago : len(steps) - ago]
            stopped = swing(span, self._lag) < _STOPPED_SHARE * self._usual
            # Panting at one breath a lag shows only at another lag.
            if stopped and swing(span, self._lag // 2) < _RESUMED_SHARE * self._usual:
                return PAUSE_S + ago / RATE_HZ
        return 0.0

    def _is_breathing(self, rate: Estimate) -> bool:
        """Whether a rhythm found within the pause is shallow breathing, and cannot be the heart."""
        return rate.confidence > _SHALLOW_CONFIDENCE and rate.bpm < self._slowest_heart_bpm

    def _restart(self, *, forget: bool) -> None:
        self.length_s = self._watched_s = 0
        self._recent.clear()
        if forget:
            self._depths.keep_last(0)

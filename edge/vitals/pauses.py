"""Pauses in breathing: ten seconds in which the chest moves far less than it did before."""

from collections import deque

from edge.dsp_c.breath_wave import swing
from edge.subjects import Subject
from edge.types import Estimate, Floats
from edge.vitals.breathing import RATE_HZ, WINDOW_S

PAUSE_S = 10
_SPAN = PAUSE_S * RATE_HZ
_LAG_BREATHS = 0.4  # of a usual breath: over this time breathing moves far, and drift does not
_STOPPED_SHARE = 0.25  # of the usual depth
_RESUMED_SHARE = 0.4
_USUAL_S = 60
_LEAST_DEPTHS = 4
_TWITCH_S = 2  # a gasp leaves the posture, and so the depth, as it was
_SHALLOW_CONFIDENCE = 0.7


class Pauses:
    def __init__(self, subject: Subject) -> None:
        self._slowest_heart_bpm = subject.heart_bpm[0]
        # At rest there are about five beats to a breath.
        self._lag = round(_LAG_BREATHS * 5 * 60 / subject.resting_heart_bpm * RATE_HZ)
        self._recent: deque[float] = deque(maxlen=PAUSE_S)  # depths that may hold a pause's start
        self._depths: deque[float] = deque(maxlen=_USUAL_S)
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
        if self._watched_s < PAUSE_S:
            return
        depth = swing(steps[-_SPAN:], self._lag)
        if self.length_s:
            self.length_s += 1
            if depth > _RESUMED_SHARE * self._usual:
                self._restart(forget=False)
            elif self.length_s > WINDOW_S and rate and self._is_breathing(rate):
                self._restart(forget=True)
            return
        if len(self._recent) == PAUSE_S:
            self._depths.append(self._recent[0])
        self._recent.append(depth)
        if len(self._depths) >= _LEAST_DEPTHS:
            self._usual = sorted(self._depths)[len(self._depths) // 2]
            if min(self._recent) < 2 * _STOPPED_SHARE * self._usual:
                self._find_pause(steps)

    def dismiss(self) -> None:
        """What stopped was not a person."""
        self._restart(forget=True)

    def _find_pause(self, steps: Floats) -> None:
        # A pause of barely ten seconds need not end on a whole second.
        for ago in range(RATE_HZ):
            end = len(steps) - ago
            if swing(steps[end - _SPAN : end], self._lag) < _STOPPED_SHARE * self._usual:
                self.length_s = PAUSE_S + ago / RATE_HZ

    def _is_breathing(self, rate: Estimate) -> bool:
        """Whether a rhythm found within the pause is shallow breathing, and cannot be the heart."""
        return rate.confidence > _SHALLOW_CONFIDENCE and rate.bpm < self._slowest_heart_bpm

    def _restart(self, *, forget: bool) -> None:
        self.length_s = self._watched_s = 0
        self._recent.clear()
        if forget:
            self._depths.clear()

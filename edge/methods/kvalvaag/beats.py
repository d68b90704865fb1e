"""Beats from the RLS detector (3.5), with the decision rule that the thesis leaves open.

A bare threshold fires on noise and on the valves closing, and misses a smooth pulse. Here the detector
and the pulse's leading edge each count by how periodic they are, only the highest peak within most of a
period is a beat, and beats are given only while they form a rhythm.
"""

import numpy as np

from edge.core.subjects import Subject
from edge.core.types import CHEST_RATE_HZ, Floats
from edge.dsp_c.methods.rls import RlsDetector
from edge.methods.base import Result
from edge.methods.kvalvaag.periodicity import find_period, slope, vertex

FORGETTING = 0.95
BURST_TAPS = np.hanning(9)  # the detector swings for a few samples at each beat
THRESHOLD = 0.5  # standard deviations
REFRACTORY = 0.65  # of a period
TOLERANCE = 0.2  # of a period: how far an interval may stray and still be regular
MIN_REGULAR = 0.65  # of the window must be spanned by regular intervals
POLARITY_MEMORY = 0.9
ONSET_VOTE = 4
EDGE_YIELD = 0.8  # how far the edge gives way to a perfectly periodic detector
MIN_STRENGTH = 0.4  # white noise reaches about 0.35


def _standardised(samples: Floats) -> Floats:
    centred: Floats = samples - samples.mean()
    size = float(np.abs(centred).max())
    return centred / size / float((centred / size).std()) if size > 1e-9 else np.zeros_like(samples)


def _peaks(evidence: Floats, reach: int) -> Floats:
    """Where the evidence passes the threshold with no higher beat in reach, once that is certain."""
    inner = evidence[1:-1]
    tops = 1 + np.flatnonzero((inner > THRESHOLD) & (inner > evidence[:-2]) & (inner >= evidence[2:]))
    kept: list[int] = []
    for top in tops[np.argsort(-evidence[tops])].tolist():
        if all(abs(top - other) >= reach for other in kept):
            kept.append(top)
    certain = sorted(top for top in kept if reach <= top < len(evidence) - reach)
    return np.array([top + vertex(*evidence[top - 1 : top + 2]) for top in certain])


class BeatRate:
    def __init__(self, subject: Subject) -> None:
        self._heart_bpm = subject.heart_bpm
        self._detector = RlsDetector(FORGETTING)
        self._surprise = np.zeros(0)
        self._polarity = 0.0
        self._last_beat_s = -np.inf

    def estimate(self, heart: Floats, fresh: int, end_s: float) -> Result:
        """Take the heart signal up to `end_s`, of which the last `fresh` samples are new."""
        evidence = self._evidence(heart, fresh)
        period = find_period(evidence, self._heart_bpm)
        if period is None or period.strength < MIN_STRENGTH:
            return Result()
        period_s = period.samples / CHEST_RATE_HZ
        beats_s = end_s + (_peaks(evidence, round(REFRACTORY * period.samples)) - len(heart)) / CHEST_RATE_HZ
        intervals_s = np.diff(beats_s)
        regular = np.abs(intervals_s - period_s) <= TOLERANCE * period_s
        if intervals_s[regular].sum() < MIN_REGULAR * (len(heart) / CHEST_RATE_HZ - 2 * period_s):
            return Result()
        confirmed_s = beats_s[np.append(regular, False) | np.append(False, regular)]
        new_s = confirmed_s[confirmed_s > self._last_beat_s + REFRACTORY * period_s].tolist()
        if new_s:
            self._last_beat_s = new_s[-1]
        return Result(60 / float(intervals_s[regular].mean()), tuple(new_s))

    def _evidence(self, heart: Floats, fresh: int) -> Floats:
        detected = np.empty(fresh)
        self._detector.process(heart[-fresh:], detected)
        self._surprise = np.concatenate([self._surprise[fresh:], np.sqrt(np.abs(detected))])
        # The detector is huge while it learns, and after a glitch.
        capped = np.minimum(self._surprise, np.sort(self._surprise)[-len(heart) // 50])
        onset = _standardised(np.convolve(capped, BURST_TAPS, "same"))
        edge = _standardised(slope(heart))
        trust = self._weight(onset)
        # The phase's sign is arbitrary. But a pulse rises where the detector fires, and faster than it falls.
        vote = np.mean(edge * (ONSET_VOTE * trust * onset + edge * edge))
        self._polarity = POLARITY_MEMORY * self._polarity + float(vote)
        edge_weight = np.copysign((1 - EDGE_YIELD * trust) * self._weight(edge), self._polarity)
        return _standardised(trust * onset + edge_weight * edge)

    def _weight(self, witness: Floats) -> float:
        period = find_period(witness, self._heart_bpm)
        return period.strength**2 if period else 0.0

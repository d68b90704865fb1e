"""The default heart estimator: spectral evidence finds the rate, and the beats make it exact."""

import math
from dataclasses import dataclass

import numpy as np

from edge.core.subjects import Subject
from edge.core.types import Chest, Estimate, Floats, Heart
from edge.vitals.heart.beats import JITTERS, Beats
from edge.vitals.heart.features import FeatureExtractor, Features
from edge.vitals.heart.model import Model, shipped
from edge.vitals.heart.tracker import Track, Tracker

WARM_UP_S = 4  # the first windows are too short to tell a tone, or breathing, from a heart
TONE_BPM = 2.5
MAX_DISSENT_BPM = 3.0
MIN_BEAT_CONFIDENCE = 0.75
MIN_INTERVAL_S = 0.2


@dataclass(frozen=True, slots=True)
class Finding:
    bpm: float
    signs: Floats  # reasons to trust it, which the model weighs into a confidence
    beats_s: tuple[float, ...]


class RateFinder:
    """The trained half: sights in, a rate and its beats out."""

    def __init__(self, subject: Subject, model: Model) -> None:
        self._limits_bpm = subject.heart_bpm
        self._model = model
        self._tracker = Tracker(subject)
        self._track: Track | None = None
        self._beats = Beats()
        self._followed_s = 0

    def update(self, seen: Features) -> Finding | None:
        self._beats.add(seen.views)
        if seen.peaks is not None:
            self._track = self._tracker.update(self._model.evidence(seen.peaks))
        track = self._track
        if track is None or not seen.ready:
            self._tracker.coast()
            return None
        train = self._beats.find(track.bpm)
        self._followed_s += 1
        if self._followed_s <= WARM_UP_S:
            return None
        if seen.tone_bpm and any(abs(order * train.bpm - seen.tone_bpm) < TONE_BPM for order in (1, 2, 3)):
            return None  # what is left of a strong tone can still pass for a heart
        if train.irregular and abs(train.bpm - track.bpm) > MAX_DISSENT_BPM:
            return None  # a spectrum says little of such a rhythm, and has misled the count
        bpm = min(max(train.bpm, self._limits_bpm[0]), self._limits_bpm[1])
        signs = (
            1.0,
            *track.signs,
            math.log(1 + max(train.clarity, 0)),
            math.log(1 + abs(train.bpm - track.bpm)),
            math.log(train.jitter / JITTERS[0]),
            *seen.signs,
        )
        return Finding(bpm, np.array(signs), tuple(seen.end_s - ago_s for ago_s in train.ago_s))


class Auto:
    def __init__(self, subject: Subject) -> None:
        self._model = shipped()
        self._extractor = FeatureExtractor()
        self._finder = RateFinder(subject, self._model)
        self._last_beat_s = -math.inf

    def update(self, chest: Chest, *, still: bool, breath_bpm: float | None) -> Heart:
        found = self._finder.update(self._extractor.update(chest, still=still, breath_bpm=breath_bpm))
        if found is None:
            return Heart()
        confidence = float(self._model.confidence(found.signs))
        beats_s = []
        for beat_s in found.beats_s if confidence >= MIN_BEAT_CONFIDENCE else ():
            # A beat on the border of two seconds can be confirmed in both.
            if beat_s - self._last_beat_s > MIN_INTERVAL_S:
                beats_s.append(beat_s)
                self._last_beat_s = beat_s
        return Heart(Estimate(found.bpm, confidence), tuple(beats_s))

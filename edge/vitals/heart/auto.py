"""The default heart estimator: views, their spectral peaks, learned evidence, and a tracker."""

import math

from edge.subjects import Subject
from edge.types import Chest, Estimate, Heart
from edge.vitals.heart.model import Model, shipped
from edge.vitals.heart.spectra import Singles, Spectra
from edge.vitals.heart.tracker import Tracker
from edge.vitals.heart.views import Views

MIN_STILL_S = 6


class Observer:
    """The untrained half: chest motion in, spectral peaks out. Training uses it too."""

    def __init__(self) -> None:
        self._views = Views()
        self._spectra = Spectra()
        self._still_s = 0

    def update(self, chest: Chest, *, still: bool, breath_bpm: float | None) -> Singles | None:
        views = self._views.update(chest)
        self._spectra.add(views if still else None)
        # A brief stir costs a second or two; a long one, the whole wait.
        self._still_s = min(self._still_s + 1, MIN_STILL_S + 2) if still else max(self._still_s - 2, 0)
        if not still or self._still_s < MIN_STILL_S:
            return None
        return self._spectra.peaks(chest.bandwidth_hz, breath_bpm)


class Auto:
    def __init__(self, subject: Subject, model: Model | None = None) -> None:
        self._model = model or shipped()
        self._observer = Observer()
        self._tracker = Tracker(subject)

    def update(self, chest: Chest, *, still: bool, breath_bpm: float | None) -> Heart:
        peaks = self._observer.update(chest, still=still, breath_bpm=breath_bpm)
        if peaks is None:
            self._tracker.coast()
            return Heart()
        track = self._tracker.update(self._model.evidence(peaks))
        log_odds = float(track.signs @ self._model.calibration)
        return Heart(Estimate(track.bpm, 0.5 + 0.5 * math.tanh(log_odds / 2)))

"""Liu's advanced singular spectrum analysis: decompose, cluster the components, and track a peak."""

from functools import partial

import numpy as np

from edge.core.subjects import Subject
from edge.core.types import Floats
from edge.methods.assa.clustering import Clustering, em, hierarchical, kmeans, mean_shift, members
from edge.methods.assa.features import features
from edge.methods.assa.tracker import Peak, follow, peaks
from edge.methods.base import Result, Window
from edge.methods.heart_band import GRID_BPM, SETTLE_S, heart_band
from edge.methods.peak_tracker import PATIENCE, SEARCH_BPM, PeakTracker
from edge.methods.ssa import decompose

LAGS = 48
COMPONENTS = 16
_ROUNDING = 1e-6  # singular values below this share of the first are rounding errors


class Assa:
    window_s = SETTLE_S + 8
    hop_s = 2

    def __init__(self, subject: Subject, clustering: Clustering = mean_shift) -> None:
        self._clustering = clustering
        self._starter = PeakTracker(subject)  # only says where to start; it follows nothing
        self._last: Peak | None = None
        self._doubts = 0

    def estimate(self, window: Window) -> Result:
        series = heart_band(window.phase_rad)
        starts_bpm = GRID_BPM[self._starter.aim(window.phase_rad, series)]
        if not len(starts_bpm) or not series.any():
            self._last = None
            return Result()
        start_bpm = float(starts_bpm.mean())
        centres, clusters = self._clusters(series)
        if self._last is not None:
            distances = np.hypot(centres[:, 0] - self._last.bpm / 60, centres[:, 1])
            peak = follow(self._last, (peaks(clusters[index]) for index in distances.argsort()))
            self._doubts = 0 if peak and abs(peak.bpm - start_bpm) <= SEARCH_BPM / 2 else self._doubts + 1
            self._last = peak or self._last
        if self._last is None or self._doubts >= PATIENCE:
            near = [
                peak for row in clusters for peak in peaks(row) if abs(peak.bpm - start_bpm) <= SEARCH_BPM
            ]
            self._last, self._doubts = max(near, key=lambda peak: peak.amplitude, default=None), 0
        return Result(self._last.bpm if self._last else None)

    def _clusters(self, series: Floats) -> tuple[Floats, Floats]:
        """Each cluster's centre in the plane of features, and the sum of its components."""
        components, strengths = decompose(series, LAGS)
        components = components[strengths > _ROUNDING * strengths[0]][:COMPONENTS]
        points = features(components)
        rows = members(self._clustering(points))
        return rows @ points / rows.sum(axis=1, keepdims=True), rows @ components


with_kmeans = partial(Assa, clustering=kmeans)
with_em = partial(Assa, clustering=em)
with_hierarchical = partial(Assa, clustering=hierarchical)

"""Liu's four clusterings (4.1). Each takes points as rows and gives each point a label."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from edge.core.types import Floats
from edge.methods.mixture import expect, maximise

Labels = NDArray[np.intp]
Clustering = Callable[[Floats], Labels]

CLUSTERS = 8
RADIUS = 0.15
MIN_VARIANCE = 1e-3
_STARTS = 4
_MAX_ROUNDS = 100
_SETTLED = 1e-3  # gain in log-likelihood for each point


def mean_shift(points: Floats, radius: float = RADIUS) -> Labels:
    """A flat window climbs from every point. Of windows that overlap, the fullest is kept."""
    centres = points
    for _ in range(_MAX_ROUNDS):
        inside = _distances(centres, points) <= radius
        before, centres = centres, inside @ points / inside.sum(axis=1, keepdims=True)
        if np.array_equal(before, centres):
            break
    overlap = _distances(centres, centres) <= radius
    kept: list[int] = []
    for index in np.argsort(-inside.sum(axis=1), kind="stable"):
        if not overlap[index, kept].any():
            kept.append(int(index))
    return _nearest(points, centres[kept])


def kmeans(points: Floats, clusters: int = CLUSTERS) -> Labels:
    """The tightest of a few seeded runs."""
    random = np.random.default_rng(0)
    runs = [_lloyd(points, _spread_out(points, clusters, random)) for _ in range(_STARTS)]
    return _nearest(
        points, min(runs, key=lambda run: float((_distances(points, run).min(axis=1) ** 2).sum()))
    )


def em(points: Floats, clusters: int = CLUSTERS) -> Labels:
    """A Gaussian mixture, started from k-means."""
    chances = members(kmeans(points, clusters)).T
    before = -np.inf
    for _ in range(_MAX_ROUNDS):
        chances, likelihood = expect(maximise(chances, points, MIN_VARIANCE), points)
        if likelihood - before < _SETTLED * len(points):
            break
        before = likelihood
    return np.asarray(chances.argmax(axis=1))


def hierarchical(points: Floats, clusters: int = CLUSTERS) -> Labels:
    """Merge the two clusters whose points are nearest on average, until `clusters` are left."""
    labels = np.arange(len(points))
    distances = _distances(points, points)
    for _ in range(len(points) - clusters):
        rows = members(labels)
        rows /= rows.sum(axis=1, keepdims=True)
        between = rows @ distances @ rows.T
        np.fill_diagonal(between, np.inf)
        first, second = np.unique(labels)[list(divmod(int(between.argmin()), len(between)))]
        labels[labels == second] = first
    return labels


def members(labels: Labels) -> Floats:
    """A row for each cluster that has points, with a one for each of them."""
    return np.asarray(np.unique(labels)[:, None] == labels, dtype=float)


def _spread_out(points: Floats, clusters: int, random: np.random.Generator) -> Floats:
    """The k-means++ start. It gives fewer centres if there are fewer distinct points."""
    chosen = [int(random.integers(len(points)))]
    squares = _distances(points, points) ** 2
    while len(chosen) < clusters and (gaps := squares[chosen].min(axis=0)).any():
        chosen.append(int(random.choice(len(points), p=gaps / gaps.sum())))
    return points[chosen]


def _lloyd(points: Floats, centres: Floats) -> Floats:
    for _ in range(_MAX_ROUNDS):
        rows = members(_nearest(points, centres))
        before, centres = centres, rows @ points / rows.sum(axis=1, keepdims=True)
        if np.array_equal(before, centres):
            break
    return centres


def _nearest(points: Floats, centres: Floats) -> Labels:
    return np.asarray(_distances(points, centres).argmin(axis=1))


def _distances(rows: Floats, columns: Floats) -> Floats:
    return np.asarray(np.linalg.norm(rows[:, None] - columns, axis=2))

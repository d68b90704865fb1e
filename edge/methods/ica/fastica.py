"""Whitening and the fixed-point iteration of FastICA: Xu's (13) to (16) and Algorithm 1."""

from collections.abc import Callable

import numpy as np

from edge.core.types import Floats

Contrast = Callable[[Floats], tuple[Floats, Floats]]  # gives g and its derivative

RANK_SHARE = 1e-12  # of the largest variance; below it lies only rounding
MAX_STEPS = 100
TOLERANCE = 1e-7


def tanh(y: Floats) -> tuple[Floats, Floats]:
    g = np.tanh(y)
    return g, 1 - g * g


def gauss(y: Floats) -> tuple[Floats, Floats]:
    bell = np.exp(-y * y / 2)
    return y * bell, (1 - y * y) * bell


def cube(y: Floats) -> tuple[Floats, Floats]:
    return y**3, 3 * y * y


def whiten(observations: Floats) -> Floats:
    """The rows' principal components at unit variance, strongest first; as many as the rank."""
    centred = observations - observations.mean(axis=1, keepdims=True)
    variances, axes = np.linalg.eigh(centred @ centred.T / centred.shape[1])
    kept = np.flatnonzero(variances > RANK_SHARE * variances[-1])[::-1]
    white: Floats = (axes[:, kept] / np.sqrt(variances[kept])).T @ centred
    return white


def unmixing(white: Floats, start: Floats, contrast: Contrast = tanh) -> Floats:
    """The orthogonal matrix that makes whitened rows independent, found a row at a time from `start`."""
    rows = np.zeros_like(start)
    for index, first in enumerate(start):
        w = first / np.linalg.norm(first)
        for _ in range(MAX_STEPS):
            g, slope = contrast(w @ white)
            stepped = white @ g / len(g) - slope.mean() * w
            stepped -= rows.T @ (rows @ stepped)
            stepped /= np.linalg.norm(stepped)
            turn, w = 1 - abs(stepped @ w), stepped
            if turn < TOLERANCE:
                break
        rows[index] = w
    return rows

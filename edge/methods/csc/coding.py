"""Weighted convolutional sparse coding: a series as short atoms, each convolved with a sparse code.

Atoms and codes are rows. The convolution is the full one, so codes are shorter than the series.
"""

import numpy as np

from edge.core.types import Floats
from edge.methods.csc.niapg import Problem

_NORM_SLACK = 1e-9


class Coding:
    """The cost ½ Σ weight · residual² + penalty · Σ |code|, over atoms no longer than 1."""

    def __init__(self, series: Floats, atom_length: int, penalty: float) -> None:
        self._series = series
        self._penalty = penalty
        self._places = np.add.outer(np.arange(atom_length), np.arange(len(series) - atom_length + 1))

    def rebuild(self, atoms: Floats, codes: Floats) -> Floats:
        return np.asarray(np.bincount(self._places.ravel(), (atoms.T @ codes).ravel()), dtype=float)

    def sparsity_cost(self, codes: Floats) -> float:
        return self._penalty * float(np.abs(codes).sum())

    def for_codes(self, atoms: Floats, weights: Floats) -> Problem:
        def shrink(codes: Floats, step: float) -> Floats:
            return np.asarray(codes - codes.clip(-step * self._penalty, step * self._penalty))

        return Problem(
            lambda codes: self._loss(atoms, codes, weights) + self.sparsity_cost(codes),
            lambda codes: atoms @ self._errors(atoms, codes, weights),
            shrink,
            self._lipschitz(atoms, weights),
        )

    def for_atoms(self, codes: Floats, weights: Floats) -> Problem:
        def cost(atoms: Floats) -> float:
            allowed = (atoms * atoms).sum(axis=1).max() <= 1 + _NORM_SLACK
            return self._loss(atoms, codes, weights) if allowed else np.inf

        return Problem(
            cost,
            lambda atoms: codes @ self._errors(atoms, codes, weights).T,
            lambda atoms, _: atoms / np.maximum(np.linalg.norm(atoms, axis=1, keepdims=True), 1),
            self._lipschitz(codes, weights),
        )

    def _loss(self, atoms: Floats, codes: Floats, weights: Floats) -> float:
        return 0.5 * float(weights @ (self.rebuild(atoms, codes) - self._series) ** 2)

    def _errors(self, atoms: Floats, codes: Floats, weights: Floats) -> Floats:
        """The weighted error under each sample of an atom, at each of its shifts."""
        return (weights * (self.rebuild(atoms, codes) - self._series))[self._places]

    def _lipschitz(self, fixed: Floats, weights: Floats) -> float:
        """The convolution is part of a circular one, whose gain is the top of its spectrum."""
        gain = (np.abs(np.fft.rfft(fixed, len(self._series))) ** 2).sum(axis=0).max()
        return float(weights.max() * gain) or 1.0

"""Combines the antennas into one profile, with each range bin's beam turned to what moves there.

A plain sum is a beam straight ahead, and four antennas cancel a person 30 degrees to the side.
The weights here follow the main eigenvector of the motion's covariance, which needs neither
calibration nor the antennas' layout.
"""

import numpy as np

from edge.core.types import Complexes

KEEP = 0.95  # of the covariance at each turn of the beams, which is about once a second


class Beams:
    def __init__(self, bins: int, antennas: int, frames_per_turn: int) -> None:
        self.shape = bins, antennas
        self._recent = np.empty((frames_per_turn, bins, antennas), complex)
        self._count = 0
        self._covariance = np.zeros((bins, antennas, antennas), complex)
        self._weights = np.zeros((bins, antennas), complex)
        self._weights[:, 0] = 1  # a single antenna has no blind direction
        # The beams turn about the mean echo, so that a strong static one makes no step as they do.
        self._pivot = np.zeros((bins, antennas), complex)
        self._level = np.zeros(bins, complex)

    def combine(self, frame: Complexes) -> Complexes:
        """Take bins by antennas, and give a value for each bin."""
        profile = self._project(frame)
        self._recent[self._count] = frame
        self._count += 1
        if self._count == len(self._recent):
            self._count = 0
            self._turn()
        return profile

    def _project(self, frame: Complexes) -> Complexes:
        profile: Complexes = self._level + np.einsum("ba,ba->b", self._weights.conj(), frame - self._pivot)
        return profile

    def _turn(self) -> None:
        mean = self._recent.sum(axis=0) / len(self._recent)
        self._level, self._pivot = self._project(mean), mean
        motion = self._recent - mean
        self._covariance *= KEEP
        self._covariance += np.einsum("tba,tbc->bac", motion, motion.conj())
        # A step of power iteration, unlike an eigensolver, leaves the phase of the echo as it was.
        turned = np.einsum("bac,bc->ba", self._covariance, self._weights)
        norm = np.linalg.norm(turned, axis=1, keepdims=True)
        np.divide(turned, norm, out=self._weights, where=norm > 1e-6)

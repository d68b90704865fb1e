"""Least-squares shapes for a stretch of I/Q samples."""

import cmath
import math
from typing import NamedTuple

from edge.core.types import Complexes
from edge.dsp_c.frontend.demodulate import moments, scatter


class IqMoments(NamedTuple):
    """The second moments of a track, less any steady drift of its offset."""

    samples: int
    mean: complex
    power: float
    square: complex  # E r^2: its size is the elongation, and half its angle the direction
    noise: float  # the part of the power that is as rough as white noise

    @classmethod
    def of(cls, track: Complexes, lag: int) -> "IqMoments":
        return cls(*scatter(track, lag))

    @property
    def along(self) -> float:
        """Variance along the principal axis."""
        return (self.power + abs(self.square)) / 2

    @property
    def across(self) -> float:
        return max(self.power - abs(self.square), 0) / 2

    @property
    def axis(self) -> complex:
        return cmath.rect(1, math.atan2(self.square.imag, self.square.real) / 2)


class Circle(NamedTuple):
    centre: complex
    radius: float
    error: float  # RMS distance of the points from it


class Arc:
    """Fits to a track, after `image` times its conjugate has been added to correct imbalance."""

    def __init__(self, track: Complexes, image: complex) -> None:
        self.track, self._image = track, image
        self.mean, self.spread, self._u2, self._u3, self._u4, self._pu, self._pu2, self._pp = moments(
            track, image
        )
        self.roundness = math.sqrt(max(1 - abs(self._u2), 0) / (1 + abs(self._u2)))
        self.line_error = self.spread * math.sqrt(max(1 - abs(self._u2), 0) / 2)

    @property
    def is_ring(self) -> bool:
        """Whether the points surround their mean at a steady distance. Noise gives 2 here, a circle 1."""
        return self.roundness > 0.5 and self._pp < 1.15

    def circle(self) -> Circle | None:
        """Taubin's fit, which unlike the plain algebraic one does not shrink on a short arc."""
        u2, pu = self._u2, self._pu
        if not self.spread or self.roundness < 1e-5:
            return None
        # The least eigenvalue of the moments of ((|u|^2 - 1) / 2, x, y) is the squared error.
        bend, error = (self._pp - 1) / 4, 0.0
        pull, twist = abs(pu) ** 2 / 4, (pu * pu * u2.conjugate()).real / 8
        for _ in range(20):  # Newton's method, which rises to the least root from below
            half = 0.5 - error
            minor = half * half - abs(u2) ** 2 / 4
            slope = minor + 2 * half * (bend - error) - pull
            step = ((bend - error) * minor - half * pull + twist) / slope if slope > 0 else 0.0
            if step < 1e-12:
                break
            error += step
        if minor < 1e-14:
            return None
        centre = (half * pu - u2 * pu.conjugate() / 2) / (2 * minor)
        unbalanced = (centre - self._image * centre.conjugate()) / (1 - abs(self._image) ** 2)
        return Circle(
            self.mean + self.spread * unbalanced,
            self.spread * math.sqrt(1 + abs(centre) ** 2),
            self.spread * math.sqrt(error),
        )

    def error_from(self, centre: complex, radius: float) -> float:
        """Roughly the RMS distance of the points from a given circle."""
        away = self.mean - centre
        away += self._image * away.conjugate()
        scale = self.spread
        mean = scale**2 + abs(away) ** 2 - radius**2
        variance = (
            scale**4 * (self._pp - 1)
            + 4 * scale**3 * (self._pu * away.conjugate()).real
            + 2 * scale**2 * (abs(away) ** 2 + (self._u2 * away.conjugate() ** 2).real)
        )
        return math.sqrt(max(variance, 0) + mean**2) / (2 * radius)

    def ellipse(self) -> tuple[complex, float] | None:
        """The `image` that makes the best ellipse round, and the RMS error left, over the radius.

        It regresses |u|^2 on u^2, after taking from both what u and a constant explain.
        """
        u2, u3, pu = self._u2, self._u3, self._pu
        spread = 1 - abs(u2) ** 2
        if not self.spread or spread < 1e-3:
            return None
        shift = (pu - u2 * pu.conjugate()) / spread  # |u|^2 ~ 2 Re(conj(shift) u)
        a, b = (pu - u3 * u2.conjugate()) / spread, (u3 - pu * u2) / spread  # u^2 ~ a u + b conj(u)
        size = self._pp - abs(u2) ** 2 - (a * pu.conjugate() + b * u3.conjugate()).real
        square = self._u4 - u2 * u2 - a * u3 - b * pu
        cross = self._pu2 - u2 - a * pu - b * pu.conjugate()
        determinant = size**2 - abs(square) ** 2
        if determinant < 1e-9:
            return None
        oval = (size * cross - square * cross.conjugate()) / determinant
        if abs(oval) >= 0.5:
            return None
        left = self._pp - 1 - 2 * (shift.conjugate() * pu + oval.conjugate() * cross).real
        more = -2 * oval / (1 + math.sqrt(1 - 4 * abs(oval) ** 2))
        image = (self._image + more) / (1 + more * self._image.conjugate())
        return image, math.sqrt(max(left, 0)) / 2

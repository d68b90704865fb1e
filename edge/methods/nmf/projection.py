"""Hoyer's sparseness, and his projection onto the vectors that have a given one."""

from math import sqrt

import numpy as np

from edge.core.types import Floats

LEVEL = 1e-7  # a spread this small, of entries about 1, is rounding


def l1_norm(sparseness: float, length: int) -> float:
    """The sum of a non-negative unit vector of this sparseness: 0 is level, 1 a single spike."""
    return sqrt(length) - (sqrt(length) - 1) * sparseness


def project(vector: Floats, l1: float) -> Floats:
    """The nearest non-negative unit vector whose sum is `l1`, which is from 1 to the root of the length."""
    kept = np.arange(len(vector))
    values = vector / (np.abs(vector).max() or 1)
    while True:  # each pass but the last drops an entry
        count = len(kept)
        outward = values - values.sum() / count
        spread = sqrt(outward @ outward)
        if spread < LEVEL:  # every direction is as near as any other
            outward = (count - 1) / 2 - np.arange(count)
            spread = sqrt(outward @ outward) or 1
        values = l1 / count + outward * (sqrt(max(1 - l1**2 / count, 0)) / spread)
        (allowed,) = (values >= 0).nonzero()
        if len(allowed) in (count, 0):  # none is allowed only if the input is not finite
            projected = np.zeros(len(vector))
            projected[kept] = values
            return projected
        kept, values = kept[allowed], values[allowed]

"""Estimates in which half minutes of a stay the person slept."""

import numpy as np
from numpy.typing import NDArray

from edge.nights.stays import Stay

EPOCH_S = 30


def asleep(stay: Stay) -> NDArray[np.bool_] | None:
    """A value for each whole epoch, or None where it cannot be told."""
    return None

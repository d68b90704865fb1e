"""Estimates in which half minutes of a stay the person slept: see docs/internals/sleep.md."""

import numpy as np
from numpy.typing import NDArray

from edge.nights.sleep.features import EPOCH_S
from edge.nights.sleep.model import judge, shipped
from edge.nights.sleep.signs import signs_of
from edge.nights.stays import MOVING, UNKNOWN, Stay

__all__ = ["EPOCH_S", "asleep"]

LEAST_MEASURED_S = 600
LEAST_MEASURED_SHARE = 0.25  # of the time in bed
MOST_UNKNOWN_SHARE = 0.5
RESTLESS_SHARE = 0.3  # of the seconds nearby


def asleep(stay: Stay) -> NDArray[np.bool_] | None:
    """A value for each whole epoch, or None where it cannot be told."""
    # Stillness is a sign of sleep only if a body was measured.
    measured = np.isfinite(stay.heart_bpm) | np.isfinite(stay.breath_bpm) | np.isfinite(stay.breath_depth)
    least_s = max(LEAST_MEASURED_S, LEAST_MEASURED_SHARE * stay.in_bed.sum())
    if (measured & stay.in_bed).sum() < least_s or (stay.states == UNKNOWN).mean() > MOST_UNKNOWN_SHARE:
        return None
    signs = signs_of(stay)
    sleeps = judge(signs, shipped())
    epochs = stay.states[: len(sleeps) * EPOCH_S].reshape(-1, EPOCH_S)
    # The model knows only how a night differs from itself, so it would miss endless movement.
    restless = signs.movement > RESTLESS_SHARE
    return np.asarray(sleeps & ~restless & ((epochs >= MOVING).mean(axis=1) > 0.5))

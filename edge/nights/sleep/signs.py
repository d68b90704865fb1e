"""Turns a stay's seconds into signs like those of a watch."""

import numpy as np
from numpy.typing import NDArray

from edge.core.types import Floats
from edge.nights.sleep.features import EPOCH_S, Signs, bell, smooth
from edge.nights.stays import MOVING, PAUSE, Stay, runs

WINDOW_S = 601
LEAST_HEART_SHARE = 0.25  # of a window
MOVEMENT_SIGMA_S = 50  # about as wide as the peaks of the watches' movement
LEAST_MOVING_SHARE = 0.01  # keeps one twitch in a quiet night from counting as its great upheaval
BURST_RATIO = 3.0  # of the depth nearby
DIP_SHARE, DIP_S = 0.5, 8
GASP_S = 20  # after a dip


def signs_of(stay: Stay) -> Signs:
    moved = np.where(stay.in_bed, _moved(stay), np.nan)
    movement = _middles(smooth(moved, bell(MOVEMENT_SIGMA_S)))
    return Signs(movement, *heart_signs(stay.heart_bpm), LEAST_MOVING_SHARE)


def heart_signs(heart_bpm: Floats) -> tuple[Floats, Floats]:
    """From a rate for each second: each epoch's standard deviation as a share of the mean, and that mean."""
    mean, square = (_middles(smooth(heart_bpm**n, np.ones(WINDOW_S), LEAST_HEART_SHARE)) for n in (1, 2))
    return np.sqrt(np.maximum(square - mean**2, 0)) / mean, mean


def _moved(stay: Stay) -> NDArray[np.bool_]:
    """Seconds of movement, or of sudden deep breaths, but not the gasps that end an apnoea."""
    usual = smooth(stay.breath_depth, np.ones(WINDOW_S))
    moved = (stay.states == MOVING) | (stay.breath_depth > BURST_RATIO * usual)
    dips = runs(stay.breath_depth < DIP_SHARE * usual)
    for stop in (*dips[dips[:, 1] - dips[:, 0] >= DIP_S, 1], *runs(stay.states == PAUSE)[:, 1]):
        moved[stop : stop + GASP_S] = False
    return np.asarray(moved)


def _middles(values: Floats) -> Floats:
    return values[EPOCH_S // 2 :: EPOCH_S][: len(values) // EPOCH_S]

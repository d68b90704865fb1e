"""Spells of stopped or much reduced breathing, judged with the whole night in view."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from edge.core.types import Floats
from edge.nights.stays import PAUSE, STILL, Stay, runs

Spans = NDArray[np.intp]  # a row for each: its first second, and the one after its last

SMOOTH_S = 5
LAG_S = 2  # of the depth, behind the chest
REFERENCE_S, REFERENCE_RANK = 120, 0.85  # the deep breaths around a moment
DIP_SHARE = 0.6
DIP_S = (8, 120)
SIDE_S = 30
NEAR_S = 150
USUAL_SWING = 0.04  # of the heart rate; it stands in where there is none
# Log odds that experts marked the minute: for the logarithms of the three signs, and a constant.
WEIGHTS = (-0.9, 2.8, 1.3, 4.2)
LONE_PAUSE_S = 5  # in the state `pause`, which begins 10 s after breathing stopped
LONE_SHARE = 0.15


def usable(stay: Stay) -> NDArray[np.bool_]:
    return np.asarray((stay.states >= STILL) & np.isfinite(stay.breath_depth))


def find_disturbances(stay: Stay) -> Spans:
    dips, signs = dips_of(stay)
    paused_s = np.diff(np.append(0, np.cumsum(stay.states == PAUSE))[dips]).ravel()
    # Most come in runs, and swing the heart. One that stands alone must be a long, full stop.
    lone = (paused_s >= LONE_PAUSE_S) & (signs[:, 0] < np.log(LONE_SHARE))
    spans: Spans = np.maximum(dips[(signs @ WEIGHTS > 0) | lone] - LAG_S, 0)
    return spans


def dips_of(stay: Stay) -> tuple[Spans, Floats]:
    """Every dip in the depth. Its signs are its depth, the share of dips nearby, and the heart's swings."""
    known = usable(stay)
    depth = _mean(np.where(known, stay.breath_depth, np.nan), SMOOTH_S)
    depth[~known] = np.nan
    dips = runs(depth < DIP_SHARE * _reference(depth))
    lengths_s = np.diff(dips).ravel()
    padded = np.pad(np.nan_to_num(depth), SIDE_S)
    # The deepest breath before a dip and the deepest after it: a change of posture has only one of them.
    sides = np.array(
        [min(padded[a : a + SIDE_S].max(), padded[b + SIDE_S :][:SIDE_S].max()) for a, b in dips]
    )
    dips = dips[kept := (lengths_s >= DIP_S[0]) & (sides > 0)]
    lengths_s, middles = lengths_s[kept], dips.sum(axis=1) // 2
    shares = np.array([np.median(depth[a:b]) for a, b in dips]) / sides[kept]
    counted_s = np.minimum(lengths_s, DIP_S[1])
    near = [np.exp(-0.5 * ((middles - at) / NEAR_S) ** 2).dot(counted_s) / (2.5 * NEAR_S) for at in middles]
    signs = np.column_stack((shares + 1e-3, near, _heart_swings(stay.heart_bpm)[middles] + 0.005))
    return dips, np.column_stack((np.log(signs), np.ones(len(dips))))


def _reference(depth: Floats) -> Floats:
    """Worked out every tenth second, and never below the night's shallow breathing, for long pauses' sake."""
    windows = sliding_window_view(np.pad(depth, REFERENCE_S // 2, constant_values=np.nan), REFERENCE_S)[::10]
    ranks = (REFERENCE_RANK * np.isfinite(windows).sum(axis=1)).astype(int)
    deep = np.nan_to_num(np.sort(windows, axis=1)[np.arange(len(windows)), ranks])
    deep = np.maximum(deep, 0.3 * np.sort(deep)[len(deep) // 4])
    return np.asarray(np.interp(np.arange(len(depth)), 10 * np.arange(len(deep)), deep))


def _heart_swings(heart_bpm: Floats) -> Floats:
    swings = np.sqrt(_mean((heart_bpm - _mean(heart_bpm, 75)) ** 2, 2 * NEAR_S)) / _mean(
        heart_bpm, 2 * NEAR_S
    )
    return np.asarray(np.where(_mean(np.isfinite(heart_bpm) * 1.0, 2 * NEAR_S) > 0.4, swings, USUAL_SWING))


def _mean(values: Floats, seconds: int) -> Floats:
    """Centred, over the values that are known."""
    known, box = np.isfinite(values), np.ones(seconds)
    counts = np.convolve(known, box, "same")
    return np.asarray(np.convolve(np.where(known, values, 0), box, "same") / np.where(counts, counts, np.nan))

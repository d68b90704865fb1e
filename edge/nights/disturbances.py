"""Spells of stopped or much reduced breathing, judged with the whole night in view."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from edge.core.types import Floats
from edge.nights.stays import STILL, Stay, runs

Spans = NDArray[np.intp]  # a row for each: its first second, and the one after its last

SMOOTH_S = 5
LAG_S = 2  # of the depth, behind the chest
REFERENCE_S, REFERENCE_RANK = 120, 0.85  # the deep breaths around a moment
DIP_SHARE = 0.65
SHORTEST_S, LONGEST_COUNTED_S = 11, 120
SIDE_S = 30
NEAR_S, RUN_S = 240, 300
USUAL_SWING = 0.04  # of the heart rate; it stands in where there is none
# Log odds that experts marked the minute: for the three signs, and a constant. See tools/training.
WEIGHTS = (-1.1, 3.0, 0.93, 2.92)
# Against ordinary breathing on both sides: the share that is left, the least seconds, and how many must
# come within five minutes to either side.
CLEAR_DROPS = ((0.4, 14, 4), (0.15, 17, 1))


def usable(stay: Stay) -> NDArray[np.bool_]:
    return np.asarray((stay.states >= STILL) & np.isfinite(stay.breath_depth))


def find_disturbances(stay: Stay) -> Spans:
    depth, dips = dips_of(stay)
    found = signs_of(dips, depth, stay.heart_bpm) @ WEIGHTS > 0
    # The fit knows only severe nights, in which ordinary breathing is rare. Milder ones need a plain rule.
    shares, middles = _shares(dips, depth, 0.5), dips.mean(axis=1)
    for share, least_s, count in CLEAR_DROPS:
        clear = (shares < share) & (np.diff(dips).ravel() >= least_s)
        before, after = (middles[clear].searchsorted(middles + away_s) for away_s in (-RUN_S, RUN_S))
        found |= clear & (after - before >= count)
    spans: Spans = np.maximum(dips[found] - LAG_S, 0)
    return spans


def dips_of(stay: Stay) -> tuple[Floats, Spans]:
    """The smoothed depth, and where it lies well below the deep breaths around it."""
    known = usable(stay)
    depth = np.where(known, _mean(np.where(known, stay.breath_depth, np.nan), SMOOTH_S), np.nan)
    dips = runs(depth < DIP_SHARE * _reference(depth))
    return depth, dips[np.diff(dips).ravel() >= SHORTEST_S]


def signs_of(dips: Spans, depth: Floats, heart_bpm: Floats) -> Floats:
    """For each dip: how much breathing is left, the share of dips nearby, and the heart's swings."""
    middles, lengths_s = dips.sum(axis=1) // 2, np.minimum(np.diff(dips).ravel(), LONGEST_COUNTED_S)
    near = [np.exp(-0.5 * ((middles - at) / NEAR_S) ** 2).dot(lengths_s) / (2.5 * NEAR_S) for at in middles]
    signs = np.column_stack((_shares(dips, depth, 1) + 1e-3, near, _heart_swings(heart_bpm)[middles] + 0.005))
    return np.column_stack((np.log(signs), np.ones(len(dips))))


def _shares(dips: Spans, depth: Floats, rank: float) -> Floats:
    """Against the shallower side, since a change of posture has deeper breathing on only one."""

    def level(side: Floats) -> float:
        known = np.sort(side[np.isfinite(side)])
        return float(known[round(rank * (len(known) - 1))]) if len(known) else 0.0

    sides = [min(level(depth[max(a - SIDE_S, 0) : a]), level(depth[b : b + SIDE_S])) for a, b in dips]
    return np.array(
        [np.median(depth[a:b]) / (side + 1e-12) for (a, b), side in zip(dips, sides, strict=True)]
    )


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

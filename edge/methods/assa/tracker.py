"""Liu's four cases for choosing a peak, given the last one (4.3.3)."""

from collections.abc import Iterable
from math import copysign
from typing import NamedTuple

import numpy as np

from edge.core.types import Floats
from edge.methods.heart_band import GRID_BPM, periodogram

REACH_BPM = 12  # 0.2 Hz
NUDGE_BPM = 3  # the paper's ε
AMPLITUDE_RATIOS = (0.3, 3)
_MIN_PEAK = 0.1  # of a cluster's highest power; below it lie side lobes and leakage


class Peak(NamedTuple):
    bpm: float
    amplitude: float


def peaks(series: Floats) -> list[Peak]:
    power = periodogram(series)
    left, middle, right = power[:-2], power[1:-1], power[2:]
    tops = np.flatnonzero((middle > left) & (middle >= right) & (middle >= _MIN_PEAK * power.max()))
    offsets = (left - right)[tops] / (2 * (left - 2 * middle + right)[tops])
    rates_bpm = GRID_BPM[1] * (tops + 1 + offsets)
    return list(map(Peak, rates_bpm.tolist(), np.sqrt(middle[tops]).tolist()))


def follow(last: Peak, clusters: Iterable[list[Peak]]) -> Peak | None:
    """Take each cluster's peaks, nearest cluster first. Give None if no peak will do."""
    low, high = (ratio * last.amplitude for ratio in AMPLITUDE_RATIOS)
    for cluster in clusters:
        for peak in sorted(cluster, key=lambda peak: abs(peak.bpm - last.bpm)):
            near, alike = abs(peak.bpm - last.bpm) < REACH_BPM, low < peak.amplitude < high
            if near and alike:  # case 1
                # One window that splits the heart among clusters must not set the amplitude to expect.
                return Peak(peak.bpm, (peak.amplitude + last.amplitude) / 2)
            if alike:  # case 3
                return Peak(last.bpm + copysign(NUDGE_BPM, peak.bpm - last.bpm), last.amplitude)
            if not near:  # case 4 tries the next cluster; case 2, the next peak
                break
    return None

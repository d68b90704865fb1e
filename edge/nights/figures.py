"""A night's figures, as they are printed, stored and published: see docs/reference/nights.md."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from edge.core.clock import utc_text
from edge.core.types import Floats
from edge.nights.disturbances import find_disturbances, usable
from edge.nights.sleep import EPOCH_S, asleep
from edge.nights.stays import ABSENT, EXIT_S, MOVING, UNKNOWN, Record, Stay, find_stays, runs

Night = dict[str, Any]

KEYS = (
    *("target", "simulated", "start", "end", "start_s", "in_bed_s", "moving_s", "exits"),
    *("asleep_s", "sleep_onset_s", "awakenings", "heart_bpm", "breath_bpm", "rmssd_ms", "resting_heart_bpm"),
    *("heart_coverage", "breath_coverage", "disturbed_s", "disturbances_per_h", "unusual", "nap"),
)
NAP_S = 3 * 3600  # a shorter stay is no part of a trend
LEAST_VALUES = 60
RESTING_S, RESTING_COVERAGE = 1800, 0.3
LEAST_USABLE_S = 2 * 3600
AWAKENING_EPOCHS = 2


def find_nights(records: Iterable[Record]) -> Iterator[Night]:
    """`unusual` is left null, since it needs the nights before."""
    return map(night_of, find_stays(records))


def night_of(stay: Stay) -> Night:
    in_bed_s = int(stay.in_bed.sum())
    heart_s, breath_s = (int(np.isfinite(rate).sum()) for rate in (stay.heart_bpm, stay.breath_bpm))
    return (
        dict.fromkeys(KEYS)
        | {
            "target": stay.target,
            "simulated": stay.simulated,
            "start": None if stay.start_ms is None else utc_text(stay.start_ms),
            "end": None if stay.end_ms is None else utc_text(stay.end_ms),
            "start_s": stay.start_s,
            "in_bed_s": in_bed_s,
            "moving_s": int((stay.states == MOVING).sum()),
            "exits": int((np.diff(runs(stay.states == ABSENT)) >= EXIT_S).sum()),
            "heart_bpm": _median(stay.heart_bpm),
            "breath_bpm": _median(stay.breath_bpm),
            "rmssd_ms": _median(stay.rmssd_ms),
            "resting_heart_bpm": _resting_bpm(stay.heart_bpm),
            "heart_coverage": round(heart_s / in_bed_s, 3),
            "breath_coverage": round(breath_s / in_bed_s, 3),
            "nap": in_bed_s < NAP_S,
        }
        | _sleep(stay)
        | _breathing(stay)
    )


def _median(values: Floats) -> float | None:
    known = values[np.isfinite(values)]
    return round(float(np.median(known)), 1) if len(known) >= LEAST_VALUES else None


def _resting_bpm(heart_bpm: Floats) -> float | None:
    halves = (heart_bpm[at : at + RESTING_S] for at in range(0, len(heart_bpm) - RESTING_S + 1, 60))
    medians = [_median(half) for half in halves if np.isfinite(half).mean() >= RESTING_COVERAGE]
    return min(filter(None, medians), default=None)


def _sleep(stay: Stay) -> Night:
    epochs = asleep(stay)
    if epochs is None:
        return {}
    sleeps = runs(epochs)
    # A fault hides the sleeper, and is no waking.
    seen = (stay.states[: len(epochs) * EPOCH_S] != UNKNOWN).reshape(-1, EPOCH_S).all(axis=1)
    wakings = [seen[woke:slept].sum() for woke, slept in zip(sleeps[:-1, 1], sleeps[1:, 0], strict=True)]
    return {
        "asleep_s": int(stay.in_bed[: len(epochs) * EPOCH_S][np.repeat(epochs, EPOCH_S)].sum()),
        "sleep_onset_s": int(sleeps[0, 0]) * EPOCH_S if len(sleeps) else None,
        "awakenings": len([length for length in wakings if length >= AWAKENING_EPOCHS]),
    }


def _breathing(stay: Stay) -> Night:
    usable_s = int(usable(stay).sum())
    if not usable_s:  # readings of the first release hold no depth
        return {}
    spans = find_disturbances(stay)
    per_h = round(3600 * len(spans) / usable_s, 1) if usable_s >= LEAST_USABLE_S else None
    return {"disturbed_s": spans.tolist(), "disturbances_per_h": per_h}

"""What the model sees. A watch, an ECG and a radar all pass through here, so nothing has a unit."""

from dataclasses import dataclass

import numpy as np

from edge.core.types import Floats

EPOCH_S = 30
WIDE_S = 300  # tells a restless spell from one turn
SETTLING_S = (600, 1800)
LEAST_VARIATION = 0.005  # of the heart rate, so that a very even heart's noise is not magnified
LEVEL_STEP = 0.1  # of the night's usual heart rate


@dataclass(frozen=True)
class Signs:
    """A value for each epoch since lying down, or NaN. Each is smoothed over a centred 10 min."""

    movement: Floats  # in any unit
    heart_variation: Floats
    heart_bpm: Floats
    least_movement: float = 1e-9  # a night's mean movement is taken to be at least this


def features_of(signs: Signs) -> Floats:
    """A row for each epoch. What is missing reads as the night's usual value."""
    # Movement that goes on all night is this sleeper's way of sleeping.
    excess = np.maximum(signs.movement - _median(signs.movement), 0)
    known = np.isfinite(excess)
    scale = max(excess[known].mean() if known.any() else 0, signs.least_movement)
    movement = np.log1p(excess / scale)
    variation = np.maximum(signs.heart_variation, LEAST_VARIATION)
    variation = np.clip(np.log(variation / _median(variation)), -1.5, 1.5)
    level = np.clip((signs.heart_bpm / _median(signs.heart_bpm) - 1) / LEVEL_STEP, -2, 2)
    since_s = EPOCH_S * (np.arange(len(movement)) + 0.5)
    columns = (
        movement,
        smooth(movement, bell(WIDE_S / EPOCH_S)),
        variation,
        level,
        *(np.exp(-since_s / settling_s) for settling_s in SETTLING_S),
        np.full(len(movement), not known.any()),
        np.ones(len(movement)),
    )
    return np.asarray(np.nan_to_num(np.column_stack(columns)))


def bell(sigma: float) -> Floats:
    reach = round(3 * sigma)
    return np.asarray(np.exp(-0.5 * (np.arange(-reach, reach + 1) / sigma) ** 2))


def smooth(values: Floats, window: Floats, least_share: float = 0.01) -> Floats:
    """The centred, weighted mean of the known values, or NaN where they fill too little of the window."""
    known, own = np.isfinite(values), slice(len(window) // 2, len(window) // 2 + len(values))
    weights = np.convolve(known, window)[own]
    sums = np.convolve(np.where(known, values, 0), window)[own]
    return np.asarray(sums / np.where(weights >= least_share * window.sum(), weights, np.nan))


def _median(values: Floats) -> float:
    known = values[np.isfinite(values)]
    return float(np.median(known)) if len(known) else np.nan

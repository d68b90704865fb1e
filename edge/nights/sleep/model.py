"""A logistic regression that tells sleep from waking."""

from functools import cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from edge.core.types import Floats
from edge.frontend.weights import load_weights
from edge.nights.sleep.features import Signs, bell, features_of, smooth

MODEL_FILE = Path(__file__).with_name("model.bin")
SMOOTH_EPOCHS = 1.0
# Waking is rare, so a limit of one half would miss most of it and overstate the time asleep.
AWAKE_CHANCE = 0.35


@cache
def shipped() -> Floats:
    return load_weights(MODEL_FILE)["awake"].astype(float)


def judge(signs: Signs, weights: Floats) -> NDArray[np.bool_]:
    """True for each epoch of sleep."""
    log_odds = smooth(features_of(signs) @ weights, bell(SMOOTH_EPOCHS))
    return np.asarray(log_odds < np.log(AWAKE_CHANCE / (1 - AWAKE_CHANCE)))

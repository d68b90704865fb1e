"""Fits the model of sleep and waking to watches and ECGs, and scores it with each person left out."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from edge.core.errors import InputError
from edge.core.types import Floats
from edge.frontend.weights import save_weights
from edge.nights.sleep.features import Signs, features_of
from edge.nights.sleep.model import MODEL_FILE, judge
from tools.accuracy.sleep import LEAST_KAPPA, Sleeper, load_sleepers, report

RIDGE = 1.0
NEWTON_STEPS = 12
# What an epoch counts for. The ECGs have no movement, so they mainly teach the level of the heart rate.
SHARES = {"wrist": 1.0, "slpdb": 0.25}


def train(bodies: Path, model_file: Path = MODEL_FILE) -> None:
    sleepers = load_sleepers(bodies)
    people = {(sleeper.set, sleeper.person) for sleeper in sleepers}
    if any(sum(own == name for own, _ in people) < 2 for name in LEAST_KAPPA):
        raise InputError(f"{bodies}: training needs at least two people in each of wrist and slpdb")
    without = {person: fit([s for s in sleepers if (s.set, s.person) != person]) for person in people}
    for title, name, view in (
        ("wrist", "wrist", replace),
        ("wrist without the heart", "wrist", _without_heart),
        ("slpdb", "slpdb", replace),
    ):
        own = [sleeper for sleeper in sleepers if sleeper.set == name]
        report(f"{title}, left out", own, [judge(view(s.signs), without[name, s.person]) for s in own])
    save_weights({"awake": fit(sleepers).astype(np.float32)}, model_file)


def fit(sleepers: Sequence[Sleeper]) -> Floats:
    stage = np.concatenate([sleeper.stage for sleeper in sleepers])
    rows = np.concatenate([features_of(sleeper.signs) for sleeper in sleepers])
    shares = np.concatenate([(sleeper.stage >= 0) * SHARES[sleeper.set] for sleeper in sleepers])
    return logistic(rows, (stage == 0) * 1.0, shares.astype(float))


def logistic(rows: Floats, labels: Floats, shares: Floats) -> Floats:
    """Newton's method, with a ridge on every weight."""
    weights, ridge = np.zeros(rows.shape[1]), RIDGE * np.eye(rows.shape[1])
    for _ in range(NEWTON_STEPS):
        chances = 0.5 + 0.5 * np.tanh(rows @ weights / 2)
        slope = rows.T @ (shares * (chances - labels)) + RIDGE * weights
        weights -= np.linalg.solve((rows.T * (shares * chances * (1 - chances))) @ rows + ridge, slope)
    return weights


def _without_heart(signs: Signs) -> Signs:
    missing = np.full(len(signs.movement), np.nan)
    return replace(signs, heart_variation=missing, heart_bpm=missing)

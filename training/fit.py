"""Fits the evidence network and the confidence."""

from collections import Counter

import numpy as np
from scipy.special import expit, softmax

from edge.types import Floats
from edge.vitals.heart.model import FEATURES, Model, features
from edge.vitals.heart.spectra import CANDIDATE_BPM, CANDIDATES
from edge.vitals.heart.tracker import SIGNS
from training.examples import Run

UNITS = 32
STEPS = 3000
BATCH = 32
LEARNING_RATE = 0.01
DECAY = 1e-3
LABEL_WINDOW_S = 13  # between the two spectral windows, plus the views' lag
LABEL_SPREAD = 0.015
SIMULATED_SHARE = 0.45


def _examples(runs: list[Run]) -> tuple[list[tuple[Run, int, float]], Floats]:
    """Each usable second with its true rate, and how often to draw it."""
    seconds = [
        (run, index, bpm)
        for run in runs
        if run.group != "blocked"  # how much heartbeat they hold is unknown
        for index, peaks in enumerate(run.peaks)
        if peaks is not None and (bpm := run.true_bpm(index + 1, LABEL_WINDOW_S))
    ]
    simulated = np.array([run.group == "simulated" for run, _, _ in seconds])
    counts = Counter(simulated.tolist())
    shares = np.where(simulated, SIMULATED_SHARE / counts[True], (1 - SIMULATED_SHARE) / counts[False])
    return seconds, shares


def _target(run: Run, bpm: float) -> Floats:
    """A distribution over the candidates and, last, over there being no heart to see."""
    near = np.exp(-0.5 * (np.log(CANDIDATE_BPM / bpm) / LABEL_SPREAD) ** 2) + 1e-12
    return np.append(run.visible * near / near.sum(), not run.visible)


def fit_network(runs: list[Run]) -> Model:
    """Adam on the cross-entropy of a softmax over the candidates and "no heart"."""
    chance = np.random.default_rng(0)
    seconds, shares = _examples(runs)
    start = chance.normal(0, 0.15, (FEATURES, UNITS)), np.zeros(UNITS), chance.normal(0, 0.1, UNITS)
    weights = [part.astype(np.float32) for part in (*start, np.zeros(FEATURES), np.full(1, -4))]
    hidden, hidden_bias, output, direct, bias = weights
    means, squares = ([np.zeros_like(part) for part in weights] for _ in range(2))
    for step, drawn in enumerate(chance.choice(len(seconds), (STEPS, BATCH), p=shares), 1):
        batch = [seconds[index] for index in drawn]
        inputs = features(np.array([run.peaks[index] for run, index, _ in batch])).reshape(-1, FEATURES)
        units = np.maximum(inputs @ hidden + hidden_bias, 0)
        odds = (units @ output + inputs @ direct + bias).reshape(BATCH, CANDIDATES)
        error = softmax(np.pad(odds, ((0, 0), (0, 1))), axis=1) - [_target(run, bpm) for run, _, bpm in batch]
        error = (error[:, :-1] / BATCH).astype(np.float32).ravel()
        unit_error = error[:, None] * output * (units > 0)
        gradients = (
            inputs.T @ unit_error + DECAY * hidden,
            unit_error.sum(axis=0),
            error @ units + DECAY * output,
            error @ inputs,
            error.sum(),
        )
        rate = LEARNING_RATE * (1 - step / STEPS) * (1 - 0.99**step) ** 0.5 / (1 - 0.9**step)
        for part, gradient, mean, square in zip(weights, gradients, means, squares, strict=True):
            mean += 0.1 * (gradient - mean)
            square += 0.01 * (gradient**2 - square)
            part -= rate * mean / (np.sqrt(square) + 1e-8)
    return Model(hidden, hidden_bias, output, direct, bias, calibration=np.zeros(SIGNS, np.float32))


def fit_confidence(signs: Floats, right: Floats, weights: Floats) -> Floats:
    """Logistic regression by Newton's method, with a light ridge."""
    ridge = 1e-4 * weights.sum() * np.eye(SIGNS)
    calibration = np.zeros(SIGNS)
    for _ in range(25):
        chance = expit(signs @ calibration)
        curvature = (signs.T * weights * chance * (1 - chance)) @ signs + ridge
        calibration += np.linalg.solve(
            curvature, signs.T @ (weights * (right - chance)) - ridge @ calibration
        )
    return calibration

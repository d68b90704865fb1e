"""Fits the evidence network and the confidence."""

from collections import Counter
from dataclasses import replace

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit, softmax

from edge.core.types import Floats
from edge.vitals.heart.model import FEATURES, Model, features
from edge.vitals.heart.spectra import CANDIDATE_BPM, CANDIDATES
from tools.training.heart.examples import Run

UNITS = 32
TRUST_UNITS = 8
TRUST_DECAY = 3e-4
STEPS = 2500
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
        for index, seen in enumerate(run.sights)
        if seen.peaks is not None and (bpm := run.true_bpm(index + 1, LABEL_WINDOW_S))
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
    rng = np.random.default_rng(0)
    seconds, shares = _examples(runs)
    start = rng.normal(0, 0.15, (FEATURES, UNITS)), np.zeros(UNITS), rng.normal(0, 0.1, UNITS)
    weights = [part.astype(np.float32) for part in (*start, np.zeros(FEATURES), np.full(1, -4))]
    hidden, hidden_bias, output, direct, bias = weights
    means, squares = ([np.zeros_like(part) for part in weights] for _ in range(2))
    for step, drawn in enumerate(rng.choice(len(seconds), (STEPS, BATCH), p=shares), 1):
        batch = [seconds[index] for index in drawn]
        inputs = features(np.array([run.sights[index].peaks for run, index, _ in batch])).reshape(
            -1, FEATURES
        )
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
    return Model(hidden, hidden_bias, output, direct, bias, np.zeros(0, np.float32), np.zeros(0, np.float32))


def fit_confidence(model: Model, signs: Floats, right: Floats, weights: Floats) -> Model:
    """L-BFGS on the weighted log loss, with a ridge."""
    count, weights = signs.shape[1], weights / weights.sum()

    def parts(flat: Floats) -> tuple[Floats, Floats]:
        return flat[: count * TRUST_UNITS].reshape(count, TRUST_UNITS), flat[count * TRUST_UNITS :]

    def loss(flat: Floats) -> tuple[float, Floats]:
        hidden, output = parts(flat)
        units = np.tanh(signs @ hidden)
        log_odds = signs @ output[:count] + units @ output[count:]
        error = weights * (expit(log_odds) - right)
        unit_error = error[:, None] * output[count:] * (1 - units**2)
        gradient = np.concatenate([(signs.T @ unit_error).ravel(), error @ signs, error @ units])
        value = weights @ (np.logaddexp(0, log_odds) - right * log_odds)
        return value + TRUST_DECAY * flat @ flat / 2, gradient + TRUST_DECAY * flat

    start = np.random.default_rng(0).normal(0, 0.1, count * TRUST_UNITS + count + TRUST_UNITS)
    hidden, output = parts(minimize(loss, start, jac=True, method="L-BFGS-B", options={"maxiter": 150}).x)
    return replace(model, trust_hidden=hidden.astype(np.float32), trust_output=output.astype(np.float32))

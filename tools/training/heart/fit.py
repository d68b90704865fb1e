"""Fits the evidence network and the confidence."""

from collections import Counter
from dataclasses import replace

import numpy as np
import torch
from scipy.optimize import minimize
from scipy.special import expit

from edge.core.types import Floats
from edge.frontend.weights import Singles
from edge.vitals.heart.model import PLACES, Model
from edge.vitals.heart.spectra import CANDIDATE_BPM, CANDIDATES
from tools.training.heart.examples import Run

UNITS = 63
TRUST_UNITS = 12
TRUST_DECAY = 6e-3
STEPS = 6000
BATCH = 48
LABEL_WINDOW_S = 13  # between the two spectral windows, plus the views' lag
LABEL_SPREAD = 0.015
# How often each group is drawn. How much heartbeat `blocked` holds is unknown, so it is not.
SHARES = {"ti, altered": 0.42, "bgt, altered": 0.22, "made up": 0.22, "simulated": 0.2, "ward, altered": 0.15}


def _target(visible: bool, bpm: float) -> Singles:
    """A distribution over the candidates and, last, over there being no heart to see."""
    near = np.exp(-0.5 * (np.log(CANDIDATE_BPM / bpm) / LABEL_SPREAD) ** 2) + 1e-12
    return np.append(visible * near / near.sum(), not visible).astype(np.float32)


def _rounded(weights: Floats) -> Singles:
    """As the model's file holds them."""
    return weights.astype(np.float16).astype(np.float32)


def fit_network(runs: list[Run]) -> Model:
    """Minimises the cross-entropy of a softmax over the candidates and "no heart"."""
    torch.manual_seed(0)
    torch.set_num_threads(1)
    looks = [
        (run.case.group, seen.peaks.ravel(), _target(run.case.visible, bpm))
        for run in runs
        for t_s, seen in enumerate(run.features, 1)
        if run.case.group in SHARES and seen.peaks is not None and (bpm := run.true_bpm(t_s, LABEL_WINDOW_S))
    ]
    counts = Counter(group for group, _, _ in looks)
    chances = np.array([SHARES[group] / counts[group] for group, _, _ in looks])
    # The last unit is the direct path, which has no rectifier.
    first, output = torch.nn.Linear(len(PLACES), UNITS + 1), torch.nn.Parameter(0.1 * torch.randn(UNITS))
    first.bias.data[-1] = -4
    optimiser = torch.optim.AdamW([*first.parameters(), output], weight_decay=0.05)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, 1e-2, total_steps=STEPS, pct_start=0.1)
    places = torch.tensor(PLACES)
    for drawn in np.random.default_rng(0).choice(len(looks), (STEPS, BATCH), p=chances / chances.sum()):
        peaks, targets = (
            torch.from_numpy(np.array([looks[k][part] for k in drawn])).float() for part in (1, 2)
        )
        inputs = peaks.unfold(1, CANDIDATES, 1)[:, places]
        units = torch.baddbmm(first.bias[:, None], first.weight.expand(BATCH, -1, -1), inputs)
        odds = (units[:, :-1].relu() * output[:, None]).sum(1) + units[:, -1]
        optimiser.zero_grad()
        (-(torch.nn.functional.pad(odds, (0, 1)).log_softmax(1) * targets).sum(1).mean()).backward()
        optimiser.step()
        schedule.step()
    weight, bias, gains = (_rounded(part.detach().numpy()) for part in (first.weight, first.bias, output))
    return Model(weight[:-1].T, bias[:-1], gains, weight[-1], bias[-1:], *np.zeros((2, 0), np.float32))


def fit_confidence(model: Model, signs: Floats, right: Floats, weights: Floats) -> Model:
    """L-BFGS on the weighted log loss, with a ridge."""
    count, weights = signs.shape[1], weights / weights.sum()
    # The first sign is a constant, so one matrix centres and scales the rest.
    standard = np.diag(1 / np.append(1, signs[:, 1:].std(axis=0) + 1e-6))
    standard[0, 1:] = -(signs @ standard)[:, 1:].mean(axis=0)
    signs = signs @ standard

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
    output[:count] = standard @ output[:count]
    return replace(model, trust_hidden=_rounded(standard @ hidden), trust_output=_rounded(output))

"""The two steps of EM for a mixture of Gaussians with diagonal covariances. Points are rows."""

from dataclasses import dataclass

import numpy as np

from edge.core.types import Floats

_TINY = 1e-12  # keeps a component that has lost all its points finite


@dataclass(frozen=True, slots=True)
class Mixture:
    shares: Floats
    means: Floats  # components by dimensions
    variances: Floats  # the same


def expect(mixture: Mixture, points: Floats) -> tuple[Floats, float]:
    """Give each point's chance of belonging to each component, and the log-likelihood of them all."""
    squares = (points[:, None] - mixture.means) ** 2 / mixture.variances
    logs = np.log(mixture.shares) - 0.5 * (squares + np.log(2 * np.pi * mixture.variances)).sum(axis=2)
    totals = np.logaddexp.reduce(logs, axis=1, keepdims=True)
    return np.exp(logs - totals), float(totals.sum())


def maximise(chances: Floats, points: Floats, min_variance: float, *, zero_mean: bool = False) -> Mixture:
    """The likeliest mixture with no variance under `min_variance`; without one, the likelihood has no top."""
    counts = chances.sum(axis=0)[:, None] + _TINY
    means = np.zeros((len(counts), points.shape[1])) if zero_mean else chances.T @ points / counts
    variances = (chances[:, :, None] * (points[:, None] - means) ** 2).sum(axis=0) / counts
    return Mixture(counts[:, 0] / counts.sum(), means, np.maximum(variances, min_variance))

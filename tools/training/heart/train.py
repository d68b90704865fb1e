"""Trains the shipped model, and reports how it does on people whom it has not seen."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from edge.core.subjects import SUBJECTS
from edge.core.types import Floats
from edge.methods.scoring import GROSS_BPM, SETTLE_S, TRUTH_WINDOW_S
from edge.vitals.heart.auto import Finding, RateFinder
from edge.vitals.heart.model import MODEL_FILE, Model
from edge.vitals.person import MIN_HEART_CONFIDENCE
from tools.training.heart.examples import FOLDS, REAL, Run, recorded, simulated
from tools.training.heart.fit import fit_confidence, fit_network
from tools.training.people import Sources

SCENES = 700
RIGHT_BPM = 5
CONFIDENCE_EDGES = (0, 0.2, 0.4, 0.6, 0.8, 0.95, 1.01)


@dataclass(frozen=True)
class Second:
    run: Run
    t_s: int
    found: Finding | None
    error_bpm: float


def follow(run: Run, model: Model) -> Iterator[Second]:
    follower = RateFinder(SUBJECTS["adult"], model)
    for t_s, seen in enumerate(run.sights, 1):
        found = follower.update(seen)
        if true_bpm := run.true_bpm(t_s, TRUTH_WINDOW_S):
            yield Second(run, t_s, found, abs(found.bpm - true_bpm) if found else np.inf)


def calibrated(model: Model, seconds: list[Second]) -> Model:
    known = [(second, second.found.signs) for second in seconds if second.found]
    # A guess that happens to match a heart which the radar cannot see is not right.
    right = np.array([second.error_bpm <= RIGHT_BPM and second.run.visible for second, _ in known], float)
    # An unaltered recording counts for more than its copies do.
    weights = np.array([3.0 if second.run.group in REAL else 1.0 for second, _ in known])
    return fit_confidence(model, np.array([signs for _, signs in known]), right, weights)


def left_out_confidences(model: Model, seconds: list[Second]) -> Floats:
    models = [calibrated(model, [s for s in seconds if s.run.fold != fold]) for fold in range(FOLDS)]
    return np.array([models[s.run.fold].confidence(s.found.signs) if s.found else 0 for s in seconds])


def report(seconds: list[Second], confidence: Floats) -> None:
    groups = np.array([second.run.group for second in seconds])
    error_bpm = np.array([second.error_bpm for second in seconds])
    scored = np.array([second.t_s >= SETTLE_S for second in seconds])
    print(f"{'people left out':22} {'MAE':>6} {'coverage':>9} {'gross':>6}")
    for group in dict.fromkeys(groups):
        chosen = scored & (groups == group)
        given, total = error_bpm[chosen & (confidence >= MIN_HEART_CONFIDENCE)], chosen.sum()
        mae = given.mean() if len(given) else np.nan
        print(f"{group:22} {mae:6.2f} {len(given) / total:9.2f} {(given > GROSS_BPM).sum() / total:6.3f}")
    print(f"\n{'confidence, real':16} {'seconds':>8} {'mean':>6} {'right':>6}")
    for low, high in pairwise(CONFIDENCE_EDGES):
        chosen = np.isin(groups, REAL) & np.isfinite(error_bpm) & (low <= confidence) & (confidence < high)
        mean, right = confidence[chosen].mean(), (error_bpm[chosen] <= RIGHT_BPM).mean()
        print(f"{low:4.2f} to {min(high, 1):4.2f}     {chosen.sum():8} {mean:6.2f} {right:6.2f}")


def train(sources: Sources) -> None:
    runs = [*recorded([e for e in sources.recordings if e.set in REAL and e.beats]), *simulated(SCENES)]
    seconds: list[Second] = []
    for fold in range(FOLDS):
        model = fit_network([run for run in runs if run.fold != fold])
        seconds += (second for run in runs if run.fold == fold for second in follow(run, model))
    model = fit_network(runs)
    report(seconds, left_out_confidences(model, seconds))
    # The confidence is fitted to the errors on unseen people, which is what users will meet.
    calibrated(model, seconds).save(MODEL_FILE)

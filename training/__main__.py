"""Trains the shipped model, and reports how it does on people whom it has not seen."""

import argparse
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from scipy.special import expit

from edge.subjects import SUBJECTS
from edge.types import Floats
from edge.vitals.heart.model import MODEL_FILE, Model
from edge.vitals.heart.tracker import Tracker
from edge.vitals.person import MIN_HEART_CONFIDENCE
from training.examples import FOLDS, Run, recorded, simulated
from training.fit import fit_confidence, fit_network

SCENES = 900
SETTLE_S = 30
TRUTH_WINDOW_S = 20
RIGHT_BPM = 5
GROSS_BPM = 10


@dataclass(frozen=True)
class Second:
    run: Run
    t_s: int
    error_bpm: float
    signs: Floats | None  # None where the person was not still


def track(run: Run, model: Model) -> Iterator[Second]:
    tracker = Tracker(SUBJECTS["adult"])
    for t_s, peaks in enumerate(run.peaks, 1):
        if peaks is None:
            tracker.coast()
            bpm, signs = np.inf, None
        else:
            found = tracker.update(model.evidence(peaks))
            bpm, signs = found.bpm, found.signs
        if true_bpm := run.true_bpm(t_s, TRUTH_WINDOW_S):
            yield Second(run, t_s, abs(bpm - true_bpm), signs)


def calibrate(seconds: list[Second]) -> Floats:
    known = [second for second in seconds if second.signs is not None]
    right = np.array([second.error_bpm <= RIGHT_BPM for second in known], float)
    # An unaltered recording counts for more than its copies do.
    weights = np.array([3.0 if second.run.group in ("ti", "bgt", "blocked") else 1.0 for second in known])
    return fit_confidence(np.array([second.signs for second in known]), right, weights)


def report(seconds: list[Second]) -> None:
    by_fold = [calibrate([second for second in seconds if second.run.fold != fold]) for fold in range(FOLDS)]
    scored = [second for second in seconds if second.t_s >= SETTLE_S]
    groups = np.array([second.run.group for second in scored])
    error_bpm = np.array([second.error_bpm for second in scored])
    confidence = np.array([0 if s.signs is None else expit(s.signs @ by_fold[s.run.fold]) for s in scored])
    print(f"{'people left out':22} {'MAE':>6} {'coverage':>9} {'gross':>6}")
    for group in dict.fromkeys(groups):
        given = error_bpm[(groups == group) & (confidence >= MIN_HEART_CONFIDENCE)]
        total = (groups == group).sum()
        mae = given.mean() if len(given) else np.nan
        print(f"{group:22} {mae:6.2f} {len(given) / total:9.2f} {(given > GROSS_BPM).sum() / total:6.3f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("recordings", type=Path, help="the folder that holds index.jsonl")
    runs = [*recorded(parser.parse_args().recordings), *simulated(SCENES)]
    seconds: list[Second] = []
    for fold in range(FOLDS):
        model = fit_network([run for run in runs if run.fold != fold])
        seconds += (second for run in runs if run.fold == fold for second in track(run, model))
    report(seconds)
    # The confidence is fitted to the errors on unseen people, which is what users will meet.
    replace(fit_network(runs), calibration=calibrate(seconds).astype(np.float32)).save(MODEL_FILE)


if __name__ == "__main__":
    main()

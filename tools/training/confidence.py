"""Fits the weights of edge.methods.confidence, and reports its calibration on signals left out of the fit."""

import argparse
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from unittest.mock import patch

import numpy as np
from scipy.optimize import minimize

from edge.core.errors import InputError
from edge.core.subjects import SUBJECTS
from edge.core.types import Block, Floats, Gap
from edge.frontend.stream import FrontEnd
from edge.methods.base import Result, Window
from edge.methods.confidence import RIGHT_BPM, ConfidenceMeter, chance
from edge.methods.estimator import HeartEstimator
from edge.methods.inputs import INPUTS
from edge.methods.runner import PublishedEstimator
from edge.methods.scoring import TrueRate
from edge.simulator import Simulation
from edge.vitals import estimators
from edge.vitals.person import Person
from tools.accuracy.entries import Entry, load_entries
from tools.training.confidence_scenes import random_scene

NAMES = ["notch", "bispectrum-1d", "fir-autocorr", "fir-rls", "za-slms", "ica-harmonics"]  # one of each kind
STEPS = {"ti": 1, "bgt": 2}  # every how many recordings of each set are used
SCENES = 60
SECONDS = 100  # of each recording
FOLDS = 4
BANDS = (0, 0.2, 0.4, 0.6, 0.8, 1.001)
ADULT = SUBJECTS["adult"]
LOCKED = "locked on breathing"


@dataclass(frozen=True)
class Case:
    group: str
    items: Iterable[Block | Gap]
    beats_s: list[float]
    breath_bpm: float | None = None


@dataclass(frozen=True)
class Verdict:
    group: str
    method: str
    fold: int
    right: bool
    signs: Floats


@dataclass
class Locked:
    """A method at its most misleading: it never leaves one harmonic of the breathing."""

    bpm: float
    window_s: int = 10
    hop_s: int = 1

    def estimate(self, window: Window) -> Result:
        return Result(self.bpm)


def recordings(folder: Path) -> list[Entry]:
    entries = [entry for entry in load_entries(folder) if entry.set in STEPS and entry.beats]
    if not entries:
        raise InputError(f"{folder}: nothing to fit to; list recordings with beats in the set ti or bgt")
    return entries


def cases(entries: list[Entry]) -> Iterator[Case]:
    for group, step in STEPS.items():
        for entry in [entry for entry in entries if entry.set == group][::step]:
            yield Case(group, entry.blocks(), entry.beats_s())
    for scene in map(random_scene, range(SCENES)):
        simulation = Simulation(scene)
        beats_s = [beat_s for truth in simulation.truth() for beat_s in truth.beats_s]
        yield Case("simulated", simulation.blocks(10), beats_s, scene.sleepers[0].breath_bpm)


def verdicts(case: Case, names: list[str], fold: int, input: str) -> Iterator[Verdict]:
    front_end, truth = FrontEnd(), TrueRate(iter(case.beats_s))
    people = {name: Person(ADULT, name, input=input) for name in names}
    if case.breath_bpm:
        people[LOCKED] = Person(ADULT, LOCKED)
    lock_bpm = (case.breath_bpm or 0) * np.ceil((45 + 10 * fold) / (case.breath_bpm or 1))
    create, seen = estimators.create, []

    def listen(judge: ConfidenceMeter, bpm: float, window: Window) -> float:
        seen.append((bpm, judge.signs(bpm, window)))
        return 0.0

    def make(name: str, *_: object) -> HeartEstimator:
        return (
            PublishedEstimator(lambda _: Locked(lock_bpm), ADULT)
            if name == LOCKED
            else create(name, ADULT, input)
        )

    with patch.object(ConfidenceMeter, "confidence", listen), patch.object(estimators, "create", make):
        for chest in (chest for item in case.items for chest in front_end.push(item)):
            if chest.t_s > SECONDS:
                return
            true_bpm = truth.at(chest.t_s)
            for name, person in people.items():
                seen.clear()
                if person.update(chest, simulated=False).heart_bpm and seen and true_bpm:
                    bpm, signs = seen[0]
                    yield Verdict(case.group, name, fold, abs(bpm - true_bpm) <= RIGHT_BPM, signs)


def fit(signs: Floats, right: Floats) -> Floats:
    """Ridge logistic regression."""
    return np.asarray(
        minimize(
            lambda w: np.mean(np.logaddexp(0, signs @ w) - right * (signs @ w)) + 1e-4 * w @ w,
            np.zeros(signs.shape[1]),
        ).x
    )


def report(title: str, confidence: Floats, right: Floats) -> None:
    bands = np.digitize(confidence, BANDS) - 1
    cells = (
        f"{confidence[inside].mean():.2f}/{right[inside].mean():.2f} ({inside.sum():5})"
        if inside.any()
        else ""
        for inside in (bands == band for band in range(len(BANDS) - 1))
    )
    print(f"{title:20} {np.mean((confidence - right) ** 2):5.3f}", *(f"{cell:>18}" for cell in cells))


def calibrate(found: list[Verdict]) -> Floats:
    """Report on each fold with weights fitted to the others, and give the weights fitted to all."""
    signs, right = np.array([v.signs for v in found]), np.array([v.right for v in found], float)
    folds, confidence = np.array([v.fold for v in found]), np.zeros(len(found))
    for out in (folds == fold for fold in range(FOLDS)):
        confidence[out] = chance(signs[out], fit(signs[~out], right[~out]))
    print(f"{'left out':20} Brier  in each band: mean confidence/share right (rates)")
    report("all", confidence, right)
    for labels in ([v.group for v in found], [v.method for v in found]):
        for label in dict.fromkeys(labels):
            chosen = np.array(labels) == label
            report(label, confidence[chosen], right[chosen])
    return fit(signs, right)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("recordings", type=Path, help="the folder that holds index.jsonl")
    parser.add_argument("methods", nargs="*", default=NAMES)
    args = parser.parse_args()
    for input in INPUTS:
        try:
            found = [
                verdict
                for place, case in enumerate(cases(recordings(args.recordings)))
                for verdict in verdicts(case, args.methods, place % FOLDS, input)
            ]
        except InputError as error:
            parser.error(str(error))
        print(f"WEIGHTS[{input!r}] = {tuple(calibrate(found).round(2).tolist())}\n")


if __name__ == "__main__":
    main()

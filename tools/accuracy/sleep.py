"""Scores the shipped model of sleep and waking against the stages that experts gave real sleepers."""

import argparse
import json
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from zipfile import BadZipFile

import numpy as np
from numpy.typing import NDArray

from edge.core.errors import InputError
from edge.core.types import Floats
from edge.nights.sleep.features import EPOCH_S, Signs, smooth
from edge.nights.sleep.model import judge, shipped
from edge.nights.sleep.signs import heart_signs

# Under the measured figures, since a few other people may differ this much. slpdb need only match chance.
LEAST_KAPPA = {"wrist": 0.45, "slpdb": 0.0}
BEAT_STEP_S = (0.3, 2.0)  # anything else is a missed or a false beat
RATE_S = 21  # a reading's heart rate is a mean over about this long


@dataclass(frozen=True)
class Sleeper:
    """One record, with a stage for each epoch: -1 is unscored, 0 awake, and the rest asleep."""

    set: str
    person: str
    signs: Signs
    stage: NDArray[np.int_]


def load_sleepers(folder: Path) -> list[Sleeper]:
    path, sleepers = folder / "index.jsonl", []
    try:
        for line in map(json.loads, filter(str.strip, path.read_text().splitlines())):
            if line["set"] in LEAST_KAPPA:
                path = folder / line["file"]
                with np.load(path) as arrays:
                    stage = arrays["stage"]
                    if line["set"] == "wrist":
                        movement, variation = arrays["movement"], arrays["heart_variation"]
                        signs = Signs(movement, variation, np.full(len(stage), np.nan))
                    else:
                        heart_bpm = heart_bpm_of(arrays["beat_step_ms"], len(stage) * EPOCH_S)
                        signs = Signs(np.full(len(stage), np.nan), *heart_signs(heart_bpm))
                if (
                    not (stage >= 0).any()
                    or not stage.shape == signs.movement.shape == signs.heart_variation.shape
                ):
                    raise ValueError("it needs scored epochs, and arrays of one length")
                sleepers.append(Sleeper(line["set"], str(line["person"]), signs, stage))
                path = folder / "index.jsonl"
    except (OSError, ValueError, KeyError, TypeError, EOFError, BadZipFile) as error:
        raise InputError(f"{path}: cannot read it ({error}); name a folder of bodies") from None
    if not sleepers:
        raise InputError(f"{path}: it lists neither wrist nor slpdb; name a folder of bodies")
    return sleepers


def heart_bpm_of(beat_step_ms: Floats, seconds: int) -> Floats:
    """A rate for each second, as a reading would give it."""
    steps_s = beat_step_ms / 1000
    steps_s, ends_s = np.append(steps_s, np.nan), np.cumsum(steps_s)
    own_s = steps_s[np.searchsorted(ends_s, np.arange(seconds) + 0.5)]
    own_s[(own_s < BEAT_STEP_S[0]) | (own_s > BEAT_STEP_S[1])] = np.nan
    return smooth(60 / own_s, np.ones(RATE_S), 0.5)


def kappa(truth: NDArray[np.bool_], guess: NDArray[np.bool_]) -> float:
    """Cohen's. It is 0 where chance alone explains full agreement."""
    chance = truth.mean() * guess.mean() + (1 - truth.mean()) * (1 - guess.mean())
    return float(((truth == guess).mean() - chance) / (1 - chance)) if chance < 1 else 0.0


def report(title: str, sleepers: Sequence[Sleeper], guesses: Sequence[NDArray[np.bool_]]) -> float:
    """Prints a line of figures over all scored epochs, and gives the kappa."""
    stage = np.concatenate([sleeper.stage for sleeper in sleepers])
    truth, guess = stage[stage >= 0] > 0, np.concatenate(guesses)[stage >= 0]
    sleep, waking = ((guess == truth)[own].sum() / max(own.sum(), 1) for own in (truth, ~truth))
    errors = [
        abs(g[s.stage >= 0].sum() - (s.stage > 0).sum()) for s, g in zip(sleepers, guesses, strict=True)
    ]
    agreement = kappa(truth, guess)
    print(
        f"{title}: {len(sleepers)} records, kappa {agreement:.3f}, sleep found {sleep:.2f}, "
        f"waking found {waking:.2f}, time asleep off by {np.mean(errors) * EPOCH_S / 60:.0f} min"
    )
    return agreement


def check(folder: Path) -> int:
    if not folder.is_dir():
        print(f"Skipped: there is no folder {folder}")
        return 0
    sleepers, failed = load_sleepers(folder), False
    for name, least in LEAST_KAPPA.items():
        own = [sleeper for sleeper in sleepers if sleeper.set == name]
        if own and report(name, own, [judge(sleeper.signs, shipped()) for sleeper in own]) < least:
            print(f"FAILED: the kappa of {name} is under {least}")
            failed = True
    return int(failed)


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m tools.accuracy.sleep", description=__doc__)
    parser.add_argument("bodies", type=Path, metavar="FOLDER", help="real sleepers, with index.jsonl")
    try:
        return check(parser.parse_args().bodies)
    except InputError as error:
        parser.error(str(error))


if __name__ == "__main__":
    raise SystemExit(main())

"""Fits the weights of edge.nights.disturbances, and scores each sleeper with a fit that left them out."""

import argparse
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple
from unittest.mock import patch

import numpy as np
from scipy.optimize import minimize

from edge.core.errors import InputError
from edge.core.types import Floats, Reading
from edge.nights import disturbances
from edge.nights.stays import find_stays
from tools.accuracy.entries import Entry, load_entries
from tools.accuracy.figures import pool
from tools.accuracy.runner import readings_of
from tools.accuracy.tally import tally_disturbances
from tools.training.left_out import in_parallel
from tools.training.people import person_of

RIDGE = 0.01
CAUTION = 0.2  # log odds; it keeps healthy sleepers under five spells an hour


class Example(NamedTuple):
    entry: Entry
    readings: list[Reading]
    signs: Floats  # a row for each dip
    marked: Floats  # whether the experts marked its minute


def example(entry: Entry) -> Example:
    readings = list(readings_of(entry))
    stay = max(find_stays(map(Reading.as_dict, readings)), key=lambda stay: len(stay.states))
    depth, dips = disturbances.dips_of(stay)
    signs = disturbances.signs_of(dips, depth, stay.heart_bpm)
    minutes = (dips.sum(axis=1) // 2 + (stay.start_s or 0)) // 60
    marked = np.take(entry.marked_minutes(), minutes, mode="clip").astype(float)
    whole = signs[:, 0] < 5  # with breathing on both sides
    return Example(entry, readings, signs[whole], marked[whole])


def fit(examples: Sequence[Example]) -> tuple[float, ...]:
    """Logistic regression, in which marked and unmarked dips weigh the same in all."""
    signs, marked = np.vstack([e.signs for e in examples]), np.concatenate([e.marked for e in examples])
    shares = np.where(marked, 0.5 / marked.sum(), 0.5 / (1 - marked).sum())

    def loss(weights: Floats) -> float:
        odds = signs @ weights
        return float(
            shares @ (np.logaddexp(0, odds) - marked * odds) + RIDGE * signs.var(axis=0) @ weights**2
        )

    return tuple((minimize(loss, np.zeros(4)).x - (0, 0, 0, CAUTION)).round(2).tolist())


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m tools.training.disturbances", description=__doc__)
    parser.add_argument("folder", type=Path, help="a folder of recordings with `apnoea_minutes`")
    try:
        entries = [entry for entry in load_entries(parser.parse_args().folder) if entry.apnoea_minutes]
    except InputError as error:
        parser.error(str(error))
    if len(set(map(person_of, entries))) < 3:
        parser.error("the index must list nights of three people or more, with `apnoea_minutes`")
    report(in_parallel(example, entries))


def report(examples: Sequence[Example]) -> None:
    tallies = []
    for own in examples:
        weights = fit([other for other in examples if person_of(other.entry) != person_of(own.entry)])
        with patch.object(disturbances, "WEIGHTS", weights):
            tallies.append(tally_disturbances(own.entry, own.readings))
    print("People left out:", *(f"{name} {value:.3g} " for name, value in pool(tallies).items()))
    print(f"WEIGHTS = {fit(examples)}")


if __name__ == "__main__":
    main()

"""Reading recordings whole, and the signal and settings that the formats' tests write."""

from functools import cache

import numpy as np
import pytest

from edge.core.subjects import SUBJECTS
from edge.core.types import Block
from edge.recordings import open_recording
from edge.simulator import Radar, Scene, Simulation, Sleeper
from edge.vitals.pipeline import Pipeline

SLEEPER = Sleeper(heart_bpm=66, breath_bpm=15)


@cache
def simulated(seconds=40, **radar):
    scene = Scene(sleepers=(SLEEPER,), radar=Radar(**radar), duration_s=seconds)
    return next(Simulation(scene).blocks(seconds)).samples


def read_all(path, **options):
    recording = open_recording(path, **options)
    blocks = [item.samples for item in recording.items() if isinstance(item, Block)]
    return recording.signal, np.concatenate(blocks)


def readings_of(path, **options):
    return list(Pipeline(SUBJECTS["adult"]).run_in_batches(open_recording(path, **options).items()))


def median_of(readings, field):
    return np.median([value for reading in readings if (value := getattr(reading, field)) is not None])


def assert_known_rates(path, **options):
    readings = readings_of(path, **options)
    assert median_of(readings, "heart_bpm") == pytest.approx(SLEEPER.heart_bpm, abs=3)
    assert median_of(readings, "breath_bpm") == pytest.approx(SLEEPER.breath_bpm, abs=1.5)
    return readings


def dca1000_cfg(path, receivers=15, samples=100, chirps=1, loops=2, frames=400, period_ms=50, more=""):
    """By default, the settings of the public sample."""
    path.write_text(
        f"channelCfg {receivers} 1 0\nadcCfg 2 1\nprofileCfg 0 60 7 6 60 0 0 60 1 {samples} 4000 0 0 30\n"
        f"chirpCfg 0 0 0 0 0 0 0 1\nframeCfg 0 {chirps - 1} {loops} {frames} {period_ms} 1 0\n{more}\n"
    )
    return path

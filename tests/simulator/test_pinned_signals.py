"""Models were trained and figures measured on these scenes, so their signals and truth must not change."""

from dataclasses import replace

import numpy as np
import pytest

from edge.core.types import Kind
from edge.simulator import Radar, Scene, Simulation, Sleeper, named_scene

PINNED = {
    "rest": [0.5510605, -1.7622535, 3.6759818, 60.4492585],
    "night": [24.8168539, 0.8302411, -11.7788584, -401.8060402],
    "sleep": [177.5684104, -1.1430516, -75.2014603, 777.6005202],
    "irregular": [2.5359925, 1.8205029, 5.9816715, 52.2571188],
    "couple": [0.63845, -0.3310071, 3.3989618, 52.9662231],
    "empty": [0.1038863, 0.2473801, 6.6650486, 0.0],
    "fan": [9.3267079, -0.0246215, 6.475191, 0.0],
    "faulty": [46.7619673, 6.6922227, 9.4629215, 121.6497966],
}
SECONDS = {"night": 260, "sleep": 500}
STATES = ["absent", "moving", "still", "pause"]
FAULTY = Scene(
    sleepers=(Sleeper(breath_variability=0.3, heart_variability=0.1, drift_m=0.1, pauses_s=((20, 40),)),),
    radar=Radar(rate_hz=10, bin_changes_per_min=10, multipath=0.3),
    duration_s=60,
)


def checksum(values):
    """Every value counts, with its own weight. Rounding on another CPU moves this by far less than 1e-6."""
    values = np.ravel(values).view(float)
    return float(values @ np.cos(np.arange(len(values)) * 0.7))


def checksums(name):
    """Of the phase, the I/Q, the profiles and the truth."""
    sums = []
    for kind in (Kind.PHASE, Kind.IQ, Kind.PROFILE):
        if name == "faulty":
            scene = replace(FAULTY, radar=replace(FAULTY.radar, kind=kind))
        else:
            scene = named_scene(name, kind=kind, rate_hz=10, duration_s=SECONDS.get(name, 40), seed=3)
        sums.append(checksum(next(Simulation(scene).blocks(scene.duration_s)).samples))
    truth = [
        (STATES.index(s.state), s.heart_bpm or 0, s.breath_bpm or 0, s.distance_m or 0, sum(s.beats_s))
        for s in Simulation(scene).truth()
    ]
    return [*sums, checksum(np.array(truth, float))]


@pytest.mark.parametrize("name", PINNED)
def test_the_scene_keeps_its_signals_and_truth(name):
    assert checksums(name) == pytest.approx(PINNED[name], abs=1e-6)

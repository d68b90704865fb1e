"""What every published method must do, through the real pipeline."""

from functools import cache

import numpy as np
import pytest

from edge.core.subjects import SUBJECTS
from edge.core.types import Kind
from edge.frontend.stream import FrontEnd
from edge.methods.inputs import INPUTS
from edge.methods.registry import DEFAULT, METHODS
from edge.simulator import Radar, Scene, Simulation, Sleeper
from edge.vitals.person import Person

PUBLISHED = [name for name in METHODS if name != DEFAULT]
SECONDS = 50


@cache
def chests(heart_bpm, kind, rate_hz):
    sleeper = Sleeper(heart_bpm=heart_bpm, breath_bpm=13, heart_mm=0.3, heart_variability=0.01)
    radar = Radar(kind=kind, rate_hz=rate_hz, carrier_ghz=24, noise=0.002, bins=12, bin_m=0.1)
    front_end = FrontEnd()
    blocks = Simulation(Scene(sleepers=(sleeper,), radar=radar, duration_s=SECONDS)).blocks(10)
    return [chest for block in blocks for chest in front_end.push(block)]


@pytest.mark.parametrize("input", INPUTS)
@pytest.mark.parametrize("method", PUBLISHED)
@pytest.mark.parametrize(
    ("heart_bpm", "kind", "rate_hz"), [(60, Kind.PHASE, 50), (83, Kind.IQ, 200), (100, Kind.PROFILE, 20)]
)
def test_it_follows_a_clean_heart(input, method, heart_bpm, kind, rate_hz):
    person = Person(SUBJECTS["adult"], method, input=input)
    readings = [person.update(chest, simulated=True) for chest in chests(heart_bpm, kind, rate_hz)][-10:]
    rates = [reading.heart_bpm for reading in readings if reading.heart_bpm]
    assert len(rates) >= 8
    assert np.abs(np.array(rates) - heart_bpm).max() <= 5

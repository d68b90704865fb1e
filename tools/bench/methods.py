"""Each heart method's speed against real time, on one core."""

import time
from collections.abc import Iterator

from edge.core.subjects import SUBJECTS
from edge.core.types import Chest, Kind
from edge.frontend.stream import FrontEnd
from edge.methods import registry
from edge.simulator import Radar, Scene, Simulation, Sleeper
from edge.vitals import estimators
from tools.bench import Figure

TIMED_S = 60
WARM_UP_S = 35  # longer than any window, so that every timed second has its work and none has an import


def measure() -> Iterator[Figure]:
    radar = Radar(kind=Kind.PROFILE, rate_hz=50, carrier_ghz=24, bins=12, bin_m=0.1)
    scene = Scene(sleepers=(Sleeper(),), radar=radar, duration_s=WARM_UP_S + TIMED_S)
    front_end = FrontEnd()
    blocks = Simulation(scene).blocks(10)
    chests = [chest for block in blocks for chest in front_end.push(block) if chest.target == 0]
    for name in registry.METHODS:
        estimator = estimators.create(name, SUBJECTS["adult"])
        _cpu_s(estimator, chests[:-TIMED_S])
        speed = TIMED_S / _cpu_s(estimator, chests[-TIMED_S:])
        yield Figure(f"{name} against real time", speed, "times", at_least=20)


def _cpu_s(estimator: registry.HeartEstimator, chests: list[Chest]) -> float:
    began_s = time.process_time()
    for chest in chests:
        estimator.update(chest, still=True, breath_bpm=Sleeper().breath_bpm)
    return time.process_time() - began_s

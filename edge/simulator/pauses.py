"""When breathing stops: at given times, or in runs of apnoeas."""

import math
from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

from edge.simulator.keyed_random import factor, sequence
from edge.simulator.scene import Apnoeas, Sleeper

SHORTEST_APNOEA_S = 10.0  # by definition
SHORTEST_RECOVERY_S = 8.0


class Pause(NamedTuple):
    start_s: float
    end_s: float
    effort: float = 0.0  # depth of the tries to breathe against a closed airway, in usual breaths
    gasp: float = 1.0  # depth of the first breath afterwards


def pauses(sleeper: Sleeper, name: str) -> Iterator[Pause]:
    if sleeper.apnoeas:
        yield from _apnoeas(sleeper.apnoeas, name)
    laps_s = count(0.0, sleeper.repeat_s) if sleeper.repeat_s and sleeper.pauses_s else (0.0,)
    for lap_s in laps_s:
        for start_s, end_s in sorted(sleeper.pauses_s):
            yield Pause(lap_s + start_s, lap_s + end_s)
    while True:
        yield Pause(math.inf, math.inf)


def _apnoeas(apnoeas: Apnoeas, name: str) -> Iterator[Pause]:
    random = sequence(name, "apnoeas")
    start_s = apnoeas.first_s
    while True:
        end_s = start_s + max(SHORTEST_APNOEA_S, apnoeas.length_s * factor(random, 0.35))
        effort = apnoeas.effort * factor(random, 0.35) * (random.random() < apnoeas.obstructive_share)
        yield Pause(start_s, end_s, effort, 1 + (apnoeas.gasp - 1) * factor(random, 0.3))
        start_s = end_s + max(SHORTEST_RECOVERY_S, apnoeas.recovery_s * factor(random, 0.3))
        if random.random() * apnoeas.per_run < 1:
            start_s += apnoeas.between_runs_s * factor(random, 0.6)

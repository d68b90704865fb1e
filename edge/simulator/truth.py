"""What was really happening, second by second."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count

import numpy as np

from edge.core.types import State
from edge.simulator.rhythm import Cycle, Cycles, beats, breaths
from edge.simulator.scene import Sleeper
from edge.simulator.trajectory import MOVING_MM, Trajectory

HEART_WINDOW_S = 20
BREATH_WINDOW_S = 30
BATCH_S = 256


@dataclass(frozen=True, slots=True, kw_only=True)
class Truth:
    """The right answer for the reading with the same `t_s` and `target`."""

    t_s: int
    target: int
    state: State
    heart_bpm: float | None = None
    breath_bpm: float | None = None
    beats_s: tuple[float, ...] = ()  # from t_s - 1 up to t_s
    distance_m: float | None = None


def sleeper_truth(sleeper: Sleeper, name: str, target: int) -> Iterator[Truth]:
    heart, breathing = Cycles(beats(sleeper, name)), Cycles(breaths(sleeper, name))
    for t_s, (moved_m, presence, turns, stirring_mm) in enumerate(
        _places(Trajectory(sleeper, name)), start=1
    ):
        recent_beats = heart.during(t_s - HEART_WINDOW_S, t_s)
        recent_breaths = breathing.during(t_s - BREATH_WINDOW_S, t_s)
        if presence == 0:
            yield Truth(t_s=t_s, target=target, state=State.ABSENT)
            continue
        paused = recent_breaths[-1].paused
        moving = presence < 1 or turns % 1 > 0 or stirring_mm >= MOVING_MM
        yield Truth(
            t_s=t_s,
            target=target,
            state=State.MOVING if moving else State.PAUSE if paused else State.STILL,
            heart_bpm=_mean_bpm(list(recent_beats)),
            breath_bpm=None if paused else _mean_bpm(list(recent_breaths)),
            beats_s=tuple(beat.start_s for beat in recent_beats if t_s - 1 <= beat.start_s < t_s),
            distance_m=sleeper.distance_m - moved_m,
        )


def absent_truth() -> Iterator[Truth]:
    return (Truth(t_s=t_s, target=0, state=State.ABSENT) for t_s in count(1))


def _places(whereabouts: Trajectory) -> Iterator[tuple[float, float, float, float]]:
    for first_s in count(1, BATCH_S):
        place = whereabouts.at(np.arange(first_s, first_s + BATCH_S, dtype=np.float64))
        yield from zip(*(values.tolist() for values in place), strict=True)


def _mean_bpm(cycles: list[Cycle]) -> float:
    """The rate of the cycles that lie wholly in the window, or failing that of those that touch it."""
    periods_s = [cycle.period_s for cycle in cycles[1:-1] if not cycle.paused] or [
        cycle.period_s for cycle in cycles if not cycle.paused
    ]
    return 60 * len(periods_s) / sum(periods_s)

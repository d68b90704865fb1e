"""Ready-made scenes, for the command line and the daemon's configuration."""

import math
from dataclasses import replace
from typing import Any

from edge.core.errors import InputError
from edge.core.subjects import SUBJECTS, Subject
from edge.core.types import Kind
from edge.simulator.scene import Fan, Radar, Scene, Sleeper, Spans
from edge.simulator.varied import VARIED, varied_scene

_NIGHT = Sleeper(away_s=((0, 5), (225, 240)), pauses_s=((90, 110),), turns_s=((150, 157),), repeat_s=240)
_PARTNER = Sleeper(heart_bpm=75, breath_bpm=17, distance_m=1.2, echo=0.7)
_SLEEP_S = 8 * 3600
_CYCLE_S = 92 * 60


def _through_the_night(awake_bpm: float, fall: float, rise: float) -> tuple[tuple[float, float], ...]:
    """A rate that sinks by the share `fall` in mid-sleep, and gains `rise` at the end of each sleep cycle."""

    def share(t_s: float) -> float:
        depth = math.sin(math.pi * (t_s / _SLEEP_S) ** 0.8)
        dream = math.sin(math.pi * t_s / _CYCLE_S - 1.2) ** 8 * min(1, t_s / _CYCLE_S)
        return 1 - fall * depth + rise * dream

    return tuple((t_s, awake_bpm * share(t_s)) for t_s in range(240, _SLEEP_S, 240))


def _spans(*starts_and_lengths: tuple[int, int]) -> Spans:
    return tuple((60 * start_min, 60 * start_min + length_s) for start_min, length_s in starts_and_lengths)


_SLEEP = Sleeper(
    heart_steps=_through_the_night(Sleeper().heart_bpm, fall=0.16, rise=0.13),
    breath_steps=_through_the_night(Sleeper().breath_bpm, fall=0.12, rise=0.18),
    away_s=_spans((0, 240), (281, 420), (474, 360)),
    pauses_s=_spans((163, 16), (171, 22), (256, 14), (349, 27), (354, 18)),
    turns_s=_spans(
        *((6, 20), (11, 9), (19, 7), (84, 8), (128, 6), (184, 12), (231, 7), (277, 15)),
        *((291, 14), (298, 6), (366, 9), (409, 7), (447, 11), (462, 18), (469, 25)),
    ),
    repeat_s=_SLEEP_S,
)

SCENES = {
    "rest": Scene(),
    "night": Scene(sleepers=(_NIGHT,), duration_s=240),
    "sleep": Scene(sleepers=(_SLEEP,), duration_s=_SLEEP_S),
    "irregular": Scene(sleepers=(Sleeper(heart_bpm=80, irregular=True),)),
    "couple": Scene(sleepers=(Sleeper(), _PARTNER), radar=Radar(kind=Kind.PROFILE)),
    "empty": Scene(sleepers=()),
    "fan": Scene(sleepers=(), fan=Fan()),
    **{name: varied_scene(name, seed=0) for name in VARIED},
}

# The scenes hold adults. For others: the factors on heart rate, breathing rate and size of motion.
_SCALES = {"adult": (1.0, 1.0, 1.0), "infant": (2.0, 2.5, 0.5), "dog": (1.4, 1.4, 0.8)}


def named_scene(
    name: str,
    *,
    subject: Subject | None = None,
    kind: Kind | None = None,
    rate_hz: float | None = None,
    carrier_ghz: float | None = None,
    duration_s: float | None = None,
    seed: int | None = None,
) -> Scene:
    """One of `SCENES`, changed where an argument is not None. A duration of `math.inf` is endless."""
    if name not in SCENES:
        raise InputError(f"there is no simulator scene {name!r}: choose from {', '.join(SCENES)}")
    scene = varied_scene(name, seed or 0) if name in VARIED else SCENES[name]
    duration_s = scene.duration_s if duration_s is None else duration_s
    return replace(
        scene,
        sleepers=tuple(_scaled(sleeper, subject or SUBJECTS["adult"]) for sleeper in scene.sleepers),
        radar=replace(scene.radar, **_given(kind=kind, rate_hz=rate_hz, carrier_ghz=carrier_ghz)),
        duration_s=None if duration_s == float("inf") else duration_s,
        **_given(seed=seed),
    )


def _given(**values: Any) -> dict[str, Any]:
    return {name: value for name, value in values.items() if value is not None}


def at_rates(sleeper: Sleeper, heart_bpm: float | None = None, breath_bpm: float | None = None) -> Sleeper:
    """The same sleeper, starting at other rates. Later changes keep their proportions."""
    heart_bpm = sleeper.heart_bpm if heart_bpm is None else heart_bpm
    breath_bpm = sleeper.breath_bpm if breath_bpm is None else breath_bpm
    heart, breath = heart_bpm / sleeper.heart_bpm, breath_bpm / sleeper.breath_bpm
    return replace(
        sleeper,
        heart_bpm=heart_bpm,
        breath_bpm=breath_bpm,
        heart_steps=tuple((t_s, bpm * heart) for t_s, bpm in sleeper.heart_steps),
        breath_steps=tuple((t_s, bpm * breath) for t_s, bpm in sleeper.breath_steps),
    )


def _scaled(sleeper: Sleeper, subject: Subject) -> Sleeper:
    heart, breath, size = _SCALES[subject.name]
    return replace(
        at_rates(sleeper, sleeper.heart_bpm * heart, sleeper.breath_bpm * breath),
        heart_mm=sleeper.heart_mm * size,
        breath_mm=sleeper.breath_mm * size,
        vibration_mm=sleeper.vibration_mm * size,
        body_noise_mm=sleeper.body_noise_mm * size,
    )

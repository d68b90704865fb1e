"""Ready-made scenes, for the command line and the daemon's configuration."""

from dataclasses import replace
from typing import Any

from edge.errors import InputError
from edge.hal.simulator.scene import Fan, Radar, Scene, Sleeper
from edge.subjects import SUBJECTS, Subject
from edge.types import Kind

_NIGHT = Sleeper(away_s=((0, 5), (225, 240)), pauses_s=((90, 110),), turns_s=((150, 157),), repeat_s=240)
_PARTNER = Sleeper(heart_bpm=75, breath_bpm=17, distance_m=1.2, echo=0.7)

SCENES = {
    "rest": Scene(),
    "night": Scene(sleepers=(_NIGHT,), duration_s=240),
    "irregular": Scene(sleepers=(Sleeper(heart_bpm=80, irregular=True),)),
    "couple": Scene(sleepers=(Sleeper(), _PARTNER), radar=Radar(kind=Kind.PROFILE)),
    "empty": Scene(sleepers=()),
    "fan": Scene(sleepers=(), fan=Fan()),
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
    scene = SCENES[name]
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


def _scaled(sleeper: Sleeper, subject: Subject) -> Sleeper:
    heart, breath, size = _SCALES[subject.name]
    return replace(
        sleeper,
        heart_bpm=sleeper.heart_bpm * heart,
        breath_bpm=sleeper.breath_bpm * breath,
        heart_mm=sleeper.heart_mm * size,
        breath_mm=sleeper.breath_mm * size,
        vibration_mm=sleeper.vibration_mm * size,
    )

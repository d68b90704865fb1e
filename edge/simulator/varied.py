"""The scenes whose person, or curtain, the seed chooses.

The ranges follow measurements of real people, which docs/reference/simulator.md lists.
"""

from collections.abc import Callable
from dataclasses import replace
from random import Random

from edge.simulator.keyed_random import sequence
from edge.simulator.scene import Apnoeas, Belly, Curtain, Radar, Scene, Sleeper

APNOEA_NIGHT_S = 4 * 3600


def _person(random: Random, breath_mm: tuple[float, float], heart_mm: tuple[float, float]) -> Sleeper:
    between = random.uniform
    pulse_mm = between(*heart_mm)
    return Sleeper(
        heart_bpm=between(60, 88),
        breath_bpm=between(12, 21),
        distance_m=between(0.6, 1.0),
        heart_mm=pulse_mm,
        breath_mm=between(*breath_mm),
        vibration_mm=pulse_mm * between(0.08, 0.25),
        heart_variability=between(0.03, 0.06),
        breath_variability=between(0.08, 0.16),
        breath_wander=between(0.15, 0.3),
        breath_shape_variability=between(0.15, 0.3),
        pulse_shape_variability=between(0.15, 0.3),
        sighs_per_h=between(8, 40),
        sway_mm=between(1, 3),
        body_noise_mm=pulse_mm * between(0.6, 0.9),
        fidgets_per_min=between(0.1, 0.5),
        fidget_mm=0.8,
        steps_per_min=between(0.3, 1),
        step_mm=1.5,
        belly=Belly(
            behind_m=between(0.15, 0.35),
            echo=between(0.4, 1),
            depth=between(0.7, 1.6),
            lag_s=between(-0.15, 0.6),
            opposed=random.random() < 0.1,
        ),
    )


def _bedroom(random: Random, sleeper: Sleeper) -> Scene:
    return Scene(
        sleepers=(sleeper,), radar=Radar(bin_changes_per_min=random.uniform(14, 29), jump_rad=(0.1, 1.1))
    )


def _uneven(random: Random) -> Scene:
    person = _person(random, breath_mm=(0.8, 3), heart_mm=(0.04, 0.07))
    return _bedroom(random, replace(person, breath_variability=random.uniform(0.15, 0.25)))


def _shallow(random: Random) -> Scene:
    person = _person(random, breath_mm=(0.25, 0.6), heart_mm=(0.025, 0.04))
    # Real people with a faint pulse are no quieter for it.
    return _bedroom(random, replace(person, body_noise_mm=random.uniform(0.025, 0.035)))


def _restless(random: Random) -> Scene:
    person = replace(
        _person(random, breath_mm=(0.8, 3), heart_mm=(0.06, 0.09)),
        body_noise_mm=random.uniform(0.025, 0.04),
        fidgets_per_min=random.uniform(0.7, 1.5),
        fidget_mm=4,
        steps_per_min=random.uniform(0.7, 1.5),
        step_mm=6,
        sway_mm=random.uniform(2, 5),
    )
    return _bedroom(random, person)


def _apnoea(random: Random) -> Scene:
    between = random.uniform
    apnoeas = Apnoeas(
        length_s=between(20, 27),
        recovery_s=between(18, 26),
        obstructive_share=between(0.4, 0.9),
        effort=between(0.1, 0.35),
        gasp=between(2.5, 4),
        heart_swing=between(0.25, 0.45),
    )
    person = replace(
        _person(random, breath_mm=(1.5, 3), heart_mm=(0.04, 0.07)),
        heart_bpm=between(58, 76),
        breath_bpm=between(12, 18),
        fidget_mm=0.4,  # this and the steps are too small to count as moving, so no apnoea is cut short
        steps_per_min=between(0.05, 0.2),
        step_mm=0.45,
        apnoeas=apnoeas,
    )
    return replace(_bedroom(random, person), duration_s=APNOEA_NIGHT_S)


def _curtain(random: Random) -> Scene:
    curtain = Curtain(
        drop_m=random.uniform(1.2, 2.4),
        cloth_kg_per_m2=random.uniform(0.1, 0.35),
        draught_m_per_s=random.uniform(0.04, 0.15),
    )
    return Scene(sleepers=(), curtain=curtain)


VARIED: dict[str, Callable[[Random], Scene]] = {
    "uneven": _uneven,
    "shallow": _shallow,
    "restless": _restless,
    "apnoea": _apnoea,
    "curtain": _curtain,
}


def varied_scene(name: str, seed: int) -> Scene:
    return replace(VARIED[name](sequence(seed, name)), seed=seed)

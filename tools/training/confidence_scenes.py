"""Scenes for the published methods' confidence: extreme rates, clean signals, fans, no heart."""

import random

from edge.core.types import Kind
from edge.simulator import Fan, Radar, Scene, Sleeper

SCENE_S = 55


def random_scene(seed: int) -> Scene:
    rng = random.Random(seed)

    def between(low: float, high: float) -> float:
        return float(low * (high / low) ** rng.random())

    heart_bpm = between(36, 210)
    strength = between(0.3, 2) if rng.random() < 0.75 else 0
    sleeper = Sleeper(
        heart_bpm=heart_bpm,
        breath_bpm=min(max(heart_bpm / between(2, 9), 5), 60) if strength else between(8, 30),
        heart_mm=0.12 * strength,
        breath_mm=between(0.5, 5),
        vibration_mm=strength * rng.choice([0, between(0.003, 0.05), between(0.003, 0.05)]),
        heart_variability=between(0.004, 0.07),
        breath_variability=rng.choice([between(0.002, 0.05), between(0.05, 0.15)]),
        irregular=rng.random() < 0.1,
        heart_steps=((28.0, between(45, 170)),) if rng.random() < 0.1 else (),
    )
    radar = Radar(
        kind=rng.choice([Kind.PHASE, Kind.IQ]),
        rate_hz=rng.choice([10, 17, 20, 25, 36, 50, 50, 100]),
        carrier_ghz=rng.choice([7.3, 24, 60, 60, 77]),
        noise=between(0.001, 0.05),
    )
    fan = Fan(hz=between(0.6, 8), mm=between(0.02, 0.3)) if rng.random() < 0.2 else None
    return Scene(sleepers=(sleeper,), radar=radar, fan=fan, duration_s=SCENE_S, seed=seed)

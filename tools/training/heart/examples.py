"""Training examples: what the estimator sees of real recordings and of simulated scenes."""

import random
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from unittest.mock import patch

import numpy as np
from scipy.signal import butter, resample_poly, sosfilt

from edge.core.errors import InputError
from edge.core.subjects import SUBJECTS
from edge.core.types import Block, Chest, Floats, Heart, Kind
from edge.simulator import Fan, Radar, Scene, Simulation, Sleeper
from edge.vitals import estimators
from edge.vitals.heart.features import FeatureExtractor, Features
from edge.vitals.pipeline import Pipeline
from tools.accuracy.entries import Entry, load_entries

REAL = ("ti", "bgt", "blocked")  # the sets of recordings that are used
FOLDS = 6
SCENE_S = 55
SPEEDS = (0.7, 0.85, 1.18, 1.4)  # a recording played faster or slower is another heart rate
LOW_RATES_HZ = (10, 20)


@dataclass(frozen=True)
class Run:
    """One pass of one signal through the pipeline."""

    group: str  # a set of recordings, that set altered, or "simulated"
    name: str
    fold: int
    beats_s: Floats  # the reference
    sights: list[Features]  # one for each second
    visible: bool = True  # whether the heartbeat is in the signal at all

    def true_bpm(self, t_s: int, window_s: float) -> float | None:
        """The mean rate over the preceding window."""
        inside = self.beats_s[(self.beats_s > t_s - window_s) & (self.beats_s <= t_s)]
        if len(inside) < 3 or t_s > inside[-1] + 2:
            return None
        return float(60 * (len(inside) - 1) / (inside[-1] - inside[0]))


class _Listener:
    """Stands where the heart method does, and keeps what it would see."""

    def __init__(self, seen: dict[int, Features]) -> None:
        self._extractor = FeatureExtractor()
        self._seen = seen

    def update(self, chest: Chest, *, still: bool, breath_bpm: float | None) -> Heart:
        self._seen[chest.t_s] = self._extractor.update(chest, still=still, breath_bpm=breath_bpm)
        return Heart()


def _observe(blocks: Iterable[Block]) -> list[Features]:
    seen: dict[int, Features] = {}
    with patch.object(estimators, "create", lambda *_: _Listener(seen)):
        return [seen.get(reading.t_s, Features(0)) for reading in Pipeline(SUBJECTS["adult"]).run(blocks)]


def training_entries(folder: Path) -> list[Entry]:
    entries = [entry for entry in load_entries(folder) if entry.set in REAL and entry.beats]
    if all(entry.set == "blocked" for entry in entries):
        raise InputError(f"{folder}: nothing to train on; list recordings with beats in the set ti or bgt")
    return entries


def recorded(entries: list[Entry]) -> Iterator[Run]:
    for group in REAL:
        members = [entry for entry in entries if entry.set == group]
        for place, entry in enumerate(members):
            blocks = [item for item in entry.blocks() if isinstance(item, Block)]
            # Neighbouring files may be the same person, so they share a fold.
            fold = place * FOLDS // len(members)
            run = Run(group, entry.name, fold, np.array(entry.beats_s()), _observe(blocks))
            yield run
            if group != "blocked":
                yield from _altered(run, blocks)


def _altered(run: Run, blocks: list[Block]) -> Iterator[Run]:
    signal, samples = blocks[-1].signal, np.concatenate([block.samples for block in blocks])
    for speed in SPEEDS:
        sights = _observe([Block(replace(signal, rate_hz=signal.rate_hz * speed), samples)])
        yield replace(run, group=f"{run.group} at other speeds", beats_s=run.beats_s / speed, sights=sights)
    for rate_hz in LOW_RATES_HZ:
        whole_hz = round(signal.rate_hz)
        slower = replace(signal, rate_hz=signal.rate_hz * rate_hz / whole_hz)
        sights = _observe([Block(slower, resample_poly(samples, rate_hz, whole_hz, padtype="line"))])
        yield replace(run, group=f"{run.group} at {rate_hz} Hz", sights=sights)


def simulated(count: int) -> Iterator[Run]:
    """Random scenes supply what the recordings lack: extreme rates, clean signals, fans, no heart."""
    for seed in range(count):
        scene = _random_scene(seed)
        simulation = Simulation(scene)
        beats_s = np.array([beat_s for truth in simulation.truth() for beat_s in truth.beats_s])
        sights = _observe([_roughened(next(simulation.blocks(SCENE_S)), seed)])
        yield Run("simulated", f"scene {seed}", seed % FOLDS, beats_s, sights, scene.sleepers[0].heart_mm > 0)


def _roughened(block: Block, seed: int) -> Block:
    """Adds what the simulator lacks: noise that rings in one band, and a firmware's narrow filter."""
    rng, samples, rate_hz = np.random.default_rng(seed), block.samples, block.signal.rate_hz
    motion_rad = np.zeros(len(samples))
    if rng.random() < 0.35:
        low_hz = rng.uniform(0.5, 2)
        band = butter(
            rng.integers(1, 4),
            (low_hz, low_hz * rng.uniform(1.3, 2.3)),
            "band",
            fs=rate_hz,
            output="sos",
        )
        motion_rad = sosfilt(band, rng.normal(size=len(samples)))
        motion_rad *= 10 ** rng.uniform(-2.3, -1) / motion_rad.std()
    if block.signal.kind is Kind.IQ:
        return replace(block, samples=samples * np.exp(1j * motion_rad))
    if rng.random() < 0.2:
        narrow = butter(4, rng.uniform(2, 4), fs=rate_hz, output="sos")
        samples = sosfilt(narrow, samples - samples[0]) + rng.normal(0, 0.005, len(samples))
    return replace(block, samples=samples + motion_rad)


def _random_scene(seed: int) -> Scene:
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

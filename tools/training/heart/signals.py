"""The signals that teach the rate: real chests as other radars would give them, and made-up ones."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator
from scipy.signal import butter, resample_poly, sosfilt

from edge.core.types import Block, Complexes, Floats, Kind, Signal
from edge.simulator import Fan, Radar, Scene, Simulation, Sleeper
from tools.training.heart.chests import FINE_HZ, beat_times_s, chest_motion
from tools.training.people import FOLDS, Sources, person_of
from tools.training.random_signals import between, sloped_noise

PIECE_S, SCENE_S, LONGEST_S = 64, 50, 1200
RATES_HZ = {10: 0.22, 13: 0.03, 17: 0.05, 20: 0.12, 25: 0.05, 33: 0.1, 50: 0.43}  # shares
_FINER = 4  # a real signal is first upsampled, so that it can be read between its frames


@dataclass(frozen=True)
class Case:
    group: str
    fold: int
    block: Block
    beats_s: Floats
    visible: bool = True  # whether the heartbeat is in the signal at all


def frame_rate_hz(rng: Generator) -> int:
    return int(rng.choice(list(RATES_HZ), p=list(RATES_HZ.values())))


def recorded(sources: Sources, *sets: str) -> Iterator[Case]:
    for entry in (*sources.recordings, *sources.derived):
        if entry.set in sets and entry.beats:
            blocks = [item for item in entry.blocks() if isinstance(item, Block)]
            block = Block(blocks[-1].signal, np.concatenate([block.samples for block in blocks]))
            case = Case(entry.set, sources.fold(person_of(entry)), block, np.array(entry.beats_s()))
            yield _middle(case) if entry.seconds > LONGEST_S else case


def _middle(case: Case) -> Case:
    """So that a night does not outweigh everybody else."""
    rate_hz, samples = case.block.signal.rate_hz, case.block.samples
    first = (len(samples) - round(LONGEST_S * rate_hz)) // 2
    block = replace(case.block, samples=samples[first : len(samples) - first])
    return replace(case, block=block, beats_s=case.beats_s - first / rate_hz)


def altered(case: Case, seed: int) -> Case:
    """A piece of a recording at another speed, which is another heart rate, and through another radar."""
    rng, signal = np.random.default_rng(seed), case.block.signal
    speed = rng.choice([between(rng, 0.85, 1.2), between(rng, 0.55, 1.9), between(rng, 0.55, 1.9)])
    count = min(round(PIECE_S * speed * signal.rate_hz), len(case.block.samples))
    first = rng.integers(len(case.block.samples) - count + 1)
    samples, own_hz = case.block.samples[first : first + count], signal.rate_hz * speed
    rate_hz = frame_rate_hz(rng)
    if rate_hz < min(own_hz, max(RATES_HZ)):  # with no filter before, as a slower radar would take its frames
        fine = (
            resample_poly(samples - samples[0], _FINER, 1, padtype="line", window=("kaiser", 9)) + samples[0]
        )
        samples = np.interp(
            np.arange(0, len(fine) - 1, _FINER * own_hz / rate_hz), np.arange(len(fine)), fine
        )
        own_hz = rate_hz
    signal = replace(signal, rate_hz=own_hz)
    if signal.kind is Kind.IQ:
        block = Block(signal, samples)
    else:
        if rng.random() < 0.3:
            noise = sloped_noise(rng, len(samples), rng.uniform(0, 4))
            size = np.median(np.abs(np.diff(samples, 2))) / np.median(np.abs(np.diff(noise, 2)))
            samples = samples + between(rng, 0.2, 1.5) * size * noise
        block = _as_echo(rng, samples, signal) if rng.random() < 0.2 else Block(signal, samples)
    beats_s = (case.beats_s - first / case.block.signal.rate_hz) / speed
    return replace(case, group=f"{case.group}, altered", block=block, beats_s=beats_s)


def _as_echo(rng: Generator, phase_rad: Floats, signal: Signal) -> Block:
    """As a CW radar at 24 GHz would give it."""
    noise: Complexes = rng.normal(0, between(rng, 0.001, 0.012), 2 * len(phase_rad)).view(complex)
    echo = np.exp(1j * phase_rad * 24 / (signal.carrier_ghz or 24)) + noise + rng.normal()
    return Block(Signal(Kind.IQ, signal.rate_hz, 24), echo + 1j * rng.normal(0, 0.07) * echo.real)


def made_up(rhythms: list[Floats], seed: int) -> Case:
    """Real beat times in a random chest."""
    rng = np.random.default_rng(seed)
    beats_s, visible = beat_times_s(rng, rhythms, PIECE_S), rng.random() < 0.88
    motion, shaking = chest_motion(rng, beats_s if visible else np.zeros(0), PIECE_S)
    rate_hz = frame_rate_hz(rng)
    at = np.rint(np.arange(PIECE_S * rate_hz) * FINE_HZ / rate_hz).astype(int)
    noisy = motion[at] + rng.normal(0, between(rng, 0.0003, 0.08) * shaking.std(), len(at))
    phase_rad, signal = between(rng, 0.5, 3) * noisy / motion.std(), Signal(Kind.PHASE, rate_hz, 60)
    block = _as_echo(rng, phase_rad, signal) if rng.random() < 0.1 else Block(signal, phase_rad)
    return Case("made up", seed % FOLDS, block, beats_s, visible)


def simulated(seed: int) -> Case:
    """Supplies what the others lack: very clean and very even signals, low carriers and fans."""
    rng = np.random.default_rng(seed)
    scene = _random_scene(rng, seed)
    simulation = Simulation(scene)
    beats_s = np.array([beat_s for truth in simulation.truth() for beat_s in truth.beats_s])
    block = _roughened(rng, next(simulation.blocks(SCENE_S)))
    return Case("simulated", seed % FOLDS, block, beats_s, scene.sleepers[0].heart_mm > 0)


def _roughened(rng: Generator, block: Block) -> Block:
    """Adds what the simulator lacks: noise that rings in one band, and a firmware's narrow filter."""
    samples, rate_hz = block.samples, block.signal.rate_hz
    motion_rad = np.zeros(len(samples))
    if rng.random() < 0.3:
        band_hz = rng.uniform(0.5, 2) * np.array([1, rng.uniform(1.3, 2.3)])
        band = butter(rng.integers(1, 4), band_hz, "band", fs=rate_hz, output="sos")
        motion_rad = sosfilt(band, rng.normal(size=len(samples)))
        motion_rad *= between(rng, 0.005, 0.1) / motion_rad.std()
    if block.signal.kind is Kind.IQ:
        return replace(block, samples=samples * np.exp(1j * motion_rad))
    if rng.random() < 0.2:
        narrow = butter(4, rng.uniform(2, 4), fs=rate_hz, output="sos")
        samples = sosfilt(narrow, samples - samples[0]) + rng.normal(0, 0.005, len(samples))
    return replace(block, samples=samples + motion_rad)


def _random_scene(rng: Generator, seed: int) -> Scene:
    heart_bpm = between(rng, 36, 210)
    strength = between(rng, 0.3, 2) if rng.random() < 0.72 else 0
    sleeper = Sleeper(
        heart_bpm=heart_bpm,
        breath_bpm=min(max(heart_bpm / between(rng, 2, 9), 5), 60) if strength else between(rng, 8, 30),
        heart_mm=0.12 * strength,
        breath_mm=between(rng, 0.5, 5),
        vibration_mm=strength * (rng.random() < 0.7) * between(rng, 0.003, 0.05),
        heart_variability=between(rng, 0.004, 0.07),
        breath_variability=rng.choice([between(rng, 0.002, 0.05), between(rng, 0.05, 0.15)]),
        irregular=rng.random() < 0.1,
        heart_steps=((28.0, between(rng, 45, 170)),) if rng.random() < 0.1 else (),
    )
    radar = Radar(
        kind=Kind.PHASE if rng.random() < 0.5 else Kind.IQ,
        rate_hz=float(rng.choice([10, 17, 20, 25, 36, 50, 50, 100])),
        carrier_ghz=float(rng.choice([7.3, 24, 60, 60, 77])),
        noise=between(rng, 0.001, 0.05),
    )
    fan = Fan(hz=between(rng, 0.6, 8), mm=between(rng, 0.02, 0.3)) if rng.random() < 0.2 else None
    return Scene(sleepers=(sleeper,), radar=radar, fan=fan, duration_s=SCENE_S, seed=seed)

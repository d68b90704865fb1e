import math
import subprocess
import sys
import tracemalloc
from dataclasses import replace
from itertools import islice

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from edge.core.errors import InputError
from edge.core.subjects import SUBJECTS
from edge.core.types import Kind
from edge.simulator import (
    SCENES,
    Apnoeas,
    Belly,
    Curtain,
    Fan,
    Radar,
    Scene,
    Simulation,
    Sleeper,
    named_scene,
)
from edge.simulator.presets import at_rates

MM_PER_RAD = 299.792458 / 60 / (4 * np.pi)
PERFECT = Radar(kind=Kind.PHASE, noise=0, offset=0, gain_imbalance=0, phase_imbalance_rad=0, clutter=0)


def samples(*sleepers, fan=None, seconds=60, **radar):
    scene = Scene(sleepers=sleepers, radar=replace(PERFECT, **radar), fan=fan, duration_s=seconds)
    return next(Simulation(scene).blocks(seconds)).samples


def truth(sleeper, seconds=60):
    return list(Simulation(Scene(sleepers=(sleeper,), duration_s=seconds)).truth())


def beats_s(sleeper, seconds=60):
    return np.concatenate([second.beats_s for second in truth(sleeper, seconds)])


def peak_bpm(values):
    return np.abs(np.fft.rfft(values - values.mean(), 30000)).argmax() / 10


@given(st.sampled_from(Kind), st.floats(8, 2500), st.floats(0.002, 2), st.integers())
def test_samples_depend_on_neither_block_size_nor_duration(kind, rate_hz, block_s, seed):
    radar = Radar(kind=kind, rate_hz=rate_hz, bins=8, bin_changes_per_min=60)
    cut = list(Simulation(Scene(radar=radar, duration_s=2, seed=seed)).blocks(block_s))
    whole = next(Simulation(Scene(radar=radar, duration_s=None, seed=seed)).blocks(2))
    assert np.array_equal(np.concatenate([block.samples for block in cut]), whole.samples)
    assert all(block.signal.simulated for block in cut)


def test_seeds_differ():
    one, other = (next(Simulation(Scene(seed=seed)).blocks()).samples for seed in (0, 1))
    assert not np.allclose(one, other, atol=0.1)


@pytest.mark.parametrize("bpm", [40, 62, 200])
def test_each_true_beat_starts_a_pulse(bpm):
    sleeper = Sleeper(heart_bpm=bpm, breath_mm=0, sway_mm=0, vibration_mm=0)
    mm = samples(sleeper, rate_hz=500) * MM_PER_RAD
    rises_s = np.flatnonzero((mm[:-1] < 0.08) & (mm[1:] >= 0.08)) / 500
    assert rises_s == pytest.approx(beats_s(sleeper) + 0.05, abs=0.04)  # the pulse takes time to rise
    assert len(rises_s) == pytest.approx(bpm, rel=0.06)


def test_true_heart_rate_is_the_mean_over_twenty_seconds_and_follows_a_step():
    sleeper = Sleeper(heart_bpm=60, heart_steps=((30, 120),))
    beats, seconds = beats_s(sleeper), truth(sleeper)
    for second in seconds[20:]:
        inside = beats[(beats > second.t_s - 20) & (beats <= second.t_s)]
        assert second.heart_bpm == pytest.approx(60 / np.diff(inside).mean())
    assert [seconds[29].heart_bpm, seconds[59].heart_bpm] == pytest.approx([60, 120], rel=0.06)


@pytest.mark.parametrize(("irregular", "spread"), [(False, 0.03), (True, 0.2)])
def test_beat_intervals_vary(irregular, spread):
    intervals_s = np.diff(beats_s(Sleeper(irregular=irregular), 1200))
    assert 60 / intervals_s.mean() == pytest.approx(62, rel=0.02)
    assert intervals_s.std() / intervals_s.mean() == pytest.approx(spread, rel=0.15)


def test_vibration_lies_between_5_and_20_hz():
    power = np.abs(np.fft.rfft(samples(Sleeper(heart_mm=0, breath_mm=0, sway_mm=0), rate_hz=200))) ** 2
    assert power[5 * 60 : 20 * 60].sum() > 0.75 * power.sum()


@pytest.mark.parametrize("bpm", [6, 14, 50])
def test_breathing_has_its_rate_depth_and_a_harmonic(bpm):
    mm = samples(Sleeper(breath_bpm=bpm, breath_variability=0, heart_mm=0, sway_mm=0)) * MM_PER_RAD
    spectrum = np.abs(np.fft.rfft(mm))
    assert peak_bpm(mm) == pytest.approx(bpm, abs=0.2)
    assert np.ptp(mm) == pytest.approx(2, rel=0.05)
    assert 0.05 < spectrum[2 * bpm] / spectrum[bpm] < 0.5


def test_a_pause_stops_the_breathing_only():
    sleeper = Sleeper(pauses_s=((20, 35),), sway_mm=0)
    mm = samples(sleeper) * MM_PER_RAD
    assert 0.1 < np.ptp(mm[1000:1750]) < 0.3
    assert min(np.ptp(mm[750:1000]), np.ptp(mm[1750:2000])) > 1
    assert [second.t_s for second in truth(sleeper) if second.breath_bpm is None] == list(range(20, 35))


def test_a_turn_is_large_and_leaves_a_new_posture():
    change_mm = (samples(Sleeper(turns_s=((20, 26),))) - samples(Sleeper())) * MM_PER_RAD
    assert not change_mm[:1000].any()
    assert np.ptp(change_mm[1000:1300]) > 10
    assert abs(change_mm[1300:].mean()) > 1


def test_the_night_repeats_and_the_bed_is_empty_when_the_truth_says_so():
    sleeper = SCENES["night"].sleepers[0]
    states = np.array([second.state for second in truth(sleeper, 480)])
    assert set(states) == {"absent", "moving", "still", "pause"}
    assert (states[:240] == states[240:]).all()
    echo = np.abs(samples(sleeper, seconds=481, kind=Kind.IQ)[50::50])
    assert not echo[states == "absent"].any()
    assert echo[states == "still"].min() > 0.6


def test_a_fan_is_a_pure_tone():
    mm = samples(fan=Fan(hz=1.5, mm=0.3)) * MM_PER_RAD
    assert np.allclose(mm, 0.3 * np.sin(2 * np.pi * 1.5 * np.arange(3000) / 50))


def test_iq_carries_the_phase_through_offset_and_imbalance():
    ideal = samples(Sleeper(), kind=Kind.IQ)
    assert np.ptp(np.unwrap(np.angle(ideal)) - samples(Sleeper())) < 1e-9
    faulty = samples(Sleeper(), kind=Kind.IQ, offset=3 - 2j, gain_imbalance=0.2, phase_imbalance_rad=0.1)
    assert np.allclose(faulty, ideal.real + 3 + 1j * (1.2 * np.sin(np.angle(ideal) + 0.1) - 2))


def test_noise_is_white_and_normal():
    noise = samples(kind=Kind.IQ, noise=0.5, seconds=1000).view(float) / 0.5
    assert [np.mean(noise**power) for power in (1, 2, 3, 4)] == pytest.approx([0, 1, 0, 3], abs=0.1)
    assert np.abs(np.fft.irfft(np.abs(np.fft.rfft(noise)) ** 2)[1:]).max() < 0.02 * len(noise)


def test_bin_changes_are_lasting_jumps():
    steps = np.diff(samples(bin_changes_per_min=10, seconds=1200))
    assert np.count_nonzero(steps) == pytest.approx(200, rel=0.2)
    assert np.abs(steps[steps != 0]).min() >= 0.5


def test_jumps_have_the_given_sizes_and_either_sign():
    steps = np.diff(samples(bin_changes_per_min=60, jump_rad=(0.1, 0.4), seconds=300))
    for jumps in (steps[steps > 0], -steps[steps < 0]):
        assert [jumps.min(), jumps.max()] == pytest.approx([0.1, 0.4], abs=0.02)


def test_each_sleeper_and_second_echo_has_its_own_bin():
    far = Sleeper(distance_m=1.2, breath_bpm=22)
    frames = samples(Sleeper(), far, kind=Kind.PROFILE, multipath=0.3, multipath_m=0.7)
    rates = [peak_bpm(np.unwrap(np.angle(frames[:, at]))) for at in (16, 24, 30)]
    assert rates == pytest.approx([14, 22, 14], abs=1)
    assert np.abs(frames[:, [16, 17, 20, 30]]).mean(axis=0) == pytest.approx([1, 0.45, 0, 0.3], abs=0.03)


def test_a_drifting_sleeper_is_in_the_bin_of_the_true_distance():
    sleeper = Sleeper(drift_m=0.2, drift_s=120)
    found_m = 0.05 * np.abs(samples(sleeper, kind=Kind.PROFILE, seconds=61)[50::50]).argmax(axis=1)
    assert found_m == pytest.approx([second.distance_m for second in truth(sleeper)], abs=0.03)
    assert found_m[[0, -1]] == pytest.approx([0.8, 1.0])


@pytest.mark.parametrize("subject", SUBJECTS.values())
@pytest.mark.parametrize("name", SCENES)
def test_named_scenes_suit_their_subject(name, subject):
    scene = named_scene(name, subject=subject, duration_s=5)
    seconds = list(Simulation(scene).truth())
    assert len(seconds) == 5 * max(1, len(scene.sleepers))
    for second in seconds:
        assert second.state == "absent" or subject.heart_bpm[0] < second.heart_bpm < subject.heart_bpm[1]


@pytest.mark.parametrize(
    "make",
    [
        lambda: named_scene("nigth"),
        lambda: Sleeper(heart_steps=((5, 0),)),
        lambda: Sleeper(pauses_s=((5, 20), (10, 30))),
        lambda: Radar(rate_hz=math.nan),
        lambda: Radar(jump_rad=(1, 0.5)),
        lambda: Sleeper(pauses_s=((5, 20),), apnoeas=Apnoeas()),
        lambda: Sleeper(fidgets_per_min=11),
        lambda: Apnoeas(length_s=0),
        lambda: Belly(lag_s=math.inf),
        lambda: Curtain(drop_m=0),
        lambda: Fan(hz=-1),
        lambda: Scene(duration_s=-1),
    ],
)
def test_impossible_scenes_are_refused(make):
    with pytest.raises(InputError):
        make()


@pytest.mark.parametrize(
    ("name", "rate_hz", "block_s"), [("night", 8, 600), ("apnoea", 8, 256), ("curtain", 100, 20)]
)
def test_memory_does_not_grow(name, rate_hz, block_s):
    blocks = Simulation(named_scene(name, rate_hz=rate_hz, duration_s=math.inf)).blocks(block_s)
    tracemalloc.start()
    held = [tracemalloc.get_traced_memory()[0] for _ in islice(blocks, 18)]
    tracemalloc.stop()
    assert max(held[12:]) < max(held[:6]) + 200_000


def test_nothing_heavy_is_imported():
    code = """
import sys, numpy
before = set(sys.modules)
from edge.simulator import SCENES, Simulation
for scene in SCENES.values():
    next(Simulation(scene).blocks())
print({"scipy", "numpy.random"} & (set(sys.modules) - before))
"""
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"


def test_other_rates_scale_the_whole_of_a_night():
    (sleeper,) = named_scene("sleep").sleepers
    faster = at_rates(sleeper, heart_bpm=1.5 * sleeper.heart_bpm)
    assert faster.heart_steps[-1][1] == pytest.approx(1.5 * sleeper.heart_steps[-1][1])
    assert faster.breath_steps == sleeper.breath_steps

"""Two people in one range profile, and all that must not be taken for a second."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from edge.core.subjects import SUBJECTS
from edge.core.types import Block, Gap, Kind, State
from edge.nights.summary import Summary
from edge.simulator import Fan, Radar, Scene, Simulation, Sleeper
from edge.vitals.pipeline import Pipeline
from tests.frontend.scenes import breath, chest, error, noise, reflector, run, run_block, times
from tests.support.formats import dca1000_cfg, read_all

NEAR = Sleeper()
FAR = Sleeper(heart_bpm=75, breath_bpm=17, distance_m=1.2, echo=0.7)


def simulation(sleepers, seconds, fan=None, **radar):
    radar = Radar(kind=Kind.PROFILE, rate_hz=20, **radar)
    return Simulation(Scene(sleepers=sleepers, radar=radar, fan=fan, duration_s=seconds))


@cache
def couple():
    return next(simulation((NEAR, FAR), 36).blocks(36))


def of(target, items, since_s=0):
    return [item for item in items if item.target == target and item.t_s >= since_s]


def readings_of(items):
    return list(Pipeline(SUBJECTS["adult"]).run(items))


def test_each_of_two_people_whose_echoes_overlap_gets_their_own_rates():
    scene = simulation((NEAR, FAR), 70, spread_bins=2.5)
    readings = readings_of(scene.blocks(10))
    truth = {(true.t_s, true.target): true for true in scene.truth()}
    assert [(r.t_s, r.target) for r in readings[-30:]] == [(t, n) for t in range(56, 71) for n in (0, 1)]
    for reading in readings[-30:]:
        true = truth[reading.t_s, reading.target]
        assert (reading.heart_bpm, reading.breath_bpm) == pytest.approx(
            (true.heart_bpm, true.breath_bpm), abs=3
        )
        assert reading.distance_m == pytest.approx((0.8, 1.2)[reading.target], abs=0.05)
    summary = Summary()
    for reading in readings[-30:]:
        summary.add(reading)
    medians = [float(line.split()[2]) for line in summary.lines() if line.startswith("Heart")]
    assert medians == pytest.approx([truth[63, target].heart_bpm for target in (0, 1)], abs=3)


def test_block_sizes_and_later_samples_change_nothing():
    block = couple()
    whole = run(block)
    cut = run(*(Block(block.signal, block.samples[at : at + 7]) for at in range(0, 686, 7)))
    first, *later = (c.fresh for c in of(1, cut))
    assert first
    assert set(later) == {False}
    for one, other in zip(whole, cut, strict=False):
        assert (one.t_s, one.target, one.distance_m) == (other.t_s, other.target, other.distance_m)
        assert np.array_equal(one.phase_rad, other.phase_rad)
        assert np.array_equal(one.bins, other.bins)


def test_two_are_found_without_the_bin_size():
    assert run_block(Kind.PROFILE, 20, couple().samples)[-1].target == 1


@pytest.mark.parametrize("leaver", [0, 1])
@pytest.mark.parametrize("multipath", [0, 0.3])
def test_whoever_stays_keeps_their_number(leaver, multipath):
    sleepers = [NEAR, FAR]
    sleepers[leaver] = replace(sleepers[leaver], away_s=((40, 200),))
    chests = run(*simulation(tuple(sleepers), 80, multipath=multipath).blocks(10))
    stayer = sleepers[1 - leaver]
    assert [c.distance_m for c in of(1 - leaver, chests, 31)] == pytest.approx(
        [stayer.distance_m] * 50, abs=0.1
    )
    assert {c.no_echo for c in of(leaver, chests, 50)} == {True}
    assert chests[-1].target == 1 - leaver


def test_a_second_persons_readings_end_with_absent():
    readings = readings_of(simulation((NEAR, replace(FAR, away_s=((35, 200),))), 60).blocks(10))
    last = of(1, readings)[-1]
    assert (last.state, last.t_s < 60) == (State.ABSENT, True)


def test_they_also_end_with_absent_when_the_signal_changes():
    other = Simulation(Scene(duration_s=25)).blocks(25)
    last = of(1, readings_of([couple(), *other]))[-1]
    assert (last.state, last.t_s) == (State.ABSENT, 56)


def test_numbers_outlast_a_fault():
    swapped = simulation((replace(NEAR, echo=0.3), FAR), 10).blocks(10)
    chests = run(couple(), Gap(2, "unplugged"), *swapped)
    assert [(c.target, c.fault) for c in chests if c.t_s == 38] == [(0, "unplugged"), (1, "unplugged")]
    assert [c.distance_m for c in chests[-2:]] == pytest.approx([0.8, 1.2], abs=0.05)


@pytest.mark.parametrize("path", [(31, 12), (31, 0), (20, 20)])
def test_a_visitor_neither_takes_the_track_nor_gets_one(path):
    t = times(50, 20)
    walk = np.exp(3j * np.sin(2.1 * t) + 5j * t) * 5 * ((t > 25) & (t < 35))
    frames = reflector(np.exp(1j * chest(t)), 6, 32) + reflector(walk, np.interp(t, [25, 35], path), 32)
    chests = run_block(Kind.PROFILE, 20, frames + noise(frames.shape, 0.01), bin_m=0.1)
    assert not of(1, chests)
    assert all(abs(c.distance_m - 0.6) < 0.15 for c in chests[3:])
    assert error(chests[-6:], chest) < 0.05


@pytest.mark.parametrize(
    "room",
    [
        {"multipath": 0.7},
        {"multipath": 0.5, "carrier_ghz": 7.3},
        {"spread_bins": 4},
        {"fan": Fan()},
        {"fan": Fan(hz=0.4, mm=0.5)},
    ],
)
def test_echoes_and_fans_are_nobody(room):
    assert not of(1, run(*simulation((NEAR,), 36, **room).blocks(12)))


def test_a_belly_that_lags_the_chest_is_the_same_person():
    t = times(36, 20)
    belly = np.exp(1j * (5 * breath(t - 0.4) + 0.2 * np.sin(7 * t)))
    frames = reflector(np.exp(1j * chest(t)), 4) + reflector(belly, 11)
    assert not of(1, run_block(Kind.PROFILE, 20, frames + noise(frames.shape, 0.01)))


@pytest.mark.parametrize(("rate_hz", "bins", "first"), [(20, 16, 3), (200, 16, 3), (50, 5, 0)])
def test_bins_hold_the_echo_around_the_person_on_the_chest_clock(rate_hz, bins, first):
    def frames(t):
        return reflector(np.exp(1j * breath(t)), min(6, bins - 2), bins) + np.arange(bins)

    signal = replace(couple().signal, rate_hz=rate_hz)
    samples = frames(times(8, rate_hz))
    hole = 6 * rate_hz
    last = run(Block(signal, samples[:hole]), Gap(1 / rate_hz), Block(signal, samples[hole + 1 :]))[-2]
    expected = frames(last.t_s - 1 - last.delay_s + times(1, 50))[:, first : first + 7]
    np.testing.assert_allclose(last.bins, expected, atol=0.1)


@pytest.mark.parametrize(
    ("name", "rate_hz"),
    [
        ("uwb/belt.npy", 25.04),
        ("native/a121.npy", 20),
        ("native/dca1000.bin", 20),
        ("native/xethru_baseband_iq_20170913_150437.dat", 20),
        ("native/ti_uart_clean.bin", 20),
        ("native/ti_uart_short_packets.bin", 20),
    ],
)
def test_one_real_person_is_one_person(recordings, tmp_path, name, rate_hz):
    cfg = dca1000_cfg(tmp_path / "board.cfg") if "dca1000" in name else None
    _, frames = read_all(recordings / name, rate_hz=rate_hz, cfg=cfg)
    # Nobody can be added before 21 s, so a short recording is played forwards, backwards and on.
    frames = np.concatenate((frames, frames[::-1], frames, frames[::-1]))[: max(len(frames), 900)]
    assert {c.target for c in run_block(Kind.PROFILE, rate_hz, frames)} == {0}

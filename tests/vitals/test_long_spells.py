"""What lasts for minutes or hours: long pauses, tossing, runs of apnoeas, and rooms without a person."""

from dataclasses import replace
from itertools import groupby

import numpy as np
import pytest

from edge.core.subjects import SUBJECTS
from edge.core.types import PRESENT, Block, Kind, Signal, State
from edge.simulator import Fan, Radar, Scene, Simulation, Sleeper, named_scene
from edge.vitals.events import Events
from edge.vitals.pipeline import Pipeline
from tests.support.formats import read_all

RADARS = {
    "phase": Radar(kind=Kind.PHASE, rate_hz=20),
    "iq": Radar(kind=Kind.IQ),
    "profile": Radar(kind=Kind.PROFILE, rate_hz=20, bins=28),
}
every_radar = pytest.mark.parametrize("radar", RADARS.values(), ids=RADARS)
NO_PULSE = Sleeper(heart_mm=0, vibration_mm=0)


def read(blocks):
    return list(Pipeline(SUBJECTS["adult"]).run_in_batches(blocks))


def simulate(sleeper, seconds, radar=RADARS["phase"], **scene):
    return read(Simulation(Scene(sleepers=(sleeper,), radar=radar, duration_s=seconds, **scene)).blocks(30))


def states(readings):
    return {reading.state for reading in readings}


def events_of(readings):
    events = Events()
    return [event for reading in readings for event in events.update(reading)]


@every_radar
def test_a_long_pause_without_a_visible_heartbeat_is_a_pause(radar):
    readings = simulate(replace(NO_PULSE, pauses_s=((60, 160),)), 180, radar)
    assert states(readings[72:160]) == {State.PAUSE}
    assert states(readings[165:]) == {State.STILL}
    assert [event["event_type"] for event in events_of(readings)] == ["pause_started", "pause_ended"]


def test_what_never_shows_life_again_is_given_up():
    assert simulate(replace(NO_PULSE, pauses_s=((60, 900),)), 800)[-1].state is State.ABSENT


def test_a_fan_that_takes_a_sleepers_place_unnoticed_is_given_up():
    [before] = Simulation(Scene(radar=RADARS["phase"], duration_s=60)).blocks(60)
    [fan] = Simulation(Scene(sleepers=(), fan=Fan(hz=0.3, mm=1), radar=RADARS["phase"])).blocks(120)
    readings = read([before, Block(fan.signal, fan.samples + before.samples[-1])])
    assert not any(reading.breath_bpm or reading.heart_bpm for reading in readings[90:])
    assert states(readings[130:]) == {State.ABSENT}


@every_radar
def test_two_minutes_of_tossing_are_movement_and_then_comes_rest(radar):
    readings = simulate(Sleeper(turns_s=((40, 160),)), 240, radar)
    assert states(readings[44:160]) == {State.MOVING}
    assert states(readings[167:]) == {State.STILL}
    assert events_of(readings) == []


def test_the_hundredth_pause_is_found_as_the_first_is():
    starts_s = range(60, 60 + 100 * 40, 40)
    readings = simulate(Sleeper(pauses_s=tuple((start, start + 25) for start in starts_s)), 4060)
    ended = [event for event in events_of(readings) if event["event_type"] == "pause_ended"]
    assert [event["t_s"] for event in ended] == pytest.approx([start + 26 for start in starts_s], abs=3)
    assert [event["duration_s"] for event in ended] == pytest.approx([25] * 100, abs=2)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("length_s", [12, 17, 40])
def test_a_pauses_length_is_right(seed, length_s):
    readings = simulate(Sleeper(pauses_s=((50, 50 + length_s),)), 100, RADARS["iq"], seed=seed)
    assert events_of(readings)[-1]["duration_s"] == pytest.approx(length_s, abs=2)


@pytest.mark.parametrize("scene", ["uneven", "shallow", "restless", "apnoea"])
@pytest.mark.parametrize("kind", Kind)
def test_a_hard_sleeper_is_one_person_who_never_leaves(scene, kind):
    readings = read(Simulation(named_scene(scene, kind=kind, rate_hz=20, duration_s=150)).blocks(30))
    assert {reading.target for reading in readings} == {0}
    assert states(readings[30:]) <= set(PRESENT)


@pytest.mark.parametrize("seconds", [300, pytest.param(8 * 3600, marks=pytest.mark.slow)])
@pytest.mark.parametrize("scene", ["empty", "fan", "curtain"])
@pytest.mark.parametrize("kind", [Kind.PHASE, Kind.IQ])
def test_a_room_without_a_person_gives_no_rate_and_no_event(scene, kind, seconds):
    readings = read(Simulation(named_scene(scene, kind=kind, duration_s=seconds)).blocks(30))
    assert len(readings) == seconds
    assert not any(reading.heart_bpm or reading.breath_bpm for reading in readings)
    assert events_of(readings) == []


def test_real_exits_give_no_pause_and_no_rate_from_the_empty_room(recordings):
    path = recordings / "native/mr60_entry_exit.csv"
    signal, samples = read_all(path)
    readings = read([Block(signal, samples)])
    assert State.PAUSE not in states(readings)
    # The module's total phase is 0 once it has lost the person, which it notices 10 s after they left.
    total_rad = np.genfromtxt(path, delimiter=",", names=True)["total_phase"]
    lost = (total_rad[: 10 * len(readings)].reshape(-1, 10) == 0).all(axis=1)
    runs = [list(run) for empty, run in groupby(range(len(lost)), lost.__getitem__) if empty]
    assert len(runs) >= 7
    for run in runs:
        assert not any(r.breath_bpm or r.heart_bpm for r in readings[run[0] - 8 : run[-1]])


def test_uneven_breathing_without_a_heartbeat_is_a_person_and_can_pause():
    t_s = np.arange(200 * 50) / 50
    turns = 2 * np.pi * 14 / 60 * t_s + 1.5 * np.sin(t_s / 5.3) + np.sin(t_s / 2.9)
    depth = (1 + 0.2 * np.sin(t_s / 3.7)) * np.interp(t_s, [78, 80, 180, 182], [1, 0, 0, 1])
    phase_rad = 4 * depth * np.sin(turns) + np.random.default_rng(0).normal(0, 0.01, len(t_s))
    readings = read([Block(Signal(Kind.PHASE, 50, 60), phase_rad)])
    assert states(readings[30:78]) == {State.STILL}
    assert states(readings[95:180]) == {State.PAUSE}


def test_the_phase_of_no_echo_never_becomes_movement():
    phase_rad = np.unwrap(np.random.default_rng(0).uniform(0, 2 * np.pi, 1800 * 50))
    assert states(read([Block(Signal(Kind.PHASE, 50, 60), phase_rad)])[45:]) == {State.ABSENT}

import itertools
import struct

import numpy as np
import pytest

from edge.core.types import Kind
from edge.hal.radars.mr60bha2.driver import Mr60Driver
from edge.simulator import Radar, Scene, Simulation, Sleeper
from tests.support.chips.mr60bha2 import (
    BREATH,
    DISTANCE,
    HEART,
    PHASES,
    PRESENCE,
    Mr60,
    module_phases,
    payloads,
)
from tests.support.rig import RigClock, run_daemon

RATE_HZ = 15.6
EMPTY = [0] * 7


@pytest.fixture
def run(pty, tmp_path, monkeypatch):
    monkeypatch.setattr("edge.hal.live.port.POLL_S", 0.11)  # fewer polls make the tests cheaper

    def readings(rows, seconds, rate_hz=RATE_HZ, **faults):
        clock, chip = RigClock(), Mr60(pty, rows, rate_hz, **faults)
        clock.chips.append(chip)
        found = run_daemon(tmp_path, clock, seconds, radar={"driver": "mr60bha2", "port": pty.path})
        assert not chip.violations
        return found

    return readings


def sleeper(rate_hz=RATE_HZ, **body):
    scene = Scene(sleepers=(Sleeper(**body),), radar=Radar(kind=Kind.PHASE, rate_hz=rate_hz), duration_s=80)
    return module_phases(next(Simulation(scene).blocks(80)).samples, rate_hz)


def values(readings, key):
    return {reading[key] for reading in readings}


def median(readings, key):
    rates = [reading[key] for reading in readings if reading[key]]
    assert len(rates) > len(readings) / 2
    return np.median(rates)


@pytest.mark.parametrize("rate_hz", [RATE_HZ, 8], ids=["fast", "slow_firmware"])
def test_our_rates_come_from_the_phases_at_any_frame_rate(run, rate_hz):
    late = run(sleeper(rate_hz, heart_bpm=68, heart_variability=0.01), 45, 0.98 * rate_hz)[-10:]
    assert median(late, "heart_bpm") == pytest.approx(0.98 * 68, abs=1)
    assert median(late, "breath_bpm") == pytest.approx(14, abs=1)
    assert late[-1]["radar"] == {"heart_bpm": 99, "breath_bpm": 20, "distance_m": 0.8, "present": True}
    assert late[-1]["distance_m"] == 0.8


def test_slow_breathing_is_not_doubled(run):
    assert median(run(sleeper(breath_bpm=7), 60)[-10:], "breath_bpm") == pytest.approx(7, abs=1)


def test_stuck_presence_gives_no_rates(run):
    noise = np.random.default_rng(1).normal(0, 0.05, 1000)
    readings = run(module_phases(noise, RATE_HZ), 45)
    assert values(readings, "heart_bpm") == values(readings, "breath_bpm") == {None}
    assert (readings[-1]["state"], readings[-1]["radar"]["present"]) == ("absent", True)


def test_a_constant_phantom_is_a_fault(run):
    readings = run([(0.3, 0.2, 0.1)] * 400, 15)
    assert any("repeats one value" in (reading["fault"] or "") for reading in readings)
    assert values(readings, "breath_bpm") == {None}


def test_a_distance_frozen_past_the_range_is_out_of_range_until_it_returns(run):
    def edit(time_s, due):
        if time_s < 1 or 6 < time_s < 7 or 10 < time_s < 20:
            due[DISTANCE] = struct.pack("<If", 1, 183.68)

    readings = run(sleeper(), 26, edit=edit)
    assert values(readings[:12] + readings[-4:], "fault") == {None}
    assert all("out of range" in reading["fault"] for reading in readings[14:19])


def test_bad_checksums_block_nothing(run):
    count = itertools.count()
    readings = run(
        sleeper(heart_variability=0.01), 40, wire=lambda sent: sent if next(count) % 37 else sent[:-1] + b"??"
    )
    assert values(readings, "fault") == {None}
    assert median(readings[-10:], "breath_bpm") == pytest.approx(14, abs=1)
    assert median(readings[-10:], "heart_bpm") == pytest.approx(62, abs=2)


def test_short_and_impossible_phase_frames_are_bad_and_lost(pty):
    spoilt = iter([None, bytes(4), struct.pack("<3f", 0, np.nan, 0), None])

    def edit(time_s, due):
        due[PHASES] = next(spoilt) or due[PHASES]

    clock = RigClock()
    clock.chips.append(Mr60(pty, [(0.1, 0.1, 0), EMPTY, EMPTY, (0.2, 0.2, 0)], 1000, edit))
    device = Mr60Driver(pty.path).connect(clock)
    captures = [capture for capture in device.read() if len(capture.samples)]
    device.close()
    assert [(capture.lost, len(capture.samples)) for capture in captures] == [(0, 1), (2, 1)]
    assert device.bad_frames == 2


def test_short_distance_frames_and_zeros_are_no_estimates(run):
    last = run(
        sleeper(), 6, edit=lambda _, due: due.update(dict.fromkeys((DISTANCE, HEART, BREATH), bytes(4)))
    )[-1]
    assert last["radar"] == {"heart_bpm": None, "breath_bpm": None, "distance_m": None, "present": True}


def test_a_quantity_that_drops_out_expires_alone(run):
    readings = run(sleeper(), 14, edit=lambda time_s, due: time_s > 6 and due.pop(HEART))
    assert readings[5]["radar"]["heart_bpm"] == 99
    assert readings[-1]["radar"] == {"heart_bpm": None, "breath_bpm": 20, "distance_m": 0.8, "present": True}


@pytest.mark.parametrize("unsent", [None, PRESENCE, PHASES], ids=["zeros", "ld6002", "no_phases"])
def test_an_empty_room_is_absent(run, unsent):
    readings = run([EMPTY] * 400, 16, edit=lambda _, due: due.pop(unsent, None))
    assert values(readings, "fault") == {None}
    assert readings[-1]["state"] == "absent"


def test_phases_that_stop_while_the_person_is_away_are_no_fault(run):
    def edit(time_s, due):
        if 10 < time_s < 30:
            due.update(payloads(*EMPTY))
            del due[PHASES]

    readings = run(sleeper(), 45, edit=edit)
    assert values(readings, "fault") == {None}
    assert [readings[t_s]["state"] for t_s in (27, 44)] == ["absent", "still"]


def test_a_module_that_dies_in_an_empty_room_is_a_fault(run):
    assert "silent" in run([EMPTY] * 80, 14, edit=lambda _, due: due.pop(PHASES))[-1]["fault"]


def test_no_phases_with_someone_there_is_a_fault(run):
    assert "no phases" in run(sleeper(), 8, edit=lambda _, due: due.pop(PHASES))[-1]["fault"]


def test_the_wrong_baud_rate_is_named(run):
    assert "baud" in run(sleeper(), 8, baud=None)[-1]["fault"]


def test_an_mr60bha1_is_named(run):
    stream = itertools.cycle(bytes.fromhex("53 59 80 03 00 01 50 80 54 43"))
    assert "MR60BHA1" in run(sleeper(), 5, wire=lambda _: bytes([next(stream)]))[-1]["fault"]


def recorded(recordings, name):
    return np.loadtxt(recordings / "native" / name, delimiter=",", skiprows=1)[:, 1:]


def test_recorded_paced_breathing(run, recordings):
    readings = run(recorded(recordings, "mr60_paced_12.csv"), 100, 10)[30:]
    rates = [reading["breath_bpm"] for reading in readings if reading["breath_bpm"]]
    assert len(rates) > 0.9 * len(readings)
    assert rates == pytest.approx([12] * len(rates), abs=2)
    assert np.median(rates) == pytest.approx(12, abs=0.3)
    # The module's heart band would give about 110; the module itself says 69 to 84.
    assert all(55 < bpm < 90 for bpm in values(readings, "heart_bpm") - {None})


@pytest.mark.slow
def test_recorded_entries_and_exits(run, recordings):
    rows = recorded(recordings, "mr60_entry_exit.csv")
    readings = run(rows, 215, 10)
    assert values(readings, "fault") == {None}
    there = rows[:, -1]
    for reading in readings[10:]:
        now = 10 * reading["t_s"]
        if there[now - 5 : now + 5].std() == 0:
            assert reading["radar"]["present"] == there[now]
        if not there[now - 30 : now].any():
            assert reading["breath_bpm"] is reading["heart_bpm"] is None
        if not there[now - 50 : now].any():
            assert reading["state"] in ("absent", "starting")
    spells = itertools.groupby(readings[10:], lambda reading: reading["radar"]["present"])
    visits = [values(spell, "state") for present, spell in spells if present]
    assert len(visits) == 5
    assert all("still" in states for states in visits)

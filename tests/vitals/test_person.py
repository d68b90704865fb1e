"""States and breathing, with a heart method that always answers, so that any leak shows."""

import json
from dataclasses import replace

import numpy as np
import pytest

from edge.core.subjects import SUBJECTS
from edge.core.types import CHEST_RATE_HZ, Block, Estimate, Heart, Kind, Signal, State
from edge.frontend.stream import FrontEnd
from edge.simulator import Fan, Radar, Scene, Simulation, Sleeper
from edge.vitals import estimators
from edge.vitals.person import Person

RADARS = {
    "phase": Radar(kind=Kind.PHASE, rate_hz=10),
    "iq": Radar(kind=Kind.IQ),
    "profile": Radar(kind=Kind.PROFILE, rate_hz=20, bins=28),
}
every_radar = pytest.mark.parametrize("radar", RADARS.values(), ids=RADARS)


class EagerHeart:
    rate = Estimate(np.float64(61.26), np.float64(0.876))

    def update(self, chest, *, still, breath_bpm):
        return Heart(self.rate, (chest.t_s - 0.12345,))


@pytest.fixture(autouse=True)
def eager_heart(monkeypatch):
    monkeypatch.setattr(estimators, "create", lambda *_: EagerHeart())


def read(chests, subject="adult"):
    person = Person(SUBJECTS[subject], "auto")
    return [person.update(chest, simulated=True) for chest in chests]


def front_end(blocks):
    stream = FrontEnd()
    return [chest for block in blocks for chest in stream.push(block)]


def simulate(*sleepers, radar=RADARS["phase"], seconds=90, fan=None):
    return front_end(
        Simulation(Scene(sleepers=sleepers, radar=radar, fan=fan, duration_s=seconds)).blocks(30)
    )


def from_phase(phase_rad):
    return front_end([Block(Signal(Kind.PHASE, CHEST_RATE_HZ), np.append(phase_rad, phase_rad[-1]))])


def times(seconds):
    return np.arange(seconds * CHEST_RATE_HZ) / CHEST_RATE_HZ


def noise(seconds, rad):
    return np.random.default_rng(1).normal(0, rad, seconds * CHEST_RATE_HZ)


def states(readings):
    return {reading.state for reading in readings}


def silent(readings):
    return not any(
        r.heart_bpm or r.breath_bpm or r.heart_confidence or r.breath_confidence or r.beats_s
        for r in readings
    )


@pytest.mark.parametrize(
    ("subject", "bpm", "mm"),
    [
        ("adult", 5, 4),
        ("adult", 6, 4),
        ("adult", 14, 2),
        ("adult", 50, 1),
        ("infant", 60, 0.5),
        ("dog", 24, 2),
    ],
)
def test_breathing_rate_is_right_across_the_range(subject, bpm, mm):
    sleeper = Sleeper(breath_bpm=bpm, breath_mm=mm, heart_bpm=SUBJECTS[subject].resting_heart_bpm)
    rates = [r.breath_bpm for r in read(simulate(sleeper, radar=RADARS["iq"]), subject)[35:]]
    assert rates == pytest.approx([bpm] * len(rates), rel=0.1)


def test_a_strong_second_harmonic_does_not_double_slow_breathing():
    turns = 2 * np.pi * times(90) / 10
    phase = 2 * np.sin(turns) + 2 * np.sin(2 * turns + 1) + noise(90, 0.01)
    phase += 0.2 * np.exp(8 * (np.sin(13.3 * turns) - 1))  # a pulse
    assert [r.breath_bpm for r in read(from_phase(phase))[40:]] == pytest.approx([6] * 50, abs=0.3)


@pytest.mark.parametrize("heart_hz", [0.9, 1.05, 1.2, 1.5, 2.3])
@pytest.mark.parametrize("noise_rad", [0, 0.03])
def test_two_plain_sines_are_a_person(heart_hz, noise_rad):
    turns = 2 * np.pi * times(45)
    last = read(from_phase(4 * np.sin(0.25 * turns) + 0.3 * np.sin(heart_hz * turns) + noise(45, noise_rad)))[
        -1
    ]
    assert last.breath_bpm == pytest.approx(15, abs=0.2)


@pytest.mark.parametrize("scale", [0.02, 1, 3])
def test_neither_the_scale_of_the_phase_nor_a_carrier_is_needed(scale):
    chests = simulate(Sleeper(turns_s=((40, 46),)), radar=RADARS["iq"], seconds=65)
    readings = read(replace(c, phase_rad=c.phase_rad * scale, carrier_ghz=None) for c in chests)
    assert states(readings[12:40]) == {State.STILL}
    assert State.MOVING in states(readings[40:47])
    assert readings[-1].breath_bpm == pytest.approx(14, abs=2)


@every_radar
def test_turning_over_withholds_rates_and_they_come_back(radar):
    readings = read(simulate(Sleeper(turns_s=((40, 46),)), radar=radar, seconds=70))
    assert readings[0].state is State.STARTING
    assert states(readings[12:40] + readings[49:]) == {State.STILL}
    assert states(readings[42:45]) == {State.MOVING}
    assert silent(readings[42:49])
    assert all(r.heart_bpm and r.breath_bpm for r in readings[20:40] + readings[60:])


@every_radar
def test_leaving_and_coming_back(radar):
    readings = read(simulate(Sleeper(away_s=((40, 90),)), radar=radar, seconds=125))
    assert silent(readings[39:90])
    assert states(readings[53:89]) == {State.ABSENT}
    assert all(r.distance_m is None for r in readings[53:89])
    assert states(readings[116:]) == {State.STILL}
    assert readings[-1].breath_bpm == pytest.approx(14, abs=2)


@every_radar
def test_a_held_breath_has_no_rate_and_is_not_an_absence(radar):
    # A slow heart lies among the breathing rates, and must not be taken for one.
    readings = read(simulate(Sleeper(heart_bpm=50, pauses_s=((40, 100),)), radar=radar, seconds=125))
    assert states(readings[12:]) == {State.STILL, State.PAUSE}
    assert not any(r.breath_bpm for r in readings[48:100])
    assert readings[-1].breath_bpm == pytest.approx(14, abs=2)


@every_radar
@pytest.mark.parametrize("fan", [Fan(hz=0.3, mm=1), Fan(hz=1.2), Fan(hz=17)], ids=lambda fan: f"{fan.hz} Hz")
def test_a_fan_is_not_a_person(radar, fan):
    readings = read(simulate(radar=radar, fan=fan, seconds=70))
    assert silent(readings)
    assert states(readings[13:]) == {State.ABSENT}


def test_a_fan_does_not_keep_the_bed_occupied():
    readings = read(simulate(Sleeper(away_s=((40, 100),)), fan=Fan(), seconds=100))
    assert silent(readings[40:])
    assert readings[-1].state is State.ABSENT


@pytest.mark.parametrize(
    "phase",
    [
        lambda s: noise(s, 0.02),
        lambda s: noise(s, 0.01) + 0.002 * times(s) + np.sin(times(s) / 100),
        lambda s: noise(s, 0.02).cumsum(),
        lambda s: np.unwrap(noise(s, 100) % (2 * np.pi)),
        lambda s: noise(s, 0),
    ],
    ids=["white", "drifting", "random walk", "no echo", "flat"],
)
def test_an_empty_room_stays_empty(phase):
    readings = read(from_phase(phase(600)))
    assert silent(readings)
    assert states(readings[45:]) == {State.ABSENT}


def test_a_signal_that_goes_flat_loses_its_rates_at_once():
    chests = simulate(Sleeper())
    readings = read(
        chests[:30] + [replace(c, phase_rad=np.full(50, chests[29].phase_rad[-1])) for c in chests[30:]]
    )
    assert readings[29].breath_bpm
    assert silent(readings[30:])
    assert readings[-1].state is State.ABSENT


def test_a_fault_is_reported_and_all_starts_afresh():
    chests = simulate(Sleeper(), seconds=60)
    chests[30] = replace(chests[30], fault="no data")
    chests[31] = replace(chests[31], fresh=True)
    readings = read(chests)
    assert (readings[30].state, readings[30].fault) == (State.FAULT, "no data")
    assert silent(readings[30:38])
    assert readings[31:] == read(chests[31:])


def test_values_are_rounded_plain_floats():
    last = read(replace(c, distance_m=np.float64(0.8049)) for c in simulate(Sleeper(), seconds=30))[-1]
    assert (last.heart_bpm, last.heart_confidence, last.distance_m) == (61.3, 0.88, 0.8)
    assert last.beats_s == (29.877,)
    assert last.simulated
    assert {type(v) for v in (last.heart_bpm, last.breath_bpm, last.breath_confidence, last.distance_m)} == {
        float
    }


@pytest.mark.parametrize(
    "rate", [Estimate(60, 0.49), Estimate(0, 1), Estimate(np.nan, 1), Estimate(60, np.nan)]
)
def test_a_doubtful_or_senseless_rate_is_null(monkeypatch, rate):
    monkeypatch.setattr(EagerHeart, "rate", rate)
    last = read(simulate(Sleeper(), seconds=20))[-1]
    assert (last.state, last.heart_bpm, last.heart_confidence) == (State.STILL, None, 0)


def real(recordings, name):
    """The readings of each recording in one set of phase files."""
    for entry in map(json.loads, (recordings / "index.jsonl").read_text().splitlines()):
        if entry["set"] == name:
            time_s, phase = np.loadtxt(recordings / entry["file"], delimiter=",", skiprows=1).T.copy()
            signal = Signal(Kind.PHASE, (len(time_s) - 1) / np.ptp(time_s), float(entry["args"][-1]))
            yield from read(front_end([Block(signal, phase)]))


def test_real_empty_rooms_give_no_rate(recordings):
    readings = list(real(recordings, "empty"))
    assert readings
    assert silent(readings)


def test_real_seated_people_are_still(recordings):
    assert np.mean([r.state is State.STILL for r in real(recordings, "ti") if r.t_s >= 30]) >= 0.98


@pytest.mark.parametrize(("breath_bpm", "heart_bpm", "breath_rad"), [(42, 135, 0.9), (13, 66, 3)])
def test_even_breathing_with_sharp_beats_is_a_person(breath_bpm, heart_bpm, breath_rad):
    t_s = times(45)
    beats = 0.08 * np.exp(-0.5 * ((t_s % (60 / heart_bpm) - 0.2) / 0.04) ** 2)
    phase = breath_rad * np.sin(2 * np.pi * breath_bpm / 60 * t_s) + beats + noise(45, 0.01)
    assert states(read(from_phase(phase))[20:]) == {State.STILL}

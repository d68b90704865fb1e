"""Pauses in breathing, and what must not pass for one."""

from dataclasses import replace

import numpy as np
import pytest

from edge.core.subjects import SUBJECTS
from edge.core.types import CHEST_RATE_HZ, Chest, Kind, State
from edge.frontend.stream import FrontEnd
from edge.simulator import Radar, Scene, Simulation, Sleeper
from edge.vitals.person import Body
from edge.vitals.pipeline import Pipeline

PHASE = Radar(kind=Kind.PHASE, rate_hz=20)
SLEEPERS = {
    "adult": Sleeper(),
    "infant": Sleeper(heart_bpm=130, breath_bpm=40, breath_mm=0.8, heart_mm=0.05, vibration_mm=0.01),
    "dog": Sleeper(heart_bpm=90, breath_bpm=22),
}


def blocks(*sleepers, seconds, radar=PHASE):
    return Simulation(Scene(sleepers=sleepers, radar=radar, duration_s=seconds)).blocks(30)


def simulate(sleeper, seconds):
    stream = FrontEnd()
    return [chest for block in blocks(sleeper, seconds=seconds) for chest in stream.push(block)]


def pauses(chests, subject="adult"):
    """When breathing stopped, by each second in the state `pause`."""
    body, found = Body(SUBJECTS[subject], chests[0]), {}
    for chest in chests:
        body.update(chest)
        assert (body.state is State.PAUSE) == (body.pause_began_s is not None)
        if body.state is State.PAUSE:
            assert body.still
            assert body.breath_bpm is None
            found[chest.t_s] = body.pause_began_s
    return found


@pytest.mark.parametrize("subject", SLEEPERS)
@pytest.mark.parametrize("length_s", [11, 25])
def test_a_pause_lasts_from_its_tenth_second_until_breathing_resumes(subject, length_s):
    found = pauses(simulate(replace(SLEEPERS[subject], pauses_s=((40, 40 + length_s),)), 80), subject)
    assert min(found) == pytest.approx(50, abs=2)
    assert max(found) == pytest.approx(41 + length_s, abs=2)
    assert len(found) == max(found) - min(found) + 1
    assert list(set(found.values())) == pytest.approx([40], abs=2)


@pytest.mark.parametrize("breath_bpm", [6, 50])
def test_slow_and_fast_breathers_pause_too(breath_bpm):
    found = pauses(simulate(Sleeper(breath_bpm=breath_bpm, breath_mm=3, pauses_s=((60, 80),)), 90))
    assert set(range(72, 80)) <= set(found)


def test_each_of_several_pauses_is_found():
    found = pauses(simulate(Sleeper(pauses_s=((40, 60), (72, 92), (104, 124))), 135))
    assert sorted(set(found.values())) == pytest.approx([40, 72, 104], abs=2)


@pytest.mark.parametrize("variability", [0, 0.03])
def test_the_heart_rate_goes_on_through_a_long_pause(variability):
    sleeper = Sleeper(pauses_s=((35, 130),), heart_variability=variability)
    held = list(Pipeline(SUBJECTS["adult"]).run(blocks(sleeper, seconds=130, radar=Radar())))[48:]
    assert {(reading.state, reading.breath_bpm) for reading in held} == {(State.PAUSE, None)}
    assert [reading.heart_bpm for reading in held] == pytest.approx([62] * len(held), abs=3)


@pytest.mark.parametrize(
    "sleeper",
    [
        Sleeper(pauses_s=((40, 46),)),
        Sleeper(breath_bpm=5),
        Sleeper(breath_bpm=6, breath_variability=0.15),
        Sleeper(breath_steps=((40, 5),)),
        Sleeper(breath_steps=((40, 60),)),
        Sleeper(away_s=((40, 100),)),
        Sleeper(turns_s=((40, 46),)),
    ],
    ids=["short hold", "5 a minute", "6 a minute", "slowing", "panting", "leaving", "turning"],
)
def test_what_is_no_pause(sleeper):
    assert pauses(simulate(sleeper, 100)) == {}


@pytest.mark.parametrize("blank", [{"phase_rad": np.zeros(CHEST_RATE_HZ)}, {"vacant": True}])
def test_a_radar_that_sees_nobody_gives_no_pause(blank):
    chests = simulate(Sleeper(pauses_s=((40, 70),)), 70)
    assert pauses(chests[:42] + [replace(chest, **blank) for chest in chests[42:]]) == {}


def test_a_machine_that_stops_is_no_pause():
    t_s = np.arange(70 * CHEST_RATE_HZ) / CHEST_RATE_HZ
    phase = 2 * np.sin(2 * np.pi * 0.3 * t_s) * (t_s < 40) + np.random.default_rng(0).normal(
        0, 0.01, len(t_s)
    )
    assert pauses([Chest(t + 1, rad, 25) for t, rad in enumerate(phase.reshape(70, -1))]) == {}


def test_breathing_that_stays_shallow_is_accepted():
    chests = simulate(Sleeper(), 150)
    at_rad = chests[39].phase_rad[-1]
    shallow = [replace(c, phase_rad=at_rad + 0.2 * (c.phase_rad - at_rad)) for c in chests[40:]]
    assert max(pauses(chests[:40] + shallow)) < 140

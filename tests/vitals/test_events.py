from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from edge.core.subjects import SUBJECTS
from edge.core.types import Reading, State
from edge.simulator import Scene, Simulation, Sleeper
from edge.vitals.events import Events, Limits
from edge.vitals.pipeline import Pipeline

ASLEEP = ("still", 40, {"breath_bpm": 14})


def readings(*spans):
    """Each span is a state, its seconds, and perhaps further fields."""
    t_s = 0
    for state, seconds, *fields in spans:
        for second in range(seconds):
            t_s += 1
            pause_s = 10 + second if state == "pause" else None
            yield Reading(t_s, 0, State(state), pause_s=pause_s, **(fields[0] if fields else {}))


def found(stream, **limits):
    events = Events(Limits(**limits))
    return [event for reading in stream for event in events.update(reading)]


def brief(*spans, **limits):
    return [(event["event_type"], event["t_s"]) for event in found(readings(*spans), **limits)]


@pytest.mark.parametrize(
    ("state", "reason"),
    [
        ("still", "breathing"),
        ("moving", "moving"),
        ("absent", "absent"),
        ("fault", "fault"),
        ("starting", "fault"),
    ],
)
def test_a_pause_ends_with_its_length_and_reason(state, reason):
    common = {"target": 0, "simulated": False}
    assert found(readings(ASLEEP, ("pause", 8), (state, 3))) == [
        {"event_type": "pause_started", "t_s": 41, "duration_s": 10, **common},
        {"event_type": "pause_ended", "t_s": 49, "duration_s": 17, "reason": reason, **common},
    ]


def test_leaving_and_coming_back():
    spans = (ASLEEP, ("moving", 5), ("absent", 55), ("moving", 5), ASLEEP)
    assert brief(*spans) == [("bed_left", 55), ("bed_entered", 110)]


@pytest.mark.parametrize(
    "spans",
    [
        [("starting", 9), ASLEEP],
        [("starting", 9), ("absent", 100)],
        [("starting", 9), ("absent", 15), ASLEEP],
        [ASLEEP, ("absent", 9), ASLEEP],
        [ASLEEP, ("fault", 100), ("starting", 9), ("absent", 15), ASLEEP],
        [("absent", 40), ("fault", 100), ("starting", 9), ("absent", 40)],
        [("absent", 40), ("moving", 30), ("still", 4), ("absent", 40)],
    ],
)
def test_starts_faults_flickers_and_visitors_are_not_bed_events(spans):
    assert brief(*spans) == []


def test_a_second_person_who_is_no_longer_followed_has_left():
    stream = []
    for reading in readings(("still", 150)):
        stream.append(reading)
        if 70 < reading.t_s <= 110:
            state, pause_s = (State.PAUSE, 10) if reading.t_s == 110 else (State.STILL, None)
            stream.append(Reading(reading.t_s, 1, state, breath_bpm=14, pause_s=pause_s))
    assert [(event["event_type"], event["t_s"], event["target"]) for event in found(stream)] == [
        ("bed_entered", 75, 1),
        ("pause_started", 110, 1),
        ("pause_ended", 111, 1),
        ("bed_left", 120, 1),
    ]


@pytest.mark.parametrize("vital", ["heart", "breath"])
@pytest.mark.parametrize(
    ("rates", "expected"),
    [
        ([(61, 30), (50, 30)], [("high", 10), ("in_range", 40)]),
        ([(39, 10), (61, 10)], [("low", 10), ("high", 20)]),
        ([(60, 30), (40, 30)], []),
        ([(61, 9), (50, 1), (61, 9)], []),
        ([(61, 10), (50, 9), (61, 30), (None, 99)], [("high", 10)]),
        ([(61, 5), (None, 10), (61, 5)], [("high", 20)]),
        ([(61, 9), (None, 11), (61, 9)], []),
    ],
)
def test_limits(vital, rates, expected):
    spans = [("still", seconds, {f"{vital}_bpm": bpm}) for bpm, seconds in rates]
    limits = {f"{vital}_low_bpm": 40, f"{vital}_high_bpm": 60, "hold_s": 10}
    assert brief(*spans, **limits) == [(f"{vital}_{zone}", t_s) for zone, t_s in expected]
    assert brief(*spans) == []


@given(st.lists(st.tuples(st.sampled_from(State), st.integers(1, 40)), max_size=20))
def test_events_alternate(spans):
    names = [name for name, _ in brief(*spans, ("still", 1))]
    pauses = [name for name in names if name.startswith("pause")]
    assert pauses == ["pause_started", "pause_ended"] * (len(pauses) // 2)
    assert all(one != other for one, other in pairwise(name for name in names if name.startswith("bed")))


def test_a_simulated_pause_and_a_trip_out_of_bed():
    sleeper = Sleeper(pauses_s=((60, 85),), away_s=((120, 170),))
    simulation = Simulation(Scene(sleepers=(sleeper,), duration_s=210))
    events = found(Pipeline(SUBJECTS["adult"]).run(simulation.blocks(10)))
    assert [event["event_type"] for event in events] == [
        "pause_started",
        "pause_ended",
        "bed_left",
        "bed_entered",
    ]
    assert events[1]["reason"] == "breathing"
    assert events[1]["duration_s"] == pytest.approx(25, abs=5)

import json
from dataclasses import replace
from itertools import count

import pytest
from jinja2 import StrictUndefined
from jinja2.sandbox import ImmutableSandboxedEnvironment

from edge.core.subjects import SUBJECTS
from edge.core.types import Kind, Reading, State
from edge.mqtt.homeassistant import discovery
from edge.nights.figures import find_nights
from edge.simulator import Simulation, named_scene
from edge.vitals.events import Events, Limits
from edge.vitals.pipeline import Pipeline
from tests.support.nights import Night

JINJA = ImmutableSandboxedEnvironment(undefined=StrictUndefined)
UNKNOWN = "None"
ENTITIES = discovery("bed1", "Bed", "1.2.3", second_person=True)["components"]
HEALTH = {
    "sample_rate_hz": 49.98,
    "gaps": 2,
    "bad_frames": 3,
    "memory_mb": 45.1,
    "backlog": 4,
    "time_synced": True,
    "store": {"size_mb": 1.5, "fault": None, "lost": 5, "set_aside": 1},
}


def render(template, payload):
    return JINJA.from_string(template).render(value_json=json.loads(json.dumps(payload))).strip()


def shown(topic, payload):
    """What each entity on the topic would show."""
    states = {}
    for key, entity in ENTITIES.items():
        if entity["state_topic"] == f"vitald/bed1/{topic}":
            text = render(entity["value_template"], payload)
            states[key] = {entity.get("payload_on"): "on", entity.get("payload_off"): "off"}.get(text, text)
    return states


@pytest.fixture(scope="module")
def reading():
    scene = named_scene("rest", kind=Kind.PROFILE, rate_hz=20, duration_s=40)
    *_, last = Pipeline(SUBJECTS["adult"]).run(Simulation(scene).blocks())
    return replace(last, rmssd_ms=31.0, sdnn_ms=42.0)  # these take minutes to come


def test_a_reading_from_the_pipeline_is_shown(reading):
    assert all((reading.heart_bpm, reading.breath_bpm, reading.distance_m))
    assert shown("reading", reading.as_dict()) == {
        "heart_rate": str(reading.heart_bpm),
        "breathing_rate": str(reading.breath_bpm),
        "presence": "on",
        "state": "still",
        "distance": str(reading.distance_m),
        "heart_confidence": str(reading.heart_confidence),
        "breath_confidence": str(reading.breath_confidence),
        "rmssd": "31.0",
        "sdnn": "42.0",
        "fault": "ok",
        "simulated": "on",
    }


def test_nulls_are_unknown():
    states = shown("reading", Reading(1, 0, State.STARTING).as_dict())
    known = {key: text for key, text in states.items() if text != UNKNOWN}
    assert known == {
        "state": "starting",
        "heart_confidence": "0.0",
        "breath_confidence": "0.0",
        "fault": "ok",
        "simulated": "off",
    }


@pytest.mark.parametrize("state", State)
def test_every_state_has_its_presence(state):
    presence = {
        "starting": UNKNOWN,
        "fault": UNKNOWN,
        "absent": "off",
        "still": "on",
        "moving": "on",
        "pause": "on",
    }
    payload = Reading(1, 0, state).as_dict()
    first, second = shown("reading", payload), shown("reading/1", payload)
    assert first["presence"] == second["second_presence"] == presence[state]
    assert first["state"] == state
    assert state in ENTITIES["state"]["options"]
    _, seeing = ENTITIES["second_presence"]["availability"]
    assert render(seeing["value_template"], payload) == (
        "offline" if presence[state] == UNKNOWN else "online"
    )


def test_the_second_person_is_shown_like_the_first(reading):
    first = shown("reading", reading.as_dict())
    del first["fault"], first["simulated"]
    assert shown("reading/1", reading.as_dict()) == {f"second_{key}": text for key, text in first.items()}


def test_a_second_person_only_adds_entities():
    alone = discovery("bed1", "Bed", "1.2.3")["components"]
    assert alone == {key: entity for key, entity in ENTITIES.items() if not key.startswith("second_")}


def test_health_is_shown():
    assert shown("health", HEALTH) == {
        "sample_rate": "49.98",
        "gaps": "2",
        "bad_frames": "3",
        "memory": "45.1",
        "backlog": "4",
        "time_synced": "on",
        "store_size": "1.5",
        "store_fault": "ok",
        "store_lost": "5",
        "store_set_aside": "1",
    }
    states = shown("health", HEALTH | dict.fromkeys(("sample_rate_hz", "memory_mb", "time_synced")))
    assert states["sample_rate"] == states["memory"] == states["time_synced"] == UNKNOWN
    assert shown("health", HEALTH | {"time_synced": False})["time_synced"] == "off"


def test_last_night_is_shown_and_its_nulls_are_unknown():
    (night,) = find_nights(Night().rest(4 * 3600))
    states = shown("last_night", night | {"asleep_s": 5400, "unusual": ["exits", "breath_bpm"]})
    assert (states["night_in_bed"], states["night_asleep"], states["night_exits"]) == ("4.0", "1.5", "0")
    assert (states["night_start"], states["night_unusual"]) == (night["start"], "exits, breath_bpm")
    assert shown("last_night/1", night | {"unusual": []})["second_night_unusual"] == "nothing"
    assert set(shown("last_night", dict.fromkeys(night)).values()) == {UNKNOWN}


def test_a_fault_stays_text_and_fits_a_state():
    fault = "{{ 6 * 7 }} " + "é" * 300
    assert shown("reading", Reading(1, 0, State.FAULT, fault=fault).as_dict())["fault"] == fault[:255]
    assert (
        shown("health", HEALTH | {"store": HEALTH["store"] | {"fault": fault}})["store_fault"] == fault[:255]
    )


def test_the_event_types_are_those_that_occur():
    moments = [
        {"state": State.ABSENT},
        *({"state": State.STILL, "heart_bpm": 4.0 * bpm, "breath_bpm": bpm} for bpm in (5, 15, 30)),
        {"state": State.PAUSE, "pause_s": 10.0},
        {"state": State.ABSENT},
    ]
    events, seconds = Events(Limits(40, 100, 8, 25, hold_s=2)), count(1)
    readings = [Reading(next(seconds), 0, **moment) for moment in moments for _ in range(40)]
    occurred = {event["event_type"] for reading in readings for event in events.update(reading)}
    assert sorted({*occurred, "unusual"}) == sorted(ENTITIES["event"]["event_types"])


def test_no_value_outlives_its_messages():
    for key, entity in ENTITIES.items():
        period_s = 60 if entity["state_topic"].endswith("health") else 1
        if key != "event" and "/last_night" not in entity["state_topic"]:
            lasts_s = entity["off_delay" if key == "second_presence" else "expire_after"]
            assert 3 * period_s < lasts_s <= 3 * period_s + 30, key


def test_diagnostics_that_keep_changing_are_disabled():
    for key, entity in ENTITIES.items():
        noisy = entity.get("entity_category") == "diagnostic" and entity.get("state_class") == "measurement"
        assert entity.get("enabled_by_default", True) != noisy, key


def test_a_name_is_only_the_name_of_the_device():
    name = '{{ 6 * 7 }} "Zoë" ~'
    document = json.loads(json.dumps(discovery("bed1", name, "1.2.3", second_person=True)))
    assert document["device"]["name"] == name
    assert document["components"] == ENTITIES


def test_boxes_share_no_unique_id():
    ids = [
        entity["unique_id"]
        for device_id in ("bed", "bed_store", "bed_second")
        for entity in discovery(device_id, "Bed", "1", second_person=True)["components"].values()
    ]
    assert len(set(ids)) == len(ids)

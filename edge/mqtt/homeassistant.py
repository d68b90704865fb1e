"""The document by which Home Assistant discovers a box. docs/reference/home-assistant.md lists its entities.

Home Assistant reads the rendered text `None` as unknown, which is how Jinja prints a JSON null.
An entity's key is part of its unique id, under which users keep their history: never rename one.
"""

from typing import Any

from edge.core.types import PRESENT, State

Entity = dict[str, Any]

EVENT_TYPES = (
    "pause_started",
    "pause_ended",
    "bed_entered",
    "bed_left",
    *(f"{vital}_{zone}" for vital in ("heart", "breath") for zone in ("low", "high", "in_range")),
    "unusual",
)
READING_EXPIRY_S = 30
HEALTH_EXPIRY_S = 200  # two reports may be lost
MAX_STATE_CHARACTERS = 255  # Home Assistant refuses a longer state

_OCCUPIED = [state.value for state in PRESENT]
_BLIND = [state.value for state in (State.STARTING, State.FAULT)]
_DIAGNOSTIC = {"entity_category": "diagnostic"}
# Home Assistant's recorder writes a row for each change.
_NOISY = _DIAGNOSTIC | {"enabled_by_default": False}


def discovery(
    device_id: str, name: str, version: str, *, second_person: bool = False, updates: bool = False
) -> dict[str, Any]:
    """What to publish, retained, at `<discovery_prefix>/device/<device_id>/config`."""
    base = f"vitald/{device_id}"
    online = {"topic": f"{base}/availability"}
    events = {"platform": "event", "name": "Event", "event_types": list(EVENT_TYPES)}
    entities = {
        **_fed(_person() | _signal(), f"{base}/reading", READING_EXPIRY_S),
        **_fed(_health(), f"{base}/health", HEALTH_EXPIRY_S),
        "event": events | {"state_topic": f"{base}/event"},
        **_last_night(f"{base}/last_night"),
    }
    if second_person:
        entities |= _second_person(base, online)
    if updates:
        entities |= _updates(base)
    return {
        "device": {
            "identifiers": [f"vitald_{device_id}"],
            "name": name,
            "model": "vitald",
            "sw_version": version,
        },
        "origin": {"name": "vitald", "sw_version": version},
        "availability": [online],
        # No device_id holds a slash, so no two boxes share a unique id.
        "components": {key: entity | {"unique_id": f"{base}/{key}"} for key, entity in entities.items()},
    }


def without_updates(document: dict[str, Any]) -> dict[str, Any]:
    """An entity that is merely left out stays in Home Assistant. One that has only a platform is removed."""
    removals = {key: {"platform": entity["platform"]} for key, entity in _updates("").items()}
    return document | {"components": document["components"] | removals}


def _updates(base: str) -> dict[str, Entity]:
    commanded = {"command_topic": f"{base}/update/command", "entity_category": "config"}
    return {
        "update": {
            "platform": "update",
            "name": "Software",
            "state_topic": f"{base}/update",
            "payload_install": "install",
            **commanded,
        },
        "update_check": {
            "platform": "button",
            "name": "Check for updates",
            "payload_press": "check",
            **commanded,
        },
    }


def _person() -> dict[str, Entity]:
    presence = f"none if value_json.state in {_BLIND} else value_json.state in {_OCCUPIED}"
    return {
        "heart_rate": _measure("Heart rate", "value_json.heart_bpm", "bpm", 0, icon="mdi:heart-pulse"),
        "breathing_rate": _measure(
            "Breathing rate", "value_json.breath_bpm", "breaths/min", 1, icon="mdi:lungs"
        ),
        "presence": _flag("Presence", presence, device_class="occupancy"),
        "state": _sensor("State", "value_json.state", device_class="enum", options=[s.value for s in State]),
        "distance": _measure("Distance", "value_json.distance_m", "m", 2, device_class="distance"),
        "heart_confidence": _measure("Heart confidence", "value_json.heart_confidence", None, 2) | _NOISY,
        "breath_confidence": _measure("Breathing confidence", "value_json.breath_confidence", None, 2)
        | _NOISY,
        "rmssd": _measure("Variability (RMSSD)", "value_json.rmssd_ms", "ms", 0) | _NOISY,
        "sdnn": _measure("Variability (SDNN)", "value_json.sdnn_ms", "ms", 0) | _NOISY,
    }


def _second_person(base: str, online: dict[str, str]) -> dict[str, Entity]:
    entities = _fed(_person(), f"{base}/reading/1", READING_EXPIRY_S)
    # Their readings stop when they leave, so silence means "off", but only while the radar can see.
    seeing = {
        "topic": f"{base}/reading",
        "value_template": _template(f"'offline' if value_json.state in {_BLIND} else 'online'"),
    }
    presence = entities["presence"]
    presence |= {
        "off_delay": presence.pop("expire_after"),
        "availability": [online, seeing],
        "availability_mode": "all",
    }
    entities |= _last_night(f"{base}/last_night/1")
    return {f"second_{key}": e | {"name": f"{e['name']}, second person"} for key, e in entities.items()}


def _last_night(topic: str) -> dict[str, Entity]:
    """The topic is retained, so these have no expiry, and come back when Home Assistant restarts."""

    def figure(name: str, key: str, unit: str | None, decimals: int, **options: Any) -> Entity:
        return _measure(f"Last night {name}", f"value_json.{key}", unit, decimals, **options)

    def duration(name: str, key: str, shown_in: str) -> Entity:
        unit_s = {"h": 3600, "min": 60}[shown_in]
        expression = f"none if value_json.{key} is none else (value_json.{key} / {unit_s}) | round(2)"
        return _measure(f"Last night {name}", expression, shown_in, 1, device_class="duration")

    unusual = "none if value_json.unusual is none else (value_json.unusual | join(', ') or 'nothing')"
    entities = {
        "start": _sensor("Last night start", "value_json.start", device_class="timestamp"),
        "end": _sensor("Last night end", "value_json.end", device_class="timestamp"),
        "in_bed": duration("in bed", "in_bed_s", "h"),
        "asleep": duration("asleep (estimate)", "asleep_s", "h"),
        "sleep_onset": duration("time to fall asleep (estimate)", "sleep_onset_s", "min"),
        "awakenings": figure("awakenings (estimate)", "awakenings", None, 0),
        "moving": duration("moving", "moving_s", "min"),
        "exits": figure("times out of bed", "exits", None, 0),
        "heart_rate": figure("heart rate", "heart_bpm", "bpm", 0, icon="mdi:heart-pulse"),
        "resting_heart_rate": figure(
            "resting heart rate", "resting_heart_bpm", "bpm", 0, icon="mdi:heart-pulse"
        ),
        "breathing_rate": figure("breathing rate", "breath_bpm", "breaths/min", 1, icon="mdi:lungs"),
        "rmssd": figure("variability (RMSSD)", "rmssd_ms", "ms", 0),
        "disturbances": figure("breathing disturbances", "disturbances_per_h", "/h", 1),
        "unusual": _sensor("Last night unusual", unusual),
    }
    return {f"night_{key}": entity | {"state_topic": topic} for key, entity in entities.items()}


def _signal() -> dict[str, Entity]:
    return {
        "fault": _fault("Fault", "value_json.fault"),
        "simulated": _flag("Simulated", "value_json.simulated") | _DIAGNOSTIC,
    }


def _health() -> dict[str, Entity]:
    return {
        "sample_rate": _measure("Sample rate", "value_json.sample_rate_hz", "Hz", 1, device_class="frequency")
        | _NOISY,
        "gaps": _total("Gaps", "value_json.gaps"),
        "bad_frames": _total("Bad frames", "value_json.bad_frames"),
        "memory": _measure("Memory", "value_json.memory_mb", "MB", 1, device_class="data_size") | _NOISY,
        "backlog": _measure("Backlog", "value_json.backlog", None, 0) | _NOISY,
        "time_synced": _flag("Time synced", "value_json.time_synced") | _DIAGNOSTIC,
        "store_size": _measure("Store size", "value_json.store.size_mb", "MB", 1, device_class="data_size")
        | _NOISY,
        "store_fault": _fault("Store fault", "value_json.store.fault"),
        "store_lost": _total("Records lost", "value_json.store.lost"),
        "store_set_aside": _total("Stores set aside", "value_json.store.set_aside"),
    }


def _fed(entities: dict[str, Entity], topic: str, expiry_s: int) -> dict[str, Entity]:
    return {
        key: entity | {"state_topic": topic, "expire_after": expiry_s} for key, entity in entities.items()
    }


def _template(expression: str) -> str:
    return "{{ " + expression + " }}"


def _sensor(name: str, expression: str, **options: Any) -> Entity:
    return {"platform": "sensor", "name": name, "value_template": _template(expression), **options}


def _measure(name: str, expression: str, unit: str | None, decimals: int, **options: Any) -> Entity:
    entity = _sensor(
        name, expression, state_class="measurement", suggested_display_precision=decimals, **options
    )
    return entity | {"unit_of_measurement": unit} if unit else entity


def _total(name: str, expression: str) -> Entity:
    return _sensor(name, expression, state_class="total_increasing") | _DIAGNOSTIC


def _fault(name: str, expression: str) -> Entity:
    # A null here is no fault, which is not the same as unknown.
    return _sensor(name, f"({expression} or 'ok')[:{MAX_STATE_CHARACTERS}]") | _DIAGNOSTIC


def _flag(name: str, expression: str, **options: Any) -> Entity:
    payloads = {"payload_on": "True", "payload_off": "False"}
    return _sensor(name, expression, **payloads, **options) | {"platform": "binary_sensor"}

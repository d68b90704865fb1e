"""What a real daemon says to a real broker, with two people, a further method, a limit and updates."""

import json
from contextlib import suppress

from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion

from tests.support.broker import HOST, Broker, Subscription
from tests.support.daemon import RunningDaemon
from tests.support.waiting import wait_until

BOX = "vitald/bed1"
DISCOVERY = "homeassistant/device/bed1/config"
# Each payload of update/command leaves a file, which installed updaters look for.
REQUESTS = {"check": "update-check", "install": "update-install"}


def keys_in(records):
    """Every key of any of the records, with dots between the levels."""

    def walk(value, prefix):
        if isinstance(value, dict):
            for key, inner in value.items():
                yield f"{prefix}{key}"
                yield from walk(inner, f"{prefix}{key}.")
        elif isinstance(value, list):
            for inner in value:
                yield from walk(inner, prefix)

    return sorted({key for record in records for key in walk(record, "")})


def heard_from_daemon(folder):
    heard = _listen(folder)
    documents = [json.loads(payload) for payload in heard.get(DISCOVERY, [])]
    entities = [entity for document in documents for entity in document["components"].values()]
    return {
        "topics": sorted(heard),
        "availability": sorted(set(heard.get(f"{BOX}/availability", []))),
        "keys": {
            topic: keys_in(map(json.loads, heard[topic]))
            for topic in sorted(heard.keys() - {DISCOVERY, f"{BOX}/availability"})
            if all(payload.startswith("{") for payload in heard[topic])
        },
        "commands": [command for command, name in REQUESTS.items() if (folder / "state" / name).exists()],
        "home assistant": {
            "device": sorted({each for document in documents for each in document["device"]["identifiers"]}),
            # The platform is part of the key under which Home Assistant keeps an entity.
            "unique ids": dict(sorted((entity["unique_id"], entity["platform"]) for entity in entities)),
            "event types": sorted({each for entity in entities for each in entity.get("event_types", [])}),
        },
    }


def _listen(folder):
    """Give each topic's payloads."""
    heard = {}
    client = Client(CallbackAPIVersion.VERSION2, reconnect_on_failure=False)
    client.on_message = lambda _c, _d, got: heard.setdefault(got.topic, []).append(got.payload.decode())

    def said(topic, text=""):
        return any(text in payload for payload in heard.get(topic, []))

    def said_all():
        topics = ("reading", "reading/1", "event", "health", "update")
        return (
            all(said(f"{BOX}/{topic}") for topic in topics)
            and said(f"{BOX}/history", "breath_high")
            and said(DISCOVERY, "reading/1")
            and all((folder / "state" / name).exists() for name in REQUESTS.values())
        )

    with Broker() as broker, Subscription(broker, client, ["vitald/#", "homeassistant/#"]):
        with (
            RunningDaemon(
                folder,
                radar={"driver": "simulator", "scene": "couple", "rate_hz": 20, "speed": 100},
                mqtt=broker.table,
                scheduler={"methods": ["notch"]},
                limits={"breath_high_bpm": 8, "hold_s": 1},
                # Only the updater opens the address.
                update={
                    "url": f"http://{HOST}:{broker.port}",
                    "root_file": "root.json",
                    "install_dir": "opt",
                },
            ) as daemon,
            suppress(TimeoutError),  # the comparison names what is missing
        ):
            wait_until(lambda: heard or daemon.process.poll() is not None, "the first message")
            assert heard, daemon.log()
            for command in REQUESTS:
                client.publish(f"{BOX}/update/command", command, qos=1)
            wait_until(said_all, "every kind of message")
        wait_until(lambda: said(f"{BOX}/availability", "offline"), "the will")
    heard.pop(f"{BOX}/update/command", None)  # our own
    return heard

"""The real store and outbox, fed with made-up readings by a fake clock."""

import json
import sqlite3
from contextlib import closing, contextmanager
from pathlib import Path

from edge.core.timestamps import Timestamper
from edge.core.types import Reading, State
from edge.mqtt.outbox import Outbox
from edge.mqtt.publisher import MqttOutput
from edge.store.settings import StoreSettings
from edge.store.writer import Store
from tests.support.clock import FakeClock


def as_json(value):
    return json.loads(json.dumps(value))


class Run:
    """One run of a daemon's store. `written` and `events` hold what went in, as JSON gives it back."""

    def __init__(self, path, clock=None, *, delivering=True, **keeping):
        self.clock = clock or FakeClock()
        self.time = Timestamper(self.clock)
        self.store = Store(path, StoreSettings(**keeping), self.time, delivering=delivering)
        self.outbox = Outbox(self.store, self.clock.monotonic_s)
        self.written, self.events = [], []

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        self.store.close()

    def write(self, count=1, **fields):
        for _ in range(count):
            self.clock.sleep(1)
            seq = len(self.written)
            usual = {
                "state": State.STILL,
                "heart_bpm": 60.1,
                "heart_confidence": 0.9,
                "beats_s": (seq + 0.25,),
            }
            reading = Reading(seq + 1, 0, **(usual | fields))
            record = reading.as_dict() | self.time.stamp() | {"seq": seq}
            self.store.write(record)
            self.written.append(as_json(record))

    def event(self, event_type="bed_left", **details):
        event = {
            "event_type": event_type,
            "t_s": len(self.written),
            "target": 0,
            "simulated": False,
            **details,
        }
        event |= self.time.stamp()
        self.outbox.add_event(event, self.store.write_event(event))
        self.events.append(event)

    def deliver(self):
        """Acknowledge all that the outbox has, and give the payloads of `history` and of `event`."""
        payloads = {"history": [], "event": []}
        while parcel := self.outbox.next_parcel():
            payloads[parcel.topic].append(json.loads(parcel.payload))
            parcel.delivered()
        return payloads["history"], payloads["event"]


def joined(history, key="readings"):
    return [record for message in history for record in message[key]]


def query(path, sql):
    with closing(sqlite3.connect(path, isolation_level=None)) as connection:
        return connection.execute(sql).fetchall()


@contextmanager
def mqtt_output(address, clock=None):
    """The daemon's MQTT output for the box `bed1`, over an empty store."""
    with (
        Run(Path(), clock, enabled=False) as run,
        closing(MqttOutput(address, "bed1", "Bed 1", run.outbox, run.clock.monotonic_s)) as output,
    ):
        yield output

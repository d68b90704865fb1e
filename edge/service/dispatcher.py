"""Stamps readings and events, and hands them to the store, the broker and the status file."""

import json
import logging
from collections.abc import Iterable
from itertools import count
from typing import TYPE_CHECKING, Any

from edge.core.clock import Clock
from edge.core.status_file import StatusFile, status_path
from edge.core.timestamps import Timestamper
from edge.core.types import PRESENT, Reading, State
from edge.mqtt.outbox import Outbox
from edge.mqtt.update_link import UpdateLink
from edge.service.config import Config
from edge.store.writer import Store
from edge.vitals.events import Event

if TYPE_CHECKING:
    from edge.mqtt.publisher import MqttOutput

log = logging.getLogger(__name__)

_MAYBE_OCCUPIED = (*PRESENT, State.STARTING)


class Dispatcher:
    def __init__(self, config: Config, clock: Clock) -> None:
        self._clock = clock
        self._time = Timestamper(clock)
        self._seqs = count()
        self._occupied_t_s = 0
        self._store = Store(config.store_file, config.store, self._time, delivering=config.mqtt is not None)
        self._outbox = Outbox(self._store, clock.monotonic_s)
        status_file = status_path(config.device_id, config.state_dir)
        self._status = StatusFile(status_file, clock.monotonic_s)
        self._mqtt: MqttOutput | None = None
        if config.mqtt:
            from edge.mqtt import publisher as mqtt  # paho costs several megabytes

            mark = config.state_dir / f"{config.device_id}.update-topic"
            self._updates = UpdateLink(config.update, status_file.parent, mark, clock.monotonic_s)
            self._mqtt = mqtt.MqttOutput(
                config.mqtt, config.device_id, config.label, self._outbox, clock.monotonic_s, self._updates
            )

    def dispatch(self, reading: Reading, events: Iterable[Event]) -> dict[str, Any]:
        """Give the reading as it was stored and published."""
        stamp = self._time.stamp()
        record = reading.as_dict() | stamp | {"seq": next(self._seqs)}
        if self._mqtt:
            self._mqtt.write(record)  # first, since the disk may take its time
        self._store.write(record)
        for event in events:
            self._tell(event | stamp)
        if reading.state in _MAYBE_OCCUPIED:
            self._occupied_t_s = reading.t_s
        if reading.target == 0 and self._status.due():
            broker_fault = self._mqtt.fault if self._mqtt else None
            local = {"broker_fault": broker_fault, "vacant_s": reading.t_s - self._occupied_t_s}
            self._status.write(record, self._condition() | local)
        return record

    def publish_health(self, report: dict[str, Any]) -> None:
        if self._mqtt:
            update = {"update": self._updates.phase}
            self._mqtt.publish("health", report | self._condition() | update | self._time.stamp())

    def close(self) -> None:
        self._store.flush()
        if self._mqtt:
            self._mqtt.close(lambda: self._clock.stopping)
        self._store.close()
        self._status.close()

    def _tell(self, event: Event) -> None:
        id = self._store.write_event(event)  # first, so that no one hears of an event that is then lost
        log.info("event %s", json.dumps(event))
        if self._mqtt:
            self._outbox.add_event(event, id)
            self._mqtt.wake()

    def _condition(self) -> dict[str, Any]:
        return {
            "backlog": self._store.backlog() if self._mqtt else 0,
            "time_synced": self._time.stretch.synced or self._clock.synced(),
            "store": self._store.report(),
        }

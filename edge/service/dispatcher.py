"""Stamps readings and events, and hands them to the store, the broker and the status file."""

import json
import logging
from collections.abc import Iterable
from itertools import count
from typing import TYPE_CHECKING, Any

from edge.core.clock import Clock, utc_ms
from edge.core.status_file import StatusFile, status_path
from edge.core.timestamps import Timestamper
from edge.core.types import PRESENT, Reading, State
from edge.mqtt.outbox import Outbox
from edge.mqtt.update_link import UpdateLink
from edge.service.config import Config
from edge.service.night_finder import NightFinder
from edge.store.nights import Finding
from edge.store.writer import Store
from edge.vitals.events import Event

if TYPE_CHECKING:
    from edge.mqtt.publisher import MqttOutput

log = logging.getLogger(__name__)

# A night is news if it ended this recently, and was over no earlier than the last rows of the run before.
NEWS_MS = 6 * 3_600_000
NEWS_ROWS = 120

_MAYBE_OCCUPIED = (*PRESENT, State.STARTING)


class Dispatcher:
    def __init__(self, config: Config, clock: Clock) -> None:
        self.signal_ended = False  # then closing ends the night too
        self._clock = clock
        self._time = Timestamper(clock)
        self._seqs = count()
        self._occupied_t_s = 0
        self._store = Store(
            config.store_file,
            config.store,
            self._time,
            delivering=config.mqtt is not None,
            searching=config.store.enabled,
        )
        self._news_id = self._store.last_id - NEWS_ROWS
        self._t_s = 0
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
        self._nights = NightFinder(self._store, self._keep_night) if config.store.enabled else None

    def dispatch(self, reading: Reading, events: Iterable[Event]) -> dict[str, Any]:
        """Give the reading as it was stored and published."""
        stamp = self._time.stamp()
        record = reading.as_dict() | stamp | {"seq": next(self._seqs)}
        if self._mqtt:
            self._mqtt.write(record)  # first, since the disk may take its time
        self._store.write(record)
        for event in events:
            self._tell(event | stamp)
        self._t_s = reading.t_s
        if self._nights:
            self._nights.tend()
        if reading.state in _MAYBE_OCCUPIED:
            self._occupied_t_s = reading.t_s
        if reading.target == 0 and self._status.due():
            local = {"vacant_s": reading.t_s - self._occupied_t_s}
            self._status.write(record, self._condition() | local)
        return record

    def publish_health(self, report: dict[str, Any]) -> None:
        if self._mqtt:
            update = {"update": self._updates.phase}
            self._mqtt.publish("health", report | self._condition() | update | self._time.stamp())

    def close(self) -> None:
        self._store.flush()
        if self._nights:
            if self.signal_ended:
                self._nights.finish(lambda: self._clock.stopping)
            self._nights.close()
        if self._mqtt:
            self._mqtt.close(lambda: self._clock.stopping)
        self._store.close()
        self._status.close()

    def _tell(self, event: Event) -> None:
        # Stored first, so that no one hears of an event that is then lost.
        self._announce(event, self._store.write_event(event))

    def _keep_night(self, edition: int, finding: Finding) -> None:
        night, event = finding.night, None
        if night and night["unusual"] and self._is_news(night, finding.done_ids[night["target"]]):
            event = {"event_type": "unusual", "t_s": self._t_s, "figures": night["unusual"]}
            event |= {key: night[key] for key in ("target", "simulated", "start", "end")} | self._time.stamp()
        id = self._store.write_night(edition, finding, event)
        if night and id is not None:
            log.info(
                "stored the night of person %d from %s to %s", night["target"], night["start"], night["end"]
            )
            if event:
                self._announce(event, id)

    def _is_news(self, night: dict[str, Any], over_id: int) -> bool:
        return over_id > self._news_id and self._time.now_ms() - utc_ms(night["end"]) <= NEWS_MS

    def _announce(self, event: Event, id: int) -> None:
        log.info("event %s", json.dumps(event))
        if self._mqtt:
            self._outbox.add_event(event, id)
            self._mqtt.wake()

    def _condition(self) -> dict[str, Any]:
        return {
            "backlog": self._store.backlog() if self._mqtt else 0,
            "broker_fault": self._mqtt.fault if self._mqtt else None,
            "time_synced": self._time.stretch.synced or self._clock.synced(),
            "store": self._store.report(),
        }

"""Wires a driver, the pipeline and the outputs together, and runs them to the end."""

import json
import logging
import os
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack, closing
from typing import TYPE_CHECKING, Any, Protocol

from edge import __version__
from edge.clock import Clock
from edge.config import Config
from edge.events import Event, Events
from edge.hal.buses.led import StatusLed
from edge.health import EVERY_S, Health
from edge.pipeline import Pipeline
from edge.subjects import SUBJECTS
from edge.vitals.person import Thresholds
from edge.vitals.selection import further

if TYPE_CHECKING:
    from edge.outputs.mqtt import MqttOutput
    from edge.scheduler.lanes import Scheduler
    from edge.scheduler.worker import Worker

log = logging.getLogger(__name__)


class Output(Protocol):
    def write(self, record: dict[str, Any]) -> None:
        """Take one reading. This runs in the measuring loop, so it must not wait for a network."""


class Daemon:
    """Making one opens the radar and publishes nothing, so a bad set-up fails before `online`."""

    def __init__(
        self, config: Config, clock: Clock, thread_cpu_s: Callable[[], float] = time.thread_time
    ) -> None:
        subject = SUBJECTS[config.subject]
        self._config = config
        self._clock = clock
        self._boot_id = os.urandom(16).hex()
        self._scheduling = self._schedule(thread_cpu_s)
        scheduler = self._scheduling[0] if self._scheduling else None
        thresholds = Thresholds(config.min_heart_confidence, config.min_breath_confidence)
        self._pipeline = Pipeline(subject, config.method, scheduler, thresholds)
        self._events = Events(config.limits)
        self._source = config.radar.open(subject, clock)

    def run(self, outputs: Sequence[Output] = ()) -> None:
        """Measure until the source ends or the clock is stopped. `outputs` join the configured ones."""
        log.info("version %s, measuring as %s", __version__, self._config.device_id)
        with ExitStack() as stack:
            source = stack.enter_context(closing(self._source))
            if self._scheduling:
                stack.enter_context(closing(self._scheduling[1])).start()
            health = Health(source, self._clock.monotonic_s, self._scheduling)
            mqtt, led = self._open_mqtt(stack), self._open_led(stack)
            outputs = [output for output in (mqtt, led, *outputs) if output]
            for seq, reading in enumerate(self._pipeline.run(health.watched())):
                record = reading.as_dict() | self._stamp() | {"seq": seq}
                for output in outputs:
                    output.write(record)
                for event in self._events.update(reading):
                    self._tell(event, mqtt)
                if mqtt and reading.target == 0 and reading.t_s % EVERY_S == 0:
                    mqtt.publish("health", health.report() | self._stamp())
        log.info("stopped on request" if self._clock.stopping else "stopped at the end of the signal")

    def _tell(self, event: Event, mqtt: "MqttOutput | None") -> None:
        event = event | self._stamp()
        log.info("event %s", json.dumps(event))
        if mqtt:
            mqtt.publish_event(event)

    def _stamp(self) -> dict[str, Any]:
        utc = self._clock.utc().isoformat(timespec="milliseconds").replace("+00:00", "Z")
        return {"time": utc, "boot_id": self._boot_id}

    def _schedule(self, thread_cpu_s: Callable[[], float]) -> "tuple[Scheduler, Worker] | None":
        config = self._config
        if config.scheduler is None:
            return None
        from edge.scheduler.lanes import Scheduler
        from edge.scheduler.worker import Worker

        factories = further(config.scheduler.methods, config.method)
        worker = Worker(config.scheduler.cpu_percent, self._clock.monotonic_s, thread_cpu_s)
        return Scheduler(SUBJECTS[config.subject], factories, worker), worker

    def _open_mqtt(self, stack: ExitStack) -> "MqttOutput | None":
        if self._config.mqtt is None:
            return None
        from edge.outputs.mqtt import MqttOutput  # paho costs several megabytes

        mqtt = MqttOutput(self._config.mqtt, self._config.device_id, self._clock.monotonic_s)
        return stack.enter_context(closing(mqtt))

    def _open_led(self, stack: ExitStack) -> StatusLed | None:
        pin = self._config.status_led_pin
        return None if pin is None else stack.enter_context(closing(StatusLed(pin, self._clock)))

"""Wires a driver, the pipeline and the outputs together, and runs them to the end."""

import logging
import os
from collections.abc import Sequence
from contextlib import ExitStack, closing
from typing import Any, Protocol

from edge import __version__
from edge.clock import Clock
from edge.config import Config
from edge.hal.buses.led import StatusLed
from edge.pipeline import Pipeline
from edge.subjects import SUBJECTS

log = logging.getLogger(__name__)


class Output(Protocol):
    def write(self, record: dict[str, Any]) -> None:
        """Take one reading. This runs in the measuring loop, so it must not wait for a network."""


class Daemon:
    """Making one opens the radar and publishes nothing, so a bad set-up fails before `online`."""

    def __init__(self, config: Config, clock: Clock) -> None:
        subject = SUBJECTS[config.subject]
        self._config = config
        self._clock = clock
        self._pipeline = Pipeline(subject, config.method)
        self._source = config.radar.open(subject, clock)

    def run(self, outputs: Sequence[Output] = ()) -> None:
        """Measure until the source ends or the clock is stopped. `outputs` join the configured ones."""
        boot_id = os.urandom(16).hex()
        log.info("version %s, measuring as %s", __version__, self._config.device_id)
        with ExitStack() as stack:
            source = stack.enter_context(closing(self._source))
            outputs = [*self._open_outputs(stack), *outputs]
            for seq, reading in enumerate(self._pipeline.run(source)):
                time = self._clock.utc().isoformat(timespec="milliseconds").replace("+00:00", "Z")
                record = reading.as_dict() | {"time": time, "boot_id": boot_id, "seq": seq}
                for output in outputs:
                    output.write(record)
        log.info("stopped on request" if self._clock.stopping else "stopped at the end of the signal")

    def _open_outputs(self, stack: ExitStack) -> list[Output]:
        config = self._config
        outputs: list[Output] = []
        if config.mqtt is not None:
            from edge.outputs.mqtt import MqttOutput  # paho costs several megabytes

            mqtt = MqttOutput(config.mqtt, config.device_id, self._clock.monotonic_s)
            outputs.append(stack.enter_context(closing(mqtt)))
        if config.status_led_pin is not None:
            outputs.append(stack.enter_context(closing(StatusLed(config.status_led_pin, self._clock))))
        return outputs

"""Pins, through the RPi.GPIO interface, which both RPi.GPIO and rpi-lgpio provide."""

import logging
import math
import os
from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
from typing import Annotated, Any

from edge.core.clock import Clock
from edge.core.errors import InputError
from edge.core.settings import between
from edge.hal.buses.spi import SPI_PINS
from edge.hal.live.device import RadarError

log = logging.getLogger(__name__)

Pin = Annotated[int, between(0, 27)]  # by its BCM number
OptionalPin = Annotated[int | None, between(0, 27)]

POLL_S = 0.0005
# An edge just before the library starts to watch is missed, so the level is read at least this often.
EDGE_WAIT_MS = 5

_USE_LGPIO = "replace RPi.GPIO: pip uninstall RPi.GPIO, then pip install rpi-lgpio"
_REMEDIES = {
    "peripheral base address": f"on a Raspberry Pi 5, {_USE_LGPIO}",
    "busy": "choose a free pin, or stop the program or overlay that holds it",
}
_PERMIT = "add the user to the group gpio, and allow a service char-gpiochip and char-gpiomem*"


def require_gpio() -> Any:
    try:
        return import_module("RPi.GPIO")
    except ImportError:
        remedy = "install one with: pip install 'vitald[pi]'"
        raise InputError(f"the pins need rpi-lgpio or RPi.GPIO; {remedy}") from None
    except Exception as error:  # the libraries probe the machine as they load, and lgpio has its own class
        if ".lgd-nfy" in str(error):
            folder = os.environ.get("LG_WD", "the working directory")
            raise InputError(f"lgpio cannot write in {folder}; set LG_WD to a writable folder") from None
        remedy = f"it needs a Raspberry Pi, and on a Pi 5, {_USE_LGPIO}"
        raise InputError(f"the GPIO library cannot start ({error}); {remedy}") from None


def pins_of(driver: object) -> set[int]:
    """The pins that a driver takes: its keys named `*_pin`, its `held_pins`, and those of its `spi`."""
    keys = vars(driver)
    named = {pin for key, pin in keys.items() if key.endswith("_pin") and pin is not None}
    return named.union(getattr(driver, "held_pins", ()), SPI_PINS if "spi" in keys else ())


class Pins:
    """The pins of one user. Others may hold other pins at the same time."""

    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self._gpio = gpio = require_gpio()
        self._held: set[int] = set()
        self._edges = True
        gpio.setwarnings(False)
        _call("GPIO", gpio.setmode, gpio.BCM)

    def output(self, pin: int, high: bool) -> None:
        _call(pin, self._gpio.setup, pin, self._gpio.OUT, initial=int(high))
        self._held.add(pin)

    def input(self, pin: int) -> None:
        _call(pin, self._gpio.setup, pin, self._gpio.IN)
        self._held.add(pin)

    def write(self, pin: int, high: bool) -> None:
        _call(pin, self._gpio.output, pin, int(high))

    def read(self, pin: int) -> bool:
        return bool(_call(pin, self._gpio.input, pin))

    def wait(self, pin: int, high: bool, timeout_s: float) -> bool:
        """Whether the pin had that level, or took it in time."""
        due_s = self._clock.monotonic_s() + timeout_s
        while self.read(pin) != high:
            left_s = due_s - self._clock.monotonic_s()
            if left_s <= 0 or self._clock.stopping:
                return self.read(pin) == high  # this thread may have been held up since it looked
            if self._edges:
                self._await_edge(pin, high, min(math.ceil(left_s * 1000), EDGE_WAIT_MS))
            else:
                self._clock.sleep(POLL_S)
        return True

    def close(self) -> None:
        while self._held:
            pin = self._held.pop()
            with suppress(RadarError):
                _call(pin, self._gpio.cleanup, pin)

    def _await_edge(self, pin: int, high: bool, timeout_ms: int) -> None:
        gpio = self._gpio
        try:
            gpio.wait_for_edge(pin, gpio.RISING if high else gpio.FALLING, timeout=timeout_ms)
        except Exception as error:
            self._edges = False
            log.info("Polling GPIO %d, as edge detection failed (%s); to cure it, %s", pin, error, _USE_LGPIO)


def _call(pin: int | str, function: Callable[..., Any], *args: int, **options: int) -> Any:
    try:
        return function(*args, **options)
    except Exception as error:  # lgpio's errors have no narrower base
        remedy = next((remedy for sign, remedy in _REMEDIES.items() if sign in str(error)), _PERMIT)
        name = f"GPIO {pin}" if isinstance(pin, int) else pin
        raise RadarError(f"{name} cannot be used ({error}); {remedy}") from None

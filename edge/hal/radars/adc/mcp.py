"""The `mcp3008` and `mcp3208` drivers."""

from dataclasses import dataclass
from typing import ClassVar

from edge.core.clock import Clock
from edge.hal.buses.spi import Spi
from edge.hal.live.device import Device, RadarError
from edge.hal.radars.adc.sampler import AdcDriver, Conversions, Sampler

SPEED_HZ = 500_000  # half of what the slower chip allows at 2.7 V, which also gives its input time to settle
SCAN_HZ = 220.0  # the first five harmonics of either mains alias to 20 Hz or more
MAX_UNANSWERED = 16
START_SINGLE_ENDED = 0b11000


@dataclass(frozen=True)
class Mcp3008Driver(AdcDriver):
    bits: ClassVar[int] = 10

    def connect(self, clock: Clock) -> Device:
        return Sampler(_Mcp(self, clock), self, clock)


@dataclass(frozen=True)
class Mcp3208Driver(Mcp3008Driver):
    bits: ClassVar[int] = 12


class _Mcp:
    period_s = 1 / SCAN_HZ

    def __init__(self, settings: Mcp3008Driver, clock: Clock) -> None:
        bits = settings.bits
        self.rails = (0, (1 << bits) - 1)
        self.bad_frames = 0
        self._clock = clock
        # A clock to sample and the null bit lie between the request and the result.
        self._requests = [((START_SINGLE_ENDED | c) << bits + 2).to_bytes(3) for c in settings.channels]
        self._null_bit = 1 << bits
        self._unanswered = 0
        self._spi = Spi(settings.spi, 0, SPEED_HZ)

    def verify(self) -> None:
        if self._unanswered > MAX_UNANSWERED:
            remedy = "check its power and its four SPI wires, and that the driver matches the chip"
            raise RadarError(f"no ADC answers on {self._spi.path}; {remedy}")

    def convert(self, conversions: Conversions) -> None:
        for request, pairs in zip(self._requests, conversions, strict=True):
            time_s = self._clock.monotonic_s()  # before, as the way back may wait for the GIL
            reply = int.from_bytes(self._spi.transfer(request))
            if reply & self._null_bit:
                self.bad_frames += 1
                self._unanswered += 4  # so that a floating line, right half of the time, is caught too
            else:
                self._unanswered = max(self._unanswered - 1, 0)
                pairs.append((time_s, reply & self.rails[1]))

    def close(self) -> None:
        self._spi.close()

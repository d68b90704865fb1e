"""Paces an ADC, and puts its inputs on one even grid of the monotonic clock."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Protocol

import numpy as np

from edge.core.clock import Clock
from edge.core.errors import InputError
from edge.core.settings import between
from edge.core.types import Complexes, Kind, Signal
from edge.hal.buses.spi import DEFAULT_SPI, require_spidev, spi_address
from edge.hal.live.device import Capture
from edge.hal.live.driver import LiveDriver
from edge.hal.radars.adc.coupling import Decoupler
from edge.hal.radars.adc.track import Track
from edge.hal.source import CarrierGhz

Channel = Annotated[int, between(0, 7)]
Conversions = list[list[tuple[float, int]]]  # for each input, (time, code) pairs

RATE_HZ = 100.0
BATCH_S = 0.2
FLAT_S = 3.0
MAX_BATCH_SAMPLES = 100  # anything older was taken before a long stall, and is stale

_CELL = (np.arange(4) - 1.5) / 4  # a sample is the mean of these points, so every conversion counts
_CLIPPED_FOLLOW = 0.05
_CLIPPED_ON = 0.25
_CLIPPED_OFF = 0.08

CLIPPED = "the signal is at the ADC's limit; lower the gain, or bias the input to mid-range"
FLAT = "the ADC's input does not change; check the module's power and wiring, or raise the gain"
EMPTY = "the ADC reads only 0; check the power and wiring of the ADC (MISO) and of the module"


class Converter(Protocol):
    period_s: float
    rails: tuple[int, int]
    bad_frames: int

    def verify(self) -> None:
        """Raise RadarError if the chip is not as it should be. Called before each batch."""

    def convert(self, conversions: Conversions) -> None:
        """Do one period's work, and append what it gave."""

    def close(self) -> None: ...


@dataclass(frozen=True)
class AdcDriver(LiveDriver):
    spi: Path = DEFAULT_SPI
    i_channel: Channel = 0
    q_channel: Channel = 1
    single_channel: bool = False
    highpass_hz: Annotated[float | None, between(0.1, 20)] = None
    carrier_ghz: CarrierGhz = None

    def __post_init__(self) -> None:
        if len(set(self.channels)) < len(self.channels):
            remedy = "give each its own input, or set single_channel = true"
            raise InputError(f"radar.i_channel and radar.q_channel are both {self.i_channel}; {remedy}")

    @property
    def channels(self) -> tuple[int, ...]:
        return (self.i_channel,) if self.single_channel else (self.i_channel, self.q_channel)

    def check(self) -> None:
        spi_address(self.spi)
        require_spidev()


class Sampler:
    def __init__(self, converter: Converter, settings: AdcDriver, clock: Clock) -> None:
        self._converter = converter
        self._clock = clock
        self._signal = Signal(Kind.IQ, RATE_HZ, settings.carrier_ghz)
        self._tracks = [Track() for _ in settings.channels]
        self._decoupler = Decoupler(settings.highpass_hz, RATE_HZ) if settings.highpass_hz else None
        self._origin_s = self._due_s = self._changed_s = clock.monotonic_s()
        self._next = 0  # the first sample of the grid that has not been looked at
        self._given: int | None = None  # the one after the last that was given
        self._last_codes: list[set[int]] = []
        self._clipped = 0.0
        self._saturated = False

    @property
    def bad_frames(self) -> int:
        return self._converter.bad_frames + sum(track.outliers for track in self._tracks)

    def close(self) -> None:
        self._converter.close()

    def read(self) -> list[Capture]:
        conversions = self._collect()
        for track, pairs in zip(self._tracks, conversions, strict=True):
            track.extend(pairs)
        unusable = self._confidence([[code for _, code in pairs] for pairs in conversions])
        until_s = min(track.until_s for track in self._tracks)
        if until_s < self._origin_s:
            return []
        end = math.floor((until_s - self._origin_s) * RATE_HZ)
        first, self._next = max(self._next, end - MAX_BATCH_SAMPLES), max(self._next, end)
        times_s = self._origin_s + (np.arange(first, end)[:, None] + _CELL) / RATE_HZ
        samples = np.zeros(len(times_s), complex)
        for track, part in zip(self._tracks, (samples.real, samples.imag), strict=False):
            part[:] = track.at(times_s).mean(axis=1) / self._converter.rails[1]
        edges = np.flatnonzero(np.diff(np.isfinite(samples), prepend=False, append=False))
        runs = edges.reshape(-1, 2).tolist()
        return [self._capture(first + start, samples[start:stop], unusable) for start, stop in runs]

    def _collect(self) -> Conversions:
        clock, converter = self._clock, self._converter
        conversions: Conversions = [[] for _ in self._tracks]
        converter.verify()
        end_s = clock.monotonic_s() + BATCH_S
        while (now_s := clock.monotonic_s()) < end_s and not clock.stopping:
            # Missed turns are dropped: conversions made in a rush would add nothing.
            self._due_s = max(self._due_s + converter.period_s, now_s)
            clock.sleep(self._due_s - now_s)
            converter.convert(conversions)
        return conversions

    def _confidence(self, codes: list[list[int]]) -> str | None:
        """Resampling hides rails and constants from the checks that come later, so they are found here."""
        now_s, levels = self._clock.monotonic_s(), [set(each) for each in codes]
        if levels != self._last_codes or any(len(each) > 1 for each in levels):
            self._changed_s, self._last_codes = now_s, levels
        if all(each == {0} for each in levels):
            return EMPTY
        low, high = self._converter.rails
        share = max((each.count(low) + each.count(high)) / max(len(each), 1) for each in codes)
        self._clipped += _CLIPPED_FOLLOW * (share - self._clipped)
        self._saturated = self._clipped > (_CLIPPED_OFF if self._saturated else _CLIPPED_ON)
        if self._saturated:
            return CLIPPED
        return FLAT if now_s - self._changed_s > FLAT_S else None

    def _capture(self, first: int, samples: Complexes, unusable: str | None) -> Capture:
        lost = 0 if self._given is None else first - self._given
        if self._decoupler and not unusable:
            samples = self._decoupler.process(samples)
        self._given = first + len(samples)
        time_s = self._origin_s + (self._given - 1) / RATE_HZ
        return Capture(self._signal, samples, time_s, lost, exact=True, unusable=unusable)

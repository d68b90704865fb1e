"""The `bgt60` driver: its settings, and whether they can work."""

from contextlib import ExitStack, closing, suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Annotated

from edge.core.clock import Clock
from edge.core.errors import InputError
from edge.core.settings import between
from edge.core.types import LIGHT_M_PER_S, MAX_RATE_HZ, MIN_RATE_HZ, Kind, Signal
from edge.hal.buses.gpio import OptionalPin, Pins, require_gpio
from edge.hal.buses.spi import DEFAULT_SPI, SPI_PINS, Spi, require_spidev, spi_address
from edge.hal.live.device import Device, RadarError
from edge.hal.live.driver import LiveDriver
from edge.hal.live.range_gate import RangeM, gate
from edge.hal.radars.bgt60.chip import FIFO_WORDS, Chip
from edge.hal.radars.bgt60.export import Export, load
from edge.hal.radars.bgt60.stream import Plan, Stream

BAND_GHZ = (57.0, 64.0)
MAX_SPI_HZ = 24_000_000  # from 25 MHz the chip needs its high-speed mode
BUS_SHARE = 0.5  # of the time may go to transfers; the rest is for catching up
MIN_SAMPLES = 8
RESET_HOLD_S = 0.001
ROUNDING = 0.99  # the chip's timer only comes near the frame time that is asked for

SweepGhz = Annotated[float | None, between(*BAND_GHZ)]


@dataclass(frozen=True)
class Bgt60Driver(LiveDriver):
    registers: Path
    companion: Path | None = None
    start_ghz: SweepGhz = None
    end_ghz: SweepGhz = None
    rate_hz: Annotated[float | None, between(MIN_RATE_HZ, MAX_RATE_HZ)] = None
    spi: Path = DEFAULT_SPI
    spi_hz: Annotated[int, between(100_000, MAX_SPI_HZ)] = 10_000_000
    reset_pin: OptionalPin = None
    irq_pin: OptionalPin = None
    min_range_m: RangeM = 0.2
    max_range_m: RangeM = 2.5

    def __post_init__(self) -> None:
        if len(set(self._pins).difference(SPI_PINS)) < len(self._pins):
            raise InputError(
                "radar.reset_pin and radar.irq_pin need a pin each; choose two that SPI leaves free"
            )

    def check(self) -> None:
        self._plan()
        spi_address(self.spi)
        require_spidev()
        if self._pins:
            require_gpio()

    def connect(self, clock: Clock) -> Device:
        try:
            plan = self._plan()
        except InputError as error:  # the file has changed since it was checked
            raise RadarError(str(error)) from None
        with ExitStack() as resources:
            chip = Chip(resources.enter_context(closing(Spi(self.spi, 0, self.spi_hz))), clock)
            irq = None
            if self._pins:
                pins = resources.enter_context(closing(Pins(clock)))
                if self.reset_pin is not None:
                    _pulse_low(pins, self.reset_pin, clock)
                if self.irq_pin is not None:
                    pins.input(self.irq_pin)
                    irq = partial(pins.read, self.irq_pin)
            chip.identify()
            resources.callback(_silence, chip)
            return Stream(chip, plan, irq, clock, resources)

    @property
    def _pins(self) -> list[int]:
        return [pin for pin in (self.reset_pin, self.irq_pin) if pin is not None]

    def _plan(self) -> Plan:
        export = load(self.registers, self.companion)
        start_ghz = self._stated("start_ghz", export.start_hz and export.start_hz / 1e9)
        end_ghz = self._stated("end_ghz", export.end_hz and export.end_hz / 1e9)
        rate_hz = self._stated("rate_hz", export.frame_s and 1 / export.frame_s)
        if not BAND_GHZ[0] <= start_ghz < end_ghz <= BAND_GHZ[1]:
            raise InputError(
                f"a BGT60 cannot sweep from {start_ghz:g} to {end_ghz:g} GHz; "
                f"give a rising sweep within {BAND_GHZ[0]:g} to {BAND_GHZ[1]:g}"
            )
        self._check_load(export, rate_hz)
        bin_m = LIGHT_M_PER_S / (2e9 * (end_ghz - start_ghz))
        bins = gate(export.samples // 2, bin_m, 0.0, self.min_range_m, self.max_range_m)
        signal = Signal(Kind.PROFILE, rate_hz, (start_ghz + end_ghz) / 2, bin_m, bins.start * bin_m)
        return Plan(export, signal, bins)

    def _stated(self, key: str, exported: float | None) -> float:
        value: float | None = getattr(self, key) or exported
        if value is None:
            raise InputError(
                f"{self.registers} does not tell radar.{key}; set it, or set radar.companion to the JSON "
                "settings that the registers were made from"
            )
        return value

    def _check_load(self, export: Export, rate_hz: float) -> None:
        needed_hz = 12 * export.frame_samples * rate_hz / BUS_SHARE
        if not ROUNDING * MIN_RATE_HZ <= rate_hz <= MAX_RATE_HZ:
            trouble = (
                f"{rate_hz:.3g} frames a second; export {MIN_RATE_HZ:g} to {MAX_RATE_HZ:g}, best 30 to 50"
            )
        elif export.samples < MIN_SAMPLES:
            trouble = f"only {export.samples} samples a chirp; export 64 or more"
        elif export.frame_samples > 2 * FIFO_WORDS:
            trouble = (
                f"{export.frame_samples} samples a frame, and the FIFO holds {2 * FIFO_WORDS}; "
                "export one receiver, or fewer chirps"
            )
        elif needed_hz > self.spi_hz:
            trouble = (
                f"enough data to need SPI at {needed_hz / 1e6:.1f} MHz; "
                "raise radar.spi_hz, or export one receiver or fewer chirps"
            )
        else:
            return
        raise InputError(f"{self.registers} makes {trouble}")


def _pulse_low(pins: Pins, pin: int, clock: Clock) -> None:
    pins.output(pin, True)
    for high in False, True:
        clock.sleep(RESET_HOLD_S)
        pins.write(pin, high)
    clock.sleep(RESET_HOLD_S)


def _silence(chip: Chip) -> None:
    with suppress(RadarError):
        chip.stop()

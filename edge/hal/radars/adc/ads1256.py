"""The `ads1256` driver."""

from contextlib import ExitStack, closing
from dataclasses import dataclass

from edge.core.clock import Clock
from edge.core.errors import InputError
from edge.hal.buses.gpio import Pin, Pins, require_gpio
from edge.hal.buses.spi import SPI_PINS, Spi
from edge.hal.live.device import Device, RadarError
from edge.hal.radars.adc.sampler import AdcDriver, Conversions, Sampler

SPEED_HZ = 800_000  # the half clock between two bytes then covers t11 after WREG
SCAN_HZ = 165.0  # the first five harmonics of either mains alias to 15 Hz or more
CONVERSION_S = 0.002
SETTLING_S = 0.00218
PAUSE_S = 10e-6  # covers t6, t11 after SYNC, and the hold time of the chip select
START_S = 0.05  # for the crystal, after power-down
READY_S = 0.1
REPEATS = 8  # the chip's own noise makes so many equal codes in a row all but impossible
HAT_HIGH_PINS = (18, 23, 27)  # RESET, the DAC's chip select, and PDWN

WAKEUP, RDATA, SDATAC, RREG, WREG, SELFCAL, SYNC, RESET = 0x00, 0x01, 0x0F, 0x10, 0x50, 0xF0, 0xFC, 0xFE
STATUS, MUX = 0, 1
CHIP_ID = 3
AINCOM = 8
ADCON_DRATE = bytes((0x00, 0x92))  # gain 1 and no clock output; 500 conversions a second


@dataclass(frozen=True)
class Ads1256Driver(AdcDriver):
    drdy_pin: Pin = 17
    cs_pin: Pin = 22
    waveshare_hat: bool = True

    def __post_init__(self) -> None:
        super().__post_init__()
        taken = [*SPI_PINS, *self.held_pins]
        for key, pin in (("drdy_pin", self.drdy_pin), ("cs_pin", self.cs_pin)):
            if pin in taken:
                raise InputError(f"radar.{key} = {pin}: SPI or the ADC uses that pin already; choose another")
            taken.append(pin)

    @property
    def held_pins(self) -> tuple[int, ...]:
        return HAT_HIGH_PINS if self.waveshare_hat else ()

    def check(self) -> None:
        super().check()
        require_gpio()

    def connect(self, clock: Clock) -> Device:
        return Sampler(_Ads1256(self, clock), self, clock)


class _Ads1256:
    rails = (-(1 << 23), (1 << 23) - 1)

    def __init__(self, settings: Ads1256Driver, clock: Clock) -> None:
        self.period_s = 1 / (SCAN_HZ * len(settings.channels))
        self.bad_frames = 0
        self._settings = settings
        self._clock = clock
        self._muxes = [channel << 4 | AINCOM for channel in settings.channels]
        self._input = 0  # the one being converted
        self._woken_s = 0.0
        self._last_code = self._run = 0
        with ExitStack() as stack:
            self._spi = stack.enter_context(closing(Spi(settings.spi, 1, SPEED_HZ)))
            self._pins = stack.enter_context(closing(Pins(clock)))
            self._start()
            self._opened = stack.pop_all()

    def close(self) -> None:
        self._opened.close()

    def verify(self) -> None:
        """A dip in its supply resets the chip, which would then go on with other inputs."""
        if self._registers()[1:] != bytes((self._muxes[self._input],)) + ADCON_DRATE:
            raise RadarError("the ADS1256 does not keep its settings; check its power and its SPI wires")

    def convert(self, conversions: Conversions) -> None:
        """Start on the next input, and meanwhile read the result of this one."""
        clock, finished = self._clock, self._input
        # Sleeping is far cheaper than watching for an edge, and holds the pace if DRDY is stuck low.
        clock.sleep(self._woken_s + SETTLING_S - clock.monotonic_s())
        self._await_ready()
        self._input = (finished + 1) % len(self._muxes)
        # The chip runs on until SYNC, and a result is the mean over its conversion.
        extra = max((clock.monotonic_s() - self._woken_s - SETTLING_S) // CONVERSION_S, 0)
        time_s = self._woken_s + SETTLING_S / 2 + extra * CONVERSION_S
        self._restart(RDATA)
        # Had this thread been held up, the next input's result would be taking its place.
        in_time = clock.monotonic_s() - self._woken_s < 0.9 * SETTLING_S
        code = int.from_bytes(self._spi.transfer(bytes(3)), signed=True)
        if in_time:
            self._refuse_repeats(code)
            conversions[finished].append((time_s, code))

    def _start(self) -> None:
        for pin in (*self._settings.held_pins, self._settings.cs_pin):
            self._pins.output(pin, True)
        self._pins.input(self._settings.drdy_pin)
        self._clock.sleep(START_S)
        self._reselect()
        for command in (WAKEUP, SDATAC, RESET):  # another program may have left it halted, or streaming
            self._send(command)
        self._clock.sleep(START_S)
        self._await_ready()
        if (found := self._registers()[0] >> 4) != CHIP_ID:
            remedy = "check its power, its SPI wires and radar.cs_pin"
            raise RadarError(f"no ADS1256 answers on {self._spi.path} (ID {found}, not {CHIP_ID}); {remedy}")
        # No input buffer, since it would limit the inputs to 3 V.
        self._send(WREG | STATUS, 3, 0x00, self._muxes[0], *ADCON_DRATE)
        self._send(SELFCAL)
        self._clock.sleep(START_S)
        self._await_ready()
        self._restart()

    def _restart(self, *then: int) -> None:
        self._send(WREG | MUX, 0, self._muxes[self._input], SYNC)
        self._woken_s = self._clock.monotonic_s()
        self._send(WAKEUP, *then)

    def _registers(self) -> bytes:
        self._reselect()
        self._send(RREG | STATUS, 3)
        return self._spi.transfer(bytes(4))

    def _reselect(self) -> None:
        """Raising the chip select makes the chip forget any command that noise has left half read."""
        for high in (True, False):
            self._clock.sleep(PAUSE_S)
            self._pins.write(self._settings.cs_pin, high)

    def _send(self, *command: int) -> None:
        self._spi.transfer(bytes(command))
        self._clock.sleep(PAUSE_S)

    def _await_ready(self) -> None:
        pin = self._settings.drdy_pin
        if not self._pins.wait(pin, False, READY_S):
            remedy = "check its power and radar.drdy_pin"
            raise RadarError(f"the ADS1256 never signals data ready on GPIO {pin}; {remedy}")

    def _refuse_repeats(self, code: int) -> None:
        self._run = self._run + 1 if code == self._last_code and code not in self.rails else 1
        self._last_code = code
        if self._run >= REPEATS:
            raise RadarError("the ADS1256 repeats its readings; check its power, MISO and DRDY")

"""What is said to a XeThru module, and the wait for its answers."""

import struct
from dataclasses import dataclass

from edge.core.clock import Clock
from edge.hal.live.device import RadarError
from edge.hal.live.port import Port
from edge.hal.radars.xethru.parser import BASEBAND_ID, RESPIRATION_ID, Reply, XethruParser, encode

POWER_UP_BAUD = 115200
PROFILE_RATE_HZ = 17.0
MANUAL_RATE_HZ = 20.0
PONG_PATIENCE_S = 0.5
ACK_PATIENCE_S = 3.0
PINGS = 3
BOOT_S = 10.0

ACK, ERROR, PONG = b"\x10", b"\x20", b"\x01"
PING = b"\x01" + struct.pack("<I", 0xEEAAEAAE)
READY, SAFE_MODE = (PONG + struct.pack("<I", code) for code in (0xAAEEAEEA, 0xFFEEFEEF))


@dataclass(frozen=True, slots=True)
class Command:
    purpose: str
    payload: bytes
    optional: bool = False  # some firmware refuses or ignores it, and works all the same


def _parameter(name: str, number: int, layout: str, *values: float) -> Command:
    return Command(f"set the {name}", b"\x50\x10" + struct.pack(f"<I{layout}", number, *values))


STOP = Command("stop", b"\x20\x13", optional=True)
STOP_FRAMES = _parameter("frame rate", 0x10, "f", 0)


def profile_script(min_range_m: float, max_range_m: float) -> list[Command]:
    zone, on = struct.pack("<Iff", 0x96A10A1C, min_range_m, max_range_m), struct.pack("<I", 1)
    return [
        STOP,
        Command("load the respiration profile", b"\x21" + struct.pack("<I", 0x064E57AD)),
        Command("set the detection zone", b"\x10\x10" + zone),
        Command("send baseband I/Q", b"\x41\x10" + BASEBAND_ID + on),
        Command("send its breathing rate", b"\x41\x10" + RESPIRATION_ID + on, optional=True),
        Command("run", b"\x20\x01"),
    ]


def manual_script(min_range_m: float, max_range_m: float) -> list[Command]:
    """The sweep is that of the vendor's example. The frame rate starts the stream, so it is last."""
    return [
        STOP,
        Command("enter manual mode", b"\x20\x12", optional=True),
        Command("start its radar driver", b"\x50\x20", optional=True),
        _parameter("lowest DAC step", 0x16, "I", 900),
        _parameter("highest DAC step", 0x17, "I", 1150),
        _parameter("iterations", 0x12, "I", 16),
        _parameter("pulses per step", 0x11, "I", 26),
        _parameter("downconversion", 0x13, "B", 1),
        _parameter("frame area's offset", 0x18, "f", 0.18),
        _parameter("frame area", 0x14, "ff", min_range_m, max_range_m),
        _parameter("frame rate", 0x10, "f", MANUAL_RATE_HZ),
    ]


class Handshake:
    """Measurements that arrive meanwhile are dropped: they were made with the old settings."""

    def __init__(self, port: Port, parser: XethruParser, clock: Clock) -> None:
        self._port = port
        self._parser = parser
        self._clock = clock

    def greet(self, baud: int) -> None:
        """Find the module, bring it to `baud`, and wait until it has booted."""
        pong = self._ping()
        if pong is None and baud != POWER_UP_BAUD:
            self._port.set_baud(POWER_UP_BAUD)
            if self._ping():
                # The ACK may come at either rate, so only the next pong counts.
                self._ask(b"\x90\x80" + struct.pack("<I", baud), (ACK, ERROR), PONG_PATIENCE_S)
                self._port.set_baud(baud)
                pong = self._ping()
        due_s = self._clock.monotonic_s() + BOOT_S
        while pong not in (None, READY, SAFE_MODE) and self._clock.monotonic_s() < due_s:
            pong = self._ping()
        if pong is None:
            raise RadarError(
                f"no XeThru module answers on {self._port.path} at {baud} baud; "
                "check the port and the wiring, or switch the module off and on"
            )
        if pong != READY:
            state = "is in safe mode" if pong == SAFE_MODE else "does not finish booting"
            raise RadarError(f"the XeThru module {state}; switch it off and on, or reinstall its firmware")

    def order(self, command: Command) -> None:
        answer = self._ask(command.payload, (ACK, ERROR), ACK_PATIENCE_S)
        if answer != ACK and not command.optional:
            raise RadarError(
                f"the XeThru module {'refused' if answer else 'did not answer'} the command to "
                f"{command.purpose}; check radar.model, or switch the module off and on"
            )

    def _ping(self) -> bytes | None:
        answers = (self._ask(PING, (PONG,), PONG_PATIENCE_S) for _ in range(PINGS))
        return next(filter(None, answers), None)

    def _ask(self, payload: bytes, answers: tuple[bytes, ...], patience_s: float) -> bytes | None:
        self._port.write(encode(payload))
        due_s = self._clock.monotonic_s() + patience_s
        while self._clock.monotonic_s() < due_s:
            if self._clock.stopping:
                raise RadarError("the XeThru module was not started; vitald is stopping")
            for frame in self._parser.feed(self._port.poll()):
                if isinstance(frame, Reply) and frame.payload.startswith(answers):
                    return frame.payload
        return None

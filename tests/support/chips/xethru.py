"""A XeThru X4M200 or X4M03 on a pseudo-terminal. Add it to `RigClock.chips`."""

import math
import struct
import termios

import numpy as np

from edge.core.types import Kind
from edge.simulator import Radar, Scene, Simulation, Sleeper

BIN_M = 0.05144
READY, NOT_READY, SAFE_MODE = 0xAAEEAEEA, 0xAEEAEEAA, 0xFFEEFEEF
BASEBAND, RESPIRATION = 0x0C, 0x2375FE26
PARAMETERS = {0x10: "f", 0x11: "I", 0x12: "I", 0x13: "B", 0x14: "ff", 0x16: "I", 0x17: "I", 0x18: "f"}


def packet(payload):
    check, wire = 0x7D, [0x7D]
    for byte in payload:
        check ^= byte
    for byte in (*payload, check):
        wire += [0x7F, byte] if byte in (0x7D, 0x7E, 0x7F) else [byte]
    return bytes([*wire, 0x7E])


def bulk(payload):
    return b"\x7c\x7c\x7c\x7c" + struct.pack("<IB", len(payload), 0) + payload


def _floats(profile):
    return np.concatenate([profile.real, profile.imag]).astype("<f4").tobytes()


def profile_packet(counter, profile, first_bin_m=0.3343):
    head = struct.pack("<BIII4f", 0x50, BASEBAND, counter, len(profile), BIN_M, 2.916e9, 7.29e9, first_bin_m)
    return bulk(head + _floats(profile))


def manual_packet(counter, profile):
    return bulk(struct.pack("<BBIII", 0xA0, 0x12, 0, counter, 2 * len(profile)) + _floats(profile))


def respiration_packet(state, breath_bpm, distance_m):
    return packet(struct.pack("<BIIIIffI", 0x50, RESPIRATION, 0x7E, state, breath_bpm, distance_m, 1.0, 9))


class Xethru:
    def __init__(self, pty, model="x4m200", sleeper=None, speed=1.0):
        self.pty, self.model, self.speed = pty, model, speed
        self.sleeper = sleeper or Sleeper()
        self.violations = []
        self.heard = b""
        self.pong = READY
        self.state = 0
        self.ignored = ()  # first bytes of commands that get no answer
        self.counter, self.counter_step = 0, 1
        self.line = lambda data: data  # what the wire does to each frame
        self._body, self._escaped = None, False
        self._now_s = 0.0
        self._power_up()

    def reboot(self):
        self._power_up()
        self._send(packet(b"\x30\x10\0\0\0") + packet(b"\x30\x11\0\0\0"))

    def _power_up(self):
        self.baud = 115200
        self.mode = "run" if self.model == "x4m200" else "manual"  # it resumes its profile
        self._loaded, self._zone = False, (0.4, 5.0)
        self._outputs, self._parameters = set(), {}
        self._frames = None

    @property
    def streaming(self):
        return self._frames is not None

    def __call__(self, now_s):
        self._now_s = now_s
        data = self.pty.receive()
        if data and self._in_step():
            self.heard += data
            for byte in data:
                self._take(byte)
        while self._frames and self._due_s <= now_s:
            self._due_s += self._period_s
            self._send(self.line(self._frame()))

    def _in_step(self):
        return self.pty.baud() == getattr(termios, f"B{self.baud}")

    def _send(self, data):
        self.pty.send(data if self._in_step() else b"\xf0" * len(data))

    def _take(self, byte):
        if self._body is None:
            if byte == 0x7D:
                self._body = []
            else:
                self.violations.append("a byte outside any packet")
        elif self._escaped or byte not in (0x7E, 0x7F):
            self._body.append(byte)
            self._escaped = False
        elif byte == 0x7F:
            self._escaped = True
        else:
            body, self._body = bytes(self._body), None
            if np.bitwise_xor.reduce([0x7D, *body]):
                self.violations.append(f"a wrong check in {body.hex()}")
            elif body[0] not in self.ignored:
                self._answer(body[:-1])

    def _answer(self, command):
        if command == bytes.fromhex("01aeeaaaee"):
            self._send(packet(struct.pack("<BI", 1, self.pong)))
        elif command[:2] == b"\x90\x80":
            self._send(packet(b"\x10"))
            (self.baud,) = struct.unpack("<I", command[2:])
        else:
            obey = self._obey_driver if command[0] == 0x50 else self._obey_profile
            self._send(packet(b"\x10" if self.pong == READY and obey(command) else b"\x20\x01\0\0\0"))

    def _obey_profile(self, command):
        if self.model != "x4m200":
            return False
        if command == b"\x20\x13":
            self.mode, self._frames = "stop", None
        elif self.mode != "stop":
            return False
        elif command == b"\x20\x12":
            self.mode = "manual"
        elif command == bytes.fromhex("21ad574e06"):
            self._loaded = True
        elif not self._loaded:
            return False
        elif command[:6] == bytes.fromhex("10101c0aa196"):
            self._zone = struct.unpack("<ff", command[6:])
            return 0.4 <= self._zone[0] < self._zone[1] <= 5.0
        elif command[:2] == b"\x41\x10" and command[6:] == b"\1\0\0\0":
            self._outputs.add(int.from_bytes(command[2:6], "little"))
        elif command == b"\x20\x01":
            self.mode = "run"
            if BASEBAND in self._outputs:
                self._start(17, self._zone[0] - 0.06, self._zone[1] + 0.06)
        else:
            return False
        return True

    def _obey_driver(self, command):
        if self.mode != "manual":
            return False
        if command == b"\x50\x20":
            self._frames = None
            return True
        (number,) = struct.unpack_from("<I", command, 2)
        self._parameters[number] = values = struct.unpack("<" + PARAMETERS[number], command[6:])
        if number != 0x10:
            if self._frames:
                self.violations.append("a parameter was set while frames ran")
        elif not values[0]:
            self._frames = None
        elif self._parameters.get(0x13) == (1,):
            self._start(values[0], *self._parameters[0x14])
        return True

    def _start(self, rate_hz, near_m, far_m):
        self._bins = slice(round(near_m / BIN_M), math.ceil(far_m / BIN_M) + 1)
        self._period_s = 1 / (rate_hz * self.speed)
        self._due_s = self._now_s + self._period_s
        radar = Radar(
            kind=Kind.PROFILE,
            rate_hz=1 / self._period_s,
            carrier_ghz=7.29,
            bins=self._bins.stop,
            bin_m=BIN_M,
            spread_bins=1.5,
            noise=0.002,
        )
        blocks = Simulation(Scene(sleepers=(self.sleeper,), radar=radar, duration_s=None)).blocks()
        self._frames = (frame for block in blocks for frame in block.samples)

    def _frame(self):
        profile = 0.01 * next(self._frames)[self._bins]
        self.counter = (self.counter + self.counter_step) % 2**32
        if self.mode == "manual":
            data = manual_packet(self.counter, profile)
        else:
            data = profile_packet(self.counter, profile, self._bins.start * BIN_M)
            if RESPIRATION in self._outputs:
                data += respiration_packet(self.state, 21, 1.25)  # not the scene's, to tell them apart
        if 10 * len(data) > self.baud * self._period_s:
            self.violations.append("the frames do not fit the line")
        return data

"""The XeThru byte stream, in which checked packets and unchecked bulk ("NoEscape") packets are mixed."""

import re
import struct
from dataclasses import dataclass
from functools import reduce
from operator import xor

import numpy as np

from edge.core.types import MAX_BINS, Complexes

START, END, ESCAPE = b"\x7d", b"\x7e", b"\x7f"
BULK = b"\x7c" * 4
BULK_HEAD = struct.Struct("<4sIx")
PROFILE_HEAD = struct.Struct("<5sIIffff")
MANUAL_HEAD = struct.Struct("<2sIII")
RESPIRATION = struct.Struct("<5sIIIffI")
BASEBAND_ID = struct.pack("<I", 0x0C)
RESPIRATION_ID = struct.pack("<I", 0x2375FE26)
MAX_PACKET_BYTES = BULK_HEAD.size + PROFILE_HEAD.size + 8 * MAX_BINS
# Bulk packets have no check. Real samples are near or below 1, and bytes out of step seldom are.
MAX_SAMPLE = 1e6

_PROFILE, _MANUAL, _RESPIRATION = b"\x50" + BASEBAND_ID, b"\xa0\x12", b"\x50" + RESPIRATION_ID
_SIZED_BYTES = 14  # either kind of bulk payload has stated its own size by here
_OPENING = re.compile(rb"[\x7c\x7d]")
_BODY = re.compile(rb"(?:(?!\x7c{4})[^\x7d-\x7f]|\x7f[\x7d-\x7f]){0,256}")


@dataclass(frozen=True, slots=True)
class Reply:
    """A checked packet that is not a measurement."""

    payload: bytes


@dataclass(frozen=True, slots=True)
class Respiration:
    state: int
    breath_bpm: int
    distance_m: float


@dataclass(frozen=True, slots=True)
class Axis:
    bin_m: float
    first_bin_m: float
    carrier_ghz: float


@dataclass(frozen=True, slots=True)
class Baseband:
    counter: int
    floats: bytes  # every I, then every Q
    axis: Axis | None = None  # manual mode does not state it

    def profile(self) -> Complexes:
        i, q = np.frombuffer(self.floats, "<f4").astype(np.float64).reshape(2, -1)
        profile: Complexes = i + 1j * q
        return profile


Frame = Reply | Respiration | Baseband
_Found = tuple[Frame, int] | None  # a frame and where it ends, or None while bytes are missing


class _BadPacketError(Exception):
    pass


def encode(payload: bytes) -> bytes:
    """The checked packet that carries `payload`."""
    body = payload + bytes([reduce(xor, START + payload)])
    return START + re.sub(rb"(?=[\x7d-\x7f])", ESCAPE, body) + END


class XethruParser:
    def __init__(self) -> None:
        self.bad_frames = 0
        self._held = bytearray()
        self._astray = False  # a stretch of garbage counts once

    @property
    def buffered(self) -> int:
        return len(self._held)

    def feed(self, data: bytes) -> list[Frame]:
        held, at = self._held, 0
        held += data
        frames = []
        while at < len(held):
            try:
                found = _checked(held, at) if held[at] == START[0] else _bulk(held, at)
            except _BadPacketError:
                self.bad_frames += not self._astray
                self._astray = True
                opening = _OPENING.search(held, at + 1)
                at = opening.start() if opening else len(held)
                continue
            if found is None:
                break
            frame, at = found
            frames.append(frame)
            self._astray = False
        del held[:at]
        return frames


def _require(condition: object) -> None:
    if not condition:
        raise _BadPacketError


def _checked(held: bytearray, at: int) -> _Found:
    match = _BODY.match(held, at + 1)
    end = match.end() if match else at + 1
    if held[end : end + 2] in (b"", ESCAPE):
        return None
    _require(held[end] == END[0])
    body = re.sub(rb"\x7f([\x7d-\x7f])", rb"\1", bytes(held[at + 1 : end]))
    _require(len(body) > 1 and not reduce(xor, START + body))
    payload = body[:-1]
    if not payload.startswith(_RESPIRATION):
        return Reply(payload), end + 1
    _require(len(payload) == RESPIRATION.size)
    _, _, state, breath_bpm, distance_m, _, _ = RESPIRATION.unpack(payload)
    return Respiration(state, breath_bpm, distance_m if 0 < distance_m < MAX_SAMPLE else 0.0), end + 1


def _bulk(held: bytearray, at: int) -> _Found:
    _require(BULK.startswith(held[at : at + len(BULK)]))
    start = at + BULK_HEAD.size
    if len(held) < start + _SIZED_BYTES:
        return None
    _, length = BULK_HEAD.unpack_from(held, at)
    _require(length == _stated_length(held[start : start + _SIZED_BYTES]))
    end = start + length
    # No plausible samples spell the opening, so one inside means that this packet was cut short.
    _require(held.find(BULK, start + _SIZED_BYTES, end) < 0)
    return (_baseband(bytes(held[start:end])), end) if len(held) >= end else None


def _stated_length(head: bytearray) -> int:
    if head.startswith(_PROFILE):
        size, floats = PROFILE_HEAD.size, 2 * int.from_bytes(head[9:13], "little")
    else:
        _require(head.startswith(_MANUAL))
        size, floats = MANUAL_HEAD.size, MANUAL_HEAD.unpack(head)[-1]
    _require(0 < floats <= 2 * MAX_BINS and floats % 2 == 0)
    return size + 4 * floats


def _baseband(payload: bytes) -> Baseband:
    if payload.startswith(_PROFILE):
        _, counter, _, bin_m, _, carrier_hz, first_bin_m = PROFILE_HEAD.unpack_from(payload)
        _require(0.001 < bin_m < 1 and 1e9 < carrier_hz < 2e10 and abs(first_bin_m) < 100)
        frame = Baseband(counter, payload[PROFILE_HEAD.size :], Axis(bin_m, first_bin_m, carrier_hz / 1e9))
    else:
        frame = Baseband(MANUAL_HEAD.unpack_from(payload)[2], payload[MANUAL_HEAD.size :])
    with np.errstate(invalid="ignore"):
        _require((np.abs(np.frombuffer(frame.floats, "<f4")) < MAX_SAMPLE).all())
    return frame

"""The vital-signs firmware with people tracking: now and then, a block of two filtered waveforms."""

import struct

import numpy as np

from edge.core.types import Kind, Signal
from edge.hal.live.device import UNKNOWN_RATE_HZ, Capture
from edge.hal.radars.ti.firmware_values import claims
from edge.hal.radars.ti.parser import Packet

FIRST_TYPE, TRACKS, VITALS = 1000, 1010, 1040
BLOCK = 15  # samples, and the fewest frames from one block to the next
OVERDUE = BLOCK + 3
MAX_RAD = 1e6

_VITALS = struct.Struct(f"<2xH3f{2 * BLOCK}f")
# Neither the interval between blocks nor the unit is known for sure, so no rate or carrier is stated.
_SIGNAL = Signal(Kind.PHASE, UNKNOWN_RATE_HZ)


class Waveforms:
    def __init__(self, bin_m: float | None) -> None:
        self._bin_m = bin_m
        self._frame = 0
        self._block_frame = -BLOCK  # when the last real block came
        self._told_frame = 0  # up to which samples have been given, or counted as lost
        self._track_frame: int | None = None  # some builds list no tracks at all
        self._holed = False
        self._lost = 0
        self._last = b""

    def capture(self, packet: Packet, missed: int, time_s: float) -> Capture | None:
        self._frame += 1 + missed
        self._holed |= missed > 0
        if packet.tlvs.get(TRACKS):
            self._track_frame = self._frame
        payload = packet.tlvs.get(VITALS)
        if payload is None:
            return self._without_block(time_s)
        if len(payload) != _VITALS.size or self._frame - self._block_frame < BLOCK:
            return None
        range_bin, deviation, heart_bpm, breath_bpm, *waves = _VITALS.unpack(payload)
        untracked = self._track_frame is not None and self._frame - self._track_frame > BLOCK
        nobody = deviation == 0 or untracked  # its rates and waveforms may linger
        # One block over and over would look like a steady pulse.
        if not nobody and (payload == self._last or not all(abs(value) < MAX_RAD for value in waves)):
            return None
        lost = self._lost + BLOCK * max((self._frame - self._told_frame) // BLOCK - 1, 0)
        self._block_frame = self._told_frame = self._frame
        self._last, self._lost, self._holed = payload, 0, False
        if nobody:
            return _idle(time_s, lost)
        said = claims(heart_bpm, breath_bpm, range_bin, self._bin_m) | {"present": True}
        return Capture(_SIGNAL, np.add(waves[:BLOCK], waves[BLOCK:]), time_s, lost, claims=said)

    def _without_block(self, time_s: float) -> Capture | None:
        """A block that is overdue was lost, if any packet was. Otherwise there is nobody to measure."""
        if self._frame - self._told_frame < OVERDUE:
            return None
        blocks = (self._frame - self._told_frame) // BLOCK
        self._told_frame += BLOCK * blocks
        if self._holed:
            self._lost, self._holed = self._lost + BLOCK * blocks, False
            return None
        lost, self._lost = self._lost + BLOCK * (blocks - 1), 0
        return _idle(time_s, lost)


def _idle(time_s: float, lost: int) -> Capture:
    said = claims(0, 0, 0, None) | {"present": False}
    return Capture(_SIGNAL, np.zeros(BLOCK), time_s, lost, idle=True, claims=said)

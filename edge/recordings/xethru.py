"""The baseband files of Novelda's XeThru tools: I/Q, or power and phase."""

import io
import logging
import math
import struct
from collections.abc import Iterator
from itertools import chain, islice

import numpy as np

from edge.core.errors import InputError
from edge.core.types import MAX_BINS, Block, Floats, Gap, Kind, Signal
from edge.hal.radars.xethru.parser import MAX_SAMPLE
from edge.recordings.frames import gathered, with_losses
from edge.recordings.options import Options
from edge.recordings.streams import chunks_of

log = logging.getLogger(__name__)

_HEAD = struct.Struct("<IIffff")  # counter, bins, bin length, sampling rate, carrier, first bin
_COUNTER_BYTES = 4
_TRIAL_FRAMES = 64


def fits(start: bytes) -> bool:
    if len(start) < _HEAD.size:
        return False
    _, bins, bin_m, sampling_hz, carrier_hz, first_bin_m = _HEAD.unpack_from(start)
    radio = 1e8 < sampling_hz < 1e11 and 1e9 < carrier_hz < 2e10
    return bool(radio and 0 < bins < 1 << 16 and 0.001 < bin_m < 1 and abs(first_bin_m) < 100)


def read(file: io.BufferedReader, options: Options) -> Iterator[Block | Gap]:
    head = file.read(_HEAD.size)
    _, bins, bin_m, _, carrier_hz, first_bin_m = _HEAD.unpack(head)
    if bins > MAX_BINS:
        raise InputError(f"it has {bins} range bins, and {MAX_BINS} are allowed; record a shorter range")
    own = Signal(Kind.PROFILE, options.rate_of("a XeThru file"), carrier_hz / 1e9, bin_m, first_bin_m)
    return gathered(_items(with_losses(file.name, _records(file, head, bins)), options.amend(own)))


def _items(records: Iterator[tuple[int, Floats]], signal: Signal) -> Iterator[Block | Gap]:
    trial = list(islice(records, _TRIAL_FRAMES))
    polar = bool(trial) and _is_polar(np.array([halves for _, halves in trial]))
    for lost, (first, second) in chain(trial, records):
        if lost:
            yield Gap(lost / signal.rate_hz)
        profile = np.sqrt(np.abs(first)) * np.exp(1j * second) if polar else first + 1j * second
        yield Block(signal, profile[None])


def _is_polar(frames: Floats) -> bool:
    """Both kinds have the same header. Powers are never negative, and phases fill their circle."""
    return bool(frames[:, 0].min() >= 0 and math.pi / 2 < np.abs(frames[:, 1]).max() < 2 * math.pi + 1e-3)


def _records(file: io.BufferedReader, head: bytes, bins: int) -> Iterator[tuple[int, Floats]]:
    """Every record repeats the first one's settings, by which the next is found after damage."""
    settings, size = head[_COUNTER_BYTES:], _HEAD.size + 8 * bins
    held, skipped = bytearray(head), 0
    for chunk in chain(chunks_of(file.read), [b""]):
        held += chunk
        while len(held) >= size + (_HEAD.size if chunk else 0):
            following = held.find(settings, _COUNTER_BYTES + 1, size + _HEAD.size) - _COUNTER_BYTES
            step = following if following > 0 else size
            with np.errstate(invalid="ignore"):
                halves = np.frombuffer(held[_HEAD.size : size], "<f4").astype(np.float64).reshape(2, bins)
            if (
                step == size
                and held.startswith(settings, _COUNTER_BYTES)
                and np.abs(halves).max() < MAX_SAMPLE
            ):
                yield int.from_bytes(held[:_COUNTER_BYTES], "little"), halves
            else:
                skipped += step
            del held[:step]
    if skipped := skipped + len(held):
        log.warning(
            "%s: %d bytes are damaged, cut short or of other settings, and left out", file.name, skipped
        )

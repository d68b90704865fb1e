"""Decodes one record. A checksum shows only that nothing has changed, so every field is checked too."""

import io
import math
import struct
import zlib
from dataclasses import replace
from typing import Any

import numpy as np

from edge.core.types import MAX_BINS, MAX_RATE_HZ, MIN_RATE_HZ, Block, FirmwareValues, Gap, Kind, Signal
from edge.recordings.recorded import layout

_RATE_HZ = (0.95 * MIN_RATE_HZ, 1.05 * MAX_RATE_HZ)  # a measured rate may drift past the limits


def decode(stored: bytes) -> list[Block | Gap] | None:
    """None if any of it is not valid."""
    inflater = zlib.decompressobj()
    try:
        entries = inflater.decompress(stored, layout.MAX_RECORD_BYTES)
        _require(inflater.eof)
        return _items(io.BytesIO(entries))
    except (ValueError, IndexError, struct.error, zlib.error):
        return None


def _items(entries: io.BytesIO) -> list[Block | Gap]:
    items: list[Block | Gap] = []
    signal, bins, claims = None, 0, None
    while tag := entries.read(1):
        if tag == layout.SIGNAL_TAG:
            signal, bins = _signal(entries)
        elif tag == layout.CLAIMS_TAG:
            claims = _claims(entries)
        elif tag == layout.BLOCK_TAG and signal:
            items.append(_block(entries, signal, bins, claims))
        else:
            _require(tag == layout.GAP_TAG)
            items.append(_gap(entries))
    return items


def _signal(entries: io.BytesIO) -> tuple[Signal, int]:
    code, simulated, bins, carrier_ghz, bin_m, first_bin_m = _fields(entries, layout.SIGNAL)
    kind = layout.KINDS[code]
    _require(1 <= bins <= (MAX_BINS if kind is Kind.PROFILE else 1))
    _require(math.isfinite(first_bin_m) and not (carrier_ghz <= 0 or bin_m <= 0))
    return Signal(kind, 0.0, _known(carrier_ghz), _known(bin_m), first_bin_m, simulated), bins


def _claims(entries: io.BytesIO) -> FirmwareValues | None:
    said, heart_bpm, breath_bpm, distance_m, present = _fields(entries, layout.CLAIMS)
    claims = FirmwareValues(
        _known(heart_bpm), _known(breath_bpm), _known(distance_m), layout.PRESENT[present]
    )
    return claims if said else None


def _block(entries: io.BytesIO, signal: Signal, bins: int, claims: FirmwareValues | None) -> Block:
    rate_hz, rows = _fields(entries, layout.BLOCK)
    dtype = layout.SAMPLE_TYPES[signal.kind]
    samples = np.frombuffer(entries.read(rows * bins * dtype.itemsize), dtype, rows * bins)
    _require(rows > 0 and _RATE_HZ[0] <= rate_hz <= _RATE_HZ[1] and bool(np.isfinite(samples).all()))
    shape = (rows, bins) if signal.kind is Kind.PROFILE else (rows,)
    return Block(replace(signal, rate_hz=rate_hz), samples.reshape(shape), claims)


def _gap(entries: io.BytesIO) -> Gap:
    duration_s, size = _fields(entries, layout.GAP)
    reason = entries.read(size)
    _require(0 <= duration_s <= layout.MAX_GAP_S and len(reason) == size)
    # The reason is printed, and a file from elsewhere must not steer the terminal.
    text = "".join(letter if letter.isprintable() else " " for letter in reason.decode(errors="replace"))
    return Gap(duration_s, text or None)


def _fields(entries: io.BytesIO, fields: struct.Struct) -> tuple[Any, ...]:
    return fields.unpack(entries.read(fields.size))


def _known(value: float) -> float | None:
    return value if math.isfinite(value) else None


def _require(valid: bool) -> None:
    if not valid:
        raise ValueError("not a valid entry")

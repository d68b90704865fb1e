"""Appends blocks and gaps as records, each of which can be read without the others."""

import io
import math
import os
import zlib
from collections.abc import Callable

from edge.core.types import Block, FirmwareValues, Gap
from edge.recordings.recorded import layout

RECORD_S = 1.0  # of signal: what one damaged byte costs
SYNC_S = 3.0  # of wall time: what a power cut costs
_PIECE_BYTES = 1 << 16
_MAX_REASON_BYTES = 4096


class Writer:
    """`file` is new and unbuffered, so whatever a failed write leaves is a recording cut short."""

    def __init__(self, file: io.FileIO, monotonic_s: Callable[[], float]) -> None:
        self.signal_s = 0.0
        self.written_s = 0.0  # how much of it is in the file
        self.written_bytes = 0
        self._file = file
        self._monotonic_s = monotonic_s
        self._synced_s = monotonic_s()
        self._entries = bytearray()
        self._stated: dict[bytes, bytes] = {}  # what this record has said of the signal and the claims
        self._append(layout.FILE_HEADER.pack(layout.MAGIC, layout.VERSION))

    def write(self, item: Block | Gap) -> None:
        if isinstance(item, Block):
            self._write_block(item)
        else:
            self._write_gap(item)
        if self._monotonic_s() - self._synced_s >= SYNC_S:
            self.sync()

    def sync(self) -> None:
        """Put everything so far on the disk."""
        self._end_record()
        os.fsync(self._file.fileno())
        self._synced_s = self._monotonic_s()

    def _write_block(self, block: Block) -> None:
        signal = block.signal
        samples = block.samples.astype(layout.SAMPLE_TYPES[signal.kind], copy=False)
        bins = math.prod(samples.shape[1:])
        geometry = _numbers(signal.carrier_ghz, signal.bin_m, signal.first_bin_m)
        description = layout.SIGNAL.pack(layout.KINDS.index(signal.kind), signal.simulated, bins, *geometry)
        step = min(_PIECE_BYTES // (bins * samples.itemsize), math.ceil(RECORD_S * signal.rate_hz))
        for start in range(0, len(samples), step):
            rows = samples[start : start + step]
            self._state(layout.SIGNAL_TAG, description)
            self._state(layout.CLAIMS_TAG, _packed(block.claims))
            entry = layout.BLOCK_TAG + layout.BLOCK.pack(signal.rate_hz, len(rows)) + rows.tobytes()
            self._add(entry, len(rows) / signal.rate_hz)

    def _write_gap(self, gap: Gap) -> None:
        reason = (gap.reason or "").encode(errors="replace")[:_MAX_REASON_BYTES]
        days, rest_s = divmod(gap.duration_s, layout.MAX_GAP_S)
        for duration_s in [layout.MAX_GAP_S] * int(days) + [rest_s]:
            self._add(layout.GAP_TAG + layout.GAP.pack(duration_s, len(reason)) + reason, duration_s)

    def _state(self, tag: bytes, fields: bytes) -> None:
        if self._stated.get(tag) != fields:
            self._stated[tag] = fields
            self._entries += tag + fields

    def _add(self, entry: bytes, duration_s: float) -> None:
        self._entries += entry
        self.signal_s += duration_s
        if self.signal_s - self.written_s >= RECORD_S - 1e-6 or len(self._entries) >= _PIECE_BYTES:
            self._end_record()

    def _end_record(self) -> None:
        if not self._entries:
            return
        stored = zlib.compress(self._entries, 1)
        self._entries.clear()
        self._stated.clear()
        fields = layout.RECORD_FIELDS.pack(layout.SYNC, len(stored), self.written_s, zlib.crc32(stored))
        self._append(fields + layout.CHECKSUM.pack(zlib.crc32(fields)) + stored)
        self.written_s = self.signal_s

    def _append(self, data: bytes) -> None:
        while data:  # a disk that is filling takes only a part
            count = os.write(self._file.fileno(), data)
            self.written_bytes += count
            data = data[count:]


def _numbers(*values: float | None) -> list[float]:
    return [math.nan if value is None else value for value in values]


def _packed(claims: FirmwareValues | None) -> bytes:
    said = claims or FirmwareValues()
    numbers = _numbers(said.heart_bpm, said.breath_bpm, said.distance_m)
    return layout.CLAIMS.pack(claims is not None, *numbers, layout.PRESENT.index(said.present))

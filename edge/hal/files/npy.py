"""NumPy .npy files. Only the header goes through NumPy's reader, so nothing is ever unpickled."""

import io
import math
import os
from collections.abc import Iterator
from dataclasses import dataclass
from tokenize import TokenError
from typing import Any

import numpy as np
from numpy.lib import format as npy_format
from numpy.typing import NDArray

from edge.errors import InputError
from edge.hal.files.options import MAX_BLOCK_ROWS, Options, check_duration, check_values
from edge.types import MAX_BINS, Block, Kind

SIMULATED_MARK = b"\n# vitald simulated 1\n"  # follows the array, where np.load does not look
_MAX_BLOCK_VALUES = 1 << 13
_MAX_HEADER_BYTES = 1 << 14


@dataclass(frozen=True, slots=True)
class _Array:
    file: io.BufferedReader
    offset: int
    shape: tuple[int, ...]
    fortran_order: bool
    dtype: np.dtype[Any]

    @property
    def bins(self) -> int:
        return math.prod(self.shape[1:])

    @property
    def end(self) -> int:
        return self.offset + math.prod(self.shape) * self.dtype.itemsize

    def rows(self, start: int, count: int) -> NDArray[Any]:
        if self.fortran_order and self.bins > 1:
            columns = [self._values(column * self.shape[0] + start, count) for column in range(self.bins)]
            rows = np.stack(columns, axis=1)
        else:
            rows = self._values(start * self.bins, count * self.bins).reshape(count, *self.shape[1:])
        # The file's position stands for progress, in either order.
        self.file.seek(self.offset + (start + count) * self.bins * self.dtype.itemsize)
        return rows

    def _values(self, start: int, count: int) -> NDArray[Any]:
        # Plain reads: the pages of a memory map would count as the process's memory.
        size = count * self.dtype.itemsize
        data = os.pread(self.file.fileno(), size, self.offset + start * self.dtype.itemsize)
        if len(data) < size:
            raise InputError("the file shrank while it was being read; try again once it is complete")
        return np.frombuffer(data, self.dtype)


def read(file: io.BufferedReader, options: Options) -> Iterator[Block]:
    if options.columns is not None:
        raise InputError("a .npy file has no named columns; leave out --columns")
    if not file.seekable():
        raise InputError("a .npy file cannot be read from a pipe; save it first")
    array = _open_array(file)
    kind = _kind(array)
    size = file.seek(0, os.SEEK_END)
    if size < array.end:
        raise InputError(f"the file is truncated: it has {size} of {array.end} bytes; copy or save it again")
    if options.rate_hz is None:
        raise InputError("a .npy file does not hold its sample rate; state it with --rate HZ")
    total = array.shape[0]
    check_duration(total, options.rate_hz)
    file.seek(array.end)
    signal = options.signal(kind, options.rate_hz, simulated=file.read(len(SIMULATED_MARK)) == SIMULATED_MARK)
    step = min(MAX_BLOCK_ROWS, _MAX_BLOCK_VALUES // array.bins)
    for start in range(0, total, step):
        yield Block(signal, _samples(array, start, min(step, total - start)))


def _samples(array: _Array, start: int, count: int) -> NDArray[Any]:
    with np.errstate(over="ignore", invalid="ignore"):  # the check names the sample
        samples = array.rows(start, count).astype(np.complex128 if array.dtype.kind == "c" else np.float64)
        check_values(samples, lambda row: f"index {start + row}")
    return samples


def _open_array(file: io.BufferedReader) -> _Array:
    header = io.BytesIO(file.read(_MAX_HEADER_BYTES))
    damaged = InputError("the .npy header is damaged or truncated; save the array again with numpy.save")
    try:
        major, _ = npy_format.read_magic(header)
        parse = npy_format.read_array_header_1_0 if major == 1 else npy_format.read_array_header_2_0
        shape, fortran_order, dtype = parse(header)
    except (ValueError, TypeError, SyntaxError, TokenError, RecursionError):
        raise damaged from None
    if any(length < 0 for length in shape):
        raise damaged
    return _Array(file, header.tell(), shape, fortran_order, dtype)


def _kind(array: _Array) -> Kind:
    if array.dtype.hasobject:
        raise InputError("it holds pickled Python objects, which are unsafe to load; save a numeric array")
    if array.dtype.kind not in "iufc":
        raise InputError(f"it holds {array.dtype} values; save an array of real or complex numbers")
    is_complex = array.dtype.kind == "c"
    if len(array.shape) == 1:
        return Kind.IQ if is_complex else Kind.PHASE
    if len(array.shape) != 2 or not is_complex:
        raise InputError(
            f"it holds a {'complex' if is_complex else 'real'} array of shape {array.shape}; save phase as "
            "real 1-D, I/Q as complex 1-D (i + 1j * q), or frames by range bins as complex 2-D"
        )
    if not 1 <= array.bins <= MAX_BINS:
        raise InputError(
            f"it has {array.bins} range bins, and 1 to {MAX_BINS} are allowed; "
            "rows must be frames, so transpose the array or crop its range"
        )
    return Kind.PROFILE

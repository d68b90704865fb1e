"""Numeric arrays that stay on disk, and are read as a signal a few rows at a time."""

import io
import math
import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from edge.core.errors import InputError
from edge.core.types import MAX_RATE_HZ, Block, Kind
from edge.recordings.decimation import Decimator
from edge.recordings.options import MAX_BLOCK_ROWS, Options, check_duration, check_rate, check_values, kind_of

_MAX_BLOCK_VALUES = 1 << 13


class Array(Protocol):
    @property
    def shape(self) -> tuple[int, ...]: ...

    @property
    def dtype(self) -> np.dtype[Any]: ...

    def rows(self, start: int, count: int) -> NDArray[Any]: ...

    def transposed(self) -> "Array": ...


@dataclass(frozen=True, slots=True)
class Stored:
    """Values one after another in a file."""

    descriptor: int
    offset: int
    shape: tuple[int, ...]
    fortran_order: bool
    dtype: np.dtype[Any]

    @property
    def end(self) -> int:
        return self.offset + math.prod(self.shape) * self.dtype.itemsize

    def transposed(self) -> "Stored":
        return replace(self, shape=self.shape[::-1], fortran_order=not self.fortran_order)

    def rows(self, start: int, count: int) -> NDArray[Any]:
        width = math.prod(self.shape[1:])
        if self.fortran_order and width > 1:
            columns = [self._values(column * self.shape[0] + start, count) for column in range(width)]
            return np.stack(columns, axis=1)
        return self._values(start * width, count * width).reshape(count, *self.shape[1:])

    def _values(self, start: int, count: int) -> NDArray[Any]:
        # Plain reads: the pages of a memory map would count as the process's memory.
        size = count * self.dtype.itemsize
        data = os.pread(self.descriptor, size, self.offset + start * self.dtype.itemsize)
        if len(data) < size:
            raise InputError("the file shrank while it was being read; try again once it is complete")
        return np.frombuffer(data, self.dtype)


@dataclass(frozen=True, slots=True)
class Column:
    whole: Array
    index: int

    @property
    def shape(self) -> tuple[int, ...]:
        return self.whole.shape[:1]

    @property
    def dtype(self) -> np.dtype[Any]:
        return self.whole.dtype

    def transposed(self) -> "Column":
        return self

    def rows(self, start: int, count: int) -> NDArray[Any]:
        return self.whole.rows(start, count)[:, self.index]


@dataclass(frozen=True, slots=True)
class Pair:
    """Two real arrays of one shape, as a complex one."""

    i: Array
    q: Array

    @property
    def shape(self) -> tuple[int, ...]:
        return self.i.shape

    @property
    def dtype(self) -> np.dtype[Any]:
        return np.dtype(np.complex128)

    def transposed(self) -> "Pair":
        return Pair(self.i.transposed(), self.q.transposed())

    def rows(self, start: int, count: int) -> NDArray[Any]:
        rows = self.i.rows(start, count).astype(np.complex128)
        rows.imag = self.q.rows(start, count)
        return rows


def upright(array: Array) -> Array:
    """A table with its longer side as the rows."""
    return array.transposed() if array.shape[0] < array.shape[1] else array


def of_columns(table: Array, indices: Sequence[int]) -> Array:
    columns = [Column(table, index) for index in indices]
    return Pair(*columns) if len(columns) == 2 else columns[0]


def blocks(
    file: io.BufferedReader, array: Array, rate_hz: float, options: Options, *, simulated: bool = False
) -> Iterator[Block]:
    """The position of `file` is moved along, to stand for progress."""
    kind, total = kind_of(array.dtype, array.shape), array.shape[0]
    decimator = Decimator(rate_hz) if kind is Kind.IQ and rate_hz > MAX_RATE_HZ else None
    signal = options.signal(
        kind, check_rate(decimator.rate_hz if decimator else rate_hz), simulated=simulated
    )
    check_duration(total, rate_hz)
    size = os.fstat(file.fileno()).st_size
    step = min(MAX_BLOCK_ROWS, _MAX_BLOCK_VALUES // math.prod(array.shape[1:]))

    def pieces() -> Iterator[NDArray[Any]]:
        for start in range(0, total, step):
            count = min(step, total - start)
            file.seek(size * (start + count) // total)
            yield _samples(array, start, count)

    for samples in decimator.run(pieces()) if decimator else pieces():
        yield Block(signal, samples)


def _samples(array: Array, start: int, count: int) -> NDArray[Any]:
    with np.errstate(over="ignore", invalid="ignore"):  # the check names the sample
        samples = array.rows(start, count).astype(np.complex128 if array.dtype.kind == "c" else np.float64)
        check_values(samples, lambda row: f"index {start + row}")
    return samples

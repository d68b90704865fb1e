"""MATLAB's .mat files of version 7.3, which are HDF5. They need h5py."""

import io
import math
import os
from collections.abc import Iterator
from dataclasses import dataclass
from importlib import import_module
from typing import Any

import numpy as np
from numpy.typing import NDArray

from edge.core.errors import InputError
from edge.core.types import Block
from edge.recordings import streams
from edge.recordings.arrays import Array
from edge.recordings.options import Options
from edge.recordings.variables import check_count, signal_blocks

_MAX_CHUNK_BYTES = 256 << 20  # HDF5 unpacks a chunk whole
_CACHE_BYTES = 32 << 20


@dataclass(frozen=True, slots=True)
class _Dataset:
    data: Any
    flipped: bool = True  # HDF5 lists MATLAB's dimensions in reverse

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(self.data.shape[:: -1 if self.flipped else 1])

    @property
    def dtype(self) -> np.dtype[Any]:
        return np.dtype(np.complex128 if self.data.dtype.names else self.data.dtype)

    def transposed(self) -> "_Dataset":
        return _Dataset(self.data, not self.flipped)

    def rows(self, start: int, count: int) -> NDArray[Any]:
        span = slice(start, start + count)
        rows: NDArray[Any] = self.data[..., span].T if self.flipped else self.data[span]
        return rows["real"] + 1j * rows["imag"] if rows.dtype.names else rows


def read(file: io.BufferedReader, options: Options) -> Iterator[Block]:
    try:
        h5py = import_module("h5py")
    except ImportError:
        raise InputError(
            "this .mat file is of version 7.3; `pip install h5py`, or save it again with MATLAB's -v7"
        ) from None
    try:
        with h5py.File(file, "r", rdcc_nbytes=_CACHE_BYTES) as root:
            yield from signal_blocks(file, _variables(h5py, root, os.fstat(file.fileno()).st_size), options)
    except InputError:
        raise
    except (OSError, RuntimeError, KeyError, ValueError, TypeError, OverflowError):
        raise InputError("the .mat file is damaged or truncated; copy or save it again") from None


def _variables(h5py: Any, root: Any, size: int) -> dict[str, Array]:
    found: dict[str, Array] = {}
    sizes = []

    def visit(name: str, node: Any) -> None:
        # Cells and objects lie under "#refs#". Data that lies in other files is not followed.
        if name.startswith("#") or not isinstance(node, h5py.Dataset) or node.external or node.is_virtual:
            return
        numeric = node.dtype.kind in "iuf" or node.dtype.names == ("real", "imag")
        text_or_flags = node.attrs.get("MATLAB_class") in (b"char", b"logical")
        if numeric and node.shape and not text_or_flags and "MATLAB_empty" not in node.attrs:
            if math.prod(node.chunks or ()) * node.dtype.itemsize > _MAX_CHUNK_BYTES:
                raise InputError("it is stored in chunks of over 256 MiB; save it again with MATLAB's -v7")
            found[name.replace("/", ".")] = _Dataset(node)
            sizes.append(math.prod(node.shape) * node.dtype.itemsize)
            check_count(len(found))

    root.visititems(visit)
    streams.check_unpacked(sum(sizes), size)
    return found

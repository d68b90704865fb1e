"""Recordings on disk, streamed as blocks and gaps. docs/files.md describes the formats."""

import io
import os
from collections.abc import Generator, Iterator, Sequence
from itertools import chain
from pathlib import Path
from pkgutil import resolve_name

from numpy.lib.format import MAGIC_PREFIX

from edge.errors import InputError
from edge.hal.files.options import Options, Reader
from edge.hal.files.recorded import layout
from edge.types import Block, Gap, Signal

# A format is known by its first bytes, whatever the file is called. Anything else is read as text.
# Every driver imports this package, so a reader is imported only for a file that needs it.
_READERS = {MAGIC_PREFIX: "npy", layout.MAGIC: "recorded.reader"}


class Recording:
    """One pass over a file. Faults near its start are raised on opening, later ones by `items`."""

    def __init__(self, path: Path, options: Options) -> None:
        self.progress = 0.0  # the share of the file that has been read; 0 until the end for a pipe
        self._items = self._read(path, options)
        self._first = first = next(self._items)
        # Only what `vitald record` wrote can begin with a gap.
        self.signal: Signal | None = first.signal if isinstance(first, Block) else None

    def items(self) -> Iterator[Block | Gap]:
        return chain([self._first], self._items)

    def _read(self, path: Path, options: Options) -> Generator[Block | Gap, None, None]:
        try:
            with path.open("rb") as file:
                size = os.fstat(file.fileno()).st_size if file.seekable() else 0
                for item in _reader(file)(file, options):
                    if size:
                        self.progress = min(file.tell() / size, 1.0)
                    yield item
            self.progress = 1.0
        except InputError as error:
            raise InputError(f"{path}: {error}") from None
        except FileNotFoundError:
            raise InputError(f"{path}: no such file; check the path") from None
        except IsADirectoryError:
            raise InputError(f"{path}: this is a directory; name a recording in it") from None
        except OSError as error:
            raise InputError(
                f"{path}: cannot read it ({error.strerror}); check the path and its permissions"
            ) from None


def _reader(file: io.BufferedReader) -> Reader:
    start = file.peek()
    if not start:
        raise InputError("the file is empty; check that the recording was saved")
    module = next((name for magic, name in _READERS.items() if start.startswith(magic)), "text")
    read: Reader = resolve_name(f"{__name__}.{module}:read")
    return read


def open_recording(
    path: Path,
    *,
    rate_hz: float | None = None,
    carrier_ghz: float | None = None,
    columns: Sequence[str] | None = None,
    bin_m: float | None = None,
    time_column: str | None = None,
    time_unit: str | None = None,
) -> Recording:
    """Open a recording in any format. Whatever is wrong with it or the options is an `InputError`."""
    return Recording(path, Options(rate_hz, carrier_ghz, columns, bin_m, time_column, time_unit))

"""NumPy .npz files: a zip archive of .npy files, of which no object is ever unpickled."""

import io
import os
import zipfile
import zlib
from collections.abc import Iterator

from edge.core.errors import InputError
from edge.core.types import Block
from edge.recordings import streams
from edge.recordings.arrays import Array
from edge.recordings.npy import array_at
from edge.recordings.options import Options
from edge.recordings.variables import check_count, signal_blocks

_DAMAGED = "the zip or .npz file is damaged or truncated; copy or save it again"


def read(file: io.BufferedReader, options: Options) -> Iterator[Block]:
    with streams.spool() as spool:
        try:
            with zipfile.ZipFile(file) as archive:
                variables = _unpack(archive, os.fstat(file.fileno()).st_size, spool)
        except InputError:
            raise
        except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError, OverflowError):
            raise InputError(_DAMAGED) from None
        yield from signal_blocks(file, variables, options)


def _unpack(archive: zipfile.ZipFile, size: int, spool: streams.Spool) -> dict[str, Array]:
    members = archive.infolist()
    if any(member.filename in ("xl/workbook.xml", "content.xml") for member in members):
        raise InputError("this is a spreadsheet; save the sheet as CSV")
    # Only these two methods are unpacked a piece at a time, and NumPy writes no other.
    if not members or not all(
        member.filename.endswith(".npy")
        and member.compress_type in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
        for member in members
    ):
        raise InputError("this is a zip archive; unpack it, and name the recording inside")
    check_count(len(members))
    streams.check_unpacked(sum(member.file_size for member in members), size)
    variables: dict[str, Array] = {}
    pickled = False
    for member in members:
        with archive.open(member) as packed:
            array = array_at(spool.descriptor, spool.add(streams.chunks_of(packed.read)))
        pickled |= array.dtype.hasobject
        if array.dtype.kind in "iufc":
            if array.end > spool.size:
                raise InputError(_DAMAGED)
            variables[member.filename.removesuffix(".npy")] = array
    if pickled and not variables:
        raise InputError("it holds pickled Python objects, which are unsafe to load; save a numeric array")
    return variables

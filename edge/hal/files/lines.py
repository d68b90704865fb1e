"""Bytes become numbered lines of text, in batches of bounded size."""

import codecs
import io
from collections.abc import Iterator
from typing import NamedTuple

from edge.errors import InputError

MAX_LINE_CHARS = 65536
_BATCH_BYTES = 32768


class Lines(NamedTuple):
    first: int  # the number of the first line, from 1
    texts: list[str]  # belong to the receiver
    ended: bool = True  # False for a last line with no line end, which may have been cut short


def read_lines(file: io.BufferedReader) -> Iterator[Lines]:
    # Numbers are ASCII in every code page, so a stray byte in a name or a remark does no harm.
    decoder = io.IncrementalNewlineDecoder(
        codecs.getincrementaldecoder("utf-8-sig")("replace"), translate=True
    )
    number, rest, more = 1, "", True
    while more:
        data = file.read(_BATCH_BYTES)
        more = bool(data)
        texts = (rest + decoder.decode(data, final=not more)).split("\n")
        if number == 1 and "\0" in texts[0]:
            raise InputError("this is neither UTF-8 text nor a .npy file; save it as one of them")
        if len(texts[0]) > MAX_LINE_CHARS:  # the others lie within one batch, so they are short enough
            raise InputError(
                f"line {number} is longer than {MAX_LINE_CHARS} characters; put one sample on each line"
            )
        rest = texts.pop()
        if texts:
            first, number = number, number + len(texts)
            yield Lines(first, texts)
    if rest:
        yield Lines(number, [rest], ended=False)

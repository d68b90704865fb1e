"""Bytes in any usual encoding become numbered lines of text, in batches of bounded size."""

import codecs
import io
from collections.abc import Iterator
from typing import NamedTuple

from edge.core.errors import InputError

MAX_LINE_CHARS = 65536
_BATCH_BYTES = 32768
_CODE_PAGE = "vitald-code-page"
_RARE_ENDS = str.maketrans("\x85\u2028\u2029", "\n\n\n")
_MARKS = (  # UTF-32's begins with UTF-16's
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_ZEROS: dict[tuple[bool, ...], str] = {
    (False, True, False, True): "utf-16-le",
    (True, False, True, False): "utf-16-be",
    (False, True, True, True): "utf-32-le",
    (True, True, True, False): "utf-32-be",
}


class Lines(NamedTuple):
    first: int  # the number of the first line, from 1
    texts: list[str]  # belong to the receiver
    ended: bool = True  # False for a last line with no line end, which may have been cut short


def read_lines(file: io.BufferedReader) -> Iterator[Lines]:
    number, rest = 1, ""
    for piece in _decoded(file):
        texts = (rest + piece).split("\n")
        del piece
        if number == 1 and "\0" in texts[0]:
            raise InputError("this is neither text nor a format that vitald knows; save it as CSV or .npy")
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


def _decoded(file: io.BufferedReader) -> Iterator[str]:
    data = file.read(_BATCH_BYTES)
    encoding = _encoding(data)
    errors = _CODE_PAGE if encoding == "utf-8-sig" else "replace"
    decoder = io.IncrementalNewlineDecoder(codecs.getincrementaldecoder(encoding)(errors), translate=True)
    # Unicode's own line ends count only in a file with no others: elsewhere they are part of a remark.
    rare_ends = b"\n" not in data and b"\r" not in data
    while data:
        yield decoder.decode(data).translate(_RARE_ENDS) if rare_ends else decoder.decode(data)
        data = file.read(_BATCH_BYTES)
    yield decoder.decode(b"", final=True)


def _encoding(start: bytes) -> str:
    """By the byte-order mark, or else by where the zero bytes of ASCII characters fall."""
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    zeros = tuple(2 * start[at::4].count(0) > len(start) // 4 for at in range(4))
    return _ZEROS.get(zeros, "utf-8-sig")


def _as_code_page(error: UnicodeError) -> tuple[str, int]:
    """Numbers are ASCII in every code page, and the commonest one gives the signs in units, such as µ."""
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(_CODE_PAGE, _as_code_page)

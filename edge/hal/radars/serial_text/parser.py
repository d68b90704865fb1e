"""Lines of numbers, among whatever else a microcontroller prints."""

import math
import re
from dataclasses import dataclass

MAX_LINE_BYTES = 256

_LINE_END = re.compile(rb"[\r\n]")
_SEPARATOR = re.compile(rb"[ \t]*[,;][ \t]*|[ \t]+")
# Arduino prints "ovf" for a float that is too large.
_STARTS_AS_SAMPLE = re.compile(rb"[,;]|[-+]?(\.?\d|(nan|inf|infinity|ovf)\b)", re.IGNORECASE)
_NOT_TEXT = re.compile(rb"[^\t\x1b -~]")  # escape starts the colours of an ESP32's log


@dataclass(frozen=True, slots=True)
class Line:
    values: tuple[float, ...]  # finite; empty for a sample that was damaged


class Parser:
    def __init__(self) -> None:
        self.bad_frames = 0
        self._held = b""

    @property
    def buffered(self) -> int:
        return len(self._held)

    def feed(self, data: bytes) -> list[Line]:
        *ended, rest = _LINE_END.split(self._held + data)
        self._held = rest[: MAX_LINE_BYTES + 1]  # enough to know that it is too long
        return [line for text in ended if (line := self._read(text))]

    def _read(self, text: bytes) -> Line | None:
        if len(text) > MAX_LINE_BYTES:
            self.bad_frames += 1
            return None
        text = text.partition(b"#")[0].strip()
        if not _STARTS_AS_SAMPLE.match(text):
            self.bad_frames += bool(_NOT_TEXT.search(text))
            return None
        values = _numbers(text)
        self.bad_frames += not values
        return Line(values)


def _numbers(text: bytes) -> tuple[float, ...]:
    try:
        values = tuple(map(float, _SEPARATOR.split(text.rstrip(b",; \t"))))
    except ValueError:
        return ()
    # Python reads 1_0 as ten, but here it is a damaged digit.
    return values if b"_" not in text and all(map(math.isfinite, values)) else ()

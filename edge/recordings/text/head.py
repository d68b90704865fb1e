"""The first lines of a file, held until it is known how to read them."""

from collections import deque
from collections.abc import Iterator
from itertools import islice

from edge.core.errors import InputError
from edge.recordings.lines import Lines

MAX_HEAD_CHARS = 4_000_000


class Head:
    def __init__(self, batches: Iterator[Lines]) -> None:
        self._batches = batches
        self._held: deque[Lines] = deque()

    def filled(self, count: int) -> list[tuple[int, str]]:
        """The first `count` lines that hold anything, with their numbers; fewer if they are very long."""
        found = list(islice(self._filled(), count))
        if not found:
            raise InputError("the file is empty but for blank lines; check that the recording was saved")
        return found

    def _filled(self) -> Iterator[tuple[int, str]]:
        at = chars = 0
        while chars < MAX_HEAD_CHARS and (at < len(self._held) or self._hold_more()):
            lines = self._held[at]
            yield from (line for line in enumerate(lines.texts, lines.first) if not is_blank(line[1]))
            at, chars = at + 1, chars + sum(map(len, lines.texts)) + 8 * len(lines.texts)

    def _hold_more(self) -> bool:
        lines = next((lines for lines in self._batches if not all(map(is_blank, lines.texts))), None)
        if lines:
            self._held.append(lines)
        return lines is not None

    def lines_from(self, first: int) -> Iterator[Lines]:
        """The whole file from that line on."""
        while self._held:
            lines = self._held.popleft()
            del lines.texts[: max(first - lines.first, 0)]
            if lines.texts:
                yield lines._replace(first=max(first, lines.first))
        yield from self._batches


def is_blank(text: str) -> bool:
    return not text.strip(' \t\xa0,;|"#')

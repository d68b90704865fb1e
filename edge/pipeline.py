"""The streaming pipeline that `analyze` and `run` share: blocks in, readings out."""

from collections.abc import Iterable, Iterator

from edge.frontend.stream import FrontEnd
from edge.subjects import Subject
from edge.types import Block, Gap, Reading
from edge.vitals.person import Person


class Pipeline:
    """Causal: a reading depends neither on later samples nor on how they were cut into blocks."""

    def __init__(self, subject: Subject, method: str = "auto") -> None:
        self._front_end = FrontEnd()
        self._person = Person(subject, method)
        self._simulated = False

    def push(self, item: Block | Gap) -> Iterator[Reading]:
        """Yield a reading for each second that the item completes. Exhaust it before the next push."""
        if isinstance(item, Block):
            self._simulated = item.signal.simulated
        for chest in self._front_end.push(item):
            yield self._person.update(chest, simulated=self._simulated)

    def run(self, items: Iterable[Block | Gap]) -> Iterator[Reading]:
        for item in items:
            yield from self.push(item)

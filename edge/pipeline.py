"""The streaming pipeline that `analyze` and `run` share: blocks in, readings out."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

from edge.frontend.stream import FrontEnd
from edge.subjects import Subject
from edge.types import Block, Claims, Gap, Reading, State
from edge.vitals.person import Person, Thresholds

if TYPE_CHECKING:
    from edge.scheduler.lanes import Scheduler


def _with_claims(reading: Reading, claims: Claims) -> Reading:
    """A radar that sends only a phase knows the distance, and we do not."""
    if reading.distance_m is None and claims.distance_m and reading.state is not State.ABSENT:
        reading = replace(reading, distance_m=round(claims.distance_m, 2))
    return replace(reading, radar=claims)


class Pipeline:
    """Causal: a reading depends neither on later samples nor on how they were cut into blocks."""

    def __init__(
        self,
        subject: Subject,
        method: str = "auto",
        scheduler: "Scheduler | None" = None,
        thresholds: Thresholds | None = None,
    ) -> None:
        self._scheduler = scheduler
        self._front_end = FrontEnd()
        self._people: dict[int, Person] = defaultdict(lambda: Person(subject, method, thresholds))
        self._simulated = False

    def push(self, item: Block | Gap) -> Iterator[Reading]:
        """Yield each person's reading for each second that the item completes. Exhaust it before the next."""
        claims = None
        if isinstance(item, Block):
            self._simulated, claims = item.signal.simulated, item.claims
        for chest in self._front_end.push(item):
            person = self._people[chest.target]
            reading = person.update(chest, simulated=self._simulated)
            if self._scheduler:
                reading = replace(reading, methods=self._scheduler.update(chest, person.body))
            if claims and chest.target == 0 and reading.state is not State.FAULT:
                reading = _with_claims(reading, claims)
            yield reading

    def run(self, items: Iterable[Block | Gap]) -> Iterator[Reading]:
        for item in items:
            yield from self.push(item)
